"""Statistics across cultures. The culture is the unit of replication.

A saved network keeps the culture's name that it had when it was saved. If two dishes were saved
under one name, tell them apart in the sample sheet.
"""

import itertools
from collections.abc import Sequence

import numpy as np
import pandas as pd

from braindev.algorithms import statistics
from braindev.analyses.graph.culture_networks import IDENTITY, title
from braindev.analyses.study.table import MeasureTable
from braindev.config.sections import format_value
from braindev.core import notices
from braindev.core.errors import InputError
from braindev.core.headings import plain_name
from braindev.core.ordering import natural_order
from braindev.core.streams import stream
from braindev.engine.ensemble import summarise
from braindev.engine.labels import with_labels

log = notices.logger(__name__)

_FEW_CULTURES = 5


def compare_cultures(table: MeasureTable, name: str, by: Sequence[str] | None) -> pd.DataFrame:
    """Return the table of this name, for cultures that are grouped by these labels.

    By default that is the age, or the group if no age is known.
    """
    has_only_groups = table.rows.age.isna().all() and table.rows.group.notna().any()
    by = table.labels_named(by or ["group" if has_only_groups and name != "trends" else "age"])
    if name == "samples":
        return table.rows[[*table.labels, *table.measures]] if table.were_named else table.rows
    if name == "distributions":
        rows = distributions(table, by)
    elif name == "conditions":
        rows = conditions(table, table.measures, by)
    elif name == "effects":
        rows = effects(table, table.measures, by)
    else:
        rows = trends(table, table.measures, by)
    return with_labels(rows, {"file": table.name})


def long_values(table: MeasureTable, measures: Sequence[str], by: Sequence[str]) -> pd.DataFrame:
    """Return one value for each culture, condition and measure: the median if there are several."""
    table.warn_of_similar_values(by)
    samples = grouped(table.rows, by)
    for name in by:
        lacking = samples[samples[name].isna()]
        silent = lacking.get("channels", pd.Series(1, lacking.index)) == 0
        if not silent.all() or len(lacking) == len(samples):
            culture = title(lacking.iloc[silent.argmin()].to_dict())
            raise InputError(f"{culture} has no {name}. {table.remedy}")
        for row in lacking.to_dict("records"):
            log.warning("%s: left out: it is silent, and has no %s.", title(row), name)
        samples = samples.drop(lacking.index)
    groups = ["group", *by, *table.labels_named(table.options.by or ())]
    block = plain_name(table.options.block or "")
    table.require_one_culture(samples, groups, block if block in samples else None)
    keys = list(dict.fromkeys([*by, "culture"]))
    merged = samples.culture[samples.duplicated(keys)].unique()
    if len(merged):
        log.warning(
            f"{len(merged)} culture(s) have several recordings of one {' and '.join(by)}, "
            "which count once, by their median: %s. If they are different cultures, name them "
            "in a column culture of the sample sheet.",
            notices.some_of(merged),
        )
    long = samples.melt(keys, list(measures), "measure", "value").astype({"value": float})
    long["measure"] = long["measure"].astype(pd.CategoricalDtype(list(measures)))
    return long.groupby(["measure", *keys], observed=True).value.median().reset_index()


def grouped(rows: pd.DataFrame, by: Sequence[str]) -> pd.DataFrame:
    """Return the rows with each further label of `by` as categories, in natural order.

    A further label is one that is not in `IDENTITY`. It may be empty, as a control's dose is.
    """
    for name in set(by).difference(IDENTITY):
        texts = rows[name].fillna("") if name in rows else pd.Series("", rows.index)
        order = sorted(set(texts.astype(str)), key=natural_order)
        rows = rows.assign(**{name: pd.Categorical(texts.astype(str), order)})
    return rows


def conditions(table: MeasureTable, measures: Sequence[str], by: Sequence[str]) -> pd.DataFrame:
    """Return the mean, spread and median of each measure over the cultures of each condition.

    The measures that are 1 by chance also get Wilcoxon's test against 1.
    """
    long = long_values(table, measures, by)
    groups = long.groupby(["measure", *by], observed=True).value
    rows = summarise(long, ["measure", *by]).assign(median=groups.median().to_numpy())
    p_values = groups.apply(lambda values: statistics.signed_rank_p(values - 1)).to_numpy()
    is_ratio = rows.measure.astype(str).str.contains("_norm$|^small_world|^components$")
    return rows.assign(p_against_1=np.where(is_ratio, p_values, np.nan))


