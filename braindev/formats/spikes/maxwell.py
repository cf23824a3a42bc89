"""MaxWell's .raw.h5: the spikes that the chip detected, counted in frames since it was started."""

import re
from dataclasses import dataclass
from datetime import datetime

import h5py
import numpy as np

from braindev.core import notices
from braindev.core.arrays import Array
from braindev.core.errors import InputError
from braindev.formats.spikes.base import Found, NotSpikes, filled_labels, in_seconds
from braindev.formats.spikes.built_in import Hdf5Reader
from braindev.formats.spikes.clock import agreed_unit, rate_as_unit
from braindev.formats.spikes.hdf5 import number_in, one_of, texts, values
from braindev.formats.spikes.numbering import places_among
from braindev.formats.spikes.parts_of_plate import as_plate, read_wells
from braindev.formats.spikes.reading import Reading
from braindev.formats.spikes.stretches import observed_span

log = notices.logger(__name__)

_OLD_SPIKES, _OLD_RATE = "proc0/spikeTimes", 20_000
_OLD_COUNTER_ROWS = slice(1026, 1028)  # The low and the high 16 bits of each frame's number.
_OLD_CLOCK = re.compile(r"(start|stop): (\d{4}-\d\d-\d\d \d\d:\d\d:\d\d)")
_PLANNED_SECONDS = "assay/inputs/record_time"
_CLOCK_SLACK_SECONDS = 1.0  # Starting and stopping take a moment, which the clock includes.
_SAME_LENGTH = 0.001  # A share of the recording. Wells start and stop a few frames apart.
_MOST_LOST_FRAMES = 0.01  # A share of all frames. A few are lost in transfer; more are a pause.
_NO_GROUP = "Default Group"


@dataclass(frozen=True)
class _Recording:
    """What the file holds of one recording of one well.

    Attributes:
        spikes: A table with the `frameno` and `channel` of each spike.
        mapping: A table with the `electrode`, `x` and `y` that each `channel` is wired to.
        rate: The number of frames in a second.
        stretches: A row for each unbroken run of frames, with its first frame and the frame after
            its last. None unless the voltage was saved throughout.
        seconds: The duration that the file states otherwise, if any.
        saved_channels: The channels whose voltage was saved, if the file lists them.
    """

    spikes: Array
    mapping: Array
    rate: float
    stretches: Array | None
    seconds: float | None
    saved_channels: Array | None = None


def is_maxwell(file: h5py.File) -> bool:
    """Return whether this is a MaxWell file. Raises NotSpikes if it has only voltage."""
    if _is_old(file):
        tables = [file.get(_OLD_SPIKES)]
    else:
        tables = [
            group.get("spikes")
            for recordings in _wells(file).values()
            for group in recordings.values()
        ]
    if tables and all(table is None for table in tables):
        raise NotSpikes(
            f"{file.filename} holds raw voltage, not spikes. Sort it, and give the sorter's folder."
        )
    return bool(tables)


def read_maxwell(file: h5py.File, name: str, reading: Reading) -> Found:
    """Read the spikes of a single chip, or of the chosen wells of a plate."""

    def read(well: str, recordings: dict[str, h5py.Group]) -> Found:
        title = notices.well_title(name, well)
        group = one_of(recordings, "recording", title, reading)
        return _spikes_of(_recording(group, title), title, reading)

    if _is_old(file):
        found = _spikes_of(_old_recording(file), name, reading)
    else:
        wells = _wells(file)
        parts = read_wells(wells, read, name, reading)
        if list(wells) == ["0"] and not reading.wells:
            found = parts["0"]
            found.labels = {None: _labels(file, "0")}
        else:
            found = as_plate(parts, wells)
            found.span = _common_span(parts, name, reading)
            found.labels = {well: _labels(file, well) for well in parts}
            found._counts_wells_from_zero = True
    agreed_unit(found.unit, reading, name)
    return found


def _is_old(file: h5py.File) -> bool:
    """Return whether the file has the layout of 2016, with one recording at its root."""
    return "mapping" in file and "version" in file and ("sig" in file or _OLD_SPIKES in file)


def _wells(file: h5py.File) -> dict[str, dict[str, h5py.Group]]:
    """Return the recordings of each well, by its number."""
    wells: dict[str, dict[str, h5py.Group]] = {}
    if isinstance(file.get("wells"), h5py.Group):
        for well, group in file["wells"].items():
            if well.removeprefix("well").isdecimal() and isinstance(group, h5py.Group):
                wells[str(int(well.removeprefix("well")))] = dict(group)
    elif isinstance(file.get("data_store"), h5py.Group):
        for key, group in file["data_store"].items():
            well = int(number_in(group["well_id"])) if "well_id" in group else 0
            wells.setdefault(str(well), {})[key] = group
    groups = (group for recordings in wells.values() for group in recordings.values())
    is_maxwells = any(isinstance(g, h5py.Group) and "settings/mapping" in g for g in groups)
    return {well: recordings for well, recordings in wells.items() if recordings and is_maxwells}


