"""From FILE... arguments to the files that they stand for."""

import logging
import os
import re
import sys
from pathlib import Path

from braindev.core.errors import InputError
from braindev.core.files import read_limited
from braindev.core.text import decode
from braindev.runs.reader import NotARun, Run

from .options import STDIN

log = logging.getLogger("braindev")

_MAX_LIST_BYTES = 64_000_000


def expand_paths(arguments: list[str], *, partial: bool) -> list[Path]:
    """A folder stands for the runs in it: the finished ones, unless `partial`."""
    names = [
        name for argument in arguments for name in (_piped() if argument == STDIN else [argument])
    ]
    paths = []
    for path in map(Path, names):
        paths += _runs_in(path, partial) if path.is_dir() else [path]
    return paths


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


def _runs_in(folder: Path, partial: bool) -> list[Path]:
    paths, unfinished = [], 0
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.suffix.lower() not in (".h5", ".hdf5") or path.name.startswith("."):
            continue
        try:
            run = Run(path)
        except NotARun as error:
            log.warning("left out: %s", error)
            continue
        if run.complete or (partial and run.steps):
            paths.append(path)
        else:
            unfinished += 1
    if not paths:
        remedy = f" {unfinished} unfinished: see --partial." if unfinished else ""
        raise InputError(f"{folder} holds no finished run.{remedy}")
    if unfinished:
        log.warning("%s: left out %d unfinished run(s); see --partial.", folder, unfinished)
    return paths


def _natural_order(path: Path) -> list[int | str]:
    """seed-2 before seed-10."""
    parts = re.split(r"(?<![\d.])(\d+)", path.name)
    return [int(part) if index % 2 else part for index, part in enumerate(parts)]
