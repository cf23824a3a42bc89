"""FILE... arguments, with - standing for the paths on standard input."""

import os
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from braindev.core.errors import InputError
from braindev.core.files import read_limited
from braindev.core.text import decode

if TYPE_CHECKING:
    from braindev.tables.batch import Batch

STDIN = "-"

_MAX_LIST_BYTES = 64_000_000


def open_batch(arguments: list[str], partial: bool, jobs: int | None) -> "Batch":
    from braindev.tables.batch import Batch
    from braindev.tables.sources import Inputs

    return Batch(Inputs.of(given_paths(arguments), partial=partial), jobs, progress=True)


def given_paths(arguments: list[str]) -> list[str]:
    return [name for word in arguments for name in (_piped() if word == STDIN else [word])]


def _piped() -> list[str]:
    data = read_limited(sys.stdin.buffer, "standard input", _MAX_LIST_BYTES)
    # A name that is not UTF-8 must reach the file system as the same bytes.
    text = decode(data, "standard input") if b"\0" in data else os.fsdecode(data)
    names = [line for line in re.split("[\r\n]", text.lstrip("\ufeff")) if line.strip()]
    if not names:
        raise InputError("standard input has no paths. Give one path a line.")
    if re.fullmatch(r"[-+\d.,;eE\s]+", names[0]) and not Path(names[0][:200]).exists():
        raise InputError("- reads a list of paths. To pipe in numbers, give /dev/stdin instead.")
    return names
