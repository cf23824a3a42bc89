"""Components and modules, through igraph."""

import random

import numpy as np

from braindev.core.arrays import Array
from braindev.core.startup import hidden

with hidden("matplotlib"):  # igraph would load pyplot.
    import igraph


def to_igraph(adjacency: Array, directed: bool) -> igraph.Graph:
    sources, targets = np.nonzero(adjacency if directed else np.triu(adjacency))
    edges = list(zip(sources.tolist(), targets.tolist(), strict=True))
    return igraph.Graph(len(adjacency), edges, directed=directed)


def find_modules(graph: igraph.Graph, seed: int) -> tuple[list[int], float]:
    """The Leiden partition and its modularity (Leicht and Newman's, if the graph is directed)."""
    # igraph 1.0's own "modularity" objective finds poor partitions of a directed graph whose in-
    # and out-degrees differ. The Potts model with these weights is the same objective, and works.
    weights = {"node_weights": graph.outdegree()}
    if graph.is_directed():
        weights["node_in_weights"] = graph.indegree()
    resolution = 1 / max(1, sum(weights["node_weights"]))
    igraph.set_random_number_generator(random.Random(seed))
    try:
        membership = graph.community_leiden("CPM", resolution=resolution, **weights).membership
    finally:
        igraph.set_random_number_generator(random)
    return membership, graph.modularity(membership, directed=True)
