"""A graph at each step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from braindev.core.arrays import Array, Integers

MAX_NODES = 20_000


@dataclass(frozen=True, eq=False)
class NetworkSeries:
    """Graphs on one set of nodes, read one at a time: `series[k][i, j]` is the edge i → j.

    Attributes:
        steps: When each graph was taken.
        names: One for each node.
        directed: False if every matrix is symmetric and a pair of entries is one edge.
        counters: Further values for each graph, such as connections gained so far.
    """

    steps: Integers
    names: tuple[str, ...]
    directed: bool
    _read: Callable[[int], Array]
    counters: Mapping[str, Array] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Array:
        return self._read(range(len(self))[index])

    def __repr__(self) -> str:
        return f"<NetworkSeries: {len(self)} graphs of {len(self.names)} nodes>"


def numbered(count: int) -> tuple[str, ...]:
    """Names for nodes that have none: their 0-based indices."""
    return tuple(map(str, range(count)))
