"""The files of NEST's spike recorder: one for each thread, and without rows if that was silent."""

import re
from pathlib import Path

import numpy as np

from braindev.core import notices
from braindev.core.errors import InputError
from braindev.formats.spikes.base import Found
from braindev.formats.spikes.built_in import TextReader
from braindev.formats.spikes.layout import Layout, kind_of, layout_of, named_layout, pairs_of
from braindev.formats.spikes.non_spike_tables import require_spikes
from braindev.formats.spikes.reading import Reading
from braindev.formats.spikes.spike_list import read_rows
from braindev.formats.spikes.table import TextFile
from braindev.text.records import plain_name

log = notices.logger(__name__)

_PART = re.compile(r"(.+-\d+)-(\d+)(\.(?:dat|gdf)(?:\.\w+)?)", re.IGNORECASE)
_DATED = re.compile(r"(?<!\d)((19|20)\d\d-\d\d?-\d\d?|\d\d?-\d\d?-(19|20)\d\d)\.")
_USUAL_RESOLUTION = "10 kHz"


def part_of(path: Path) -> tuple[str, int] | None:
    """Return the recorder and the thread in a file's name, or None if NEST would not name it so."""
    match = _PART.fullmatch(path.name)
    return (match[1] + match[3], int(match[2])) if match else None


def is_nest(file: TextFile) -> bool:
    """Return whether this is a file of NEST's spike recorder, judging by its header.

    Version 2 wrote no header, and there the file's name must speak for it.

    A headerless .dat file whose name ends in a date is not NEST's.
    """
    if file.head.startswith("# NEST"):
        return True
    is_gdf = ".gdf" in map(str.lower, file.path.suffixes)
    if layout := named_layout(file):
        names = set(map(plain_name, layout.headings))
        by_name = is_gdf or part_of(file.path)
        return "sender" in names and bool("time_step" in names or (by_name and "time_ms" in names))
    if not (is_gdf or (part_of(file.path) and not _DATED.search(file.path.name))):
        return False
    pairs = pairs_of(file)
    return not file.rows or (_has_no_header(file, pairs) and _senders_come_first(pairs))


def _has_no_header(file: TextFile, pairs: list[list[str]]) -> bool:
    """Return whether the file's first row is already a spike."""
    return bool(pairs) and [cell for cell in file.rows[0][1] if cell] == pairs[0]


def _senders_come_first(pairs: list[list[str]]) -> bool:
    """Return whether the first column has whole numbers, as NEST's senders are."""
    return kind_of([cells[0] for cells in pairs]) == "whole"


def read_nest(files: list[TextFile], reading: Reading) -> Found:
    """Read the files of all of a recorder's threads as one recording."""
    parts = [part for file in files if (part := _read_part(file, reading, files[0].name))]
    if not all(name.isdecimal() for part in parts for name in part.names):
        raise InputError(f"{files[0].name}: NEST's senders are whole numbers, and these are not.")
    ids = [np.array(part.names, np.int64)[part.channels] for part in parts]
    times = np.concatenate([np.zeros(0), *(part.times for part in parts)])
    found = Found.from_ids(times, np.concatenate([np.zeros(0, np.int64), *ids]))
    found.unit = parts[0].unit if parts else "ms"
    return found


def _read_part(file: TextFile, reading: Reading, recording: str) -> Found | None:
    """Read the file of one thread, or return None if it has no spikes."""
    if not file.rows:
        return None
    require_spikes(file)
    if reading.columns or named_layout(file):
        layout = layout_of(file, reading)
    elif pairs_of(file):
        layout = Layout(file.rows[0][0], {"channel": 0, "time": 1}, 2)
    else:
        raise InputError(f"{file.name} is no spike recorder's file: expected sender, time.")
    if not (layout.headings or reading.reader or ".gdf" in map(str.lower, file.path.suffixes)):
        log.warning(
            "%s has no header, and is taken by its name for part of a NEST recording, in %s. "
            "If it is not, give --reader text.",
            recording,
            reading.time_unit or "ms",
        )
    if file.rows[-1][0] < layout.first_line:
        return None
    if "time_step" not in map(plain_name, layout.headings):
        return read_rows(file, layout, reading, usual_unit="ms")
    if reading.time_unit is None:
        log.warning(
            "%s counts in steps. NEST's usual 0.1 ms is assumed; for 0.05 ms, give --time-unit "
            "20kHz.",
            recording,
        )
    return read_rows(file, layout, reading, usual_unit=_USUAL_RESOLUTION)


READER = TextReader(is_nest, read_nest, priority=1, takes_columns=True)
