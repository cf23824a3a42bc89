"""The time of `samples`, the disk of `reproduce hartley` and the memory of `analyze synapses`."""

import os
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import h5py
import measure
import numpy as np
from measure import at_least, at_most, command, note, typical_of, under
from released import RELEASE, unpack_release

import braindev

DISH, DISHES = "studies/pharmacology/bicuculline/23480.tar.gz", 45
OLD_DISHES = 9  # The release takes a minute for all, and its time is linear in their number.

# The plan of `reproduce hartley` has 20 seeds of 93 conditions on wiring, and of 2 on firing.
SEEDS = 20
# For each kind of run on wiring: how many conditions it stands for, and its settings. The 84 that
# vary H with τ or τ_L are represented by the middle of each half of those ranges.
KINDS = [
    (21, ["input.hurst=0.5", "plasticity.tau=7"]),
    (21, ["input.hurst=0.7", "plasticity.tau=13"]),
    (21, ["input.hurst=0.6", "plasticity.tau_l=70"]),
    (21, ["input.hurst=0.8", "plasticity.tau_l=130"]),
    (5, ["input.shuffle=true"]),
    (2, ["plasticity.a_d=0.5"]),
    (2, ["plasticity.a_p=0.55", "plasticity.a_d=0.5"]),
]
TINY = ["steps=20000", "network.neurons=30", "record.snapshot_every=5000"]

CHANNELS, SECONDS, SYNAPSES, RECEIVERS = 4096, 300, 8, 4
# Each prints a result and then its peak memory. No option limits the receivers, hence the detector.
SOME_RECEIVERS = f"""
import hashlib, braindev
try:
    from braindev.algorithms.synapses import Detector
except ImportError:  # The release has it in a package.
    from braindev.algorithms.synapses.inference import Detector
detector = Detector(braindev.read_recording(path)[0], 25, 0.001)
curves = [detector.curves(k + 1, k) for k in range({RECEIVERS})]
print(hashlib.sha256(b"".join(part.tobytes() for each in curves for part in each)).hexdigest())
"""
WHOLE_TABLE = """
import braindev
print(len(braindev.analyze_synapses(path, jobs=2)))
"""


def settings(texts: list[str]) -> list[str]:
    return [word for text in texts for word in ("--set", text)]


def sample_sheet(folder: Path, release: Path) -> None:
    """Time the sheet of copies of a real dish, which has nine recordings of 60 electrodes."""
    source = Path(os.environ.get("BRAINDEV_TEST_DATA", ""), DISH)
    if not source.is_file():
        print("  samples skipped: set BRAINDEV_TEST_DATA to the folder of reference data")
        return
    with tarfile.open(source) as archive:
        archive.extractall(folder / "dish", filter="data")
    recordings = next((folder / "dish").glob("*/*/"))
    dishes = [folder / f"dish-{k}" for k in range(DISHES)]
    for dish in dishes:
        for recording in recordings.iterdir():
            copy = dish / f"{dish.name}_{recording.name}"
            shutil.copytree(recording, copy, copy_function=os.link)
    words = "samples", "--time-unit", "10kHz"
    one, some = (command(*words, *dishes[:count], code=release) for count in (1, OLD_DISHES))
    if command(*words, *dishes[:OLD_DISHES]).output != some.output:
        sys.exit(f"The sheet differs from that of {RELEASE}.")
    old = one.seconds + (some.seconds - one.seconds) * (DISHES - 1) / (OLD_DISHES - 1)
    new = typical_of([command(*words, *dishes) for _ in range(3)]).seconds
    note(f"samples, {DISHES} dishes, {RELEASE}, extrapolated from 1 and {OLD_DISHES}", old, "s")
    note(f"samples, {DISHES} dishes, now", new, "s")
    at_least(f"samples: time of {RELEASE} / ours", old / new, "times", 10)


