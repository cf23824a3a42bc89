"""From the paths that a user gives to the files that they stand for."""

import logging
import re
from pathlib import Path

from braindev.core.errors import InputError
from braindev.runs.reader import NotARun, read_progress

log = logging.getLogger(__name__)


def files_in(folder: Path, *, partial: bool) -> list[Path]:
    """The runs in a folder: the finished ones, unless `partial`."""
    paths, unfinished = [], 0
    for path in sorted(folder.iterdir(), key=_natural_order):
        if path.suffix.lower() not in (".h5", ".hdf5") or path.name.startswith("."):
            continue
        try:
            steps, complete = read_progress(path)
        except NotARun as error:
            log.warning("left out: %s", error)
            continue
        if complete or (partial and steps):
            paths.append(path)
        else:
            unfinished += 1
    if not paths:
        remedy = f" {unfinished} unfinished: see --partial." if unfinished else ""
        raise InputError(f"{folder} holds no finished run.{remedy}")
    if unfinished:
        log.warning("%s: left out %d unfinished run(s); see --partial.", folder, unfinished)
    return paths


def _natural_order(path: Path) -> list[tuple[float, str]]:
    """seed-2 before seed-10, and hurst-0.55 before hurst-0.6."""
    parts = re.split(r"(\d+(?:\.\d+)?)", path.name, flags=re.ASCII)
    return [(float(part), "") if index % 2 else (0, part) for index, part in enumerate(parts)]
