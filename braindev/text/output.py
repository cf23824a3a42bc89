"""A table's cells as plain values, and as CSV."""

import codecs
import csv
import io
import itertools
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any, TextIO

from braindev.text.cells import escape_formula

if TYPE_CHECKING:
    import pandas as pd

Cells = Sequence[object]
Convert = Callable[[object], object]

_ROWS_PER_BLOCK = 50_000


def plain(cell: object) -> object:
    """Return a cell as a plain Python value, with None for NaN and infinity."""
    value = cell.item() if hasattr(cell, "item") else cell
    return None if isinstance(value, float) and not math.isfinite(value) else value


def csv_cell(cell: object) -> object:
    """Return a cell's value for CSV: booleans in lower case, and text that is no formula."""
    value = plain(cell)
    if isinstance(value, bool):
        return str(value).lower()
    return escape_formula(value) if isinstance(value, str) else value


def readable(value: object) -> str:
    """Return a value as short text for people to read, with "-" for one that is missing."""
    if isinstance(value, float):
        if value.is_integer() and abs(value) < 1e15:
            return str(int(value))
        return f"{value:.4f}" if 1e-3 <= abs(value) < 1e6 else f"{value:.3g}"
    if value is None or isinstance(value, bool):
        return {None: "-", True: "true", False: "false"}[value]
    return printable(str(value))


def printable(text: str, keep: str = "") -> str:
    """Return users' text with the control characters that a terminal would obey escaped.

    The characters in `keep` stay as they are.
    """
    return "".join(c if c.isprintable() or c in keep else repr(c)[1:-1] for c in text)


def columns_of(frames: Sequence["pd.DataFrame"]) -> list[str]:
    """Return the columns of several tables, in the order in which they first appear."""
    return list(dict.fromkeys(name for frame in frames for name in frame.columns))


def rows_of(frames: Sequence["pd.DataFrame"], convert: Convert) -> Iterator[Cells]:
    """Yield the rows of several tables as those of one table.

    A column that one of them lacks is left empty in its rows.
    """
    columns = columns_of(frames)
    for frame in frames:
        for first in range(0, len(frame), _ROWS_PER_BLOCK):
            block = frame.iloc[first : first + _ROWS_PER_BLOCK]
            blank = [None] * len(block)
            cells = (_cells(block[name], convert) if name in block else blank for name in columns)
            yield from zip(*cells, strict=True)


def _cells(column: "pd.Series[Any]", convert: Convert) -> list[object]:
    """Return the converted cells of a column, with None for those that are missing.

    Finite numbers, which are most of a long table, need no conversion.
    """
    values, kind = column.tolist(), column.dtype.kind
    for missing in column.array.isna().nonzero()[0].tolist():
        values[missing] = None
    if kind in "iu" or (kind == "f" and math.inf not in values and -math.inf not in values):
        return values
    if kind == "f" or len(set(map(type, values))) > 1:
        return list(map(convert, values))
    converted = {value: convert(value) for value in set(values)}
    return [converted[value] for value in values]


def write_csv(file: TextIO, columns: list[str], rows: Iterable[Cells]) -> None:
    """Write a table, with its headings."""
    _write_rows(file, _with_headings(columns, rows))


def _with_headings(columns: list[str], rows: Iterable[Cells]) -> Iterator[Cells]:
    return itertools.chain([list(map(csv_cell, columns))], rows)


def _write_rows(file: TextIO, rows: Iterable[Cells]) -> None:
    """Write rows as CSV. A first cell such as #3 is quoted, so that its line is no comment."""
    writer = csv.writer(file, lineterminator="\n")
    for row in rows:
        if len(row) > 1 and isinstance(first := row[0], str) and first.startswith(("#", "%")):
            file.write('"' + first.replace('"', '""') + '",')
            row = row[1:]
        writer.writerow(row)


def csv_blocks(frames: Sequence["pd.DataFrame"]) -> Iterator[bytes]:
    """Yield several tables as one CSV file for a spreadsheet, a block of rows at a time.

    Text that is not ASCII gets a byte-order mark, without which Excel misreads every letter outside
    ASCII.
    """
    if not all(map(_is_ascii, frames)):
        yield codecs.BOM_UTF8
    rows = _with_headings(columns_of(frames), rows_of(frames, csv_cell))
    while True:
        text = io.StringIO()
        _write_rows(text, itertools.islice(rows, _ROWS_PER_BLOCK))
        if not text.tell():
            return
        yield text.getvalue().encode("utf-8", "replace")


def _is_ascii(frame: "pd.DataFrame") -> bool:
    """Return whether all the headings and cells of a table are written in ASCII."""
    blocks = (
        column.iloc[first : first + _ROWS_PER_BLOCK]
        for _, column in frame.items()
        if column.dtype.kind not in "biuf"
        for first in range(0, len(column), _ROWS_PER_BLOCK)
    )
    return all(
        "".join(map(str, cells.tolist())).isascii()
        for cells in itertools.chain([frame.columns], blocks)
    )
