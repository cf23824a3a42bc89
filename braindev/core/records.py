"""Small tables with named columns, such as sample sheets and lists of positions."""

import re
from collections.abc import Collection, Mapping
from dataclasses import dataclass

from braindev.core.errors import InputError, quote
from braindev.core.sheets import content_lines, find_separator, is_units_row, split_line, to_number
from braindev.core.text import decode

MAX_RECORD_BYTES = 64_000_000

Aliases = Mapping[str, Collection[str]]


@dataclass(frozen=True)
class Record:
    where: str
    cells: dict[str, str]

    def text(self, column: str) -> str | None:
        return self.cells.get(column) or None

    def number(self, column: str) -> float | None:
        value = to_number(self.cells.get(column, ""))
        if value is None or abs(value) == float("inf"):
            raise InputError(f"{self.where}: {column} = {quote(self.cells[column])} is no number.")
        return None if value != value else value


def plain_name(heading: str) -> str:
    """ "Time (s)" and "TIME" are both "time"."""
    return re.sub(r"[\W_]+", "_", re.sub(r"[(\[].*", "", heading.casefold())).strip("_")


def find_columns(cells: list[str], aliases: Aliases) -> dict[str, int]:
    """Where each known column is. Of a column's names, the earlier ones are preferred."""
    names = [plain_name(cell) for cell in cells]
    return {
        column: names.index(found[0])
        for column, known in aliases.items()
        if (found := [name for name in known if name in names])
    }


def parse_records(data: bytes, name: str, aliases: Aliases, expected: str) -> list[Record]:
    """The rows under the first line that names two known columns. `expected` is for the message."""
    lines = content_lines(decode(data, name))
    separator = find_separator([line for _, line in lines]) if lines else None
    rows = [(number, split_line(line, separator, name, number)) for number, line in lines]
    for index, (_, header) in enumerate(rows[:100]):
        if len(columns := find_columns(header, aliases)) >= 2:
            body = rows[index + 1 :]
            break
    else:
        raise InputError(f"{name} has no header that names {expected}.")
    if body and is_units_row(body[0][1]):
        body = body[1:]
    for number, cells in body:
        if any(cells[len(header) :]) or len(cells) <= min(columns.values()):
            raise InputError(
                f"{name}, line {number}: {len(cells)} value(s) under {len(header)} headings."
            )
    if not body:
        raise InputError(f"{name} has a header but no rows.")
    return [
        Record(
            f"{name}, line {number}", {c: cells[k] for c, k in columns.items() if k < len(cells)}
        )
        for number, cells in body
    ]
