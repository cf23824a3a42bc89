"""One graph, with whatever is known of its nodes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from braindev.core.arrays import Array, Floats, Integers
from braindev.core.networks import NetworkSeries


@dataclass(frozen=True, eq=False)
class Graph:
    """`values[i, j]` is the edge i → j. `nodes` index the names and positions of `series`."""

    values: Array
    nodes: Integers
    series: NetworkSeries

    @classmethod
    def of(cls, series: NetworkSeries, index: int) -> "Graph":
        whole = cls(series[index], np.arange(len(series.names)), series)
        return (
            whole if series.members is None else whole.among(np.flatnonzero(series.members[index]))
        )

    def __len__(self) -> int:
        return len(self.nodes)

    def among(self, chosen: Integers) -> "Graph":
        return replace(self, values=self.values[np.ix_(chosen, chosen)], nodes=self.nodes[chosen])

    @property
    def directed(self) -> bool:
        return self.series.directed

    @cached_property
    def adjacency(self) -> Array:
        """1 for an edge of any sign or weight."""
        return np.asarray(self.values != 0).view(np.uint8)

    @property
    def weights(self) -> Floats:
        return np.abs(self.values if self.series.weighted else self.adjacency, dtype=np.float64)

    @property
    def edges(self) -> int:
        return int(np.count_nonzero(self.values)) // (1 if self.directed else 2)

    @property
    def names(self) -> list[str]:
        return [self.series.names[node] for node in self.nodes]

    @property
    def positions(self) -> Floats | None:
        return None if self.series.positions is None else self.series.positions[self.nodes]

    def components(self, kind: str = "weak") -> Array:
        """A number for each node, shared by the nodes of one component."""
        from scipy import sparse

        matrix = sparse.csr_array(self.adjacency)
        return np.asarray(sparse.csgraph.connected_components(matrix, connection=kind)[1])

    def largest_component(self) -> "Graph":
        labels = self.components()
        return self.among(np.flatnonzero(labels == np.bincount(labels).argmax()))
