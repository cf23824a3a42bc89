"""What a reader is, and what it returns."""

import re
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from braindev.core.arrays import Array, Floats
from braindev.core.errors import InputError
from braindev.core.networks import MAX_NODES
from braindev.core.time_units import in_seconds as in_seconds
from braindev.core.time_units import stated_unit as stated_unit
from braindev.core.time_units import units_per_second as units_per_second
from braindev.formats.spikes.numbering import numbered

MAX_SPIKES = 200_000_000
MAX_TEXT_BYTES = 1_000_000_000


class NotSpikes(InputError):
    """A file that looks like a list of spikes holds something else, such as bursts or voltages."""


class VendorsTable(NotSpikes):
    """A vendor's table of bursts or counts. Its columns may still serve as series of numbers."""


def not_of_reader(name: str, reader: str) -> InputError:
    """Return the error for a file that is not in the format that --reader names."""
    return InputError(f"{name} is not {reader} data. Leave out --reader, or choose another.")


def unit_in_brackets(heading: str) -> str | None:
    """Return the unit of time in brackets at the end of a heading, or None.

    This is for a heading that may be any name, so "ch_s" states no unit.
    """
    return stated_unit(f"time {heading}") if re.search(r"[(\[]\w+[)\]]$", heading) else None


@dataclass(eq=False)
class Found:
    """All the spikes of a file, in any order: `names[channels[k]]` fired at `times[k]`.

    `from_trains` and `from_ids` convert other units. Set on their result whatever else is known.

    Args:
        times: The time of each spike, in seconds.
        channels: The channel of each spike, as a 0-based index into `names`.
        names: The name of each channel, silent ones included.
        span: The start and stop of the recording, in seconds. Without it, the first and last spike.
        positions: A row of x, y (and z) in µm for each channel.
        wells: The well of each channel. Without it, wells come from names such as B3_21.
        age: The age of the cultures, in days in vitro.
        listed_wells: All the wells that were recorded, silent ones too.
        unused_wells: The wells that were switched off.
        labels: What the file states of each well, or under None of all: {"B3": {"group": "ko"}}.

    Attributes:
        unit: The unit that the times were converted from, which `braindev info` shows.
        guesses: What the reader inferred and the file does not state, which `braindev info` lists.
            Append a phrase for each, such as "the wells, from the names of the channels".

    Example:
        >>> from braindev.extend import Found
        >>> Found([0.5, 0.1], [0, 1], ["e1", "e2"], span=(0, 60)).span
        (0, 60)
    """

    times: Floats
    channels: Array
    names: Sequence[str]
    _: KW_ONLY
    span: tuple[float, float] | None = None
    positions: Floats | None = None
    wells: Sequence[str] | None = None
    age: float | None = None
    listed_wells: Sequence[str] = ()
    unused_wells: Sequence[str] = ()
    labels: Mapping[str | None, Mapping[str, str]] = field(default_factory=dict)
    unit: str = field(default="s", init=False)  # As an argument it would seem to convert `times`.
    guesses: list[str] = field(default_factory=list, init=False)
    _plate_type: str = field(default="", init=False)
    # The number of electrodes in a well, by the file's map of them.
    _electrodes: int | None = field(default=None, init=False)
    # Whether `names` are exactly the electrodes that were recorded, so that wells may differ.
    _lists_every_electrode: bool = field(default=False, init=False)
    _unread_wells: Sequence[str] = field(default=(), init=False)  # In the file, but not chosen.
    _counts_wells_from_zero: bool = field(default=False, init=False)

    @classmethod
    def from_trains(
        cls, trains: Sequence[ArrayLike], names: Sequence[str], unit: str = "s"
    ) -> "Found":
        """Build the spikes from the times of each channel.

        Args:
            trains: The times of each channel, in `unit`.
            names: The name of each train's channel.
            unit: "s", "ms" or "us", or for sample numbers their rate, such as "20kHz".

        Returns:
            The spikes, in seconds.

        Example:
            >>> from braindev.extend import Found
            >>> Found.from_trains([[100, 250], []], ["e1", "e2"], "ms").times.tolist()
            [0.1, 0.25]
        """
        if len(trains) != len(names):
            raise ValueError(f"it has {len(names)} names for {len(trains)} channels")
        times = np.concatenate([np.zeros(0), *(np.ravel(_plain(train)) for train in trains)])
        channels = np.repeat(
            np.arange(len(trains), dtype=np.int32), [np.size(train) for train in trains]
        )
        return cls._converted(times, channels, names, unit)

    @classmethod
    def from_ids(cls, times: ArrayLike, ids: ArrayLike, unit: str = "s") -> "Found":
        """Build the spikes from a time and a channel's number for each spike.

        Args:
            times: The time of each spike, in `unit`.
            ids: The channel of each spike, as a whole number. Those that occur become the names.
            unit: The unit of the times, as for `from_trains`.

        Returns:
            The spikes, in seconds.

        Example:
            >>> from braindev.extend import Found
            >>> Found.from_ids([2000, 500], [47, 12], "20kHz").names
            ['12', '47']
        """
        known, channels = numbered(np.asarray(ids))
        return cls._converted(_plain(times), channels, list(map(str, known)), unit)

    @classmethod
    def _converted(cls, times: Array, channels: Array, names: Sequence[str], unit: str) -> "Found":
        """Return the spikes with their times converted from `unit` to seconds."""
        found = cls(in_seconds(times, unit), channels, names)
        found.unit = unit
        return found


