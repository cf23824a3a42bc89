"""Clustering and path length of binary graphs without self-connections."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from braindev.core.arrays import Array, Floats, Integers
from braindev.jit.arrays import aligned_zeros, pack
from braindev.jit.kernels import inlined, kernel
from braindev.jit.lanes import LANES, lane_sum, load, lowest_bit, popcounts, spread, store

# Kernels on stacks of bit-packed graphs: bit j % 64 of `rows[g, i, j // 64]` is the edge i → j.
#
# Rows are padded with zeros to whole vectors.

ROW_BITS = 64 * LANES

_ZERO, _ONE = np.uint64(0), np.uint64(1)
_ALL = np.uint64(2**64 - 1)
_FEW_TARGETS = np.uint64(8)  # In the last step of a search, so many usually reach every node.


@inlined
def _mask(j: int) -> Any:
    """Return the word in which only the bit of node j is set."""
    return _ONE << np.uint64(j & 63)


@inlined
def _transpose_square(square: Array) -> None:
    """Transpose 64 × 64 bits, by swapping the off-diagonal quarters of ever smaller squares."""
    width, low = 32, _ALL >> np.uint64(32)
    while width:
        for first in range(0, 64, 2 * width):
            for k in range(first, first + width):
                upper, lower = np.uint64(k), np.uint64(k + width)
                differing = ((square[upper] >> np.uint64(width)) ^ square[lower]) & low
                square[upper] ^= differing << np.uint64(width)
                square[lower] ^= differing
        width >>= 1
        low ^= low << np.uint64(width)


@kernel
def reverse_edges(rows: Array, square: Array, columns: Array) -> None:
    """Set `columns` to the graphs with every edge reversed. `square` is room for 64 words."""
    graphs, n, _ = rows.shape
    for g in range(graphs):
        for top in range(0, n, 64):
            for left in range(0, n, 64):
                for k in range(64):
                    square[k] = rows[g, top + k, left >> 6] if top + k < n else _ZERO
                _transpose_square(square)
                for k in range(min(64, n - left)):
                    columns[g, left + k, top >> 6] = square[k]


@inlined
def _interleave(outs: Array, ins: Array, blocks: Array) -> None:
    """Lay a graph out in `blocks` so that a vector spans nodes.

    The axes are [block of nodes, word, linked either way or both ways, node].
    """
    for i in range(len(outs)):
        for w in range(blocks.shape[1]):
            blocks[i // LANES, w, 0, i % LANES] = outs[i, w] | ins[i, w]
            blocks[i // LANES, w, 1, i % LANES] = outs[i, w] & ins[i, w]


@inlined
def _triangles_with_earlier_nodes(i: int, blocks: Array, linked: Array, twice: Integers) -> None:
    """Add to `twice` the triangles that node i shares with the nodes up to the end of its block.

    A triangle on i and j counts for both. Within i's block, j counts for itself in its turn.
    """
    block_of_i, lane, words = i // LANES, i % LANES, 0
    for w in range(blocks.shape[1]):  # A sparse row has few words that matter.
        linked[words, 0] = 2 * LANES * w
        linked[words, 1], linked[words, 2] = (
            blocks[block_of_i, w, 0, lane],
            blocks[block_of_i, w, 1, lane],
        )
        words += linked[words, 1] != 0
    total = spread(0)
    for b in range(block_of_i + 1):
        block, shared = blocks[b], spread(0)
        for k in range(words):
            either, both = load(block, linked[k, 0]), load(block, linked[k, 0] + np.uint64(LANES))
            shared = shared + (
                (popcounts(either & linked[k, 1]) + popcounts(both & linked[k, 1]))
                + (popcounts(either & linked[k, 2]) + popcounts(both & linked[k, 2]))
            )
        either, both = load(block[i >> 6], 0), load(block[i >> 6], LANES)
        paths = shared * (popcounts(either & _mask(i)) + popcounts(both & _mask(i)))
        total = total + paths
        if b < block_of_i:
            store(twice, b * LANES, load(twice, b * LANES) + paths)
    twice[i] += lane_sum(total)


@kernel
def count_triangles(outs: Array, ins: Array, blocks: Array, linked: Array, twice: Integers) -> None:
    """Add the diagonal of (A + Aᵀ)³ to `twice`: twice the directed triangles at each node."""
    for g in range(len(outs)):
        _interleave(outs[g], ins[g], blocks)
        for i in range(outs.shape[1]):
            _triangles_with_earlier_nodes(i, blocks, linked, twice[g])


@kernel
def count_undirected_triangles(rows: Array, twice: Integers, degree: Integers) -> None:
    """Add to `twice` twice the triangles at each node of symmetric graphs, and count its edges.

    Each edge is visited once, and gives both its ends the neighbours that they share.
    """
    graphs, n, words = rows.shape
    for g in range(graphs):
        for i in range(n):
            for w in range((i >> 6) + 1):
                earlier = rows[g, i, w] & (_ALL if w < i >> 6 else _mask(i) - _ONE)
                while earlier:
                    j, counts = 64 * w + lowest_bit(earlier), spread(0)
                    for v in range(0, words, LANES):
                        counts = counts + popcounts(load(rows[g, i], v) & load(rows[g, j], v))
                    for end in (i, j):
                        twice[g, np.uint64(end)] += lane_sum(counts)
                        degree[g, np.uint64(end)] += 1
                    earlier &= earlier - _ONE


@kernel
def count_possible_triangles(outs: Array, ins: Array, possible: Integers) -> None:
    """Set `possible[graph, node]` to the number of directed triangles that its edges allow."""
    graphs, n, words = outs.shape
    for g in range(graphs):
        for i in range(n):
            links, mutual = spread(0), spread(0)
            for w in range(0, words, LANES):
                out, into = load(outs[g, i], w), load(ins[g, i], w)
                links = links + popcounts(out) + popcounts(into)
                mutual = mutual + popcounts(out & into)
            degree = lane_sum(links)
            possible[g, i] = degree * (degree - 1) - 2 * lane_sum(mutual)


@inlined
def _expand(rows: Array, frontier: Array, seen: Array, unseen: int) -> int:
    """Add the frontier's targets to `seen`, and return how many nodes remain unseen."""
    n, words = rows.shape
    for w in range((n + 63) >> 6):
        if frontier[w]:
            counts = spread(0)
            for v in range(0, words, LANES):
                targets, bits = load(seen, v), frontier[w]
                while bits:
                    targets = targets | load(rows, (64 * w + lowest_bit(bits)) * words + v)
                    bits &= bits - _ONE
                store(seen, v, targets)
                counts = counts + popcounts(targets)
            unseen = n - lane_sum(counts)
            if not unseen:  # In a dense graph, a few rows are enough.
                break
    return unseen


