"""Timing commands, and printing results against their targets."""

import itertools
import math
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

import braindev

T = TypeVar("T")

REPEATS = 5
CONFIG = Path(__file__).parents[1] / "configs" / "hartley.yaml"


@dataclass
class Usage:
    seconds: float
    megabytes: float


def command(*arguments: object) -> Usage:
    """Wall time and peak memory of one braindev command, start-up included."""
    began = time.perf_counter()
    words = [sys.executable, "-m", "braindev_cli", *map(str, arguments)]
    # Linux counts the parent's memory at the fork as the child's, so start from a small process.
    launcher = (
        "import resource, subprocess, sys;"
        "done = subprocess.run(sys.argv[1:], capture_output=True, text=True);"
        "done.returncode and sys.exit(done.stderr);"
        "print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss)"
    )
    peak = subprocess.run(
        [sys.executable, "-S", "-c", launcher, *words], stdout=subprocess.PIPE, check=True
    ).stdout
    unit = 1 if sys.platform == "darwin" else 1024
    return Usage(time.perf_counter() - began, int(peak) * unit / 1e6)


def typical(*arguments: object) -> Usage:
    """The median time and the highest memory, after one run that fills the compile cache."""
    command(*arguments)
    runs = [command(*arguments) for _ in range(REPEATS)]
    return Usage(statistics.median(r.seconds for r in runs), max(r.megabytes for r in runs))


def seconds_of(work: Callable[[], object]) -> float:
    began = time.perf_counter()
    work()
    return time.perf_counter() - began


def in_turns(
    peer: Iterator[T], count: int, ours: Callable[[], object]
) -> tuple[list[T], float, float]:
    """The peer's `count` results, its total time, and our median time.

    All of our work runs between parts of the peer's, so that both meet the same load on a shared
    machine.
    """
    ours()
    results: list[T] = []
    part, peer_seconds, own_seconds = math.ceil(count / REPEATS), 0.0, []
    for _ in range(REPEATS):
        peer_seconds += seconds_of(lambda: results.extend(itertools.islice(peer, part)))
        own_seconds.append(seconds_of(ours))
    return results, peer_seconds, statistics.median(own_seconds)


def stepping(config: braindev.Config, jobs: int = 1) -> tuple[float, int]:
    """Seconds that the steps alone take, with the kernel loaded, and the number of spikes."""
    model, left = config.model, config["steps"]
    simulation = model.simulation(model.draw_constants(), model.initial_state(), 0, jobs)
    spikes = len(simulation.advance(1).neuron)
    left -= 1
    began = time.perf_counter()
    while left:
        block = simulation.advance(left)
        left, spikes = left - len(block.count), spikes + len(block.neuron)
    return time.perf_counter() - began, spikes


def note(label: str, value: float, unit: str) -> None:
    print(f"  {label:<56}{value:>10.2f} {unit}", flush=True)


def at_least(label: str, value: float, unit: str, target: float) -> None:
    note(label, value, f"{unit:<6} at least {target:g}: {'met' if value >= target else 'MISSED'}")


def under(label: str, value: float, unit: str, target: float) -> None:
    note(label, value, f"{unit:<6} under {target:g}: {'met' if value < target else 'MISSED'}")


def run(benchmark: Callable[[Path], None]) -> None:
    """Print a benchmark's title, and run it in an empty folder with an empty cache of results."""
    print(sys.modules[benchmark.__module__].__doc__, flush=True)
    with tempfile.TemporaryDirectory() as folder:
        os.environ["XDG_CACHE_HOME"] = folder
        benchmark(Path(folder))