def reproduction(folder: Path, release: Path) -> None:
    """Estimate the disk of `reproduce hartley` from one full-size run of each kind.

    A tiny reproduction by each version shows what its sweeps record. Claims have been added since
    the release, so ours judges the runs of both, which also resumes the release's folder.
    """
    tiny = "reproduce", "hartley", "--quick", "--repeats", 1, "--jobs", 1, *settings(TINY)
    claims, gigabytes = [], []
    for name, code in ((RELEASE, release), ("now", None)):
        if code:
            command(*tiny, "-o", folder / name, code=code)
        printed = command(*tiny, "-o", folder / name).output
        claims.append(printed.replace(str(folder / name), ""))
        config = braindev.open_run(next((folder / name / "wiring").glob("*.h5"))).config
        recorded = [f"{key}={config[key]}" for key in ("record.spikes", "record.snapshots")]
        kinds = [(count, own + recorded) for count, own in KINDS] + [(2, ["steps=1e5"])]
        # The versions give the same runs, so ours makes both, and only its kernel is compiled.
        total = sum(count * run_bytes(folder, own) for count, own in kinds)
        gigabytes.append(SEEDS * total / 1e9)
        note(f"reproduce hartley, {name}, from {len(kinds)} runs", gigabytes[-1], "GB")
    if claims[0] != claims[1]:
        sys.exit(f"The claims differ from those on the runs of {RELEASE}.")
    note(f"reproduce hartley: disk of {RELEASE} / ours", gigabytes[0] / gigabytes[1], "times")
    at_most("reproduce hartley: disk", gigabytes[1], "GB", 6)


def run_bytes(folder: Path, own: list[str]) -> int:
    """Simulate the paper's run with these settings, and return the size of its file."""
    path = folder / "run.h5"
    command("simulate", measure.CONFIG, *settings(own), "-o", path, "--force")
    return path.stat().st_size


def write_array(path: Path, active: int) -> None:
    """Write an array whose first channels fire at about 1 Hz, with bursts and local synapses.

    The other channels have ten spikes each, which is too few for a test.
    """
    rng, onsets = np.random.default_rng(0), np.arange(2.0, SECONDS, 5)
    own = []
    for _ in range(active):
        bursts = np.repeat(onsets, rng.poisson(1.5, len(onsets)))
        background = rng.uniform(0, SECONDS - 1, rng.poisson(0.3 * SECONDS))
        own.append(np.append(background, bursts + rng.uniform(0, 0.2, len(bursts))))
    trains = []
    for k, times in enumerate(own):
        inputs = np.concatenate([own[(k + step) % active] for step in range(1, SYNAPSES + 1)])
        evoked = inputs[rng.random(len(inputs)) < 0.1]
        trains.append(np.append(times, evoked + rng.uniform(0.003, 0.005, len(evoked))))
    trains += list(rng.uniform(0, SECONDS, (CHANNELS - active, 10)))
    trains = [np.unique(train.round(4)) for train in trains]
    with h5py.File(path, "w") as file:
        file["spikes"] = np.concatenate(trains)
        file["sCount"], file["recordingtime"] = list(map(len, trains)), [0, SECONDS]


def python(program: str, path: Path, code: Path | None = None) -> tuple[str, float]:
    """Run a program on a recording, and return what it prints and its peak memory in GB."""
    peak = "import resource; print(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)"
    output, kilobytes = subprocess.check_output(
        [sys.executable, "-P", "-c", f"path = {str(path)!r}\n{program}\n{peak}"],
        env=os.environ | ({"PYTHONPATH": str(code)} if code else {}),
        text=True,
    ).split()
    return output, int(kilobytes) * (1 if sys.platform == "darwin" else 1024) / 1e9


def synapses(folder: Path, release: Path) -> None:
    """Measure memory in two parts, because testing all pairs of the array takes 90 minutes."""
    write_array(path := folder / "array.h5", CHANNELS)
    (theirs, old), (ours, new) = (python(SOME_RECEIVERS, path, code) for code in (release, None))
    if ours != theirs:
        sys.exit(f"The fitted correlograms differ from those of {RELEASE}.")
    label = f"synapses, {RECEIVERS} receivers of {CHANNELS} channels"
    note(f"{label}, {RELEASE}", old, "GB")
    under(f"{label}, now", new, "GB", 3)
    note(f"synapses: memory of {RELEASE} / ours", old / new, "times")
    write_array(path, 40)
    rows, whole = python(WHOLE_TABLE, path)
    under(f"synapses, all {int(rows):,} rows, with 40 channels tested", whole, "GB", 3)


def main(folder: Path) -> None:
    release = unpack_release(folder / "release")
    for benchmark in (sample_sheet, reproduction, synapses):
        (own := folder / benchmark.__name__).mkdir()
        benchmark(own, release)


if __name__ == "__main__":
    measure.run(main)