def _labels(file: h5py.File, well: str) -> dict[str, str]:
    """Return the group that the user gave a well in MaxLab, and whether it is a control."""
    place = f"wellplate/well{int(well):03}"
    group, control = ("".join(texts(file, f"{place}/{key}")) for key in ("group_name", "control"))
    if group in ("", _NO_GROUP):
        return {}
    is_control = {"0": "false", "1": "true"}.get(control, control.lower())
    return filled_labels({"group": group, "control": is_control})


def _recording(group: h5py.Group, title: str) -> _Recording:
    """Read one recording of the present layout."""
    rate = number_in(group["settings/sampling"])
    # MaxLab names its group of voltages "routed", and scripts name theirs as they like.
    voltages = list(group.get("groups", {}).values())
    frames = [each["frame_nos"] for each in voltages if _is_continuous(each)]
    channels = [values(each["channels"]).ravel() for each in voltages if "channels" in each]
    return _Recording(
        values(group["spikes"]),
        values(group["settings/mapping"]),
        rate,
        _stretches(max(frames, key=len), title) if frames else None,
        _stated_seconds(group),
        np.concatenate(channels) if sum(map(len, channels)) else None,
    )


def _is_continuous(voltages: h5py.Group) -> bool:
    """Return whether a group of voltages was saved throughout, and not only around spikes."""
    if "triggered" in voltages and number_in(voltages["triggered"]):
        return False
    return "frame_nos" in voltages and voltages["frame_nos"].size > 0


def _stretches(frames: h5py.Dataset, title: str) -> Array:
    """Return the unbroken runs of frames. The whole list is read only if much of it is missing."""
    first, end = int(frames[0]), int(frames[-1]) + 1
    if end <= first:
        raise ValueError("its frames are not in order")
    lost = max(0, end - first - len(frames))
    if lost > _MOST_LOST_FRAMES * (end - first):
        numbers = values(frames).astype(np.int64)
        gaps = np.flatnonzero(np.diff(numbers) > 1)
        return np.column_stack([[first, *numbers[gaps + 1]], [*(numbers[gaps] + 1), end]])
    if lost:
        log.warning("%s lacks %d of its %d frames, which count as time.", title, lost, end - first)
    return np.array([[first, end]])


def _stated_seconds(group: h5py.Group) -> float | None:
    """Return the time that the assay planned, unless the clock shows that it ran for another.

    The planned time is used if it agrees with the clock to within 1 s.
    """
    planned = number_in(group.file[_PLANNED_SECONDS]) if _PLANNED_SECONDS in group.file else None
    if "start_time" not in group or "stop_time" not in group:
        return planned
    measured = (number_in(group["stop_time"]) - number_in(group["start_time"])) / 1000
    if measured <= 0 or (planned and abs(measured - planned) <= _CLOCK_SLACK_SECONDS):
        return planned
    return measured


def _old_recording(file: h5py.File) -> _Recording:
    """Read the recording of a file of the old layout, whose voltage is the dataset `sig`."""
    spikes, stretches = values(file[_OLD_SPIKES]), None
    if length := (file["sig"].shape[1] if "sig" in file else 0):
        seconds: float | None = length / _OLD_RATE
        stretches = _old_stretch(file["sig"], spikes["frameno"])
    else:
        clock = dict(_OLD_CLOCK.findall(" ".join(texts(file, "time"))))
        moments = {key: datetime.fromisoformat(text) for key, text in clock.items()}
        seconds = (moments["stop"] - moments["start"]).total_seconds() if len(clock) == 2 else None
    return _Recording(spikes, values(file["mapping"]), _OLD_RATE, stretches, seconds)


def _old_stretch(voltage: h5py.Dataset, spike_frames: Array) -> Array | None:
    """Return the frames of an old file, or None if its counter is missing or fits no spike."""
    if len(voltage) < _OLD_COUNTER_ROWS.stop or not len(spike_frames):
        return None
    try:
        low, high = voltage[_OLD_COUNTER_ROWS, 0].tolist()
    except OSError:  # The voltage may be packed in a way that needs MaxWell's own library.
        return None
    # The counter starts again after 32 bits, and the frames of the spikes do not.
    last_spike = int(spike_frames.max())
    elapsed = (last_spike - (high * 2**16 + low)) % 2**32
    if elapsed > voltage.shape[1] + _CLOCK_SLACK_SECONDS * _OLD_RATE:
        return None
    first = last_spike - elapsed
    return np.array([[first, first + voltage.shape[1]]])


