"""Components and modules, through igraph."""

import random

import igraph
import numpy as np

from braindev.core.arrays import Array


def to_igraph(adjacency: Array, directed: bool) -> igraph.Graph:
    sources, targets = np.nonzero(adjacency if directed else np.triu(adjacency))
    edges = list(zip(sources.tolist(), targets.tolist(), strict=True))
    return igraph.Graph(len(adjacency), edges, directed=directed)


def find_modules(graph: igraph.Graph, seed: int) -> tuple[list[int], float]:
    """The Leiden partition and its modularity (Leicht and Newman's, if the graph is directed)."""
    igraph.set_random_number_generator(random.Random(seed))
    try:
        membership = graph.community_leiden("modularity").membership
    finally:
        igraph.set_random_number_generator(random)
    return membership, graph.modularity(membership, directed=True)
