"""Rules that leave out recordings with little activity."""

from collections.abc import Iterator
from typing import NamedTuple

import pandas as pd

from braindev.analyses.compare.spec import Design
from braindev.core import notices
from braindev.core.errors import InputError

log = notices.logger(__name__)

_UNEQUAL_SHARES = 0.1


class Rule(NamedTuple):
    """The first of `measures` is computed. A saved table may have another in its place."""

    flag: str
    least: float
    measures: tuple[str, ...]

    def column_in(self, rows: pd.DataFrame) -> str:
        for name in self.measures:
            if name in rows:
                return name
        raise InputError(
            f"{self.flag} needs spikes, or a table with a column {' or '.join(self.measures)}."
        )


def rules_of(design: Design) -> Iterator[Rule]:
    if design.min_active is not None:
        yield Rule("--min-active", design.min_active, ("active_electrodes", "active_channels"))
    if design.min_rate is not None:
        yield Rule("--min-rate", design.min_rate, ("well_mean_rate", "mean_rate"))


def needed_by(design: Design) -> list[str]:
    return [rule.measures[0] for rule in rules_of(design)]


def limits_in(rows: pd.DataFrame, design: Design) -> str:
    """Empty without rules."""
    return " or ".join(f"{rule.column_in(rows)} under {rule.least:g}" for rule in rules_of(design))


def reasons(rows: pd.DataFrame, design: Design) -> "pd.Series[str]":
    """None for a row that is kept."""
    found: list[list[str]] = [[] for _ in rows.index]
    for rule in rules_of(design):
        name = rule.column_in(rows)
        for own, value in zip(found, rows[name].astype(float), strict=True):
            if pd.isna(value):
                own.append(f"{name} is undefined")
            elif value < rule.least:
                own.append(f"{name} is {value:g}, under {rule.least:g}")
    return pd.Series(["; ".join(own) or None for own in found], rows.index, dtype=object)


def require_some(reasons: "pd.Series[str]") -> None:
    if reasons.notna().all():
        raise InputError("every recording is left out. See --table excluded.")


def counts_by_group(is_lost: "pd.Series[bool]", groups: "pd.Series[str]") -> str:
    counts = is_lost.groupby(groups, observed=True).agg(["sum", "size"])
    return "; ".join(f"{name}: {lost} of {size}" for name, lost, size in counts.itertuples())


def say_losses(rows: pd.DataFrame, design: Design, groups: "pd.Series[str]", source: str) -> None:
    """Even if there are none: other commands take --min-rate for the limit of one channel."""
    if not (limits := limits_in(rows, design)):
        return
    if not (is_lost := reasons(rows, design).notna()).any():
        log.info("%s: no recording has %s, so none is left out.", source, limits)
        return
    log.warning(
        "%s: the inclusion rules (%s) leave out %d of %d recordings. --table excluded lists them.",
        *(source, limits, is_lost.sum(), len(is_lost)),
    )
    shares = is_lost.groupby(groups, observed=True).mean()
    if round(shares.max() - shares.min(), 9) >= _UNEQUAL_SHARES:
        log.warning(
            "%s: the groups lose different shares (%s), so the rules may hide an effect or make "
            "one. Compare without them too.",
            *(source, counts_by_group(is_lost, groups)),
        )
