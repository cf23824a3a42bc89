"""What is measured of one graph, and how it compares with null graphs."""

import statistics
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from braindev.algorithms.graph import modules, weighted
from braindev.algorithms.graph.binary import (
    Distances,
    node_clustering,
    ratio,
    share,
    stack_of,
    undirected_clustering,
)
from braindev.algorithms.graph.graph import Graph
from braindev.algorithms.graph.motifs import TRIADS, motif_counts
from braindev.algorithms.graph.nulls import (
    Rewirer,
    dense_random_means,
    measure_as_drawn,
    possible_edges,
    random_graph,
    random_means,
)
from braindev.core import notices
from braindev.core.arrays import Array, Floats, Integers
from braindev.core.geometry import distances
from braindev.core.streams import stream

log = notices.logger(__name__)

SCORES = (1, 2, 3, 4)

_FEWEST_NODES_FOR_THREADS = 250  # With fewer, most of the time is Python's.

Columns = dict[str, Array]


def _normalised(
    real: tuple[float, float], null: tuple[float, float], suffix: str = ""
) -> dict[str, float]:
    """Return clustering and path length, their ratios to the nulls', and the small-world index."""
    clustering, path_length = ratio(real[0], null[0]), ratio(real[1], null[1])
    return {
        f"clustering{suffix}": real[0],
        f"path_length{suffix}": real[1],
        f"clustering{suffix}_norm": clustering,
        f"path_length{suffix}_norm": path_length,
        f"small_world{suffix}": ratio(clustering, path_length),
    }


def small_world(
    adjacency: Array,
    directed: bool,
    nulls: int,
    seed: int,
    means: tuple[float, float] | None = None,
) -> dict[str, float]:
    """Return a binary graph's size, clustering, path length and small-world index.

    It is compared with random graphs, unless the `means` of other null graphs are given.
    """
    nodes = len(adjacency)
    edges = int(np.count_nonzero(adjacency)) // (1 if directed else 2)
    paths = Distances.of(adjacency)
    real = float(node_clustering(adjacency).mean()), paths.path_length
    return {
        "nodes": nodes,
        "edges": edges,
        "density": ratio(edges, possible_edges(nodes, directed)),
        **_normalised(real, means or random_means(nodes, edges, directed, nulls, seed)),
        "reachable": paths.reachable,
        "efficiency": paths.efficiency,
    }


def small_worlds(states: Array, nodes: int, nulls: int, seed: int) -> list[dict[str, float]]:
    """Return the mean degree, clustering, path length and small-world index of undirected graphs.

    `states` is [graph, pair], with the pairs in the order of `np.triu_indices`. A graph that is
    dense enough is compared with the closed form for random graphs, and any other with drawn ones.
    """
    # Read backwards, the upper triangle is the lower one of the graph with its nodes reversed.
    rows = stack_of(states[:, ::-1], nodes, directed=False)
    clustering, found = undirected_clustering(rows)[:, ::-1], []
    for state, of_nodes, paths in zip(states, clustering, Distances.of_stack(rows), strict=True):
        edges = int(np.count_nonzero(state))
        exact = dense_random_means(nodes, edges) if nulls else None
        null = exact or random_means(nodes, edges, False, nulls, seed)
        real = float(of_nodes.mean()), paths.path_length
        found.append({"mean_degree": 2 * edges / nodes, **_normalised(real, null)})
    return found


def _binary_measures(weights: Array) -> tuple[float, float]:
    """Return the mean clustering and the path length, ignoring the weights."""
    adjacency = (weights != 0).view(np.uint8)
    return float(node_clustering(adjacency).mean()), Distances.of(adjacency).path_length


def _weighted_measures(weights: Array) -> tuple[float, float]:
    """Return the mean weighted clustering and the weighted path length."""
    return float(weighted.weighted_clustering(weights).mean()), weighted.weighted_paths(weights)[0]


