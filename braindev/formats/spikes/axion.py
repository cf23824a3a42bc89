"""Axion's files: what AxIS adds to a spike list, and the binary .spk format."""

import contextlib
import csv
import io
import itertools
import math
import re
import zlib
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from braindev.core import notices
from braindev.core.arrays import Array, Floats
from braindev.core.errors import InputError, quote
from braindev.core.ordering import natural_order
from braindev.cultures.labels import spelt, unit_of
from braindev.cultures.names import looks_like_a_well, stem_of, well_name
from braindev.formats.spikes.base import (
    Found,
    NotSpikes,
    filled_labels,
    not_of_reader,
    require_within_limits,
)
from braindev.formats.spikes.binary import Binary, open_binary
from braindev.formats.spikes.built_in import PathReader
from braindev.formats.spikes.clock import agreed_unit, rate_as_unit
from braindev.formats.spikes.layout import named_layout
from braindev.formats.spikes.reading import Reading
from braindev.formats.spikes.table import Body, TextFile
from braindev.system.files import first_bytes
from braindev.text.records import plain_name
from braindev.text.sheets import is_comment, is_number

log = notices.logger(__name__)


# The files that AxIS leaves side by side for one recording, known by their names.

_EXPORT = re.compile(
    r"(?i)_(spike_list|spike_counts|(electrode_|network_)?burst_list|neuralmetrics)$"
)
# Running a recording through AxIS again adds (000). Any other number is another recording.
_FIRST_COPIES = re.compile(r"(\(000\))+$")
_SPIKE_FILE_ENDING = re.compile(r"(?i)(_spike_list\.csv(\.(gz|bz2|xz))?|\.spk)$")


def recording_of(path: Path) -> str:
    """Return the name of a file's recording, without the endings that AxIS adds to an export."""
    return _FIRST_COPIES.sub("", _EXPORT.sub("", stem_of(path)))


def what_to_give(path: Path) -> str:
    """Return a sentence that says which file to give in place of an export without spikes."""
    with contextlib.suppress(OSError):
        beside = [file for file in path.parent.iterdir() if _SPIKE_FILE_ENDING.search(file.name)]
        same_recording = [
            file for file in beside if file != path and recording_of(file) == recording_of(path)
        ]
        if same_recording:
            best = min(same_recording, key=lambda file: (file.suffix == ".spk", file.name))
            return f"Give {best}."
    return "Give the list of spikes, which AxIS names _spike_list.csv, or the .spk file."


# What an AxIS spike list says besides its spikes: settings in its first rows, and a footer.

FOOTER = "Well Information"

_SECONDS = {"d": 86400, "h": 3600, "m": 60, "s": 1, "ms": 0.001}
_AMOUNT = r"(\d{1,9}(?:\.\d+)?) ?(ms|[dhms]) ?"
_SECTION = re.compile(rf"((?:{_AMOUNT})+)to ((?:{_AMOUNT})+)")
_ROUNDING = 1.0  # The section is cut to whole seconds.
TRUTH = {  # A spreadsheet saves these in its own language.
    **dict.fromkeys(["true", "1", "wahr", "vrai", "vero", "verdadero", "waar"], "true"),
    **dict.fromkeys(["false", "0", "falsch", "faux", "falso", "onwaar"], "false"),
}
_ELECTRODE = re.compile(r"[A-Z]\d+_\d\d", re.IGNORECASE)


def is_axion(file: TextFile) -> bool:
    """Return whether this is a list of spikes with AxIS's settings in it."""
    return bool(named_layout(file) and re.search(r"(?im)^\W*(investigator|maestro)", file.head))


def has_axions_columns(file: TextFile) -> bool:
    """Return whether this is a list of spikes with a column Electrode, as AxIS's has."""
    layout = named_layout(file)
    return layout is not None and "electrode" in map(plain_name, layout.headings)


def add_settings(found: Found, body: Body, reading: Reading) -> None:
    """Set the wells, labels, type of plate and span that an AxIS spike list states, if any."""
    file = body.file
    if body.footer:
        _add_wells(found, body)
    found._plate_type = _setting(file, "Plate Type") or ""
    if plate := _setting(file, "Plate Serial Number"):
        found.labels = {**found.labels, None: {"plate": plate}}
    if (section := _setting(file, "Actual File Section Run")) is not None:
        found.span = span_of_section(found, section, file.name, reading, is_whole=bool(body.footer))


