"""The tests of 288 real wells and 12 measures, against the last release."""

import os
from pathlib import Path

import measure
import pandas as pd
from measure import REPEATS, at_most, command, note, typical_of
from released import RELEASE, unpack_release


def main(folder: Path) -> None:
    source = Path(os.environ.get("BRAINDEV_TEST_DATA", ""), "reference/epa_published_wells.csv")
    if not source.is_file():
        print("  skipped: set BRAINDEV_TEST_DATA to the folder of reference data")
        return
    rows, release = pd.read_csv(source), unpack_release(folder / "release")
    rows = rows[rows.plate.isin(rows.plate.unique()[:6])]
    for groups in (2, 8):
        path = folder / f"{groups}.csv"
        number = pd.factorize(rows.well)[0] % groups
        rows.assign(group=[f"g{k}" for k in number]).to_csv(path, index=False)
        words = "analyze", "compare", path, "--table", "tests"
        # In turns, after a round that warms the files.
        rounds = [
            [command(*words, code=code) for code in (release, None)] for _ in range(REPEATS + 1)
        ]
        old, new = (typical_of(list(runs)) for runs in zip(*rounds[1:], strict=True))
        note(f"{groups} groups, {RELEASE}", old.seconds, f"s, {old.megabytes:.0f} MB")
        note(f"{groups} groups, now", new.seconds, f"s, {new.megabytes:.0f} MB")
        at_most(
            f"{groups} groups: our time / that of {RELEASE}", new.seconds / old.seconds, "times", 2
        )


if __name__ == "__main__":
    measure.run(main)
