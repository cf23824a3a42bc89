"""The tables of `analyze graph`."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from braindev.analysis.graph import topology
from braindev.core import progress
from braindev.core.errors import InputError, require_choice
from braindev.core.networks import NetworkSeries
from braindev.tables.defaults import GRAPH_TABLES, MAX_DRAWS, NULLS, SEED, check_seed
from braindev.tables.sources import Opened


def graph_table(
    source: Opened,
    report: progress.Report = progress.ignore,
    *,
    table: str = GRAPH_TABLES[0],
    steps: Sequence[int] | None = None,
    nulls: int = NULLS,
    seed: int = SEED,
    directed: bool | None = None,
) -> pd.DataFrame:
    table = require_choice("table", table, GRAPH_TABLES)
    check_seed(seed)
    if not 0 <= nulls <= MAX_DRAWS:
        raise InputError(f"--nulls must be from 0 to {MAX_DRAWS:,}, not {nulls}.")
    series = source.networks(directed)
    chosen = choose_snapshots(series, steps, source.name)
    parts: list[dict[str, Any]] = []
    for index in chosen:
        report(len(parts), len(chosen))
        adjacency = series[index]
        columns: dict[str, Any] = {"file": source.name, "step": series.steps[index]}
        if table == "degrees":
            columns |= topology.degree_counts(adjacency)
        elif table == "nodes":
            columns |= {"node": np.arange(len(adjacency)), "name": series.names}
            columns |= topology.node_measures(adjacency)
        else:
            columns |= topology.small_world(adjacency, series.directed, nulls, seed)
            columns |= topology.structure(adjacency, series.directed, seed)
            columns |= {name: values[index] for name, values in series.counters.items()}
            columns["directed"] = series.directed
        parts.append(columns)
    if table == "snapshots":
        return pd.DataFrame(parts)
    return pd.concat(map(pd.DataFrame, parts), ignore_index=True)


def choose_snapshots(series: NetworkSeries, steps: Sequence[int] | None, name: str) -> list[int]:
    """The indices of the snapshots at these steps; -1 stands for the last."""
    if not steps:
        return list(range(len(series)))
    index_of = {int(step): index for index, step in enumerate(series.steps)} | {-1: len(series) - 1}
    for step in steps:
        if step not in index_of:
            closest = min(series.steps.tolist(), key=lambda taken: abs(taken - step))
            raise InputError(f"{name} has no snapshot at step {step}. The nearest is {closest}.")
    return sorted({index_of[step] for step in steps})
