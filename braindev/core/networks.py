"""A graph at each step."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

from braindev.core.arrays import Array, Floats, Integers

MAX_NODES = 20_000


@dataclass(frozen=True, eq=False)
class NetworkSeries:
    """Graphs on one set of nodes, read one at a time: `series[k][i, j]` is the edge i → j.

    Attributes:
        steps: When each graph was taken: a step of a run, or the number of a burst.
        names: One for each node.
        directed: False if every matrix is symmetric and a pair of entries is one edge.
        counters: Further values for each graph, such as connections gained so far.
        weighted: Whether the size of an entry is a strength. Its sign never is.
        signed: Whether a negative entry is an inhibitory edge.
        members: For each graph, which nodes take part. None if all do.
        positions: A row of x, y (and z) in µm for each node, NaN where it is not known.
        rates: Each node's firing rate, if the graphs were inferred from spikes.
        labels: The well, culture, age and group, as far as they are known.
    """

    steps: Integers
    names: tuple[str, ...]
    directed: bool
    _read: Callable[[int], Array]
    counters: Mapping[str, Array] = field(default_factory=dict)
    weighted: bool = False
    signed: bool = False
    members: Array | None = None
    positions: Floats | None = None
    rates: Floats | None = None
    labels: Mapping[str, object] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.steps)

    def __getitem__(self, index: int) -> Array:
        return self._read(range(len(self))[index])

    def __repr__(self) -> str:
        return f"<NetworkSeries: {len(self)} graphs of {len(self.names)} nodes>"


def numbered(count: int) -> tuple[str, ...]:
    """Names for nodes that have none: their 0-based indices."""
    return tuple(map(str, range(count)))