@kernel
def measure_distances(
    rows: Array, scratch: Array, reached: Integers, total: Integers, inverse: Floats
) -> None:
    """Search breadth-first from each node, adding up distances and their inverses."""
    graphs, n, words = rows.shape
    seen, before, frontier = scratch[0], scratch[1], scratch[2]
    for g in range(graphs):
        for source in range(n):
            for v in range(0, words, LANES):
                store(seen, v, spread(_ZERO))
                store(before, v, spread(_ZERO))
            seen[source >> 6] = _mask(source)
            unseen, distance, newly_seen = n - 1, 0, 1
            while unseen and newly_seen:
                for v in range(0, words, LANES):
                    store(frontier, v, load(seen, v) ^ load(before, v))
                    store(before, v, load(seen, v))
                newly_seen = unseen - _expand(rows[g], frontier, seen, unseen)
                unseen -= newly_seen
                distance += 1
                reached[g, source] += newly_seen
                total[g, source] += newly_seen * distance
                inverse[g, source] += newly_seen / distance


class _Targets(NamedTuple):
    """A graph as lists: node i's targets are `nodes[bounds[i] : bounds[i + 1]]`."""

    bounds: Array
    nodes: Array


@inlined
def _list_targets(rows: Array, targets: _Targets) -> None:
    """Fill the lists of targets from one graph's rows."""
    count = np.uint64(0)
    for i in range(len(rows)):
        for w in range((len(rows) + 63) >> 6):
            bits = rows[i, w]
            while bits:
                targets.nodes[count] = 64 * w + lowest_bit(bits)
                count += _ONE
                bits &= bits - _ONE
        targets.bounds[i + 1] = count


@inlined
def _reach_further(i: int, targets: _Targets, near: Array, further: Array) -> int:
    """Set `further[i]` to all that is near node i or its targets, and return how many that is."""
    (n, words), size = near.shape, 0
    first, stop = targets.bounds[i], targets.bounds[i + 1]
    few = min(first + _FEW_TARGETS, stop)
    for v in range(0, words, LANES):
        union = load(near, i * words + v)
        for k in range(first, few):
            union = union | load(near, targets.nodes[k] * words + v)
        if few < stop and lane_sum(popcounts(union)) < min(ROW_BITS, n - 64 * v):
            for k in range(few, stop):
                union = union | load(near, targets.nodes[k] * words + v)
        store(further, i * words + v, union)
        size += lane_sum(popcounts(union))
    return size


