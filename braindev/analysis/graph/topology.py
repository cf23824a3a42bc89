"""The columns that describe one graph, its degrees and its nodes."""

import numpy as np

from braindev.analysis.graph.measures import Distances, node_clustering, ratio
from braindev.analysis.graph.nulls import possible_edges, random_means
from braindev.core.arrays import Array


def small_world(adjacency: Array, directed: bool, nulls: int, seed: int) -> dict[str, float]:
    nodes = len(adjacency)
    edges = int(np.count_nonzero(adjacency)) // (1 if directed else 2)
    clustering = float(node_clustering(adjacency).mean())
    distances = Distances.of(adjacency)
    random_clustering, random_path_length = random_means(nodes, edges, directed, nulls, seed)
    clustering_norm = ratio(clustering, random_clustering)
    path_length_norm = ratio(distances.path_length, random_path_length)
    return {
        "nodes": nodes,
        "edges": edges,
        "density": ratio(edges, possible_edges(nodes, directed)),
        "clustering": clustering,
        "path_length": distances.path_length,
        "clustering_norm": clustering_norm,
        "path_length_norm": path_length_norm,
        "small_world": ratio(clustering_norm, path_length_norm),
        "reachable": distances.reachable,
        "efficiency": distances.efficiency,
    }


def structure(adjacency: Array, directed: bool, seed: int) -> dict[str, float]:
    from braindev.analysis.graph.modules import find_modules, to_igraph  # igraph is slow to load.

    graph = to_igraph(adjacency, directed)
    in_degree, out_degree = _degrees(adjacency)
    return {
        "components": len(graph.connected_components("weak")),
        "strong_components": len(graph.connected_components("strong")),
        "modularity": find_modules(graph, seed)[1],
        "in_degree_sd": float(in_degree.std()),
        "out_degree_sd": float(out_degree.std()),
    }


def degree_counts(adjacency: Array) -> dict[str, Array]:
    """How many nodes have each in-degree and out-degree, from 0 to the largest."""
    in_degree, out_degree = _degrees(adjacency)
    size = max(in_degree.max(), out_degree.max()) + 1
    return {
        "degree": np.arange(size),
        "in_count": np.bincount(in_degree, minlength=size),
        "out_count": np.bincount(out_degree, minlength=size),
    }


def node_measures(adjacency: Array) -> dict[str, Array]:
    in_degree, out_degree = _degrees(adjacency)
    distances = Distances.of(adjacency)
    return {
        "in_degree": in_degree,
        "out_degree": out_degree,
        "clustering": node_clustering(adjacency),
        "path_length": distances.total / np.where(distances.reached, distances.reached, np.nan),
        "reached": distances.reached,
    }


def _degrees(adjacency: Array) -> tuple[Array, Array]:
    return adjacency.sum(axis=0, dtype=np.int64), adjacency.sum(axis=1, dtype=np.int64)
