"""Whole commands against those of the last release, on two cores, with the same results."""

import io
import shutil
import statistics
import subprocess
import sys
from collections.abc import Callable
from pathlib import Path

import h5py
import measure
import numpy as np
import pandas as pd
from measure import CONFIG, Usage, at_most, command, note

RELEASE = "96844bc"  # The one earlier version with which any benchmark compares.
TWO = ("--jobs", 2)
PAPER = ("--hurst", "0.5:0.8")
COMPARED = ("spikes/count", "spikes/neuron", "snapshots/adjacency", "snapshots/likelihood")

Work = Callable[[Path, Path | None], list[Usage]]


def unpack_release(folder: Path) -> Path:
    """Unpack the release, with the pyproject.toml from which it takes its own entry points."""
    archive = subprocess.run(
        ["git", "archive", RELEASE, "braindev", "cli", "pyproject.toml"],
        cwd=CONFIG.parents[1],
        capture_output=True,
    )
    if archive.returncode:
        sys.exit(f"This benchmark needs a git clone whose history holds {RELEASE}.")
    folder.mkdir()
    subprocess.run(["tar", "-x", "-C", folder], input=archive.stdout, check=True)
    (folder / "cli").rename(folder / "braindev_cli")
    subprocess.run([sys.executable, "-m", "compileall", "-q", folder], check=True)
    return folder


def plain_config(folder: Path) -> Path:
    """Write the paper's config without the keys that the release does not know."""
    path = folder / "plain.yaml"
    path.write_text("model: hartley\n")
    return path


def experiment(*sweep: object, analysis: tuple[str, ...]) -> Work:
    def work(folder: Path, code: Path | None) -> list[Usage]:
        made = command("sweep", *PAPER, *sweep, *TWO, "-o", folder, code=code)
        runs = sorted(folder.glob("*.h5"))
        return [made, command(*analysis, *runs, *TWO, "--format", "csv", code=code)]

    return work


def one_run(neurons: int, steps: int) -> Work:
    settings = ("--set", f"network.neurons={neurons}", "--set", f"steps={steps}", *TWO)
    return lambda folder, code: [
        command(
            "simulate", plain_config(folder.parent), *settings, "-o", folder / "run.h5", code=code
        )
    ]


def require_same(old: Path, new: Path, tables: list[str]) -> None:
    for path in old.glob("*.h5"):
        with h5py.File(path) as before, h5py.File(new / path.name) as after:
            stored = [key for key in COMPARED if key in before]  # Sweeps keep only the counts.
            if changed := [key for key in stored if not np.array_equal(before[key], after[key])]:
                sys.exit(f"{path.name} differs from that of {RELEASE} in {', '.join(changed)}.")
    if not tables[0].startswith(str(old / "run.h5")):  # All that `simulate` prints.
        require_same_numbers(tables)


def require_same_numbers(tables: list[str]) -> None:
    before, after = (pd.read_csv(io.StringIO(text)).select_dtypes("number") for text in tables)
    pd.testing.assert_frame_equal(after[before.columns], before, rtol=1e-7)


def compare(label: str, work: Work, rounds: int, release: Path) -> None:
    """Time the two versions in turns. Both must have compiled their kernels already."""
    folders = {release: release.with_name("old"), None: release.with_name("new")}
    usages: dict[Path | None, list[list[Usage]]] = {release: [], None: []}
    for _ in range(rounds):
        for code, folder in folders.items():
            shutil.rmtree(folder, ignore_errors=True)
            usages[code].append(work(folder, code))
    require_same(*folders.values(), [own[-1][-1].output for own in usages.values()])
    seconds, megabytes = [], []
    for name, own in zip((RELEASE, "now"), usages.values(), strict=True):
        seconds.append(statistics.median(sum(usage.seconds for usage in each) for each in own))
        megabytes.append(max(usage.megabytes for each in own for usage in each))
        parts = [statistics.median(u.seconds for u in step) for step in zip(*own, strict=True)]
        detail = " + ".join(f"{part:.1f}" for part in parts)
        note(f"{label}, {name}", seconds[-1], f"s ({detail}), {megabytes[-1]:.0f} MB")
    at_most(f"{label}: our time / that of {RELEASE}", seconds[1] / seconds[0], "times", 1)
    at_most(f"{label}: our peak memory / its", megabytes[1] / megabytes[0], "times", 1)


def main(folder: Path) -> None:
    release = unpack_release(folder / "release")
    compared, summarised = ("analyze", "compare"), ("analyze",)
    for code in (release, None):
        for k, analysis in enumerate((compared, summarised)):
            experiment("--repeats", 2, "--set", "steps=1e6", analysis=analysis)(
                folder / f"warm{k}", code
            )
        one_run(4000, 15_000)(folder / "warm0", code)
        for k in range(2):
            shutil.rmtree(folder / f"warm{k}")
    short = experiment("--repeats", 64, "--set", "steps=5e5", analysis=summarised)
    cases = {
        "16 runs and compare": (experiment("--repeats", 4, analysis=compared), 3),
        "256 short runs and summaries": (short, 1),
        "N = 2000": (one_run(2000, 100_000), 5),
        "N = 10,000": (one_run(10_000, 5000), 3),
    }
    for label, case in cases.items():
        compare(label, *case, release)


if __name__ == "__main__":
    measure.run(main)
