"""Random graphs with given numbers of nodes and edges."""

import functools
import statistics

import numpy as np

from braindev.algorithms.graph.kernels import ROW_BITS, choose_slots, fill_rows
from braindev.algorithms.graph.measures import Distances, reversed_edges, stack_clustering
from braindev.core.arrays import Array
from braindev.core.streams import stream
from braindev.jit.bits import pack, unpack
from braindev.jit.vectors import aligned_zeros

_PAIRS_PER_STACK = 1 << 20  # Small graphs share the cost of a call, and still fit the cache.


def possible_edges(nodes: int, directed: bool) -> int:
    return nodes * (nodes - 1) // (1 if directed else 2)


def random_graph(nodes: int, edges: int, directed: bool, rng: np.random.Generator) -> Array:
    """Every graph with exactly these numbers and no self-connection is equally likely."""
    return unpack(_random_stack(1, nodes, edges, directed, rng)[0], nodes)


def _random_stack(
    count: int, nodes: int, edges: int, directed: bool, rng: np.random.Generator
) -> Array:
    slots = possible_edges(nodes, directed)
    chosen = np.zeros((count, slots + 64), np.uint8)
    choose_slots(rng.random((count, edges)), slots, chosen)
    rows = aligned_zeros((count, nodes, -(-nodes // ROW_BITS) * ROW_BITS // 64), np.uint64)
    fill_rows(pack(chosen), directed, rows)
    return rows if directed else rows | reversed_edges(rows)


@functools.lru_cache(maxsize=1 << 15)
def random_means(
    nodes: int, edges: int, directed: bool, count: int, seed: int
) -> tuple[float, float]:
    """Mean clustering and path length of `count` random graphs.

    The stream depends on the graph's size alone, so a snapshot's result does not depend on which
    other snapshots or files are analysed with it.
    """
    if not count:
        return float("nan"), float("nan")
    rng = stream(seed, "random graphs", nodes, edges)
    clustering, path_length = [], []
    together = max(1, _PAIRS_PER_STACK // max(1, nodes**2))
    for first in range(0, count, together):
        rows = _random_stack(min(together, count - first), nodes, edges, directed, rng)
        clustering += stack_clustering(rows).mean(axis=1).tolist()
        path_length += [paths.path_length for paths in Distances.of_stack(rows)]
    # Exact means: dense graphs all have one path length, and their ratio must be exactly 1.
    return statistics.mean(clustering), statistics.mean(path_length)
