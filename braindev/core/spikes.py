"""Who fired when."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from braindev.core.arrays import Array, Floats, Integers
from braindev.core.errors import InputError

MILLISECOND = 1_000_000  # In ticks, which are nanoseconds.
STEP = "step"
LABELS = ("well", "culture", "age", "group")

_MOST_BINS = 300_000_000


@dataclass(frozen=True, eq=False)
class Spikes:
    """The spikes of one culture or run, in time order: `channels[k]` fired at `times[k]`.

    Attributes:
        times: Ascending, in `time_unit`, from `start` to `stop`.
        channels: 0-based indices into `names`.
        names: One for each channel or neuron, silent ones included.
        start, stop: The span that was observed.
        time_unit: "s", or "step" for a model without a clock. A step counts as 1 ms in windows.
        positions: A row of x, y (and z) in µm for each channel, NaN where it is not known.
        file, well, culture, age, group: Where the spikes come from. The age is in days.
    """

    times: Array
    channels: Array
    names: tuple[str, ...]
    start: float
    stop: float
    time_unit: str = "s"
    positions: Floats | None = None
    file: str = "spikes"
    well: str | None = None
    culture: str | None = None
    age: float | None = None
    group: str | None = None

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<Spikes: {len(self):,} from {len(self.names)} channels>"

    @property
    def duration(self) -> float:
        return (self._span[1] - self._span[0]) / self._ticks_per_unit

    @cached_property
    def counts(self) -> Integers:
        """The number of spikes of each channel."""
        return np.bincount(self.channels, minlength=len(self.names))

    @property
    def _ticks_per_unit(self) -> int:
        return MILLISECOND if self.time_unit == STEP else 1000 * MILLISECOND

    @cached_property
    def _span(self) -> tuple[int, int]:
        start, stop = self._to_ticks(np.array([self.start, self.stop])).tolist()
        return start, stop

    @cached_property
    def _ticks(self) -> Integers:
        return self._to_ticks(self.times)

    def _to_ticks(self, times: Array) -> Integers:
        """Whole numbers, in which 0.003 s is 3 ms exactly, however late the recording starts."""
        if times.dtype.kind in "iu":
            return times.astype(np.int64) * self._ticks_per_unit
        # A double that counts from 1970 holds microseconds, and the rest is noise.
        grain = 1000 if max(abs(self.start), abs(self.stop)) > 1e6 else 1
        return np.rint(times * (self._ticks_per_unit / grain)).astype(np.int64) * grain


def ticks_of(spikes: Spikes) -> Integers:
    return spikes._ticks


def span_of(spikes: Spikes) -> tuple[int, int]:
    return spikes._span


def from_ticks(spikes: Spikes, ticks: Integers) -> Array:
    """In the spikes' own unit."""
    return ticks // MILLISECOND if spikes.time_unit == STEP else ticks / (1000 * MILLISECOND)


def rates_in_hertz(spikes: Spikes) -> Floats:
    start, stop = span_of(spikes)
    return np.asarray(spikes.counts * 1e9 / (stop - start or np.nan))


def with_channels(spikes: Spikes, chosen: Integers) -> Spikes:
    """Only these channels, which must be in ascending order."""
    renumbered = np.full(len(spikes.names), -1, np.int32)
    renumbered[chosen] = np.arange(len(chosen))
    channels = renumbered[spikes.channels]
    return replace(
        spikes,
        times=spikes.times[channels >= 0],
        channels=channels[channels >= 0],
        names=tuple(spikes.names[index] for index in chosen),
        positions=None if spikes.positions is None else spikes.positions[chosen],
    )


def by_channel(values: Array, spikes: Spikes) -> Array:
    """One value for each spike, regrouped: all of channel 0 in time order, then channel 1, ..."""
    return values[np.argsort(spikes.channels.astype(np.uint16), kind="stable")]


def binned(spikes: Spikes, width_ms: int = 1) -> tuple[Integers, Integers, int]:
    """The bins with a spike, in order and once for each channel; those channels; how many bins."""
    (start, stop), width = span_of(spikes), width_ms * MILLISECOND
    first, n = start // width, max(1, len(spikes.names))
    pairs = (ticks_of(spikes) // width - first) * n + spikes.channels
    pairs.sort()
    bins, channels = np.divmod(pairs[np.diff(pairs, prepend=-1) > 0], n)
    length = max(-(-stop // width) - first, int(bins.max(initial=0)) + 1)
    if length > _MOST_BINS:
        raise InputError(
            f"{spikes.file} has {length:,} bins; the limit is {_MOST_BINS:,}. See --span."
        )
    return bins, channels, length
