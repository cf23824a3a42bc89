"""The paper's run against Brian2 and the release, and with a schedule, inhibition and noise."""

import shutil
import statistics
import sys
from pathlib import Path

import measure
import numpy as np
from brian2_hartley import Result, run_in_brian2
from llvmlite.binding import get_host_cpu_features
from measure import CONFIG, REPEATS, at_least, at_most, command, note, stepping, typical_of, under
from released import RELEASE, plain_config, require_same, unpack_release

import braindev

TRIAL_STEPS = 100_000
SCHEDULE = (
    "[{from: 1e6, to: 2e6, input.shuffle: true},"
    " {from: 2e6, to: 3e6, plasticity.a_p: 0.55, plasticity.a_d: 0.5},"
    " {from: 4e6, plasticity.tau: 12}]"
)
INHIBITION_AND_NOISE = {"network.inhibitory": 0.2, "neuron.noise": 0.2}
NOISY_STEPS, CHECKED_STEPS = 1_000_000, 20_000


def against_release_and_with_schedule(folder: Path) -> None:
    """Time the three commands in turns, after a round in which they compile their kernels."""
    plain = plain_config(folder)
    cases = {
        RELEASE: ("old", (), unpack_release(folder / "release")),
        "now": ("new", (), None),
        "three entries": ("scheduled", ("--set", f"schedule={SCHEDULE}"), None),
    }
    rounds = [
        [
            command("simulate", "-o", folder / name / "run.h5", "--force", plain, *more, code=code)
            for name, more, code in cases.values()
        ]
        for _ in range(1 + REPEATS)
    ]
    require_same(folder / "old", folder / "new", [usage.output for usage in rounds[0]])
    released, ours, scheduled = (
        typical_of(list(runs)).seconds for runs in zip(*rounds[1:], strict=True)
    )
    for label, seconds in zip(cases, (released, ours, scheduled), strict=True):
        note(f"the paper's run, whole command, {label}", seconds, "s")
    at_most(f"the paper's run: our time / that of {RELEASE}", ours / released, "times", 1)
    at_most("with a schedule of three entries / without", scheduled / ours, "times", 1.3)


def with_inhibition_and_noise(folder: Path, decay: str) -> None:
    """Check that Brian2 gives our run from our noise, and then time it with noise of its own."""
    short, long = (
        braindev.simulate(
            braindev.load_config(CONFIG, INHIBITION_AND_NOISE | {"steps": steps}),
            folder / f"noisy-{steps}.h5",
        )
        for steps in (CHECKED_STEPS, NOISY_STEPS)
    )
    require_agreement(run_in_brian2(short, short.steps, decay, our_noise=True), short)
    steppings = [stepping(long.config)[0] for _ in range(REPEATS)]
    peer = run_in_brian2(long, long.steps, decay)
    ours = statistics.median(steppings + [stepping(long.config)[0] for _ in range(REPEATS)])
    note(f"inhibition and noise, {long.steps:,} steps: Brian2 stepping", peer.seconds, "s")
    note("inhibition and noise: braindev stepping", ours, "s")
    note(
        "inhibition and noise: Brian2's spikes / ours",
        peer.count.sum() / long.spike_counts().sum(),
        "times",
    )
    note("inhibition and noise: Brian2 stepping / our stepping", peer.seconds / ours, "times")


def require_agreement(peer: Result, run: braindev.Run) -> None:
    """Exit unless Brian2 gave the run's spike counts and its final wiring."""
    if not np.array_equal(peer.count, run.spike_counts()):
        sys.exit("Brian2 gave other spikes, so the two are not running the same model.")
    if not np.array_equal(peer.adjacency, run.networks()[-1]):
        sys.exit("Brian2 gave other wiring, so the two are not running the same model.")
    print(
        f"  Brian2 gave the same spike count in all {run.steps:,} steps, and the same final wiring."
    )


def main(folder: Path) -> None:
    against_release_and_with_schedule(folder)
    path = folder / "run.h5"
    words = ("simulate", CONFIG, "-o", path, "--force")
    command(*words)
    run = braindev.open_run(shutil.copy(path, folder / "first.h5"))
    steppings, commands = [], []

    def measure_ours() -> None:
        """Before and after Brian2, whose run cannot be divided, to meet the same load."""
        for _ in range(REPEATS):
            steppings.append(stepping(run.config)[0])
            commands.append(command(*words))

    trials = {
        decay: run_in_brian2(run, TRIAL_STEPS, decay).seconds
        for decay in ("event-driven", "clock-driven")
    }
    for decay, seconds in trials.items():
        note(f"Brian2 trial, {decay} decay", seconds / TRIAL_STEPS * 1e6, "us/step")
    measure_ours()
    faster = min(trials, key=trials.__getitem__)
    peer = run_in_brian2(run, run.steps, faster)
    measure_ours()
    ours, whole = statistics.median(steppings), typical_of(commands)
    require_agreement(peer, run)

    note("Brian2 stepping, with its faster decay", peer.seconds, "s")
    note("braindev stepping", ours, "s")
    note("braindev simulate, whole command", whole.seconds, "s")
    vectors, target = ("with", 80) if get_host_cpu_features().get("avx512bw") else ("without", 65)
    label = f"Brian2 stepping / our stepping, {vectors} AVX-512"
    at_least(label, peer.seconds / ours, "times", target)
    at_least("Brian2 stepping / our whole command", peer.seconds / whole.seconds, "times", 50)
    under("peak memory", whole.megabytes, "MB", 500)
    under("run file", path.stat().st_size / 1e6, "MB", 60)
    with_inhibition_and_noise(folder, faster)


if __name__ == "__main__":
    measure.run(main)
