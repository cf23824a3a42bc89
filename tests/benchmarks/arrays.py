"""Networks of a made-up high-density array against the last release, and on two cores against one.

The release would take a quarter of an hour, so two of its times are partly extrapolated, as their
labels say. Set BRAINDEV_BENCH_LARGE=1 to add 4096 channels, or name the parts to run:
arrays.py [sttc] [graph] [report] [jobs] [large-sttc] [large-report]
"""

import io
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import measure
import numpy as np
import pandas as pd
from many_channels import write_recording
from measure import Usage, at_least, at_most, note, typical_of, under
from released import RELEASE, require_same_numbers, unpack_release

from braindev.analyses.graph.spec import nulls_for

SECONDS, CHANNELS, LARGE, COMPARED = 300, 1000, 4096, 300
CSV = ("--format", "csv")
FEW_NULLS, TIMED_SIZES = 4, 8
USUAL_PARTS, LARGE_PARTS = ["sttc", "graph", "report", "jobs"], ["large-sttc", "large-report"]

# Appended to the release's tables of `fcn`: list each network's size, and draw no random graphs.
WITHOUT_NULLS = """
_small_world = small_world

def small_world(adjacency, directed, nulls, seed):
    row = _small_world(adjacency, directed, 0, seed)
    with open({sizes!r}, "a") as file:
        print(row["nodes"], row["edges"], nulls, file=file)
    return row
"""
# Prints the mean time of the random graphs for the sizes that it reads.
TIME_NULLS = """
import sys, time
from braindev.algorithms.graph.nulls import random_means

sizes = [[int(word) for word in line.split()] for line in sys.stdin]
random_means(10, 20, False, 1, 0)
began = time.perf_counter()
for nodes, edges, nulls in sizes:
    random_means(nodes, edges, False, nulls, 0)
print((time.perf_counter() - began) / len(sizes))
"""


def command(*arguments: object, code: Path | None = None, jobs: int = 1) -> Usage:
    """Run a command, by default on one core, with an empty cache of results."""
    with tempfile.TemporaryDirectory() as cache:
        os.environ["XDG_CACHE_HOME"] = cache
        return measure.command(*arguments, "--jobs", jobs, code=code)


def recording(folder: Path, channels: int) -> Path:
    """Return the path of a recording of this many channels, which is written on first use."""
    path = folder / f"array{channels}.h5"
    if not path.exists():
        write_recording(path, channels, SECONDS)
    return path


def compile_kernels(folder: Path, code: Path | None) -> None:
    """Have a version compile its kernels, on a small recording."""
    small = folder / "small.h5"
    write_recording(small, 30, 60)
    command("analyze", "graph", small, "--network", "sttc", "--nulls", 1, code=code)
    command("report", small, "-o", folder / "small.html", "--force", code=code)


def require_same_report_tables(path: Path, release: Path) -> None:
    """Check that both versions give the same tables of topology, which a report draws."""
    network = path.with_suffix(".graphml")
    command("analyze", "te", path, "--save", network)
    for table in ("snapshots", "motifs", "modules", "hubs"):
        words = "analyze", "graph", network, "--table", table, *CSV
        nulls = () if table == "hubs" else ("--null", "rewired", "--nulls", FEW_NULLS)
        require_same_numbers([command(*words, *nulls, code=c).output for c in (release, None)])
    words = "analyze", "fcn", path, "--table", "topology", *CSV
    old, new = (pd.read_csv(io.StringIO(command(*words, code=c).output)) for c in (release, None))
    drawn = old.measure == "small_world"  # The closed form lacks the release's sampling error.
    require_same_numbers([rows[~drawn].to_csv() for rows in (old, new)])
    np.testing.assert_allclose(new["mean"][drawn], old["mean"][drawn], rtol=0.002)


def show(label: str, old_seconds: float, new: Usage, target: float) -> None:
    """Print our time and memory, and judge the ratio of the times."""
    note(f"{label}, now", new.seconds, f"s, {new.megabytes:.0f} MB")
    at_least(f"{label}: time of {RELEASE} / ours", old_seconds / new.seconds, "times", target)


def time_sttc(path: Path, release: Path) -> None:
    """Compare `analyze sttc`."""
    words = "analyze", "sttc", path, *CSV
    before, old, after = (command(*words, code=code) for code in (None, release, None))
    require_same_numbers([old.output, after.output])
    new = typical_of([before, after])
    note(f"sttc, {RELEASE}", old.seconds, f"s, {old.megabytes:.0f} MB")
    show("sttc", old.seconds, new, 3)


def time_graph(path: Path, channels: int, release: Path) -> None:
    """Compare `analyze graph --network sttc`, with the release timed on a few null graphs."""
    words, nulls = ("analyze", "graph", path, "--network", "sttc", *CSV), nulls_for(channels)
    none, few = (command(*words, "--nulls", count, code=release) for count in (0, FEW_NULLS))
    require_same_numbers([few.output, command(*words, "--nulls", FEW_NULLS).output])
    old = none.seconds + (few.seconds - none.seconds) * nulls / FEW_NULLS
    note(f"graph, {RELEASE}, extrapolated from 0 and {FEW_NULLS} nulls to {nulls}", old, "s")
    show("graph", old, command(*words), 8)


