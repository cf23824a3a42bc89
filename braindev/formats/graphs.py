"""A single network from an adjacency table or a GraphML file."""

import logging
import re
import tempfile
import warnings

import numpy as np

from braindev.core.arrays import Array
from braindev.core.errors import InputError
from braindev.core.networks import MAX_NODES, NetworkSeries, numbered
from braindev.core.startup import hidden
from braindev.core.text import decode

log = logging.getLogger(__name__)

_DECLARATION = re.compile(r"\s*<\?xml[^>]*\?>")


def is_graphml(data: bytes) -> bool:
    start = data[:4000].replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")
    return start.startswith(b"<") and (b"<graphml" in start or start.startswith(b"<?xml"))


def from_matrix(
    values: Array, name: str, labels: tuple[str, ...] | None = None, *, directed: bool | None = None
) -> NetworkSeries:
    """Any entry but 0 is an edge. Unless told, a symmetric matrix is an undirected graph."""
    if values.ndim != 2 or values.shape[0] != values.shape[1] or not values.size:
        raise InputError(f"{name} has shape {values.shape}, but an adjacency matrix is square.")
    if not np.isfinite(values).all():
        raise InputError(f"{name} has missing or infinite values. Write 0 for no connection.")
    if loops := np.count_nonzero(values.diagonal()):
        log.warning("%s: ignored %d connection(s) from a node to itself.", name, loops)
    present = values != 0
    np.fill_diagonal(present, False)
    if (values[present] != 1).any():
        log.warning("%s has weights. For binary measures, every entry but 0 is one edge.", name)
    if directed is None:
        directed = not np.array_equal(present, present.T)
    adjacency = (present if directed else present | present.T).astype(np.uint8)
    names = labels or numbered(len(values))
    return NetworkSeries(np.zeros(1, np.int64), names, directed, lambda _: adjacency)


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
    values = np.zeros((size, size), np.float32)
    sources, targets = np.array(graph.get_edgelist(), np.int64).reshape(-1, 2)[weights != 0].T
    values[sources, targets] = weights[weights != 0]
    if not graph.is_directed():
        values[targets, sources] = weights[weights != 0]
    label = "name" if "name" in graph.vs.attributes() and all(graph.vs["name"]) else "id"
    directed = graph.is_directed() if directed is None else directed
    return from_matrix(values, name, tuple(map(str, graph.vs[label])), directed=directed)


def _as_utf8(data: bytes, name: str) -> str:
    """Without the XML declaration, which is often wrong after an editor has saved the file."""
    declared = re.match(rb"""\s*<\?xml[^>]*encoding=["']((?!utf)[\w-]+)""", data, re.IGNORECASE)
    try:
        text = data.decode(declared[1].decode()) if declared else decode(data, name)
    except (LookupError, UnicodeDecodeError):
        text = decode(data, name)
    start = _DECLARATION.match(text)
    return text[start.end() if start else 0 :]
