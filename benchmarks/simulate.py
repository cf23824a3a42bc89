"""The paper's run in braindev and in Brian2, with a check that both compute the same thing."""

import statistics
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from brian2_hartley import run_in_brian2
from measure import CONFIG, REPEATS, Scoreboard, typical

import braindev

TRIAL_STEPS = 100_000


def stepping_seconds(config: braindev.Config) -> float:
    model, left = config.model, config["steps"]
    simulation = model.simulation(model.draw_constants(), model.initial_state(), 0)
    left -= len(simulation.advance(1).count)  # Loads the kernel.
    began = time.perf_counter()
    while left:
        left -= len(simulation.advance(left).count)
    return time.perf_counter() - began


def main(path: Path) -> None:
    board = Scoreboard()
    whole = typical("simulate", CONFIG, "-o", path, "--force")
    run = braindev.open_run(path)
    stepping = statistics.median(stepping_seconds(run.config) for _ in range(REPEATS))

    trials = {
        decay: run_in_brian2(run, TRIAL_STEPS, decay).seconds
        for decay in ("event-driven", "clock-driven")
    }
    for decay, seconds in trials.items():
        board.note(f"Brian2 trial, {decay} decay", seconds / TRIAL_STEPS * 1e6, "us/step")
    peer = run_in_brian2(run, run.steps, min(trials, key=trials.__getitem__))
    if not np.array_equal(peer.count, run.spike_counts()):
        sys.exit("Brian2 gave other spikes, so the two are not running the same model.")
    if not np.array_equal(peer.adjacency, run.networks()[-1]):
        sys.exit("Brian2 gave other wiring, so the two are not running the same model.")
    print(
        f"Brian2 gave the same spike count in all {run.steps:,} steps, and the same final wiring."
    )

    board.note("Brian2 stepping, with its faster decay", peer.seconds, "s")
    board.note("braindev stepping", stepping, "s")
    board.note("braindev simulate, whole command", whole.seconds, "s")
    board.at_least("Brian2 stepping / our stepping", peer.seconds / stepping, "times", 30)
    board.at_least("Brian2 stepping / our whole command", peer.seconds / whole.seconds, "times", 20)
    board.under("peak memory", whole.megabytes, "MB", 500)
    board.under("run file", path.stat().st_size / 1e6, "MB", 60)
    board.exit()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        main(Path(folder, "run.h5"))