def effects(table: MeasureTable, measures: Sequence[str], by: Sequence[str]) -> pd.DataFrame:
    """Return each measure's difference of medians for each pair of conditions, with rank tests."""
    rows, long = [], long_values(table, measures, by).dropna()
    _warn_of_repeats(long, "p_kruskal, p_exact and p_value")
    for measure, of_measure in long.groupby("measure", observed=True):
        groups = {k: v.to_numpy() for k, v in of_measure.groupby(list(by), observed=True).value}
        overall, post_hoc = statistics.kruskal_wallis(list(groups.values()))
        exact = statistics.exact_kruskal_p(list(groups.values()))
        for (i, first), (j, second) in itertools.combinations(enumerate(groups), 2):
            reference = ", ".join(f"{k}={format_value(v)}" for k, v in zip(by, first, strict=True))
            rows.append(
                {
                    "measure": measure,
                    **dict(zip(by, second, strict=True)),
                    "reference": reference,
                    "n": len(groups[second]),
                    "n_reference": len(groups[first]),
                    "difference": np.median(groups[second]) - np.median(groups[first]),
                    "p_kruskal": overall,
                    "p_value": post_hoc[i, j],
                    "p_exact": exact,
                }
            )
    if not rows:
        raise InputError(f"an effect needs two values of {' or '.join(by)}, and there is one.")
    effects = pd.DataFrame(rows)
    if effects[["n", "n_reference"]].to_numpy().min() < _FEW_CULTURES:
        log.warning(
            f"With under {_FEW_CULTURES} cultures in a condition, p_kruskal and p_value are "
            "rough, and can be too small. See p_exact."
        )
    return effects


def trends(table: MeasureTable, measures: Sequence[str], by: Sequence[str] = ()) -> pd.DataFrame:
    """Return Spearman's correlation of each measure with age, in each group.

    A row with no culture pools the group's cultures. A row for each culture follows it.
    """
    by = [name for name in by if name not in ("age", "culture")]
    long = long_values(table, measures, ["age", *by])
    _warn_of_repeats(long, "the pooled p_value")
    return pd.DataFrame(
        {
            **dict(zip(["measure", *by], key, strict=True)),
            "culture": culture,
            **statistics.correlation(rows.age, rows.value, ranked=True),
            "cultures": rows.dropna().culture.nunique(),
        }
        for key, of_group in long.groupby(["measure", *by], observed=True)
        for culture, rows in [(None, of_group), *of_group.groupby("culture")]
    )


def distributions(table: MeasureTable, by: Sequence[str]) -> pd.DataFrame:
    """Return log-normal fits of pooled rates and weights, and how weight goes with length."""
    assert table.networks is not None
    long_values(table, [], by)  # For its checks of the labels.
    rows, rng = [], stream(table.networks.options.seed, "lilliefors")
    for measure, name in (("rate", "nodes"), ("weight", "edges")):
        pooled = _included(table.networks.table(name), table)
        if measure not in pooled:
            continue
        for key, of_condition in grouped(pooled, by).groupby(list(by), observed=True):
            row = {"measure": measure, **dict(zip(by, key, strict=True))}
            row |= statistics.log_normal_fit(of_condition[measure].abs(), rng)
            if measure == "weight":
                with_length = statistics.correlation(
                    of_condition.weight.abs(), of_condition.length, ranked=True
                )
                row |= {"r_length": with_length["r"], "p_length": with_length["p_value"]}
            rows.append(row)
    return pd.DataFrame(rows)


def _included(rows: pd.DataFrame, table: MeasureTable) -> pd.DataFrame:
    """Return the rows of nodes or edges whose recordings are not left out."""

    def identities(frame: pd.DataFrame) -> pd.MultiIndex:
        return pd.MultiIndex.from_frame(frame[["file", "well", "culture"]].fillna(""))

    if rows.empty:
        return rows
    return rows[identities(rows).isin(identities(table.rows))]


def _warn_of_repeats(long: pd.DataFrame, columns: str) -> None:
    """Warn if these columns' tests treat several recordings of one culture as independent."""
    if long.duplicated(["measure", "culture"]).any() and long.culture.nunique() > 1:
        log.warning(
            f"Some cultures were recorded several times, and for {columns} those recordings count "
            "as independent, which they are not."
        )
