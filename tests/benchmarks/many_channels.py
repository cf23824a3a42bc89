"""CPU time and memory of each analysis on a made-up high-density recording, for the manual.

It has no targets, so `make bench` leaves it out. Usage: many_channels.py CHANNELS [CPU_SECONDS]
"""

import os
import resource
import subprocess
import sys
import tempfile
from pathlib import Path

import h5py
import numpy as np

SECONDS = 60
SYNAPSES = 8
TRANSMISSION = 0.06  # The share of a channel's spikes that each of its synapses passes on.
COMMANDS = [
    *(f"analyze {name}" for name in ("summary", "activity", "bursts", "features", "fcn", "te")),
    *("analyze sttc", "analyze graph --network sttc --nulls 0", "analyze graph --network sttc"),
    *("analyze synapses", "analyze compare", "report"),
]


def write_recording(path: Path, channels: int, seconds: int = SECONDS, joining: float = 1) -> None:
    """Write a recording of about 1 Hz a channel, with a burst each 5 s.

    `joining` is a channel's chance to join a burst. A low one makes the bursts' networks sparse.
    Each channel also drives `SYNAPSES` of its neighbours. Without them, `report` skips topology.
    """
    rng = np.random.default_rng(0)
    onsets = np.arange(3.0, seconds - 1, 5)
    onsets += rng.uniform(0, 1, len(onsets))
    spontaneous = []
    for _ in range(channels):
        background = rng.uniform(0, seconds, rng.poisson(0.3 * seconds))
        joined = onsets if joining == 1 else onsets[rng.random(len(onsets)) < joining]
        bursting = np.repeat(joined, rng.poisson(2, len(joined)))
        spontaneous.append(np.append(background, bursting + rng.uniform(0, 0.2, len(bursting))))
    positions = 60.0 * np.array(divmod(np.arange(channels), 64))
    parts = [[train] for train in spontaneous]
    for sender, train in enumerate(spontaneous):
        apart = np.hypot(*(positions - positions[:, [sender]]))
        neighbours = np.argsort(apart, kind="stable")[1 : 1 + 3 * SYNAPSES]
        for receiver in rng.permutation(neighbours)[:SYNAPSES]:
            passed_on = train[rng.random(len(train)) < TRANSMISSION]
            parts[receiver].append(passed_on + rng.uniform(0.002, 0.008))
    trains = [np.unique(np.concatenate(each).round(4)) for each in parts]
    trains = [train[train < seconds] for train in trains]
    with h5py.File(path, "w") as file:
        file["spikes"], file["sCount"] = np.concatenate(trains), list(map(len, trains))
        file["recordingtime"], file["meta/age"] = [0, seconds], [14]
        file["epos"] = positions


def measure(command, folder, most_seconds):
    process = subprocess.Popen(
        [sys.executable, "-m", "braindev_cli", *command.split(), "dense.h5", "--jobs", "1"],
        cwd=folder,
        env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_CPU, (most_seconds,) * 2),
    )
    _, status, used = os.wait4(process.pid, 0)
    end = {0: "finished", 2: "refused"}.get(os.waitstatus_to_exitcode(status), "stopped")
    seconds, gigabytes = used.ru_utime + used.ru_stime, used.ru_maxrss / 1e6
    print(f"{command:40} {seconds:6.1f} s {gigabytes:5.1f} GB  {end}", flush=True)


if __name__ == "__main__":
    channels, most_seconds = (*map(int, sys.argv[1:]), 120)[:2]
    with tempfile.TemporaryDirectory() as folder:
        write_recording(Path(folder, "dense.h5"), channels)
        for command in COMMANDS:
            measure(command, folder, most_seconds)
