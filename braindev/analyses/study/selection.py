"""Which recordings a study uses: --where, the column `exclude` and the inclusion rules."""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from braindev.analyses.study.spec import StudyOptions
from braindev.analyses.study.table import MeasureTable
from braindev.core import notices
from braindev.core.errors import InputError

log = notices.logger(__name__)

UNEQUAL_SHARES = 0.1
"""Groups whose shares of lost values differ by this much or more are warned of."""

_EXCLUDING_LABELS = ["exclude", "excluded", "sample_excluded"]
_NO = ("0", "no", "n", "false", "f", "-", "na", "n/a", "nan", "none", "keep", "include", "included")
_YES = ("1", "yes", "y", "true", "t", "x", "exclude", "excluded")


def selected(table: MeasureTable) -> MeasureTable:
    """Return the table with only the rows that --where asks for, and their baselines.

    Conditions on one label are alternatives. Those on different labels must all hold.
    """
    options, rows = table.options, table.rows
    if not options.where:
        return table
    by_label: dict[str, pd.Series[bool]] = {}
    for typed_label, typed in options.conditions:
        label = table.filled_label(typed_label, "--where")
        by_label[label] = table.rows_with(label, typed, "--where") | by_label.get(label, False)
    is_kept = pd.DataFrame(by_label).all(axis=1)
    if not is_kept.any():
        raise InputError(f"no recording has {' and '.join(options.where)}, as --where asks.")
    if options.baseline_condition:
        typed_label, typed = options.baseline_condition
        label = table.filled_label(typed_label, "--baseline")
        is_baseline = table.rows_with(label, typed, "--baseline")
        is_kept |= is_baseline & rows.culture.isin(rows.culture[is_kept])
    return replace(table, rows=rows[is_kept].reset_index(drop=True), unselected=(~is_kept).sum())


def marked_reasons(rows: pd.DataFrame, source: str) -> "pd.Series[str]":
    """Return each row's reason in the column `exclude`, or None, and say how many have one.

    A cell that says no, such as an empty one, "no", "0" or "false", keeps its row. A bare "yes"
    excludes it without a reason of its own.
    """
    reasons = pd.Series([None] * len(rows), rows.index, dtype=object)
    for name in rows.columns.intersection(_EXCLUDING_LABELS):
        cells = rows[name].dropna().astype(str)
        cells = cells[~cells.str.casefold().isin(_NO)]
        is_bare = cells.str.casefold().isin(_YES)
        reasons[cells.index] = cells.mask(is_bare, "it is marked in the column exclude")
    if reasons.notna().any():
        log.warning(
            f"%s: the column exclude leaves out {reasons.count()} of {len(rows)} recordings. "
            "--table excluded lists them.",
            source,
        )
    return reasons


class Rule(NamedTuple):
    """An inclusion rule: a recording is left out if its measure is below `least`.

    The first of `measures` is the one that is computed. A saved table may have another in its
    place.
    """

    flag: str
    least: float
    measures: tuple[str, ...]

    def column_in(self, rows: pd.DataFrame) -> str:
        """Return the first of the rule's measures that the rows have. Refuse rows with none."""
        for name in self.measures:
            if name in rows:
                return name
        raise InputError(
            f"{self.flag} needs spikes, or a table with a column {' or '.join(self.measures)}."
        )


def inclusion_rules(options: StudyOptions) -> Iterator[Rule]:
    """Yield the rules that --min-active and --min-rate set."""
    if options.min_active is not None:
        yield Rule("--min-active", options.min_active, ("active_electrodes", "active_channels"))
    if options.min_rate is not None:
        yield Rule("--min-rate", options.min_rate, ("well_mean_rate", "mean_rate"))


def limits_in(rows: pd.DataFrame, options: StudyOptions) -> str:
    """Return the rules in words, such as "mean_rate under 0.1", or "" if there are none."""
    return " or ".join(
        f"{rule.column_in(rows)} under {rule.least:g}" for rule in inclusion_rules(options)
    )


def reasons_to_exclude(rows: pd.DataFrame, options: StudyOptions) -> "pd.Series[str]":
    """Return the rules that each row fails, in words, or None for a row that is kept."""
    reasons_by_row: list[list[str]] = [[] for _ in rows.index]
    for rule in inclusion_rules(options):
        name = rule.column_in(rows)
        for reasons, value in zip(reasons_by_row, rows[name].astype(float), strict=True):
            if pd.isna(value):
                reasons.append(f"{name} is undefined")
            elif value < rule.least:
                reasons.append(f"{name} is {value:g}, under {rule.least:g}")
    return pd.Series(
        ["; ".join(reasons) or None for reasons in reasons_by_row], rows.index, dtype=object
    )


def require_some(reasons: "pd.Series[str]") -> None:
    """Refuse a study in which every recording has a reason to be left out."""
    if reasons.notna().all():
        raise InputError("every recording is left out. See --table excluded.")


def counts_by_group(is_lost: "pd.Series[bool]", groups: "pd.Series[str]") -> str:
    """Return how many rows each group loses, as in "drug: 7 of 24; vehicle: 0 of 24"."""
    counts = is_lost.groupby(groups, observed=True).agg(["sum", "size"])
    return "; ".join(f"{name}: {lost} of {size}" for name, lost, size in counts.itertuples())


def report_exclusions(
    rows: pd.DataFrame, options: StudyOptions, groups: "pd.Series[str]", source: str
) -> None:
    """Say how many recordings the rules leave out, and warn if the groups lose unequal shares.

    It says so even if none is left out, since other commands take --min-rate for the limit of one
    channel.
    """
    limits = limits_in(rows, options)
    if not limits:
        return
    is_lost = reasons_to_exclude(rows, options).notna()
    if not is_lost.any():
        log.info("%s: no recording has %s, so none is left out.", source, limits)
        return
    log.warning(
        "%s: the inclusion rules (%s) leave out %d of %d recordings. --table excluded lists them.",
        source,
        limits,
        is_lost.sum(),
        len(is_lost),
    )
    shares = is_lost.groupby(groups, observed=True).mean()
    if round(shares.max() - shares.min(), 9) >= UNEQUAL_SHARES:
        log.warning(
            "%s: the groups lose different shares (%s), so the rules may hide an effect or make "
            "one. Compare without them too.",
            source,
            counts_by_group(is_lost, groups),
        )


def without_excluded(table: MeasureTable) -> MeasureTable:
    """Return the table without the rows that are marked, or that its options' rules leave out."""
    rows, options = table.rows, table.options
    reasons = marked_reasons(rows, table.name)
    if any(inclusion_rules(options)):
        by = [name for name in table.labels_named(options.by or ()) if name != "age"]
        groups = rows[by or ["group"]].fillna("").astype(str).agg(", ".join, axis=1)
        report_exclusions(rows, options, groups, table.name)
        reasons = reasons.where(reasons.notna(), reasons_to_exclude(rows, options))
    require_some(reasons)
    return replace(table, rows=rows[reasons.isna()].reset_index(drop=True))
