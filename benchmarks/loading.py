"""Reading a text file of spikes, at two sizes, beside pandas reading the bare table."""

from pathlib import Path

import measure
import numpy as np
import pandas as pd
from measure import command, note, seconds_of, under

SIZES = (1_000_000, 10_000_000)


def write_spikes(path: Path, count: int) -> None:
    rng = np.random.default_rng(0)
    times = np.cumsum(rng.exponential(0.001, count))
    table = pd.DataFrame({"time_s": times, "channel": rng.integers(0, 60, count)})
    table.to_csv(path, index=False, float_format="%.5f")


def main(folder: Path) -> None:
    path, usages = folder / "spikes.csv", []
    for count in SIZES:
        write_spikes(path, count)
        usages.append(usage := command("info", path))
        note(f"braindev info, {count:,} spikes", usage.seconds, f"s, {usage.megabytes:.0f} MB")
    note(f"pandas.read_csv, {SIZES[-1]:,} rows", seconds_of(lambda: pd.read_csv(path)), "s")
    small, large = usages
    under("time for 10 times the spikes", large.seconds / small.seconds, "times", 10)
    under("memory for 10 times the spikes", large.megabytes / small.megabytes, "times", 10)


if __name__ == "__main__":
    measure.run(main)