def _spikes_of(recording: _Recording, title: str, reading: Reading) -> Found:
    """Return a recording's spikes by electrode, in seconds from its start."""
    unit, stretches = rate_as_unit(recording.rate), recording.stretches
    wired = _wired(recording.mapping)
    frames = recording.spikes["frameno"]
    channels = places_among(wired["channel"], recording.spikes["channel"])
    first_spike = int(frames.min()) if len(frames) else 0
    first = first_spike if stretches is None else int(stretches[0, 0])
    for unwanted, which in (
        (channels < 0, "of channels with no electrode"),
        (frames < first, "from before the first frame"),
    ):
        if unwanted.any():
            log.warning("%s: left out %d spike(s) %s.", title, unwanted.sum(), which)
    kept = (channels >= 0) & (frames >= first)
    counts = np.bincount(channels[kept], minlength=len(wired))
    used = _one_for_each_electrode(wired, counts, _recorded(recording, wired, counts, title), title)
    channels = places_among(used, channels)
    kept &= channels >= 0
    times = in_seconds(np.subtract(frames[kept], first, dtype=np.float64), unit)
    found = Found(times, channels[kept], list(map(str, wired["electrode"][used])))
    found.positions = np.column_stack([wired["x"], wired["y"]]).astype(float)[used]
    found.unit, found._lists_every_electrode = unit, True
    if stretches is not None:
        found.span = observed_span(in_seconds(stretches - first, unit), times, reading, title)
        return found
    found.guesses.append("time 0, at the first spike")
    if recording.seconds and recording.seconds > 0:
        found.span = 0, recording.seconds
    elif reading.span is None:
        log.warning(
            "%s does not say how long it was recorded, so its rates may be too high. Give --span, "
            "which counts from the first spike.",
            title,
        )
    return found


def _wired(mapping: Array) -> Array:
    """Return a row for each channel in use. One with several electrodes is named for the first."""
    wired = mapping[(mapping["channel"] >= 0) & (mapping["electrode"] >= 0)]
    return wired[np.unique(wired["channel"], return_index=True)[1]]


def _recorded(recording: _Recording, wired: Array, counts: Array, title: str) -> Array:
    """Return the rows of `wired` that were recorded, unlike those that only stimulate."""
    if recording.saved_channels is None:
        return np.arange(len(wired))
    is_saved = np.isin(wired["channel"], recording.saved_channels)
    # A script may save the voltage of a few channels and the spikes of all.
    if counts[~is_saved].any():
        log.warning(
            "%s has spikes on channels whose voltage was not saved, so all %d wired channels count "
            "as recorded. A sample sheet's column Ground leaves out any that only stimulate.",
            title,
            len(wired),
        )
        return np.arange(len(wired))
    if not is_saved.all():
        log.warning(
            "%s: left out the electrode(s) %s, which are wired but were not recorded.",
            title,
            notices.some_of(np.sort(wired["electrode"][~is_saved])),
        )
    return np.flatnonzero(is_saved)


def _one_for_each_electrode(wired: Array, counts: Array, rows: Array, title: str) -> Array:
    """Return one of `rows` for each electrode, in the order of the electrodes.

    Channels that share an electrode detect the same spikes, so only the busiest is kept.
    """
    busiest_first = rows[np.argsort(-counts[rows], kind="stable")]
    electrodes, firsts, channels = np.unique(
        wired["electrode"][busiest_first], return_index=True, return_counts=True
    )
    if (channels > 1).any():
        log.warning(
            "%s: several channels are wired to the electrode(s) %s. Of each, only the channel "
            "with the most spikes is read.",
            title,
            notices.some_of(electrodes[channels > 1]),
        )
    return np.asarray(busiest_first[firsts])


def _common_span(
    parts: dict[str, Found], name: str, reading: Reading
) -> tuple[float, float] | None:
    """Return the span that the wells share. Raises InputError if they differ in the time used."""
    stops = {well: part.span[1] for well, part in parts.items() if part.span}
    if not stops:
        return None
    shortest, longest = min(stops.values()), max(stops.values())
    if reading.span and reading.span[1] <= shortest:
        return 0, shortest
    if shortest < (1 - _SAME_LENGTH) * longest:
        lengths = notices.some_of(f"{stop:g} s in {well}" for well, stop in stops.items())
        raise InputError(
            f"{name}: its wells were recorded for different times ({lengths}). Choose those of "
            f"one length with --well, or give --span 0:{shortest:.15g}."
        )
    return 0, longest


READER = Hdf5Reader("maxwell", is_maxwell, read_maxwell, priority=5)
