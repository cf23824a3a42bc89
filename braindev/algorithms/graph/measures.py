"""Clustering and path length of a binary graph without self-connections."""

from dataclasses import dataclass

import numpy as np

from braindev.algorithms.graph import kernels
from braindev.core.arrays import Array, Floats, Integers
from braindev.jit.bits import pack
from braindev.jit.lanes import LANES
from braindev.jit.vectors import aligned_zeros


def ratio(numerator: float, denominator: float) -> float:
    """NaN where the denominator is 0."""
    return float(numerator) / float(denominator) if denominator else float("nan")


def share(part: float, whole: float) -> float:
    """At most 1, which sums that are rounded differently could exceed."""
    return float(np.minimum(ratio(part, whole), 1))


def packed(adjacency: Array) -> Array:
    """As a stack of one graph, which is what the kernels take."""
    return pack(adjacency, kernels.ROW_BITS)[np.newaxis]


def reversed_edges(rows: Array) -> Array:
    columns = np.zeros_like(rows)
    kernels.reverse_edges(rows, np.zeros(64, np.uint64), columns)
    return columns


def node_clustering(adjacency: Array) -> Floats:
    """Fagiolo's (2007) coefficient, which for a symmetric matrix is Watts and Strogatz's.

    A node that could be in no triangle has 0.
    """
    return np.asarray(stack_clustering(packed(adjacency))[0])


def stack_clustering(rows: Array) -> Floats:
    """[graph, node]"""
    (graphs, n, _), columns = rows.shape, reversed_edges(rows)
    words, twice = -(-n // 64), np.zeros((graphs, n), np.int64)
    blocks = aligned_zeros((-(-n // LANES), words, 2, LANES), np.uint64)
    kernels.count_triangles(rows, columns, blocks, np.zeros((words, 3), np.uint64), twice)
    return np.asarray(twice / (2 * np.maximum(_possible_triangles(rows, columns), 1)))


def possible_triangles(adjacency: Array) -> Integers:
    rows = packed(adjacency)
    return np.asarray(_possible_triangles(rows, reversed_edges(rows))[0])


def _possible_triangles(rows: Array, columns: Array) -> Integers:
    possible = np.zeros(rows.shape[:2], np.int64)
    kernels.count_possible_triangles(rows, columns, possible)
    return possible


@dataclass(frozen=True, eq=False)
class Distances:
    """For each node: how many others it reaches, and the sums of their distances and inverses."""

    reached: Integers
    total: Integers
    inverse: Floats

    @classmethod
    def of(cls, adjacency: Array) -> "Distances":
        return cls.of_stack(packed(adjacency))[0]

    @classmethod
    def of_stack(cls, rows: Array) -> list["Distances"]:
        sums: list[Array] = [np.zeros(rows.shape[:2], k) for k in (np.int64, np.int64, np.float64)]
        kernels.measure_distances(rows, aligned_zeros((3, rows.shape[2]), np.uint64), *sums)
        return [cls(*own) for own in zip(*sums, strict=True)]

    @property
    def path_length(self) -> float:
        return ratio(self.total.sum(), self.reached.sum())

    @property
    def reachable(self) -> float:
        return ratio(self.reached.sum(), self._pairs)

    @property
    def efficiency(self) -> float:
        return ratio(self.inverse.sum(), self._pairs)

    @property
    def _pairs(self) -> int:
        return len(self.reached) * (len(self.reached) - 1)
