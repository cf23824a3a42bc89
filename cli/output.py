"""Printing one table: aligned for a terminal, or as CSV or JSON."""

import csv
import json
import math
import shutil
import sys
import textwrap
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from braindev.core.text import inert

from .options import Format

if TYPE_CHECKING:
    import pandas as pd

Cells = Sequence[object]

_ROWS_PER_BLOCK = 50_000
_GAP = 2
_KEYS = (
    "well",
    "step",
    "burst",
    "series",
    "node",
    "channel",
    "other",
    "sender",
    "receiver",
    "measure",
    "model",
    "seed",
)


def printable(text: str, keep: str = "") -> str:
    """Users' text without the control characters that a terminal would obey."""
    return "".join(c if c.isprintable() or c in keep else repr(c)[1:-1] for c in text)


def print_frames(frames: Sequence["pd.DataFrame"], form: Format | None) -> None:
    """Several tables as one. A column that one of them lacks is left empty in its rows."""
    columns = list(dict.fromkeys(name for frame in frames for name in frame.columns))

    def rows() -> Iterable[Cells]:
        for frame in frames:
            for first in range(0, len(frame), _ROWS_PER_BLOCK):
                block = frame.iloc[first : first + _ROWS_PER_BLOCK]
                blank = [None] * len(block)
                cells = (
                    _cells(block[name], convert) if name in block else blank for name in columns
                )
                yield from zip(*cells, strict=True)

    convert = _converter(form)
    _print(columns, rows(), form)


def _cells(column: "pd.Series[Any]", convert: Callable[[object], object]) -> list[object]:
    """Numbers, which are most of a long table, need no second look."""
    values = column.astype(object).where(column.notna(), None).tolist()
    if column.dtype.kind in "iu" or (
        column.dtype.kind == "f" and not column.abs().eq(math.inf).any()
    ):
        return values
    if column.dtype.kind == "f" or len(set(map(type, values))) > 1:
        return list(map(convert, values))
    converted = {value: convert(value) for value in set(values)}
    return [converted[value] for value in values]


def _converter(form: Format | None) -> Callable[[object], object]:
    return (lambda cell: _csv_cell(_plain(cell))) if _chosen(form) is Format.CSV else _plain


def print_claims(claims: "pd.DataFrame", form: Format | None) -> None:
    """Sentences do not fit in columns, so for reading, each claim gets two lines."""
    if _chosen(form) is not Format.TABLE:
        print_frames([claims], form)
        return
    for row in claims.to_dict("records"):
        value, low, high = (_readable(_plain(row[name])) for name in ("value", "ci_low", "ci_high"))
        paper = f"; paper {row['paper']}" if isinstance(row["paper"], str) else ""
        evidence = f"{row['measure']}: {value} [{low}, {high}], n = {row['n']}; needs "
        print(printable(f"{row['verdict']:<14}{row['figure']:<6}{row['claim']}"))
        width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
        text = printable(evidence + row["criterion"] + paper)
        print(*textwrap.TextWrapper(max(width, 40), " " * 22, " " * 22).wrap(text), sep="\n")


def _chosen(form: Format | None) -> Format:
    return form or (Format.TABLE if sys.stdout.isatty() else Format.CSV)


def print_rows(rows: Sequence[Mapping[str, object]], form: Format | None) -> None:
    columns = list(dict.fromkeys(name for row in rows for name in row))
    convert = _converter(form)
    _print(columns, ([convert(row.get(name)) for name in columns] for row in rows), form)


def _print(columns: list[str], rows: Iterable[Cells], form: Format | None) -> None:
    form = _chosen(form)
    if form is Format.CSV:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerow(map(_csv_cell, columns))
        writer.writerows(rows)
    elif form is Format.JSON:
        objects = (json.dumps(dict(zip(columns, row, strict=True))) for row in rows)
        print("[" + ",\n ".join(objects) + "]")
    else:
        _print_aligned(columns, list(rows))


def _plain(cell: object) -> object:
    value = cell.item() if hasattr(cell, "item") else cell
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv_cell(value: object) -> object:
    if isinstance(value, bool):
        return str(value).lower()
    return inert(value) if isinstance(value, str) else value


def _readable(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.4f}" if 1e-3 <= abs(value) < 1e4 or not value else f"{value:.4g}"
    if value is None or isinstance(value, bool):
        return {None: "-", True: "true", False: "false"}[value]
    return printable(str(value))


def _print_aligned(names: list[str], rows: list[Cells]) -> None:
    """No value is cut. On a terminal, a table too wide for it is printed in several blocks."""
    columns = {name: [_readable(row[k]) for row in rows] for k, name in enumerate(names)}
    text = {name for k, name in enumerate(names) if any(isinstance(row[k], str) for row in rows)}
    widths = {name: max(map(len, [name, *cells])) + _GAP for name, cells in columns.items()}
    room = shutil.get_terminal_size().columns + _GAP if sys.stdout.isatty() else math.inf
    if len(rows) == 1 or sum(widths.values()) > room:
        shared = {name: cells[0] for name, cells in columns.items() if len(set(cells)) == 1}
        if shared:
            _print_block({"": list(shared), " ": list(shared.values())}, {"", " "}, header=False)
        columns = {name: cells for name, cells in columns.items() if name not in shared}
        if shared and columns:
            print()
    for index, block in enumerate(_blocks(list(columns), widths, room)):
        if index:
            print()
        _print_block({name: columns[name] for name in block}, text, header=True)


def _blocks(names: list[str], widths: dict[str, int], room: float) -> list[list[str]]:
    """Each block starts with the columns that tell the rows apart."""
    if not names:
        return []
    keys = names[:1] + [name for name in names[1:] if name in _KEYS]
    blocks = [names[:1]]
    for name in names[1:]:
        too_wide = sum(widths[other] for other in blocks[-1]) + widths[name] > room
        if too_wide and not {*blocks[-1], name} <= {*keys} and blocks[-1] != keys:
            blocks.append([key for key in keys if key != name])
        if name not in blocks[-1]:
            blocks[-1].append(name)
    return blocks


def _print_block(columns: dict[str, list[str]], text: set[str], *, header: bool) -> None:
    from rich.cells import cell_len
    from rich.console import Console

    aligned = []
    for name, cells in columns.items():
        shown = [name, *cells] if header else cells
        width = max(map(cell_len, shown))
        pads = [" " * (width - cell_len(cell)) for cell in shown]
        aligned.append([c + p if name in text else p + c for c, p in zip(shown, pads, strict=True)])
    lines = [(" " * _GAP).join(row).rstrip() for row in zip(*aligned, strict=True)]
    if header and sys.stdout.isatty():
        Console().out(lines.pop(0), style="bold underline", highlight=False)
    print(*lines, sep="\n")
