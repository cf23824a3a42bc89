"""Printing a command's table, or saving it."""

import json
import math
import shutil
import sys
import textwrap
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from braindev.core.errors import InputError
from braindev.system.files import replace_file, require_free
from braindev.text.output import (
    Cells,
    Convert,
    columns_of,
    csv_blocks,
    csv_cell,
    plain,
    printable,
    readable,
    rows_of,
    write_csv,
)

from .options import ForceOption, Format
from .shared import BuiltBy

if TYPE_CHECKING:
    import pandas as pd


# Printing one table: aligned for a terminal, or as CSV or JSON.

_GAP = 2
# The columns that tell rows apart, which each block of a wide table repeats.
_KEY_COLUMNS = (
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
    "parameter",
    "model",
    "seed",
)


def print_frames(frames: Sequence["pd.DataFrame"], form: Format | None) -> None:
    """Print the rows of several DataFrames as one table."""
    _print(columns_of(frames), rows_of(frames, _cell_converter(form)), form)


def _cell_converter(form: Format | None) -> Convert:
    """Return the function that prepares a cell for printing in this format."""
    return csv_cell if _format_or_default(form) is Format.CSV else plain


def print_claims(claims: "pd.DataFrame", form: Format | None) -> None:
    """Print a paper's claims. For reading, each has a line, with its evidence below it."""
    if _format_or_default(form) is not Format.TABLE:
        print_frames([claims], form)
        return
    width = shutil.get_terminal_size().columns if sys.stdout.isatty() else 10_000
    wrapper = textwrap.TextWrapper(max(width, 40), " " * 22, " " * 22)
    for record in claims.to_dict("records"):
        row = {str(name): plain(value) for name, value in record.items()}
        label = " (our check)" if row["basis"] == "ours" else ""
        print(printable(f"{row['verdict']:<14}{row['figure']:<7} {row['claim']}{label}"))
        print(*wrapper.wrap(printable(_evidence(row))), sep="\n")


def _evidence(claim: Mapping[str, object]) -> str:
    """Return a claim's measure, value and criterion as one line."""
    result = f"{claim['measure']}: {readable(claim['value'])}"
    if claim["ci_low"] is not None:
        result += f" [{readable(claim['ci_low'])}, {readable(claim['ci_high'])}]"
    if claim["p"] is not None:
        result += f", p = {readable(claim['p'])}"
    unit = claim["unit"] if claim["n"] == 1 else f"{claim['unit']}s"
    parts = [f"{result}, n = {claim['n']} {unit}", f"needs {claim['criterion']}"]
    if claim["paper"] is not None:
        parts.append(f"paper {claim['paper']}")
    line = "; ".join(parts)
    return f"{line}. {claim['note']}" if claim["note"] else line


def _format_or_default(form: Format | None) -> Format:
    """Return the format that was asked for, or else a table on a terminal and CSV elsewhere."""
    return form or (Format.TABLE if sys.stdout.isatty() else Format.CSV)


def print_rows(rows: Sequence[Mapping[str, object]], form: Format | None) -> None:
    """Print rows as one table, with a column for each key that any of them has."""
    columns = list(dict.fromkeys(name for row in rows for name in row))
    convert = _cell_converter(form)
    _print(columns, ([convert(row.get(name)) for name in columns] for row in rows), form)


def _print(columns: list[str], rows: Iterable[Cells], form: Format | None) -> None:
    form = _format_or_default(form)
    if form is Format.CSV:
        write_csv(sys.stdout, columns, rows)
    elif form is Format.JSON:
        objects = (json.dumps(dict(zip(columns, row, strict=True))) for row in rows)
        print("[" + ",\n ".join(objects) + "]")
    else:
        _print_aligned(columns, list(rows))


def _print_aligned(names: list[str], rows: list[Cells]) -> None:
    """Print a table in aligned columns, without cutting any value.

    On a terminal, a table too wide for it is printed in several blocks. If it is too wide or has
    one row, the columns with a single value are listed first, one to a line.
    """
    columns = {name: [readable(row[k]) for row in rows] for k, name in enumerate(names)}
    text_columns = {
        name for k, name in enumerate(names) if any(isinstance(row[k], str) for row in rows)
    }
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
        _print_block({name: columns[name] for name in block}, text_columns, header=True)


def _blocks(names: list[str], widths: dict[str, int], room: float) -> list[list[str]]:
    """Split the columns into blocks that fit the width `room`, as far as they can.

    Each block starts with the columns that tell the rows apart.
    """
    if not names:
        return []
    keys = names[:1] + [name for name in names[1:] if (name in _KEY_COLUMNS or "." in name)]
    blocks = [names[:1]]
    for name in names[1:]:
        too_wide = sum(widths[other] for other in blocks[-1]) + widths[name] > room
        has_only_keys = {*blocks[-1], name} <= {*keys}
        if too_wide and not has_only_keys and blocks[-1] != keys:
            blocks.append([key for key in keys if key != name])
        if name not in blocks[-1]:
            blocks[-1].append(name)
    return blocks


def _print_block(columns: dict[str, list[str]], text_columns: set[str], *, header: bool) -> None:
    """Print columns side by side, with text aligned to the left and numbers to the right."""
    from rich.cells import cell_len
    from rich.console import Console

    aligned = []
    for name, cells in columns.items():
        shown = [name, *cells] if header else cells
        width = max(map(cell_len, shown))
        pads = [" " * (width - cell_len(cell)) for cell in shown]
        padded = zip(shown, pads, strict=True)
        aligned.append([cell + pad if name in text_columns else pad + cell for cell, pad in padded])
    lines = [(" " * _GAP).join(row).rstrip() for row in zip(*aligned, strict=True)]
    if header and sys.stdout.isatty():
        Console().out(lines.pop(0), style="bold underline", highlight=False)
    print(*lines, sep="\n")


# Saving a command's table, which a shell's > does badly on Windows.


@dataclass(frozen=True)
class TableFile:
    """The CSV file in which a command saves its table. Without a `path`, the table is printed."""

    path: Path | None = None
    force: bool = False

    def check(self, form: Format | None, sources: Sequence[object] = ()) -> None:
        """Refuse a file that is not CSV, is among the `sources`, or may not be written.

        Call this before the work.
        """
        if self.path is None:
            return
        if self.path.suffix.lower() != ".csv" or form not in (None, Format.CSV):
            raise InputError(
                f"{self.path}: -o saves CSV, so name a .csv file, and no other format."
            )
        inputs = (path for path in sources if isinstance(path, Path) and path.exists())
        if self.path.exists() and any(map(self.path.samefile, inputs)):
            raise InputError(f"{self.path} is among the files to read. Use another name.")
        require_free(self.path, force=self.force)

    def save(self, frames: Sequence["pd.DataFrame"]) -> None:
        """Write the frames as one CSV file, and print its path."""
        assert self.path
        replace_file(self.path, csv_blocks(frames))
        print(self.path)

    def save_or_print(self, rows: Sequence[Mapping[str, object]], form: Format | None) -> None:
        if self.path is None:
            print_rows(rows, form)
        else:
            import pandas as pd

            self.save([pd.DataFrame(rows, dtype=object)])


def table_file(
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="TABLE.csv", help="Save the table, and print its path."
        ),
    ] = None,
    force: ForceOption = False,
) -> TableFile:
    """Return where -o and --force say that the table goes."""
    return TableFile(output, force)


TableOutput = Annotated[TableFile, BuiltBy(table_file)]
