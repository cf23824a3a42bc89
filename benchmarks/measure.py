"""Timing commands, and printing results against their targets."""

import os
import platform
import statistics
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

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
        "subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True);"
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


class Scoreboard:
    def __init__(self) -> None:
        self._missed = 0
        print(f"{platform.machine()}, {os.cpu_count()} cores, Python {platform.python_version()}")

    def note(self, label: str, value: float, unit: str) -> None:
        print(f"{label:<52}{value:>9.2f} {unit}", flush=True)

    def at_least(self, label: str, value: float, unit: str, target: float) -> None:
        self._judge(label, value, unit, f"at least {target:g}", value >= target)

    def under(self, label: str, value: float, unit: str, target: float) -> None:
        self._judge(label, value, unit, f"under {target:g}", value < target)

    def _judge(self, label: str, value: float, unit: str, target: str, met: bool) -> None:
        self._missed += not met
        self.note(label, value, f"{unit:<6} target {target}: {'met' if met else 'MISSED'}")

    def exit(self) -> None:
        sys.exit(1 if self._missed else 0)