def _setting(file: TextFile, key: str) -> str | None:
    """Return the cell to the right of a setting's name, or None if the first rows lack it."""
    for _, cells in file.rows:
        for cell, value in itertools.pairwise([*cells, ""]):
            if " ".join(cell.split()).casefold() == key.casefold():
                return value
    return None


def span_of_section(
    found: Found, section: str, name: str, reading: Reading, *, is_whole: bool
) -> tuple[float, float] | None:
    """Return the span of the section that AxIS states, or None if the spikes speak against it.

    `is_whole` says that the file is known to have its end.

    Spikes speak against the section if they lie a second or more outside it, or stop early in a
    file that has no footer and at least 5 spikes.
    """
    text, times = " ".join(section.lower().split()), found.times
    start, stop = map(_seconds, text.split("to")) if _SECTION.fullmatch(text) else (0, 0)
    if start >= stop or not ((times > start - _ROUNDING) & (times < stop + _ROUNDING)).all():
        if reading.span is None:
            log.warning(
                "%s states the section %s, which does not fit its spikes, so the span is from the "
                "first to the last. See --span.",
                name,
                quote(section),
            )
        return None
    span = float(times.min(initial=start)), float(times.max(initial=stop))
    used_until = min(stop, reading.span[1]) if reading.span else stop
    if not len(times) or not _stop_early(times, start, used_until):
        return span
    # A footer shows that the file has its end, and a few spikes show nothing.
    trusted = is_whole or reading.span is not None or len(times) < 5
    log.warning(
        "%s states %g to %g s, but its spikes stop at %g s. It may be cut short. %s; see --span.",
        name,
        start,
        stop,
        times.max(),
        "The rest counts as silence" if trusted else "The span is from the first spike to the last",
    )
    return span if trusted else None


def _seconds(text: str) -> float:
    """Return the seconds in a duration such as "1h 5m 30s"."""
    return sum(float(amount) * _SECONDS[unit] for amount, unit in re.findall(_AMOUNT, text))


def _stop_early(times: Floats, start: float, stop: float) -> bool:
    """Return whether the whole plate ends in a silence ten times as long as any before it.

    The silence must also exceed 1 s and 1% of the section.
    """
    silence = stop - times.max()
    if silence <= max(_ROUNDING, 0.01 * (stop - start)):
        return False
    return bool(silence > 10 * np.diff(np.sort(times), prepend=start).max())


def _add_wells(found: Found, body: Body) -> None:
    """Set which wells were in use, and their labels, from the footer of a spike list."""
    rows = {plain_name(title): (where, title, cells) for where, title, cells in _footer_rows(body)}
    if "well" not in rows:
        raise InputError(f"{body.file.name}: its {FOOTER} has no row Well. It may be cut short.")
    where, _, names = rows.pop("well")
    wells = list(itertools.takewhile(looks_like_a_well, names))
    if not wells or len({well_name(n) for n in names if looks_like_a_well(n)}) != len(wells):
        raise InputError(f"{where}: expected the wells next, side by side and none listed twice.")
    remarks = next((k for k, name in enumerate(names) if name and k >= len(wells)), None)
    stated: dict[str, dict[str, str]] = {well: {} for well in wells}
    for key, (where, title, cells) in rows.items():
        if any(cells[len(wells) : remarks]):
            problem = f"{len(cells)} values for {len(wells)} wells"
            if key in ("active", "treatment"):
                raise InputError(f"{where}: {problem}. Put text with a comma in quotation marks.")
            log.warning("%s: left out this row, which has %s.", where, problem)
        elif not key.startswith("well_colo"):
            for well, cell in zip(wells, cells, strict=False):
                is_truth = key in ("active", "control") and cell
                if is_truth and cell.casefold() not in TRUTH:
                    raise InputError(f"{where}: {quote(cell)} is neither TRUE nor FALSE.")
                text = TRUTH[cell.casefold()] if is_truth else cell
                stated[well][key] = spelt(key, text, unit_of(title))
    found.unused_wells = [well for well in wells if stated[well].pop("active", "") == "false"]
    found.listed_wells = [well for well in wells if well not in found.unused_wells]
    found.labels = {**found.labels, **{well: filled_labels(stated[well]) for well in wells}}


