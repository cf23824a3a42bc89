"""The tables of `analyze graph`."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from braindev.algorithms.graph import wiring
from braindev.algorithms.graph.topology import Topology, hub_scores
from braindev.analyses.graph.snapshots import (
    Snapshot,
    all_snapshots,
    snapshots,
    warn_of_no_snapshot,
)
from braindev.analyses.graph.spec import MOTIF_SUMMARY, WITH_MODULES, GraphOptions
from braindev.core import notices
from braindev.core.errors import InputError
from braindev.core.geometry import distances
from braindev.core.kinds import Kind
from braindev.engine.batch import Batch
from braindev.engine.tasks import TaskContext, joined
from braindev.sources.base import OpenSource
from braindev.system import progress

log = notices.logger(__name__)


# Why values of the graph's tables are missing. These tables have no column for a note.

# Each reason for a missing value, with the columns that it explains.
_OF_THE_GRAPH = {
    "there is only one node": "density reachable efficiency_weighted",
    "there is no path to another node": "path_length path_length_weighted",
    "there are no edges": "modularity",
    "a graph or module has only one node": "efficiency",
    "there are no edges whose ends have positions": "mean_length separation wiring_cost",
    "no edge joins such hubs across modules": "rich_club",
    "no pair lies at that distance": "probability",
}
_OF_THE_NULLS = {
    "the null graphs have no triangles": "clustering_norm clustering_weighted_norm",
    "the null graphs have no triangles or paths": "small_world small_world_weighted",
    "the null graphs have no such paths": (
        "path_length_norm path_length_weighted_norm efficiency_norm"
    ),
    "the null graphs lack the motif": "count_norm",
    "the null graphs all have the same count": "z_score",
    "the null graphs have no edges whose ends have positions": "wiring_cost_null",
    "the graph or all its null graphs have no rich club": "rich_club_norm",
}


def warn_of_empty_cells(rows: pd.DataFrame, title: str, nulls: int | None) -> None:
    """Say in one warning why these rows lack values, unless it is because `nulls` is 0."""
    reasons = _OF_THE_GRAPH if nulls == 0 else _OF_THE_GRAPH | _OF_THE_NULLS
    with_gaps = set(rows.columns[rows.isna().any()])
    explained = []
    for reason, columns in reasons.items():
        if empty := [name for name in columns.split() if name in with_gaps]:
            explained.append(f"{', '.join(empty)} where {reason}")
    if explained:
        log.warning("%s: some cells are empty: %s.", title, "; ".join(explained))


# The tables of `analyze graph`.

_MOST_NODES_FOR_SLOW_TABLES = 5000
_MOST_LISTED_EDGES = 20_000_000


def of_each_snapshot(source: OpenSource, options: GraphOptions, task: TaskContext) -> pd.DataFrame:
    """Return the table that the task names, for each chosen snapshot of a source."""
    chosen = snapshots(source, _with_steps(options, task.table), task)
    if task.table == "snapshots":
        rows = pd.DataFrame([snapshot.labels | overview(snapshot) for snapshot in chosen])
    else:
        rows = joined([snapshot.rows(TABLES[task.table](snapshot)) for snapshot in chosen])
    warn_of_empty_cells(rows, source.name, options.nulls)
    return rows


def of_last(source: OpenSource, options: GraphOptions, task: TaskContext) -> pd.DataFrame:
    """Return the table `snapshots` for the last snapshot alone. A run with none gets a bare row."""
    if source.kind == Kind.RUNS and not source.has_networks:
        warn_of_no_snapshot(source)
        return pd.DataFrame({"file": [source.name]})
    return of_each_snapshot(source, replace(options, steps=[-1]), replace(task, table="snapshots"))


def summary(source: OpenSource, options: GraphOptions, task: TaskContext) -> pd.DataFrame:
    """Return one of the `SUMMARIES` for the chosen snapshots, or by default for the last."""
    steps = [-1] if options.steps is None else options.steps
    chosen = snapshots(source, replace(options, steps=steps), task)

    def table_of(snapshot: Snapshot, name: str) -> pd.DataFrame:
        return snapshot_tables([snapshot], name)[0]

    return pd.DataFrame(
        [snapshot.labels | summarise_network(snapshot, task.table, table_of) for snapshot in chosen]
    )


def summarise_network(
    snapshot: Snapshot, name: str, table_of: Callable[[Snapshot, str], pd.DataFrame]
) -> dict[str, object]:
    """Return the measures of one of the `SUMMARIES`, from the tables that `table_of` gives."""
    if name == "size":
        return {"neurons": len(snapshot.whole)}
    if name == "hub-summary":
        return {"hub_share": (table_of(snapshot, "hubs").hub_score == 4).mean()}
    if name == "motif-summary":
        ratios = table_of(snapshot, "motifs").count_norm
        return {column.name: ratio for column, ratio in zip(MOTIF_SUMMARY, ratios, strict=True)}
    modules = table_of(snapshot, "modules")
    return {
        "modules": int((modules.nodes > 1).sum()),
        "wiring_cost_inside": modules.wiring_cost.sum(skipna=False),
        "wiring_cost_inside_null": modules.wiring_cost_null.sum(skipna=False),
    }


def snapshot_tables(
    chosen: list[Snapshot], name: str, on_progress: progress.ProgressCallback = progress.ignore
) -> list[pd.DataFrame]:
    """Return a table of `analyze graph` for each of these snapshots."""
    if name not in TABLES:
        return pooled_tables(chosen, name, on_progress)
    frames: list[pd.DataFrame] = []
    for snapshot in chosen:
        on_progress(len(frames), len(chosen))
        frames.append(snapshot.rows(TABLES[name](snapshot)))
    return frames


def pooled(batch: Batch, options: GraphOptions, task: TaskContext) -> pd.DataFrame:
    """Return the table `hubs` or `rich-club` for all sources at once.

    They need them all, since hub scores are pooled over a culture's files.
    """
    with batch.progress() as on_progress:
        chosen = all_snapshots(batch, _with_steps(options, task.table), on_progress)
        frames = pooled_tables(chosen, task.table, on_progress)
    for snapshot, rows in zip(chosen, frames, strict=True):
        warn_of_empty_cells(rows, snapshot.topology.title, options.nulls)
    return joined(frames)


def _with_steps(options: GraphOptions, table: str) -> GraphOptions:
    """Return the options with the last snapshot as the default, if the table needs modules.

    Modules take too long to find in every snapshot unasked.
    """
    if table in WITH_MODULES and options.steps is None:
        return replace(options, steps=[-1])
    return options


def overview(snapshot: Snapshot) -> dict[str, object]:
    """Return a snapshot's measures for the table `snapshots`."""
    topology, graph = snapshot.topology, snapshot.topology.graph
    row: dict[str, object] = {**topology.overview()}
    if graph is not snapshot.whole:
        row["components"] = snapshot.whole.components().max() + 1
    if graph.series.signed:
        row |= wiring.balance_overview(graph)
    if (positions := graph.positions) is not None:
        row["mean_length"] = wiring.mean_length(graph, positions)
    row |= {name: values[snapshot.index] for name, values in graph.series.counters.items()}
    return row | {"directed": graph.directed, "nulls": topology.nulls}


