"""The units table of an NWB file."""

import re

import h5py
import numpy as np

from braindev.core import notices
from braindev.core.arrays import Array, Floats
from braindev.core.errors import InputError
from braindev.formats.spikes import stretches
from braindev.formats.spikes.base import Found, filled_labels, in_seconds
from braindev.formats.spikes.built_in import Hdf5Reader
from braindev.formats.spikes.clock import agreed_unit, plausible_unit
from braindev.formats.spikes.hdf5 import EXTRAS, add_description, texts, values
from braindev.formats.spikes.reading import Reading

log = notices.logger(__name__)

AGE_IN_VITRO = "The age is in days in vitro."
ANY_AGE = "P0D/"  # NWB's notation for 0 days or more.
SUBJECT_LABELS = ("genotype", "species", "strain")

_DESCRIPTION = f"scratch/{EXTRAS}"


def is_nwb(file: h5py.File) -> bool:
    return "nwb_version" in file.attrs or "nwb_version" in file


def read_nwb(file: h5py.File, name: str, reading: Reading) -> Found:
    """Read the spikes of the units table, with their span, positions and the subject's labels."""
    if "units/spike_times" in file:
        found = _units(file["units"])
        found.positions = None if reading.positions else _unit_positions(file, name)
    elif _DESCRIPTION in file:  # Our export of a silent well.
        found = Found.from_trains([], [])
    else:
        raise InputError(f"{name} has no units table with spike times. Sort its spikes first.")
    if _DESCRIPTION in file:  # The unit of our own exports is never doubted.
        agreed_unit("s", reading, name)
    else:
        found.unit = plausible_unit("s", found, reading, name)
        found.times = in_seconds(found.times, found.unit)
    times = found.times
    found.span = _span(file, found, name, reading)
    if len(invalid := _intervals(file, "invalid_times", found)):
        limits = np.append(times, found.span or [])
        used = reading.span or (limits.min(initial=np.inf), limits.max(initial=-np.inf))
        if len(invalid := stretches.overlapping(invalid, used)):
            log.warning(
                "%s marks %s as invalid, and that time is counted. Avoid it with --span.",
                name,
                stretches.in_words(invalid),
            )
    found.age = _days_in_vitro(file)
    subject = {field: _of_subject(file, field) for field in SUBJECT_LABELS}
    if found.age is None and (age := _of_subject(file, "age")) != ANY_AGE:
        subject["subject_age"] = age
    found.labels = {None: filled_labels(subject)}
    add_description(found, file, _DESCRIPTION)
    return found


def _units(units: h5py.Group) -> Found:
    """Return the spikes of a units table, with the times as they are saved."""
    times = values(units["spike_times"]).astype(np.float64)
    ends = values(units["spike_times_index"]).astype(np.int64)
    counts, names = np.diff(ends, prepend=0), texts(units, "unit_name") or texts(units, "id")
    if (counts < 0).any() or counts.sum() != len(times) or len(names) != len(counts):
        raise ValueError("its units' index does not fit their spike times")
    return Found(times, np.repeat(np.arange(len(counts)), counts), names)


def _days_in_vitro(file: h5py.File) -> float | None:
    """Return the subject's age in days if its description says that it is in vitro, or None.

    Otherwise a subject's age counts from its birth.
    """
    days = re.fullmatch(r"P(\d+(?:\.\d+)?)D", _of_subject(file, "age"))
    return float(days[1]) if days and AGE_IN_VITRO in _of_subject(file, "description") else None


def _of_subject(file: h5py.File, field: str) -> str:
    """Return a field of the file's subject as text, or "" if it is missing."""
    return "".join(texts(file, f"general/subject/{field}"))