@kernel
def sum_sparse_distances(
    rows: Array, targets: _Targets, within: Array, sizes: Integers, sums: Integers
) -> None:
    """Add to `sums[graph]` the sum of the distances, and the number of pairs that have one.

    All nodes search at once: within d + 1 steps of a node is what lies within d of its targets. So
    a step costs a row for each edge. `within` is room for two graphs, and `sizes` for each node.
    """
    graphs, n, words = rows.shape
    for g in range(graphs):
        _list_targets(rows[g], targets)
        near, further = within[0], within[1]
        for i in range(n):
            for v in range(0, words, LANES):
                store(near[i], v, load(rows[g, i], v))
            near[i, i >> 6] |= _mask(i)
            sizes[i] = 1 + np.int64(targets.bounds[i + 1] - targets.bounds[i])
        distance, new_pairs = 1, np.int64(targets.bounds[n])
        while new_pairs:
            sums[g, 0] += new_pairs * distance
            sums[g, 1] += new_pairs
            distance, new_pairs = distance + 1, np.int64(0)
            if sums[g, 1] == n * (n - 1):
                break
            for i in range(n):
                size = _reach_further(i, targets, near, further)
                new_pairs += size - sizes[i]
                sizes[i] = size
            near, further = further, near


@kernel
def choose_slots(draws: Floats, slots: int, chosen: Array) -> None:
    """Set one bit of `chosen[g]` per uniform draw. Every subset is equally likely (Floyd)."""
    graphs, count = draws.shape
    for g in range(graphs):
        words = chosen[g]
        for k in range(count):
            last = slots - count + k
            slot = min(int(draws[g, k] * (last + 1)), last)
            taken = np.int64(words[np.uint64(slot >> 6)] >> np.uint64(slot & 63) & _ONE)
            slot += taken * (last - slot)  # Without a branch to mispredict.
            words[np.uint64(slot >> 6)] |= _mask(slot)


@inlined
def _copy_bits(bits: Array, start: int, row: Array, first: int, stop: int) -> None:
    """Copy bits, from bit `start` on, to the columns `first` to `stop` − 1 of the row.

    `bits` must have a spare word at its end.
    """
    while first < stop:
        count, shift = min(stop - first, 64 - (first & 63)), np.uint64(start & 63)
        word = bits[start >> 6] >> shift | (bits[(start >> 6) + 1] << _ONE) << (
            np.uint64(63) - shift
        )
        row[first >> 6] |= (word & _ALL >> np.uint64(64 - count)) << np.uint64(first & 63)
        start, first = start + count, first + count


@kernel
def fill_rows(chosen: Array, directed: bool, rows: Array) -> None:
    """Fill each graph's rows from its chosen slots, which are packed as bits.

    Slots go row by row, around the diagonal or, if undirected, only below it.
    """
    graphs, n, _ = rows.shape
    for g in range(graphs):
        for i in range(n):
            start = i * (n - 1) if directed else i * (i - 1) // 2
            _copy_bits(chosen[g], start, rows[g, i], 0, i)
            if directed:
                _copy_bits(chosen[g], start + i, rows[g, i], i + 1, n)


# Clustering and path length of a binary graph without self-connections.

_FEWEST_SPARSE_NODES, _SPARSE = 300, 0.03  # The least size and highest density for sparse products.
_MOST_TWO_STEP_PATHS = 8  # Between two nodes, on average. With more, any search ends at once.


def ratio(numerator: float, denominator: float) -> float:
    """Return the quotient, or NaN if the denominator is 0."""
    return float(numerator) / float(denominator) if denominator else float("nan")


def share(part: float, whole: float) -> float:
    """Return `part / whole`, capped at 1, which differently rounded sums could exceed."""
    return float(np.minimum(ratio(part, whole), 1))


def for_products(matrix: Array) -> Any:
    """Return the matrix as a sparse array if that makes its products faster, or else as it is."""
    present = matrix != 0
    if len(matrix) < _FEWEST_SPARSE_NODES or np.count_nonzero(present) > _SPARSE * matrix.size:
        return matrix
    from scipy import sparse

    rows, columns = np.divmod(np.flatnonzero(present), len(matrix))
    return sparse.csr_array((matrix[rows, columns], (rows, columns)), matrix.shape)


def packed(adjacency: Array) -> Array:
    """Return the graph as a bit-packed stack of one graph, which is what the kernels take."""
    return pack(adjacency, ROW_BITS)[np.newaxis]


def stack_of(slots: Array, nodes: int, directed: bool) -> Array:
    """Return a bit-packed stack of graphs, from [graph, slot]: whether each edge is there.

    The slots are in the order of `fill_rows`.
    """
    return _stack_of_bits(pack(slots, 64 * _slot_words(slots.shape[1])), nodes, directed)


def random_stack(draws: Floats, slots: int, nodes: int, directed: bool) -> Array:
    """Return a bit-packed stack of graphs, with an edge in a random slot for each [graph, draw]."""
    chosen = np.zeros((len(draws), _slot_words(slots)), np.uint64)
    choose_slots(draws, slots, chosen)
    return _stack_of_bits(chosen, nodes, directed)


