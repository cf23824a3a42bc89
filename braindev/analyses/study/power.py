"""The wells and plates that a study needs to detect a change, from the variation in a pilot."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import special

from braindev.analyses.graph.culture_networks import Row
from braindev.analyses.study.description import count, plural
from braindev.analyses.study.design import Design
from braindev.analyses.study.evidence import centred_ranks
from braindev.analyses.study.groups import lie_within
from braindev.analyses.study.spec import POWER, POWERS, SIGNIFICANT
from braindev.analyses.study.table import MeasureTable
from braindev.analyses.study.units import CULTURE, plates_of
from braindev.analyses.study.values import finite_values, keys_of, one_value_each, to_compare
from braindev.core.arrays import Floats
from braindev.core.errors import InputError
from braindev.core.streams import stream
from braindev.engine.labels import with_labels

MOST_UNITS = 10_000

_DRAWS = 1000
_RANGE = (90, 10)  # The percentiles of the effect that give the low and the high end.
_FEWEST_FOR_A_RANGE = 3


def power_of(effect: float, units: int, df: float) -> float:
    """Return the power of a two-sided t test of two groups of `units`, `effect` SDs apart."""
    shift, limit = abs(effect) * math.sqrt(units / 2), special.stdtrit(df, 1 - SIGNIFICANT / 2)
    # SciPy gives NaN far out in the tail, where the test all but surely rejects.
    misses = np.nan_to_num(special.nctdtr(df, shift, [limit, -limit]))
    return float(1 - misses[0] + misses[1])


def units_needed(effect: float, df_of: Callable[[int], float]) -> float:
    """Return the fewest units a group that give `POWER`, or NaN if that is over `MOST_UNITS`."""
    low, high = 1, MOST_UNITS
    if not power_of(effect, high, df_of(high)) >= POWER:
        return np.nan
    while high - low > 1:
        middle = (low + high) // 2
        if df_of(middle) >= 1 and power_of(effect, middle, df_of(middle)) >= POWER:
            high = middle
        else:
            low = middle
    return high


class Pilot(NamedTuple):
    """One measure's level scores in a pilot and in its changed copy, with a row for each culture.

    `rows` has the scores `real` and `copy`, and `group_name`, `block_name` and `unit_name`.
    """

    rows: pd.DataFrame

    def within_blocks(self, rng: np.random.Generator) -> tuple[float, Floats]:
        """Return the copy's gain in SDs within block and group, and that of resampled pilots.

        A resampled pilot draws its blocks, and then the cultures of each.
        """
        by_set = self.rows.groupby(["block_name", "group_name"])[["real", "copy"]]
        sizes, scores = by_set.transform("size"), self.rows[["real", "copy"]]
        squares = ((scores - by_set.transform("mean")) ** 2).mean(axis=1)
        # Each culture's share of the gain, of the sum of squares and of its degrees of freedom.
        parts = np.column_stack([scores["copy"] - scores.real, squares, 1 - 1 / sizes])
        blocks = pd.factorize(self.rows.block_name, sort=True)[0]
        count = blocks.max() + 1
        weights = rng.poisson(rng.multinomial(count, np.full(count, 1 / count), _DRAWS)[:, blocks])
        weights = np.vstack([np.ones(len(blocks)), weights])
        gain, total, df = (weights @ parts).T
        with np.errstate(divide="ignore", invalid="ignore"):
            effects = gain / weights.sum(axis=1) / np.sqrt(total / df)
        return effects[0], effects[1:]

    def between(self, column: str, rng: np.random.Generator) -> tuple[float, Floats, int]:
        """Return the copy's gain in SDs of whole blocks' or units' means, and what else it may be.

        The last of the three is the degrees of freedom of that SD.
        """
        rows = self.rows
        means = rows.groupby(column)[["real", "copy"]].mean()
        is_nested = lie_within(rows[column], rows.group_name)
        group = rows.groupby(column).group_name.first() if is_nested else means.real * 0
        df = len(means) - group.nunique()
        if df < 1:
            return np.nan, np.array([]), 0
        variance = ((means - means.groupby(group).transform("mean")) ** 2).sum().mean() / df
        gain = (means["copy"] - means.real).mean()
        effect = gain / math.sqrt(variance) if variance > 0 else np.nan
        return effect, effect * np.sqrt(rng.chisquare(df, _DRAWS) / df), df


def pilots(table: MeasureTable, design: Design, fold_change: float) -> dict[str, Pilot]:
    """Return each measure's scores when the pilot is ranked together with its changed copy."""
    real = one_value_each(finite_values(table, design), design)
    keys = keys_of(real)
    copy = real.mul(np.where(keys.time_number == keys.baseline_time, 1, fold_change), axis=0)
    real, copy = to_compare(real, design), to_compare(copy, design)
    scores = centred_ranks(pd.concat([real, copy]), np.zeros(2 * len(real)))
    cultures = ["group_name", "block_name", "unit_name", "culture"]
    halves = {"real": scores[: len(real)], "copy": scores[len(real) :]}
    levels = {half: part.groupby(cultures).mean() for half, part in halves.items()}
    return {
        name: Pilot(pd.DataFrame({k: v[name] for k, v in levels.items()}).dropna().reset_index())
        for name in table.measures
    }


