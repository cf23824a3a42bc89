"""Networks from an adjacency table, an edge list, a GraphML file or a MATLAB file."""

import logging
import re
import tempfile
import warnings
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from braindev.core.arrays import Array
from braindev.core.errors import InputError
from braindev.core.networks import MAX_NODES, NetworkSeries, numbered
from braindev.core.records import parse_records
from braindev.core.startup import hidden
from braindev.core.text import channel_name, decode, natural_order

log = logging.getLogger(__name__)

_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")


def text_reader(head: bytes) -> Callable[..., NetworkSeries] | None:
    """From a file's first bytes, if it is GraphML or an edge list."""
    start = head.replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    if start.startswith(b"<") and (b"<graphml" in start or start.startswith(b"<?xml")):
        return read_graphml
    return read_edge_list if re.search(rb"(?i)\bsource\W{1,4}target\b", start) else None


def from_matrix(
    values: Array, name: str, labels: tuple[str, ...] | None = None, *, directed: bool | None = None
) -> NetworkSeries:
    """Any entry but 0 is an edge. Unless told, a symmetric matrix is an undirected graph."""
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise InputError(f"{name} has shape {values.shape}, but an adjacency matrix is square.")
    return _from_stack(values[None], name, labels, directed)


def _from_stack(
    stack: Array, name: str, labels: tuple[str, ...] | None, directed: bool | None
) -> NetworkSeries:
    if not np.isfinite(stack).all():
        raise InputError(f"{name} has missing or infinite values. Write 0 for no connection.")
    if loops := np.count_nonzero(stack.diagonal(axis1=1, axis2=2)):
        log.warning("%s: ignored %d connection(s) from a node to itself.", name, loops)
    stack = np.where(np.eye(stack.shape[1], dtype=bool), 0, stack)
    weighted = bool((np.abs(stack[stack != 0]) != 1).any())
    if not weighted:
        stack = stack.astype(np.int8)
    names = labels or numbered(stack.shape[1])
    if len(set(names)) < len(names):
        log.warning("%s: several nodes have the same name.", name)
    series = NetworkSeries(
        np.arange(len(stack)),
        names,
        True,
        stack.__getitem__,
        weighted=weighted,
        signed=bool((stack < 0).any()),
    )
    symmetric = np.allclose(stack, stack.transpose(0, 2, 1), rtol=1e-9, atol=0)
    return with_direction(series, not symmetric if directed is None else directed)


def with_direction(series: NetworkSeries, directed: bool) -> NetworkSeries:
    """Made undirected, a pair keeps the stronger of its two edges."""
    if directed or not series.directed:
        return replace(series, directed=directed)

    def read(index: int) -> Array:
        matrix = series[index]
        upper = np.triu(np.where(np.abs(matrix) >= np.abs(matrix.T), matrix, matrix.T))
        return np.asarray(upper + upper.T)

    return replace(series, directed=False, _read=read)


def read_edge_list(data: bytes, name: str, *, directed: bool | None = None) -> NetworkSeries:
    """Columns source and target, and perhaps weight, step and type (Undirected)."""
    columns = {column: [column] for column in ("source", "target", "weight", "type", "step")}
    records = parse_records(data, name, columns, "source and target")
    ends = [[channel_name(r.text(end) or "") for end in ("source", "target")] for r in records]
    names = sorted({node for pair in ends for node in pair} - {""}, key=natural_order)
    steps, graph_of = np.unique([r.number("step") or 0 for r in records], return_inverse=True)
    if not names or len(steps) * len(names) ** 2 > MAX_NODES**2:
        raise InputError(
            f"{name} has {len(steps):,} graphs of {len(names):,} nodes: too many or none."
        )
    index = {node: k for k, node in enumerate(names)}
    stack = np.zeros((len(steps), len(names), len(names)))
    members = np.zeros(stack.shape[:2], bool)
    for record, (source, target), graph in zip(records, ends, graph_of, strict=True):
        weight = record.number("weight") if "weight" in record.cells else 1
        if not source or (target and weight is None):
            raise InputError(f"{record.where}: the source or the weight is missing.")
        members[graph, [index[source], index[target or source]]] = True
        if target:
            stack[graph, index[source], index[target]] = weight
    listed_once = all((r.text("type") or "").lower() == "undirected" for r in records)
    series = _from_stack(stack, name, tuple(names), not listed_once)
    series = series if directed is None else with_direction(series, directed)
    return replace(series, steps=steps.astype(np.int64), members=None if members.all() else members)


