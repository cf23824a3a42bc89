"""The tables of `analyze dfa`."""

import logging
from collections.abc import Sequence

import pandas as pd

from braindev.analysis.bursts import mean_gap_intervals
from braindev.analysis.dfa import MIN_BOX, Boxes, Dfa, dfa
from braindev.core import progress
from braindev.core.arrays import Array
from braindev.core.errors import InputError, require_choice
from braindev.runs.reader import Run
from braindev.tables.defaults import DFA_TABLES
from braindev.tables.sources import Opened

log = logging.getLogger(__name__)


def dfa_table(
    source: Opened,
    report: progress.Report = progress.ignore,
    *,
    table: str = DFA_TABLES[0],
    column: str | None = None,
    min_box: int | None = None,
    max_box: int | None = None,
    boxes: Sequence[int] | None = None,
) -> pd.DataFrame:
    table = require_choice("table", table, DFA_TABLES)
    sizes = Boxes(MIN_BOX if min_box is None else min_box, max_box, boxes)
    if isinstance(source.content, Run):
        if column is not None:
            raise InputError(f"{source.name} is a run, and --column is for tables of numbers.")
        series = run_intervals(source.content)
    else:
        series = {"values": source.numbers(column)}
    results: dict[str, Dfa] = {}
    for name, values in series.items():
        report(len(results), len(series))
        results[name] = dfa(values, sizes)
        _warn_if_doubtful(results[name], f"{source.name} ({name})")
    if table == "fluctuations":
        parts = [_fluctuation_rows(source.name, *item) for item in results.items()]
        return pd.concat(parts, ignore_index=True)
    rows = pd.DataFrame(_exponent_row(source.name, *item) for item in results.items())
    return rows.astype({"min_box": "Int64", "max_box": "Int64"})


def run_intervals(run: Run) -> dict[str, Array]:
    """The intervals between the bursts of the input, where it has any, and of the network."""
    network = {"network": mean_gap_intervals(run.spike_counts())}
    driving = run.config.model.input_intervals(run.read, run.steps)
    return network if driving is None else {"input": driving, **network}


def _warn_if_doubtful(result: Dfa, name: str) -> None:
    if result.undefined:
        log.warning("%s: no DFA exponent: %s.", name, result.undefined)
    elif result.length < 100 * MIN_BOX:
        log.warning(
            "%s: with %d values, fewer than %d, the DFA exponent is only a rough estimate.",
            *(name, result.length, 100 * MIN_BOX),
        )


def _exponent_row(file: str, series: str, result: Dfa) -> dict[str, object]:
    return {
        "file": file,
        "series": series,
        "n": result.length,
        "exponent": result.exponent,
        "r_squared": result.r_squared,
        "min_box": min(result.boxes, default=None),
        "max_box": max(result.boxes, default=None),
        "note": result.undefined,
    }


def _fluctuation_rows(file: str, series: str, result: Dfa) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "file": file,
            "series": series,
            "box": result.boxes,
            "fluctuation": result.fluctuations,
            "fit": 10**result.intercept * result.boxes**result.exponent,
        }
    )