@dataclass(eq=False)
class Topology:
    """The measures of one graph, and their comparison with null graphs.

    Every comparison uses the same null graphs. `title` is for warnings. Random draws are made on
    the nodes in order of name, so that reordering a file changes nothing. `to_single_nodes` is as
    in `consensus_modules`. `jobs` threads measure the null graphs.
    """

    graph: Graph
    title: str
    null: str
    nulls: int
    partitions: int
    seed: int
    to_single_nodes: bool = False
    jobs: int = 1

    @cached_property
    def _by_name(self) -> Graph:
        return self.graph.by_name()

    def _null_graphs(self) -> Iterator[Array]:
        """Yield the weights of each null graph, with the nodes in the graph's order."""
        graph_order = np.ix_(self.graph.places, self.graph.places)
        for drawn in self._draw_nulls():
            yield drawn if self._by_name is self.graph else drawn[graph_order]

    def _draw_nulls(self) -> Iterator[Array]:
        """Yield the weights of each null graph, with the nodes in order of name.

        They are the real graph's weights, moved with its edges or dealt out at random.
        """
        graph, n = self._by_name, len(self.graph)
        weights = graph.weights if graph.series.weighted else graph.adjacency
        rng = stream(self.seed, "null graphs", n, graph.edges)
        if self.null == "rewired" and self.nulls:
            rewirer = Rewirer(weights, rng)
            yield from (rewirer.draw() for _ in range(self.nulls))
            if graph.edges and not rewirer.swaps:
                why = "no swap exists" if rewirer.none_exists() else "no swap was found"
                log.warning("%s: %s, so every rewired graph is the graph itself.", self.title, why)
            return
        each_edge_once = weights if graph.directed else np.triu(weights)
        for _ in range(self.nulls):
            drawn = random_graph(n, graph.edges, graph.directed, rng)
            drawn = (drawn if graph.directed else np.triu(drawn)).astype(weights.dtype)
            drawn[drawn != 0] = rng.permutation(each_edge_once[each_edge_once != 0])
            yield drawn if graph.directed else drawn + drawn.T

    def _null_values(self, measure: Callable[[Array], object], count: int) -> Floats:
        """Return [null graph, value]: the `count` values that `measure` gives for each."""
        graphs = self._null_graphs()
        if self.jobs == 1 or len(self.graph) < _FEWEST_NODES_FOR_THREADS:
            values = [measure(each) for each in graphs]
        else:
            values = measure_as_drawn(measure, graphs, self.nulls, self.jobs)
            next(graphs, None)  # Any warning comes after the last graph.
        return np.array(values, float).reshape(-1, count)

    def _null_means(self, measure: Callable[[Array], object], count: int) -> list[float]:
        """Return the mean of each value of `measure`, over the null graphs that define it."""
        columns = (values[np.isfinite(values)] for values in self._null_values(measure, count).T)
        return [statistics.mean(values.tolist()) if len(values) else np.nan for values in columns]

    def overview(self) -> dict[str, float]:
        """Return the measures of the whole graph, as one row of a table."""
        graph, measures = self.graph, []
        if self.null == "rewired":
            measures.append(_binary_measures)
        if graph.series.weighted:
            measures.append(_weighted_measures)
        means: list[float] = []
        if measures:
            means = self._null_means(
                lambda weights: [measure(weights) for measure in measures], 2 * len(measures)
            )
        binary = (means[0], means[1]) if self.null == "rewired" else None
        row = small_world(graph.adjacency, graph.directed, self.nulls, self.seed, binary)
        in_degree, out_degree = self._degrees
        strongly_connected = row["reachable"] == 1
        strengths = self._by_name.weights if graph.series.weighted else self._by_name.adjacency
        row |= {
            "components": 1 if strongly_connected else graph.components().max() + 1,
            "strong_components": 1 if strongly_connected else graph.components("strong").max() + 1,
            "modularity": modules.louvain(strengths, stream(self.seed, "modules"))[1],
            "in_degree_sd": float(in_degree.std()),
            "out_degree_sd": float(out_degree.std()),
        }
        if graph.series.weighted:
            path_length, efficiency = weighted.weighted_paths(graph.weights)
            real = float(weighted.weighted_clustering(graph.weights).mean()), path_length
            row |= _normalised(real, (means[-2], means[-1]), "_weighted")
            row["efficiency_weighted"] = efficiency
        return row

    @cached_property
    def _degrees(self) -> tuple[Array, Array]:
        """The in-degree and the out-degree of each node."""
        adjacency = self.graph.adjacency
        return adjacency.sum(axis=0, dtype=np.int32), adjacency.sum(axis=1, dtype=np.int32)

    def degree_counts(self) -> Columns:
        """Return how many nodes have each in-degree and out-degree, from 0 to the largest."""
        in_degree, out_degree = self._degrees
        size = max(in_degree.max(), out_degree.max()) + 1
        return {
            "degree": np.arange(size),
            "in_count": np.bincount(in_degree, minlength=size),
            "out_count": np.bincount(out_degree, minlength=size),
        }

    def nodes(self) -> Columns:
        """Return each node's degrees, clustering and path length, and any weighted measures."""
        graph = self.graph
        paths = Distances.of(graph.adjacency)
        columns = {
            "in_degree": self._degrees[0],
            "out_degree": self._degrees[1],
            "clustering": node_clustering(graph.adjacency),
            "path_length": paths.total / np.where(paths.reached, paths.reached, np.nan),
            "reached": paths.reached,
        }
        if graph.series.weighted:
            columns["in_strength"], columns["out_strength"] = (graph.weights.sum(k) for k in (0, 1))
            columns["clustering_weighted"] = weighted.weighted_clustering(graph.weights)
        return columns

    def motifs(self) -> Columns:
        """Return the count of each triad, and how it compares with the null graphs' counts."""
        counts = motif_counts(self.graph.adjacency)
        drawn = self._null_values(motif_counts, len(TRIADS))
        mean = drawn.mean(axis=0) if len(drawn) else np.full(len(TRIADS), np.nan)
        spread = drawn.std(axis=0, ddof=1) if len(drawn) > 1 else np.zeros(len(TRIADS))
        return {
            "motif": np.arange(len(TRIADS)) + 1,
            "triad": np.array(list(TRIADS), object),
            "count": counts,
            "count_null": mean,
            "count_norm": counts / np.where(mean > 0, mean, np.nan),
            "z_score": (counts - mean) / np.where(spread > 0, spread, np.nan),
        }

    @cached_property
    def module(self) -> Integers:
        """The consensus module of each node."""
        rng = stream(self.seed, "consensus")
        in_name_order = modules.consensus_modules(
            self._by_name.weights, self.partitions, rng, to_single_nodes=self.to_single_nodes
        )
        return in_name_order[self.graph.places]

    def modules(self) -> Columns:
        """Return the size, efficiency and edge lengths of each module.

        `wiring_cost` is the module's share of the length of all edges.
        """
        graph, sizes = self.graph, np.bincount(self.module)
        members = [np.flatnonzero(self.module == k) for k in range(len(sizes))]
        blocks = [np.ix_(nodes, nodes) for nodes in members]
        places = graph.positions
        apart = np.full(graph.values.shape, np.nan) if places is None else distances(places)

        def measure(weights: Array) -> list[float]:
            """Return the efficiency of each module, followed by the wiring cost of each."""
            lengths = np.where(weights != 0, apart, 0)
            costs = [share(lengths[block].sum(), lengths.sum()) for block in blocks]
            efficiencies = [weighted.weighted_paths(weights[block])[1] for block in blocks]
            return [*efficiencies, *costs]

        efficiency, cost = np.reshape(measure(graph.weights), (2, -1))
        null = np.reshape(self._null_means(measure, 2 * len(sizes)), (2, -1))
        edge_lengths = [apart[block][graph.adjacency[block] != 0] for block in blocks]
        ways = 1 if graph.directed else 2
        return {
            "module": np.arange(len(sizes)),
            "nodes": sizes,
            "edges": np.array([len(lengths) // ways for lengths in edge_lengths]),
            "efficiency": efficiency,
            "efficiency_norm": efficiency / np.where(null[0] > 0, null[0], np.nan),
            "separation": np.array(
                [ratio(lengths.sum(), len(lengths)) for lengths in edge_lengths]
            ),
            "wiring_cost": cost,
            "wiring_cost_null": null[1],
        }

    @cached_property
    def centralities(self) -> Columns:
        """The four centralities that make a hub.

        Closeness counts edges, and is scaled by the share of the nodes that are reached.
        """
        graph, ways = self.graph, 1 if self.graph.directed else 2
        paths = Distances.of(graph.adjacency)
        return {
            "degree": (self._degrees[0] + self._degrees[1]) // ways,
            "strength": (graph.weights.sum(axis=0) + graph.weights.sum(axis=1)) / ways,
            "betweenness": weighted.betweenness(graph.weights),
            "closeness": paths.reached**2 / np.maximum(paths.total * (len(graph) - 1), 1),
        }

    def hubs(self, scores: Integers) -> Columns:
        """Return each node's centralities, hub score, module and participation coefficient."""
        participation = modules.participation(self.graph.adjacency, self.module)
        return {
            **self.centralities,
            "hub_score": scores,
            "module": self.module,
            "participation": participation,
        }

    def rich_club(self, scores: Integers) -> Columns:
        """Return the rich-club coefficient of the nodes with at least each hub score."""

        def measure(weights: Array) -> list[float]:
            return [weighted.rich_club(weights, self.module, scores >= least) for least in SCORES]

        coefficients = np.array(measure(self.graph.weights))
        return {
            "hub_score": np.array(SCORES),
            "nodes": np.array([(scores >= least).sum() for least in SCORES]),
            "rich_club": coefficients,
            "rich_club_norm": coefficients / np.array(self._null_means(measure, len(SCORES))),
        }


def hub_scores(pooled: list[Topology]) -> list[Integers]:
    """Return in how many centralities each node is among the top 40% of all these graphs' nodes."""
    values = [np.array(list(topology.centralities.values())).T for topology in pooled]
    limits = np.quantile(np.concatenate(values), 0.6, axis=0)
    return [(centralities > limits * (1 + 1e-12)).sum(axis=1) for centralities in values]