def read_matlab(path: Path) -> NetworkSeries | None:
    """The variable CIJ, as the Brain Connectivity Toolbox names it. None if there is none."""
    from scipy.io import loadmat

    wanted = ["CIJ", "names", "step", "directed", "positions", "members"]
    try:
        found = loadmat(path, appendmat=False, variable_names=wanted)
        values = found["CIJ"].toarray() if hasattr(found["CIJ"], "toarray") else found["CIJ"]
    except Exception:  # The reader of ASDF looks next, and says what is wrong.
        return None
    stack = np.atleast_3d(values).transpose(2, 0, 1) if values.ndim <= 3 else values
    if (
        stack.dtype.kind not in "fiub"
        or stack.ndim != 3
        or not 0 < stack.shape[1] == stack.shape[2]
    ):
        raise InputError(f"{path}: CIJ has shape {values.shape}, but must be N x N or N x N x K.")
    count, n = stack.shape[:2]

    def optional(key: str, *shapes: tuple[int, ...]) -> Any:
        return found[key] if key in found and found[key].shape in shapes else None

    names, steps = optional("names", (n, 1), (1, n)), optional("step", (count, 1))
    directed, members = optional("directed", (1, 1)), optional("members", (n, count))
    labels = None if names is None else tuple("".join(map(str, np.ravel(x))) for x in names.ravel())
    series = _from_stack(
        stack, str(path), labels, None if directed is None else bool(directed[0, 0])
    )
    return replace(
        series,
        steps=series.steps if steps is None else steps.ravel().astype(np.int64),
        positions=optional("positions", (n, 2), (n, 3)),
        members=None if members is None else members.T,
    )


def read_graphml(data: bytes, name: str, *, directed: bool | None = None) -> NetworkSeries:
    with hidden("matplotlib"):
        import igraph

    text = _as_utf8(data, name)
    if len(re.findall(r"<graph[\s>]", text)) > 1:
        raise InputError(f"{name} holds several graphs. Save each in a file of its own.")
    if "<!ENTITY" in text:
        raise InputError(f"{name} defines XML entities, which GraphML does not need. Remove them.")
    with tempfile.NamedTemporaryFile("w", encoding="utf-8") as copy, warnings.catch_warnings():
        warnings.simplefilter("ignore")  # About attributes that play no part here.
        copy.write(text)
        copy.flush()
        try:
            graph = igraph.Graph.Read_GraphML(copy.name)
        except igraph.InternalError as error:
            cause = " ".join(re.sub(r"^Error at \S+ ", "", str(error)).split())
            raise InputError(f"{name} is not valid GraphML: {cause}") from None
    size = graph.vcount()
    if not 1 <= size <= MAX_NODES:
        raise InputError(f"{name} has {size:,} nodes; give 1 to {MAX_NODES:,}.")
    if re.search(rf"""\sdirected=["']{str(not graph.is_directed()).lower()}""", text):
        raise InputError(f"{name} has edges that overrule its edgedefault. Use one kind of edge.")
    if graph.has_multiple():
        log.warning("%s: parallel edges count as one.", name)
    weights = np.ones(graph.ecount())
    if "weight" in graph.es.attributes() and not isinstance(graph.es[0]["weight"], str):
        weights = np.nan_to_num(np.array(graph.es["weight"], float), nan=1)
    values = np.zeros((size, size))
    sources, targets = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)[weights != 0].T
    values[sources, targets] = weights[weights != 0]
    if not graph.is_directed():
        values[targets, sources] = weights[weights != 0]
    label = "name" if "name" in graph.vs.attributes() and all(graph.vs["name"]) else "id"
    directed = graph.is_directed() if directed is None else directed
    series = from_matrix(values, name, tuple(map(str, graph.vs[label])), directed=directed)
    axes = [a for a in "xyz" if a in graph.vs.attributes() and not isinstance(graph.vs[0][a], str)]
    positions = np.array([graph.vs[axis] for axis in axes], float).T
    return replace(series, positions=positions if axes[:2] == ["x", "y"] else None)


def _as_utf8(data: bytes, name: str) -> str:
    """Without the XML declaration, which is often wrong after an editor has saved the file."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", data, re.IGNORECASE)
    try:
        text = data.decode(declared[1].decode()) if declared else decode(data, name)
    except (LookupError, UnicodeDecodeError):
        text = decode(data, name)
    start = _DECLARATION.match(text)
    return text[start.end() if start else 0 :]
