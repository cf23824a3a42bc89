"""Null graphs: random ones, and rewired ones that keep the degrees."""

import functools
import statistics
import threading
from collections.abc import Callable, Iterator
from typing import TypeVar

import numpy as np

from braindev.algorithms.graph.binary import (
    random_path_lengths,
    random_stack,
    stack_clustering,
    undirected_clustering,
)
from braindev.core.arrays import Array
from braindev.core.streams import stream
from braindev.jit.arrays import unpack
from braindev.jit.kernels import inlined, kernel
from braindev.system import progress
from braindev.system.threads import map_in_threads

T = TypeVar("T")
R = TypeVar("R")

# Random graphs with given numbers of nodes and edges.

_PAIRS_PER_STACK = 1 << 20  # Small graphs share the cost of a call, and still fit the cache.
_FAR_PAIRS = 0.001  # The most pairs beyond two steps that the closed form may overlook in a graph.


def stack_size(nodes: int) -> int:
    """Return how many graphs of this size to measure together."""
    return max(1, _PAIRS_PER_STACK // max(1, nodes**2))


def measure_as_drawn(
    measure: Callable[[T], R],
    drawn: Iterator[T],
    count: int,
    jobs: int,
    on_progress: progress.ProgressCallback = progress.ignore,
) -> list[R]:
    """Measure the next `count` items in `jobs` threads, and return the results in order.

    The items share a random stream, so one thread draws at a time, while the others measure.
    """
    numbered, drawing = enumerate(drawn), threading.Lock()

    def measure_next(_: int) -> tuple[int, R]:
        with drawing:
            index, item = next(numbered)
        return index, measure(item)

    found = dict(map_in_threads(measure_next, range(count), jobs, on_progress))
    return [found[index] for index in range(count)]


def possible_edges(nodes: int, directed: bool) -> int:
    return nodes * (nodes - 1) // (1 if directed else 2)


def random_graph(nodes: int, edges: int, directed: bool, rng: np.random.Generator) -> Array:
    """Draw a graph with exactly these numbers of nodes and edges, and no self-connection.

    Every such graph is equally likely.
    """
    return unpack(_random_stack(1, nodes, edges, directed, rng)[0], nodes)


def _random_stack(
    count: int, nodes: int, edges: int, directed: bool, rng: np.random.Generator
) -> Array:
    """Draw `count` graphs like that of `random_graph`, as a bit-packed stack."""
    return random_stack(
        rng.random((count, edges)), possible_edges(nodes, directed), nodes, directed
    )


@functools.lru_cache(maxsize=1 << 15)
def random_means(
    nodes: int, edges: int, directed: bool, count: int, seed: int
) -> tuple[float, float]:
    """Return the mean clustering and the mean path length of `count` random graphs.

    The stream depends on the graph's size alone, so a snapshot's result does not depend on which
    other snapshots or files are analysed with it.
    """
    if not count:
        return float("nan"), float("nan")
    rng = stream(seed, "random graphs", nodes, edges)
    clustering, path_length = [], []
    together = stack_size(nodes)
    clustering_of = stack_clustering if directed else undirected_clustering
    for first in range(0, count, together):
        rows = _random_stack(min(together, count - first), nodes, edges, directed, rng)
        clustering += clustering_of(rows).mean(axis=1).tolist()
        path_length += random_path_lengths(rows, edges if directed else 2 * edges)
    # Exact means: dense graphs all have one path length, and their ratio must be exactly 1.
    return statistics.mean(clustering), statistics.mean(path_length)


def dense_random_means(nodes: int, edges: int) -> tuple[float, float] | None:
    """Return the expected clustering and path length of undirected random graphs, if dense enough.

    The closed form needs every pair to be joined or to share a neighbour. Where that is not nearly
    certain, return None.
    """
    if nodes < 3:
        return None
    pairs = possible_edges(nodes, directed=False)
    density = edges / pairs
    if pairs * (1 - density**2) ** (nodes - 2) >= _FAR_PAIRS:
        return None
    # At degree k, a node's expected clustering is (edges − k) / (pairs − nodes + 1). Over all k,
    # that is the density.
    return density, 2 - density


# Null graphs that keep each node's in-degree, out-degree and number of reciprocal partners.

SWAPS_PER_EDGE = 20

_MOST_ATTEMPTS_PER_EDGE = 200
_BATCH = 1 << 20
_MOST_EDGES_TO_PROVE = 3000


@inlined
def _can_swap(values: Array, a: int, b: int, c: int, d: int) -> bool:
    """Return whether the edges a → b and c → d can become a → d and c → b.

    Both new pairs must be free either way, or reciprocity would change.
    """
    distinct = (a != d) & (c != b) & (a != c) & (b != d)
    return bool(
        distinct
        & (values[a, d] == 0)
        & (values[d, a] == 0)
        & (values[c, b] == 0)
        & (values[b, c] == 0)
    )


@kernel
def swap_targets(values: Array, edges: Array, picks: Array, mutual: bool) -> int:
    """Try to exchange the targets of each two picked edges, and return the number of swaps.

    A pick is twice an edge's index, plus 1 to turn a mutual pair round. Values move with edges.
    """
    swaps = 0
    for k in range(0, len(picks) - 1, 2):
        first, second, turn = picks[k] >> 1, picks[k + 1] >> 1, picks[k + 1] & np.int64(mutual)
        a, b, c, d = edges[first, 0], edges[first, 1], edges[second, turn], edges[second, 1 - turn]
        if _can_swap(values, a, b, c, d):
            values[a, d], values[d, a], values[c, b], values[b, c] = (
                values[a, b],
                values[b, a],
                values[c, d],
                values[d, c],
            )
            values[a, b] = values[b, a] = values[c, d] = values[d, c] = 0
            edges[first, 1], edges[second, 1 - turn] = d, b
            swaps += 1
    return swaps


class Rewirer:
    """A source of rewired copies of one graph. `swaps` counts the swaps in all that it has drawn.

    One-way edges are swapped with each other, and so are mutual pairs (Milo et al. 2002).
    """

    def __init__(self, values: Array, rng: np.random.Generator) -> None:
        self._values = np.ascontiguousarray(
            values, np.float64 if values.dtype.kind == "f" else np.int8
        )
        self._rng = rng
        present = values != 0
        self._edges = {
            False: np.argwhere(present & ~present.T).astype(np.int64, order="C"),
            True: np.argwhere(np.triu(present & present.T)).astype(np.int64, order="C"),
        }
        # The number of attempts is fixed beforehand. Stopping at a count of successes would favour
        # the graphs that are easy to rewire.
        trial = {mutual: 4 * len(edges) + 1000 for mutual, edges in self._edges.items()}
        self._attempts = {}
        for mutual, swaps in self._draw(trial)[1].items():
            per_edge = SWAPS_PER_EDGE / 2 * trial[mutual] / max(swaps, 1)
            self._attempts[mutual] = int(
                min(per_edge, _MOST_ATTEMPTS_PER_EDGE) * len(self._edges[mutual])
            )
        self.swaps = 0

    def draw(self) -> Array:
        """Return a newly rewired copy of the graph's values."""
        values, swaps = self._draw(self._attempts)
        self.swaps += sum(swaps.values())
        return values

    def _draw(self, attempts: dict[bool, int]) -> tuple[Array, dict[bool, int]]:
        """Rewire a copy with so many attempts, and return it with the numbers of swaps made.

        Both dicts have the key False for one-way edges, and True for mutual pairs.
        """
        values, swaps = self._values.copy(), dict.fromkeys(attempts, 0)
        for mutual, original in self._edges.items():
            if len(original) < 2:
                continue
            edges = original.copy()
            for done in range(0, attempts[mutual], _BATCH):
                count = 2 * min(_BATCH, attempts[mutual] - done)
                picks = self._rng.integers(0, 2 * len(edges), count)
                swaps[mutual] += swap_targets(values, edges, picks, mutual)
        return values, swaps

    def none_exists(self) -> bool:
        """Return True if no swap is allowed, by trying all. With too many edges, return False."""
        for mutual, edges in self._edges.items():
            if len(edges) > _MOST_EDGES_TO_PROVE:
                return False
            picks: Array = np.indices((len(edges), 2 * len(edges))).reshape(2, -1).T * [2, 1]
            if swap_targets(self._values.copy(), edges.copy(), picks.ravel(), mutual):
                return False
        return True