def _span(file: h5py.File, found: Found, name: str, reading: Reading) -> tuple[float, float] | None:
    """Return when the units were observed, or else the epochs, if they hold every spike."""
    units, times = file.get("units", {}), found.times
    if "obs_intervals" in units and units["obs_intervals"].size:
        observed = _as_seconds(values(units["obs_intervals"]), found)
        span = stretches.observed_span(observed, times, reading, name)
        by_unit = np.split(observed, values(units["obs_intervals_index"]).astype(np.int64)[:-1])
        start, stop = reading.span or span
        in_span = [np.clip(stretches.joined(rows), start, stop) for rows in by_unit if len(rows)]
        seconds = np.array([np.diff(rows).sum() for rows in in_span])
        if partly := np.count_nonzero(seconds < 0.999 * seconds.max()):
            log.warning(
                "%s: %d unit(s) were observed for only part of the span, so their rates are too "
                "low. See --span.",
                name,
                partly,
            )
        return span
    epochs = _intervals(file, "epochs", found)
    if not len(epochs) or (times < epochs.min()).any() or (times > epochs.max()).any():
        return None
    span = float(epochs.min()), float(epochs.max())
    # Epochs are stages of an experiment, so the recording may or may not have run between them.
    pauses = stretches.overlapping(stretches.between(epochs), reading.span or span)
    pauses = pauses[stretches.without_spikes(pauses, times)]
    if len(pauses):
        log.warning(
            "%s has no spikes between its epochs (%s), and that counts as silence. See --span.",
            name,
            stretches.in_words(pauses),
        )
    return span


def _intervals(file: h5py.File, table: str, found: Found) -> Floats:
    """Return the start and stop of each interval of a table, in seconds."""
    group = file.get(f"intervals/{table}", {})
    if "start_time" not in group or not group["start_time"].size:
        return np.zeros((0, 2))
    rows = np.column_stack([values(group[k]) for k in ("start_time", "stop_time")])
    return stretches.joined(_as_seconds(rows, found))


def _as_seconds(intervals: Array, found: Found) -> Array:
    """Return intervals in seconds. If the spikes were saved in another unit, these may be too.

    They are converted if that brings their end nearer to the last spike, as a ratio.
    """
    if found.unit == "s":
        return intervals
    converted = in_seconds(intervals, found.unit)
    is_nearer = intervals.max() * converted.max() > found.times.max() ** 2
    return converted if is_nearer else intervals


def _unit_positions(file: h5py.File, name: str) -> Floats | None:
    """Return the units' x and y (and z), or else those of each one's first electrode, or None.

    rel_x and rel_y are used only if all the electrodes are in one group.
    """
    units, electrodes = file["units"], file.get("general/extracellular_ephys/electrodes", {})
    if "x" in units and "y" in units:
        return np.column_stack([values(units[axis]) for axis in "xyz" if axis in units])
    if "electrodes" not in units:
        return None
    rows = values(units["electrodes"]).astype(np.int64)
    ends = (
        values(units["electrodes_index"]).astype(np.int64)
        if "electrodes_index" in units
        else np.arange(len(rows)) + 1
    )
    starts = np.concatenate([[0], ends[:-1]])
    firsts = rows[starts[ends > starts]]

    def places(*axes: str) -> Floats | None:
        """Return these coordinates of each unit's first electrode, or None if missing or all 0."""
        if not all(axis in electrodes for axis in axes):
            return None
        positions = np.full((len(ends), 2), np.nan)
        positions[ends > starts] = np.column_stack([values(electrodes[k]) for k in axes])[firsts]
        return positions if np.nan_to_num(positions).any() else None

    within_group, absolute = places("rel_x", "rel_y"), places("x", "y")
    groups = texts(electrodes, "group_name")
    if within_group is None:
        return absolute
    if not groups or len({groups[row] for row in firsts}) == 1:
        return within_group
    # Some files give every electrode the x and y of its group.
    if absolute is None or _count_places(absolute) < _count_places(within_group):
        log.warning(
            "%s places its electrodes only within their groups, so the units have no positions. "
            "See --positions.",
            name,
        )
        return None
    return absolute


def _count_places(positions: Floats) -> int:
    """Return the number of different positions, without the unknown ones."""
    return len(np.unique(positions[~np.isnan(positions).any(axis=1)], axis=0))


READER = Hdf5Reader("nwb", is_nwb, read_nwb, priority=1)