def time_report(path: Path, release: Path) -> None:
    """Compare `report`, with the release's random graphs timed for a few surrogate networks.

    It draws them once for each number of edges. This spoils the release for any later part.
    """
    listed = path.with_name("sizes.txt")
    with (release / "braindev/analyses/fcn/tables.py").open("a") as source:
        source.write(WITHOUT_NULLS.format(sizes=str(listed)))
    words = "report", path, "-o", path.with_suffix(".html"), "--force"
    rest, new = command(*words, code=release), command(*words)
    sizes = sorted(set(listed.read_text().splitlines()))
    timed = np.random.default_rng(0).permutation(sizes)[:TIMED_SIZES]
    each = subprocess.check_output(
        [sys.executable, "-P", "-c", TIME_NULLS],
        input="\n".join(timed),
        env=os.environ | {"PYTHONPATH": str(release)},
        text=True,
    )
    nulls = float(each) * len(sizes)
    label = f"report, {RELEASE}"
    note(f"{label}, without the surrogates' nulls", rest.seconds, f"s, {rest.megabytes:.0f} MB")
    note(f"{label}, those, extrapolated from {len(timed)} of {len(sizes)} sizes", nulls, "s")
    show("report", rest.seconds + nulls, new, 5)
    under("report: our peak memory", new.megabytes / 1000, "GB", 1.5)


def time_two_jobs(path: Path) -> None:
    """Time two jobs against one, and check that their results are the same."""
    page = path.with_suffix(".html")
    commands = {
        "sttc": ("analyze", "sttc", path, *CSV),
        "graph": ("analyze", "graph", path, "--network", "sttc", *CSV),
        "report": ("report", path, "-o", page, "--force"),
    }
    for label, words in commands.items():
        seconds, results = [], set()
        for jobs in (1, 2):
            usage = command(*words, jobs=jobs)
            note(f"{label}, --jobs {jobs}", usage.seconds, f"s, {usage.megabytes:.0f} MB")
            seconds.append(usage.seconds)
            text = page.read_text("utf-8") if label == "report" else usage.output
            results.add(text.partition("<h2>Provenance")[0])  # That has the date and the command.
        if len(results) > 1:
            sys.exit(f"The result of {label} depends on --jobs.")
        note(f"{label}: time of one job / that of two", seconds[0] / seconds[1], "times")


def time_large_sttc(path: Path, usual_path: Path) -> None:
    """Judge `analyze sttc` on the large array against our own time on the usual one."""
    usual = command("analyze", "sttc", usual_path)
    large, label = command("analyze", "sttc", path), f"sttc, {LARGE} channels"
    note(label, large.seconds, "s")
    under(f"{label}: peak memory", large.megabytes / 1000, "GB", 2)
    at_most(f"{label}: time / that at {CHANNELS}", large.seconds / usual.seconds, "times", 15)


def time_large_report(path: Path) -> None:
    """Judge the memory of `report` on the large array, and count the figures that it leaves out."""
    page, label = path.with_suffix(".html"), f"report, {LARGE} channels"
    usage = command("report", path, "-o", page, "--force")
    note(label, usage.seconds, "s")
    note(f"{label}: left out", page.read_text("utf-8").count(" is left out: "), "figures")
    under(f"{label}: peak memory", usage.megabytes / 1000, "GB", 8)


def chosen_parts() -> list[str]:
    """Return the parts that the command line names, or else the default ones."""
    if unknown := set(sys.argv[1:]).difference(USUAL_PARTS, LARGE_PARTS):
        sys.exit(f"There is no part {min(unknown)}.")
    if os.environ.get("BRAINDEV_BENCH_LARGE"):
        return sys.argv[1:] or USUAL_PARTS + LARGE_PARTS
    return sys.argv[1:] or USUAL_PARTS


def main(folder: Path) -> None:
    parts, path, release = chosen_parts(), recording(folder, CHANNELS), folder / "release"
    print(f"  {CHANNELS} channels for {SECONDS} s. A report's tables are compared at {COMPARED}.")
    compile_kernels(folder, None)
    if {"sttc", "graph", "report"}.intersection(parts):
        compile_kernels(folder, unpack_release(release))
    if "sttc" in parts:
        time_sttc(path, release)
    if "graph" in parts:
        time_graph(path, CHANNELS, release)
    if "report" in parts:
        require_same_report_tables(recording(folder, COMPARED), release)
        time_report(path, release)
    if "jobs" in parts:
        time_two_jobs(path)
    if "large-sttc" in parts:
        time_large_sttc(recording(folder, LARGE), path)
    if "large-report" in parts:
        time_large_report(recording(folder, LARGE))


if __name__ == "__main__":
    measure.run(main)