def _footer_rows(body: Body) -> Iterator[tuple[str, str, list[str]]]:
    """Yield each row of the footer: where it is, its name, and its cells up to the last filled."""
    file = body.file
    reader = csv.reader(
        io.StringIO(body.footer), delimiter=file.separator or " ", skipinitialspace=True
    )
    try:
        rows = [(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]
    except csv.Error:
        raise InputError(f"{file.name}: a quotation mark is never closed.") from None
    indent = next(k for k, cell in enumerate(rows[0][1]) if cell)
    for number, cells in rows[1:]:
        where = f"{file.name}, line {body.footer_line + number - 1}"
        if any(is_number(a) and _ELECTRODE.fullmatch(b) for a, b in itertools.pairwise(cells)):
            raise InputError(f"{where}: a spike after the footer. Give each list its own file.")
        while cells and not cells[-1]:
            cells.pop()
        if len(cells) > indent and not is_comment(cells[indent]) and plain_name(cells[indent]):
            yield where, cells[indent], cells[indent + 1 :]


# The entries of Axion's binary files: the map of channels, the sets of data and the tags.

MARK = b"AxionBio"

# The kinds of entry.
_END, _CHANNELS, _OLD_HEADER, _DATA, _EXTENSION, _TAG, _HEADER = 0, 2, 3, 4, 5, 6, 7
_TO_THE_END = 2**56 - 1  # The length of an entry that runs to the end of the file.
_SPIKES = 1
_WELL_TAG = 1
_SHORTEST_RECORD_HEADER = 14
_CHANNEL = np.dtype(
    [
        ("well_column", "u1"),
        ("well_row", "u1"),
        ("column", "u1"),
        ("row", "u1"),
        ("chip", "u1"),
        ("channel", "u1"),
        ("spare", "V2"),
    ]
)
_PREFIXES = {3: "m", 6: "µ", 9: "n", 12: "p", 15: "f"}


@dataclass(frozen=True)
class Entry:
    """A part of an Axion binary file: its kind, and its start and length in bytes."""

    kind: int
    start: int
    length: int


@dataclass(frozen=True)
class EventSet:
    """A set of short events. They are spikes unless its `name` says otherwise.

    `wires` are the channels that were recorded, each as 256 × the chip + its channel. Older sets
    have neither a name nor wires.
    """

    rate: float
    duration: float | None
    settings: str
    start: int
    count: int
    record_size: int
    name: str = ""
    wires: tuple[int, ...] = ()

    @property
    def is_spikes(self) -> bool:
        """Return whether the events are spikes. Those of field potentials have the same layout."""
        return self.name in ("", "Spikes")


@dataclass(frozen=True)
class Well:
    """A well on the plate's map: whether it was switched on, and its labels."""

    name: str
    is_on: bool
    labels: dict[str, str]


def well_at(row: int, column: int) -> str:
    """Return the name of the well in a row and a column, which count from 1."""
    return f"{chr(ord('A') + row - 1)}{column}"


def entries_of(file: Binary) -> list[Entry]:
    """Return the entries that the file's headers list.

    The entries follow one another. When a header's slots run out, a further header follows its last
    entry.
    """
    major, minor, place = file.unpack("HH12xq", 10, "its header")
    if major == 0:
        raise InputError(
            f"{file.name} has Axion's format 0.{minor}, which cannot be read. Export its list of "
            "spikes from AxIS."
        )
    _require_checksum(file, 0, 1018)
    if major != 1:
        raise InputError(
            f"{file.name} has Axion's format {major}.{minor}, and only 1 can be read. Export its "
            "list of spikes from AxIS."
        )
    entries: list[Entry] = []
    slots = file.unpack("123Q", 34, "its header")
    while True:
        for slot in slots:
            kind, length = divmod(slot, 2**56)
            if kind == _END:
                return entries
            if length == _TO_THE_END:
                return [*entries, Entry(kind, place, file.size - place)]
            file.require(place, length, "an entry")
            entries.append(Entry(kind, place, length))
            place += length
        _require_checksum(file, place, 1016)
        slots = file.unpack("126Q", place + len(MARK), "a further header")
        place += 1024


def _require_checksum(file: Binary, start: int, length: int) -> None:
    """Refuse the file unless these bytes match the CRC-32 that follows them."""
    (stated,) = file.unpack("I", start + length, "a header")
    if zlib.crc32(file.bytes_at(start, length, "a header")) != stated:
        raise file.damaged("a header's checksum is wrong")


def channels_of(file: Binary, entries: list[Entry]) -> Array:
    """Return the map of channels: a record for each, with its well, its electrode and its chip."""
    entry = next((each for each in entries if each.kind == _CHANNELS), None)
    if entry is None:
        raise file.damaged("it has no map of channels")
    (count,) = file.unpack("I", entry.start + 4, "its map of channels")
    if not 0 < count <= min(2**15, (entry.length - 8) // _CHANNEL.itemsize):
        raise file.damaged(f"its map cannot have {count:,} channels")
    channels = file.array(_CHANNEL, entry.start + 8, count, "its map of channels")
    if not ((channels["well_row"] >= 1) & (channels["well_row"] <= 26)).all():
        raise file.damaged("a channel is in no well")
    return channels


def event_sets(file: Binary, entries: list[Entry]) -> list[EventSet]:
    """Return the sets of spikes and of other events, without the sets of voltages."""
    headers = [entry for entry in entries if entry.kind in (_HEADER, _OLD_HEADER)]
    if not headers:
        raise file.damaged("it has no set of data")
    sets = []
    for header in headers:
        read = _read_set if header.kind == _HEADER else _read_old_set
        if event_set := read(file, header, entries):
            sets.append(event_set)
    return sets


def _read_set(file: Binary, entry: Entry, entries: list[Entry]) -> EventSet | None:
    """Read the header of a set of data. Return None unless it is a set of events."""
    major, minor, content, rate, samples, head = file.unpack("HHH2xd16xI4xI", entry.start, "a set")
    place, duration = entry.start + 100, None
    if (major, minor) >= (1, 1):
        (duration,) = file.unpack("d", place, "a set")
        place += 8
    _, place = _string(file, place, entry)
    settings, place = _string(file, place, entry)
    start, length = file.unpack("qq", place, "a set")
    _require_checksum(file, entry.start, place + 16 - entry.start)
    if content != _SPIKES:
        return None
    file.require(start, max(0, length), "its spikes")
    records = _records(file, entries, start, samples, head)
    return EventSet(rate, duration, settings, *records, *_name_and_wires(file, place + 20, entry))


def _name_and_wires(file: Binary, place: int, entry: Entry) -> tuple[str, tuple[int, ...]]:
    """Return a set's name and the channels that it recorded, which follow its header."""
    room = entry.start + entry.length - place
    if room <= 0:
        return "", ()
    (count,) = file.unpack("I", place, "a set")
    if 2 * count > room:
        raise file.damaged(f"a set cannot have {count:,} channels")
    wires = file.unpack(f"{count}H", place + 4, "a set")
    name, end = _string(file, place + 4 + 2 * count, entry)
    _require_checksum(file, place, end - place)
    return name, wires


def _read_old_set(file: Binary, entry: Entry, entries: list[Entry]) -> EventSet | None:
    """Read the older kind of header of a set of data. Return None for voltages.

    Voltages are known by having no header for each record.
    """
    rate, start, samples, head = file.unpack("d36xq4xII", entry.start, "a set")
    if head == 0:
        return None
    notes = (file.bytes_at(e.start, e.length, "a set") for e in entries if e.kind == _EXTENSION)
    settings = next(notes, b"").decode(errors="replace")
    return EventSet(rate, None, settings, *_records(file, entries, start, samples, head))


def _records(
    file: Binary, entries: list[Entry], start: int, samples: int, head: int
) -> tuple[int, int, int]:
    """Return the start of a set's records, their number, and the size of each in bytes."""
    data = next((each for each in entries if (each.kind, each.start) == (_DATA, start)), None)
    size = head + 2 * samples
    if data is None or not _SHORTEST_RECORD_HEADER <= head <= size < 2**24:
        raise file.damaged("its spikes are not as its header says")
    if data.length < 0 or data.length % size:
        raise file.damaged("it ends within a spike")
    return start, data.length // size, size


def _string(file: Binary, place: int, entry: Entry) -> tuple[str, int]:
    """Return the text at a place in the file, and the place where it ends."""
    (length,) = file.unpack("i", place, "a text")
    if not 0 <= length <= entry.start + entry.length - place - 4:
        raise file.damaged("a text is longer than its entry")
    text = file.bytes_at(place + 4, length, "a text").decode(errors="replace")
    return text.strip(), place + 4 + length


def wells_of(file: Binary, entries: list[Entry]) -> Iterator[Well]:
    """Return the wells on the plate's map, which the file keeps as tags.

    Only the last revision of a tag counts, and it may delete the tag.
    """
    tags = [(file.unpack("H14x16sI", e.start, "a tag"), e) for e in entries if e.kind == _TAG]
    tags.sort(key=lambda tag: tag[0][2])
    latest = {identity: (kind, entry) for (kind, identity, _), entry in tags}
    return (_well(file, entry) for kind, entry in latest.values() if kind == _WELL_TAG)


def _well(file: Binary, entry: Entry) -> Well:
    """Read the tag of one well. Older tags end after the flags, or after the notes."""
    column, row, flags = file.unpack("BB2xB", entry.start + 36, "a tag")
    labels = {"control": "true" if flags & 2 else "false"}
    place, end = entry.start + 44, entry.start + entry.length
    if end - place >= 8:
        labels["treatment"], place = _string(file, place, entry)
        notes, place = _string(file, place, entry)
        if end - place >= 13:
            amount, power = file.unpack("db", place, "a tag")
            labels["concentration"] = _amount(amount, power, _string(file, place + 9, entry)[0])
        labels["additional_information"] = notes
    return Well(well_at(row, column), bool(flags & 1), labels)


def _amount(amount: float, power: int, unit: str) -> str:
    """Return a concentration as text, such as "10 µM".

    The amount is in the bare unit, and the power tells which prefix the user chose.
    """
    if not math.isfinite(amount):
        return ""
    if abs(power) in _PREFIXES and abs(amount) < 1:
        amount, unit = amount * 10 ** abs(power), _PREFIXES[abs(power)] + unit
    return f"{amount:.10g} {unit}".strip()


# Axion's .spk files. They give the channels and labels that the list of their spikes would.

_OVERHANG = 1.0  # In seconds. AxIS keeps a few spikes from just before the start.


def is_spk(path: Path) -> bool:
    """Return whether this is an Axion binary file. Raises NotSpikes if it has no spikes in it."""
    start = first_bytes(path, 16)
    if not (start.startswith(MARK) and b"\0" in start):
        return False
    with open_binary(path, "Axion") as file:
        sets = event_sets(file, entries_of(file))
    if not any(each.is_spikes for each in sets):
        content = f"the set {quote(sets[0].name)}" if sets else "raw voltage"
        raise NotSpikes(f"{path} holds {content}, not spikes. {what_to_give(path)}")
    return True


def read_spk(path: Path, reading: Reading) -> Found:
    """Read the spikes of a .spk file, with its wells, labels and span."""
    if not is_spk(path):
        raise not_of_reader(str(path), "spk")
    with open_binary(path, "Axion") as file:
        entries = entries_of(file)
        sets = event_sets(file, entries)
        spikes, *further = (each for each in sets if each.is_spikes)
        if further:
            raise InputError(f"{path} holds several sets of spikes. Export one's list from AxIS.")
        channels = channels_of(file, entries)
        wells = [well_at(*place) for place in channels[["well_row", "well_column"]].tolist()]
        found = _with_electrodes(*_times_and_wires(file, spikes), channels, wells, file)
        unrecorded = _unrecorded_wells(spikes, channels, wells)
        _add_spk_wells(found, wells, unrecorded, list(wells_of(file, entries)))
    found.unit = rate_as_unit(spikes.rate)
    agreed_unit(found.unit, reading, file.name)
    found._plate_type = _spk_setting(spikes, "Plate Type")
    found._electrodes = max(Counter(wells).values())
    if plate := _spk_setting(spikes, "Plate Serial Number"):
        found.labels = {**found.labels, None: {"plate": plate}}
    _add_span(found, spikes, file.name, reading)
    return found


def _times_and_wires(file: Binary, spikes: EventSet) -> tuple[Floats, Array]:
    """Return each spike's time in seconds, and its wire: 256 × the chip + its channel."""
    if not 1 <= spikes.rate < 1e9:
        raise file.damaged(f"it has {spikes.rate:g} samples a second")
    require_within_limits(file.name, spikes.count)
    record = np.dtype(
        {
            "names": ["first", "wire", "trigger"],
            "formats": ["<i8", "<u2", "<i4"],
            "itemsize": spikes.record_size,
        }
    )
    times, wires = np.empty(spikes.count), np.empty(spikes.count, np.uint16)
    for place, part in file.pieces(record, spikes.start, spikes.count, "its spikes"):
        np.divide(part["first"] + part["trigger"], spikes.rate, out=times[place])
        wires[place] = part["wire"]
    return times, wires


def _with_electrodes(
    times: Floats, wires: Array, channels: Array, wells: list[str], file: Binary
) -> Found:
    """Return the spikes with the names and wells of their electrodes.

    Only electrodes that fire become channels, so that a mean over channels is the same as from the
    exported list of spikes.
    """
    electrodes = {
        # Axion writes the columns 10 and 11 of NETRI's plates as a and b.
        256 * chip + channel: (f"{well}_{column:x}{row:x}", well)
        for well, (column, row, chip, channel) in zip(
            wells, channels[["column", "row", "chip", "channel"]].tolist(), strict=True
        )
    }
    fires = np.zeros(2**16, bool)
    fires[wires] = True
    used = np.flatnonzero(fires).tolist()
    if len(electrodes) < len(channels) or not electrodes.keys() >= set(used):
        raise file.damaged("its spikes do not fit its map of channels")
    used.sort(key=lambda wire: natural_order(electrodes[wire][0]))
    numbers = np.zeros(2**16, np.uint16)
    numbers[used] = range(len(used))
    names = [electrodes[wire][0] for wire in used]
    channel_wells = [electrodes[wire][1] for wire in used]
    return Found(times, numbers[wires], names, wells=channel_wells)


def _unrecorded_wells(spikes: EventSet, channels: Array, wells: list[str]) -> set[str]:
    """Return the wells of the map that have none of the channels that the set recorded."""
    if not spikes.wires:
        return set()
    is_recorded = np.isin(256 * channels["chip"].astype(int) + channels["channel"], spikes.wires)
    return set(wells) - {wells[k] for k in np.flatnonzero(is_recorded)}


def _add_spk_wells(
    found: Found, on_plate: list[str], unrecorded: set[str], tagged: list[Well]
) -> None:
    """Set which wells were in use, and the labels that the plate's map gives them."""
    found.unused_wells = sorted(unrecorded | {well.name for well in tagged if not well.is_on})
    found.listed_wells = sorted(set(on_plate) - set(found.unused_wells), key=natural_order)
    found.labels = {
        well.name: filled_labels({key: spelt(key, text) for key, text in well.labels.items()})
        for well in tagged
    }


def _spk_setting(spikes: EventSet, key: str) -> str:
    """Return the value of a setting that is saved with the spikes, or "" if there is none."""
    line = re.search(rf"(?m)^[ \t]*{key},(.*)", spikes.settings)
    return line[1].strip() if line else ""


def _add_span(found: Found, spikes: EventSet, name: str, reading: Reading) -> None:
    """Set the span from the set's duration, or else from its section, if that fits the spikes."""
    duration = spikes.duration
    if duration is None or not duration > 0:
        if section := _spk_setting(spikes, "Actual File Section Run"):
            found.span = span_of_section(found, section, name, reading, is_whole=True)
        return
    start, stop = float(found.times.min(initial=0)), float(found.times.max(initial=duration))
    if start > -_OVERHANG and stop < duration + _OVERHANG:
        found.span = start, stop
        if found.span != (0, duration):
            found.guesses.append(f"the span, stretched from 0 to {duration:g} s to hold all spikes")
    elif reading.span is None:
        log.warning(
            "%s states %g s, which does not fit its spikes, so the span is from the first to the "
            "last. See --span.",
            name,
            duration,
        )


SPK = PathReader(is_spk, read_spk, priority=1)