def power_table(table: MeasureTable, design: Design, fold_change: float) -> pd.DataFrame:
    """Return the table `power`, with a row for each measure and layout.

    The effect is the changed copy's gain in level score, over the SD within plate and group or the
    SD of whole plates or units, and the power is that of the noncentral t.
    """
    if fold_change == 1:
        raise InputError("--fold-change 1 is no change. Give the multiple to detect, such as 0.7.")
    plates = plates_of(design.rows)
    on_a_plate = (
        design.rows.culture.groupby(plates).nunique().median() if plates.count() else np.nan
    )
    rows = []
    for name, pilot in pilots(table, design, fold_change).items():
        about: Row = {"measure": name, "fold_change": fold_change}
        rng = stream(0, "power")
        rows.append(about | _within_blocks(pilot, design, on_a_plate, rng))
        wholes = {design.block: "block_name"} if design.block else {}
        if design.unit not in (CULTURE, design.block):
            wholes[design.unit] = "unit_name"
        for label, column in wholes.items():
            rows.append(about | _whole(pilot, label, column, on_a_plate, rng))
    found = pd.DataFrame(rows, columns=[column.name for column in POWERS])
    counts = [name for name in found.columns if name.startswith(("n_units", "wells", "plates"))]
    types = dict.fromkeys(counts, "Int64") | {"note": "object"}
    return with_labels(found.astype(types), {"file": table.name})


def _within_blocks(
    pilot: Pilot, design: Design, on_a_plate: float, rng: np.random.Generator
) -> Row:
    """Return the row for a study in which both groups are in every block."""
    row: Row = {"layout": f"within {plural(design.block)}" if design.block else "single cultures"}
    if pilot.rows.empty:
        return row | {"note": "No culture has a value."}
    size = pilot.rows.groupby("block_name").size().median() if design.block else np.inf

    def df_of(units: int) -> float:
        return 2 * units - max(1, math.ceil(2 * units / size)) - 1

    effect, others = pilot.within_blocks(rng)
    row |= _numbers(effect, others, df_of, 1, on_a_plate)
    blocks = pilot.rows.block_name.nunique()
    if design.block and blocks < _FEWEST_FOR_A_RANGE and "note" not in row:
        row["note"] = f"The pilot has {count(blocks, design.block)}, so the range is too narrow."
    return row


def _whole(
    pilot: Pilot, label: str, column: str, on_a_plate: float, rng: np.random.Generator
) -> Row:
    """Return the row for a study in which whole blocks or units, like the pilot's, get a group."""
    row: Row = {"layout": f"whole {plural(label)}"}
    effect, others, df = pilot.between(column, rng)
    if not df:
        return row | {"note": f"The pilot needs two {plural(label)} of one group."}
    size = pilot.rows.groupby(column).size().median()
    return row | _numbers(effect, others, lambda units: 2 * units - 2, size, on_a_plate)


def _numbers(
    effect: float, others: Floats, df_of: Callable[[int], float], size: float, on_a_plate: float
) -> Row:
    """Return the units, wells and plates that an effect needs, with their range over the others."""
    others = np.abs(others[np.isfinite(others)])
    if not (np.isfinite(effect) and len(others)):
        return {"note": "The pilot has too few values that differ."}
    units = [units_needed(each, df_of) for each in (effect, *np.percentile(others, _RANGE))]
    row: Row = {"n_units": units[0]}
    for ending, number in zip(("", "_low", "_high"), units, strict=True):
        row[f"wells{ending}"] = np.ceil(number * size)
        row[f"plates{ending}"] = np.ceil(2 * number * size / on_a_plate)
    if np.isnan(units).any():
        row["note"] = f"An empty number is over {MOST_UNITS:,} units a group."
    return row