def _nodes(snapshot: Snapshot) -> dict[str, Any]:
    """Return the columns of the table `nodes`."""
    graph = snapshot.topology.graph
    columns = snapshot.node_names() | snapshot.topology.nodes()
    if graph.series.signed:
        columns |= wiring.input_balance(graph)
    positions = graph.positions
    if positions is None:
        return columns
    return columns | dict(zip("xyz", positions.T, strict=False))


def _edges(snapshot: Snapshot) -> dict[str, Any]:
    """Return the columns of the table `edges`. An undirected edge is listed once."""
    graph = snapshot.topology.graph
    if graph.edges > _MOST_LISTED_EDGES:
        raise InputError(f"{snapshot.topology.title} has too many edges to list. See `export`.")
    ends = np.nonzero(graph.values if graph.directed else np.triu(graph.values))
    names, positions = np.array(graph.names, object), graph.positions
    columns = {"source": names[ends[0]], "target": names[ends[1]], "weight": graph.values[ends]}
    lengths = np.nan if positions is None else distances(positions)[ends]
    return columns | {"length": lengths, "directed": graph.directed}


def _small_enough(snapshot: Snapshot) -> Topology:
    """Return the snapshot's topology, and refuse one with too many nodes for modules and hubs."""
    topology = snapshot.topology
    if len(topology.graph) > _MOST_NODES_FOR_SLOW_TABLES:
        raise InputError(
            f"{topology.title} has {len(topology.graph):,} nodes, and the limit for modules and "
            f"hubs is {_MOST_NODES_FOR_SLOW_TABLES:,}. Its default table has the modularity."
        )
    return topology


TABLES: dict[str, Callable[[Snapshot], Mapping[str, Any]]] = {
    "degrees": lambda snapshot: snapshot.topology.degree_counts(),
    "nodes": _nodes,
    "edges": _edges,
    "motifs": lambda snapshot: snapshot.topology.motifs(),
    "modules": lambda snapshot: _small_enough(snapshot).modules(),
    "asymmetry": lambda snapshot: wiring.asymmetry_counts(snapshot.topology.graph),
    "lengths": lambda snapshot: wiring.length_counts(
        snapshot.topology.graph, snapshot.topology.title
    ),
}


def pooled_tables(
    chosen: list[Snapshot], table: str, on_progress: progress.ProgressCallback = progress.ignore
) -> list[pd.DataFrame]:
    """Return the table `hubs` or `rich-club` for each snapshot.

    Hub scores are ranked over all the snapshots of a culture.
    """
    cultures: dict[object, list[Snapshot]] = {}
    for snapshot in chosen:
        cultures.setdefault(snapshot.labels.get("culture") or snapshot.source, []).append(snapshot)
    frames: dict[Snapshot, pd.DataFrame] = {}
    for of_culture in cultures.values():
        topologies = [_small_enough(snapshot) for snapshot in of_culture]
        for snapshot, scores in zip(of_culture, hub_scores(topologies), strict=True):
            on_progress(len(frames), len(chosen))
            if table == "hubs":
                frames[snapshot] = snapshot.rows(
                    snapshot.node_names() | snapshot.topology.hubs(scores)
                )
            else:
                if not snapshot.whole.series.weighted:
                    log.warning(
                        "%s has no weights, so its weighted rich club is 1 whatever its wiring, "
                        "and --null has no effect.",
                        snapshot.topology.title,
                    )
                frames[snapshot] = snapshot.rows(snapshot.topology.rich_club(scores))
    return [frames[snapshot] for snapshot in chosen]
