"""The tables of `analyze compare`."""

from collections.abc import Iterator, Sequence

import pandas as pd

from braindev.analysis.statistics import holm, paired_effect
from braindev.core.errors import InputError, require_choice
from braindev.models.config import format_value
from braindev.sweep.grid import SHUFFLE
from braindev.tables.batch import Batch
from braindev.tables.defaults import COMPARE_TABLES, NULLS, SEED
from braindev.tables.ensemble import SPEED_OF, Ensemble, summarise

FINAL = ("density", "clustering_norm", "path_length_norm", "small_world")
SPEEDS = tuple(f"{name}_speed" for name in SPEED_OF)


def compare_table(
    batch: Batch,
    *,
    table: str = COMPARE_TABLES[0],
    measures: Sequence[str] | None = None,
    early: int | None = None,
    nulls: int = NULLS,
    seed: int = SEED,
) -> pd.DataFrame:
    table = require_choice("table", table, COMPARE_TABLES)
    ensemble = Ensemble(batch, nulls=nulls, seed=seed)
    if table == "curves":
        rows = ensemble.curves(choose_measures(ensemble, ensemble.snapshots, measures or FINAL))
        return _with_conditions(ensemble, rows)
    outcomes = ensemble.outcomes(early)
    chosen = choose_measures(ensemble, outcomes, measures or (*FINAL, *SPEEDS))
    if table == "samples":
        return outcomes[["file", *ensemble.keys, "seed", "step", "early_step", *chosen]]
    if table == "effects":
        return _with_conditions(ensemble, _effects(ensemble, outcomes, chosen))
    long = outcomes.melt("condition", chosen, "measure", "value")
    long["measure"] = pd.Categorical(long["measure"], chosen)
    return _with_conditions(ensemble, summarise(long, ["measure", "condition"]))


def choose_measures(ensemble: Ensemble, rows: pd.DataFrame, names: Sequence[str]) -> list[str]:
    labels = {*ensemble.members.columns, "step", "early_step"}
    known = [str(name) for name in rows.select_dtypes("number") if name not in labels]
    return list(dict.fromkeys(require_choice("measure", name, known) for name in names))


def _with_conditions(ensemble: Ensemble, rows: pd.DataFrame) -> pd.DataFrame:
    conditions = ensemble.members.drop_duplicates("condition").set_index("condition")
    labels = conditions.loc[rows.condition, ensemble.keys].reset_index(drop=True)
    labels.insert(0, "file", ensemble.name)
    return labels.join(rows.drop(columns="condition").astype({"measure": str}))


def _effects(ensemble: Ensemble, outcomes: pd.DataFrame, measures: list[str]) -> pd.DataFrame:
    pairs = list(_pairs(ensemble))
    if not pairs:
        raise InputError("an effect needs two conditions that differ in one key, and no two do.")
    rows = []
    for measure in measures:
        by_seed = outcomes.pivot(index="seed", columns="condition", values=measure)
        rows += [
            {"condition": condition, "measure": measure}
            | {"reference": f"{key}={format_value(ensemble.conditions[reference][key])}"}
            | paired_effect(by_seed[condition] - by_seed[reference])
            for key, condition, reference in pairs
        ]
    effects = pd.DataFrame(rows)
    return effects.assign(p_holm=effects.groupby("measure")["p_value"].transform(holm))


def _pairs(ensemble: Ensemble) -> Iterator[tuple[str, int, int]]:
    """For each key, conditions against its lowest value (or the shuffle), all else equal."""
    for key in ensemble.keys:
        families: dict[tuple[object, ...], list[int]] = {}
        for number, values in enumerate(ensemble.conditions):
            others = tuple(value for name, value in values.items() if name != key)
            families.setdefault(others, []).append(number)
        for family in families.values():
            reference, *rest = reversed(family) if key == SHUFFLE else family
            yield from ((key, condition, reference) for condition in rest)