class Reader(ABC):
    """A format of recording. Name a subclass in the entry-point group `braindev.readers`.

    braindev then sorts and checks the spikes, splits wells, and applies spans and sample sheets.

    A plug-in's reader is asked before `text`, and before the guesses that a table is
    NeuroExplorer's or that a variable holds spikes. It gets a file that another built-in reader
    recognises only with --reader.

    Example:
        >>> import json
        >>> from pathlib import Path
        >>> from braindev.extend import Found, Reader
        >>> class Rig(Reader):
        ...     def recognises(self, path):
        ...         return path.suffix == ".rig"
        ...
        ...     def read(self, path):
        ...         trains = json.loads(path.read_text())
        ...         return Found.from_trains(list(trains.values()), list(trains), "ms")
        >>> _ = Path("day7.rig").write_text('{"e1": [100, 250], "e2": []}')
        >>> Rig().read(Path("day7.rig")).times.tolist()
        [0.1, 0.25]
    """

    def recognises(self, path: Path) -> bool:
        """Return whether the file is of this format. Without this, users give `--reader NAME`.

        It is asked of any file, text or not, that no built-in reader knows for sure. So look only
        at the name or the first bytes.

        Args:
            path: A file that exists.

        Returns:
            True to read it.
        """
        return False

    @abstractmethod
    def read(self, path: Path) -> Found:
        """Read the whole file. Whatever this raises is reported with the file's name.

        Args:
            path: A file that it recognised, or that the user gave with `--reader NAME`.

        Returns:
            All its spikes, and what it says of them.
        """


def _plain(times: ArrayLike) -> Array:
    """Return the times as an array. Raises ValueError if a unit or a mask is attached."""
    if hasattr(times, "units") or np.ma.is_masked(times):
        raise ValueError("its times must be plain numbers, with no unit or mask attached")
    return np.asarray(times)


def filled_labels(stated: Mapping[str, str]) -> dict[str, str]:
    """Return the labels that are not empty. The treatment is the group, unless one is stated."""
    labels = {name: text for name, text in stated.items() if text not in ("", "NA")}
    group = labels.get("treatment") or labels.get("compound")
    return {"group": group, **labels} if group else labels


def require_within_limits(name: str, spikes: int = 0, channels: int = 0) -> None:
    """Refuse a file that has more spikes or channels than braindev reads."""
    for count, limit, what in ((spikes, MAX_SPIKES, "spikes"), (channels, MAX_NODES, "channels")):
        if count > limit:
            raise InputError(f"{name} has {count:,} {what}, and the limit is {limit:,}.")