def _slot_words(slots: int) -> int:
    """Return how many words hold a bit for each slot, with the spare one that `fill_rows` needs."""
    return slots // 64 + 2


def _stack_of_bits(chosen: Array, nodes: int, directed: bool) -> Array:
    rows = aligned_zeros((len(chosen), nodes, -(-nodes // ROW_BITS) * ROW_BITS // 64), np.uint64)
    fill_rows(chosen, directed, rows)
    if not directed:
        rows |= reversed_edges(rows)
    return rows


def reversed_edges(rows: Array) -> Array:
    """Return a stack of graphs with every edge reversed."""
    columns = np.zeros_like(rows)
    reverse_edges(rows, np.zeros(64, np.uint64), columns)
    return columns


def node_clustering(adjacency: Array) -> Floats:
    """Return each node's clustering coefficient, as Fagiolo (2007) defines it.

    For a symmetric matrix, it is that of Watts and Strogatz. A node that could be in no triangle
    has 0.

    igraph's clustering ignores direction, so it is not used.
    """
    return np.asarray(stack_clustering(packed(adjacency))[0])


def stack_clustering(rows: Array) -> Floats:
    """Return [graph, node]: the clustering coefficients in a stack of graphs."""
    (graphs, n, _), columns = rows.shape, reversed_edges(rows)
    words, twice = -(-n // 64), np.zeros((graphs, n), np.int64)
    blocks = aligned_zeros((-(-n // LANES), words, 2, LANES), np.uint64)
    count_triangles(rows, columns, blocks, np.zeros((words, 3), np.uint64), twice)
    return np.asarray(twice / (2 * np.maximum(_possible_triangles(rows, columns), 1)))


def undirected_clustering(rows: Array) -> Floats:
    """Return what `stack_clustering` does, in less time, for a stack of symmetric graphs."""
    twice, degree = np.zeros((2, *rows.shape[:2]), np.int64)
    count_undirected_triangles(rows, twice, degree)
    return np.asarray(twice / np.maximum(degree * (degree - 1), 1))


def possible_triangles(adjacency: Array) -> Integers:
    """Return the number of directed triangles that each node's edges allow."""
    rows = packed(adjacency)
    return np.asarray(_possible_triangles(rows, reversed_edges(rows))[0])


def _possible_triangles(rows: Array, columns: Array) -> Integers:
    possible = np.zeros(rows.shape[:2], np.int64)
    count_possible_triangles(rows, columns, possible)
    return possible


def random_path_lengths(rows: Array, links: int) -> list[float]:
    """Return the path length of each of a stack of random graphs, with `links` bits set in each.

    Sparse ones are searched from all nodes at once, which pays because their paths are short.
    """
    graphs, n, words = rows.shape
    if links**2 > _MOST_TWO_STEP_PATHS * n**3:
        return [paths.path_length for paths in Distances.of_stack(rows)]
    targets = _Targets(np.zeros(n + 1, np.uint64), np.empty(links, np.uint32))
    within, sums = aligned_zeros((2, n, words), np.uint64), np.zeros((graphs, 2), np.int64)
    sum_sparse_distances(rows, targets, within, np.empty(n, np.int64), sums)
    return [ratio(total, pairs) for total, pairs in sums.tolist()]


@dataclass(frozen=True, eq=False)
class Distances:
    """The shortest paths from each node of a graph.

    For each node: how many others it reaches, and the sums of their distances and of the inverses.
    """

    reached: Integers
    total: Integers
    inverse: Floats

    @classmethod
    def of(cls, adjacency: Array) -> "Distances":
        """Measure the shortest paths of one graph."""
        return cls.of_stack(packed(adjacency))[0]

    @classmethod
    def of_stack(cls, rows: Array) -> list["Distances"]:
        """Measure the shortest paths of each graph in a bit-packed stack."""
        sums: list[Array] = [np.zeros(rows.shape[:2], k) for k in (np.int64, np.int64, np.float64)]
        measure_distances(rows, aligned_zeros((3, rows.shape[2]), np.uint64), *sums)
        return [cls(*graph_sums) for graph_sums in zip(*sums, strict=True)]

    @property
    def path_length(self) -> float:
        """The mean length of the shortest paths that exist."""
        return ratio(self.total.sum(), self.reached.sum())

    @property
    def reachable(self) -> float:
        """The share of the ordered pairs of nodes that a path joins."""
        return ratio(self.reached.sum(), self._pairs)

    @property
    def efficiency(self) -> float:
        """The mean inverse distance over all ordered pairs, with 0 for a pair without a path."""
        return ratio(self.inverse.sum(), self._pairs)

    @property
    def _pairs(self) -> int:
        return len(self.reached) * (len(self.reached) - 1)
