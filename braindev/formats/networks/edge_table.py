"""Edges as a file lists them, and the matrices that they add up to.

Repeats of an edge that another column tells apart are refused as several graphs, unless that column
describes a synapse, as type, id, label, delay, length, x, y and z do.
"""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from braindev.core import guesses, notices
from braindev.core.arrays import Array, Floats, Integers
from braindev.core.errors import InputError, quote
from braindev.text.records import plain_name
from braindev.text.sheets import require_plain_decimals, to_number

log = notices.logger(__name__)

ROUNDING = 1e-6  # A few of float32's last digits.

WEIGHTS = re.compile(r"w|(edge_)?weights?|value|strength|count|nbr|(n_|num_)?synapses|syn_count")
_GRAPH_HEADINGS = re.compile(
    r"(file|well|culture|burst|age|div|day|week|group|plate|dish|recording|run|seed|step|snapshot"
    r"|graph|network|sample|subject|session|trial|condition|treatment|genotype|dataset)"
    r"(_?(id|name|label|number|index))?"
)
# These may differ between the synapses of one pair.
_SYNAPSE_HEADINGS = re.compile(
    r"((edge|synapse)_?)?(id|key|index|unnamed_0|type|label|delay|length|[xyz])"
)


@dataclass(frozen=True, eq=False)
class EdgeTable:
    """The edges of a file, with a row for each.

    Row k joins the nodes `ends[k]` in the graph `graphs[k]`, which is one of `count` graphs.
    `columns` has whatever else the file says of each edge, and `where` names a row for a message.
    An edge whose weight is blank has `usual_weight`, or is refused if that is None.
    """

    name: str
    nodes: tuple[str, ...]
    count: int
    graphs: Integers
    ends: Integers
    undirected: Array
    columns: Mapping[str, list[str]]
    where: Callable[[int], str]
    separator: str | None = None
    usual_weight: float | None = None

    def matrices(self) -> Floats:
        """Return the adjacency matrices that the edges add up to, as [graph, source, target]."""
        self._account_for_other_columns()
        weights, n = self._weights(), len(self.nodes)
        stack = np.zeros((self.count, n, n))
        entries = self._entries(self.ends)
        self._add(stack, self.undirected, weights)
        mutual = entries[self.undirected]
        mirrors = self._entries(self.ends[:, ::-1])[self.undirected]
        self._mirror(stack.reshape(-1), mutual, mirrors)
        self._add(stack, ~self.undirected, weights)

        one_way = entries[~self.undirected]
        repeats = len(entries) - len(np.unique(mutual)) - len(np.unique(one_way))
        repeats += len(np.intersect1d(one_way, np.union1d(mutual, mirrors)))
        if repeats and self._weight_heading is None:
            log.warning(
                "%s: %d edge(s) are listed again, and count once. To add them up, give each a "
                "weight of 1.",
                self.name,
                repeats,
            )
        elif repeats:
            log.warning(
                "%s: %d edge(s) are listed again. Added up the weights.", self.name, repeats
            )
        if lost := np.count_nonzero(weights[stack.reshape(-1)[entries] == 0]):
            log.warning("%s: the weights of %d rows cancel, and leave no edge.", self.name, lost)
        return np.minimum(stack, 1, out=stack) if self._weight_heading is None else stack

    def _entries(self, ends: Integers) -> Integers:
        """Return the index of each row's edge in the flattened stack of matrices."""
        return (self.graphs * len(self.nodes) + ends[:, 0]) * len(self.nodes) + ends[:, 1]

    def _add(self, stack: Floats, chosen: Array, weights: Floats) -> None:
        """Add the weights of the chosen rows to the matrices.

        They are added in order of weight, so that not even the last digit depends on the order of
        the rows.
        """
        rows = np.flatnonzero(chosen)[np.argsort(weights[chosen])]
        with np.errstate(over="ignore", invalid="ignore"):
            np.add.at(stack.reshape(-1), self._entries(self.ends)[rows], weights[rows])

    def _mirror(self, flat: Floats, entries: Integers, mirrors: Integers) -> None:
        """Give each undirected edge its weight in both directions.

        Many programs list such an edge from both of its ends. It then counts once, and is refused
        if the two weights differ.
        """
        twice = np.isin(mirrors, entries) & (mirrors != entries)
        there, back = flat[entries], flat[mirrors]
        differ = twice & ~np.isclose(there, back, rtol=ROUNDING, atol=0)
        if differ.any() and self._weight_heading is not None:
            first = differ.argmax()
            row = np.flatnonzero(self.undirected)[first]
            source, target = (quote(self.nodes[end]) for end in self.ends[row])
            raise InputError(
                f"{self.where(row)}: the undirected edge of {source} and {target} has weight "
                f"{there[first]:g} one way and {back[first]:g} the other. Give it one weight, or "
                "mark the edges as directed."
            )
        if pairs := len(np.unique(entries[twice])) // 2:
            log.warning(
                "%s: %d undirected edge(s) are listed from both ends, and count once.",
                self.name,
                pairs,
            )
        flat[entries] = flat[mirrors] = np.where(np.abs(there) >= np.abs(back), there, back)

    @cached_property
    def _weight_heading(self) -> str | None:
        """The heading of the column that holds the weights, or None if there is none."""
        named = [heading for heading in self.columns if plain_name(heading) == "weight"]
        if len(named) > 1:
            raise InputError(f"{self.name} has several weights: {', '.join(named)}. Keep one.")
        likely = [
            heading
            for heading, cells in self.columns.items()
            if WEIGHTS.fullmatch(plain_name(heading)) and any(map(_is_value, cells))
        ]
        if named or len(likely) != 1:
            return next(iter(named), None)
        guesses.note(f"the weight, from the column {likely[0]}")
        log.warning("%s: took %s for the weight.", self.name, quote(likely[0]))
        return likely[0]

    def _weights(self) -> Floats:
        """Return the weight of each row, which is 1 if no column holds weights."""
        if (heading := self._weight_heading) is None:
            return np.ones(len(self.ends))
        cells = self.columns[heading]

        def where(cell: str) -> str:
            return f"{self.where(cells.index(cell))}: {heading} = {quote(cell)}"

        values = {cell: to_number(cell) if cell else self.usual_weight for cell in cells}
        for cell, value in values.items():
            if value is None or not np.isfinite(value):
                fault = "is no number" if cell else "is missing"
                raise InputError(f"{where(cell)} {fault}. Give the weight, or remove the edge.")
        require_plain_decimals(values, self.separator, where)
        if blank := cells.count(""):
            log.warning(
                "%s: %d edge(s) have no weight, and were given %g.", self.name, blank, values[""]
            )
        return np.array([values[cell] for cell in cells], np.float64)

    def _account_for_other_columns(self) -> None:
        """Refuse a column that tells several graphs apart, and warn that the rest are ignored."""
        ignored, pairs = [], np.where(self.undirected[:, None], np.sort(self.ends), self.ends)
        entries = self._entries(pairs).tolist()
        for heading, cells in self.columns.items():
            kind, values = plain_name(heading), sorted(set(cells))
            names_a_graph = _GRAPH_HEADINGS.fullmatch(kind)
            if heading == self._weight_heading or not any(values):
                continue
            if names_a_graph and len(values) == 1:
                continue
            if names_a_graph or (
                not _SYNAPSE_HEADINGS.fullmatch(kind)
                and len(set(zip(entries, cells, strict=True))) > len(set(entries))
            ):
                raise InputError(
                    f"{self.name} holds several graphs, told apart by {quote(heading)} "
                    f"({notices.some_of(map(quote, values), 3)}). Give each a file of its own. "
                    f"If they are one graph, remove {quote(heading)}."
                )
            ignored.append(quote(heading))
        if ignored:
            remedy = ""
            if self._weight_heading is None:
                remedy = " To use one as the weight, name it weight."
            log.warning("%s: ignored the edges' %s.%s", self.name, notices.some_of(ignored), remedy)


def _is_value(cell: str) -> bool:
    """Return whether a cell holds a number other than NaN."""
    value = to_number(cell)
    return value is not None and value == value
