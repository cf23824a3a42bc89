"""The external input, which starts with a burst and then alternates intervals and bursts."""

from collections.abc import Callable, Mapping
from typing import NamedTuple

import numpy as np

from braindev.algorithms.noise import correlated_noise
from braindev.config.entries import from_mapping, validate
from braindev.core.arrays import Array, Floats, Integers
from braindev.core.errors import require_choice
from braindev.core.streams import stream
from braindev.models.base import Arrays
from braindev.models.hartley.spec import ORDER_KEYS, HartleySpec, Input

INTERVALS, GROUP_INTERVALS, STIMULI = "input/ibi", "input/group_ibi", "input/stimuli"

_BLOCK = 1 << 16


def mean_period(spec: HartleySpec) -> float:
    """Return about how many steps lie between the starts of two bursts."""
    return spec.input.burst_steps + max(1, spec.input.ibi_scale * (2 / np.pi) ** 0.5 + 0.5)


def steps_covered(intervals: Array, burst_steps: int) -> int:
    """Return how many steps these intervals last, with the bursts around and between them."""
    return int(intervals.sum()) + burst_steps * (len(intervals) + 1)


def intervals_needed(intervals: Array, burst_steps: int, steps: int) -> int:
    """Return how many of these intervals begin within the first `steps` steps."""
    return int(np.searchsorted(_burst_onsets(intervals, burst_steps), steps - burst_steps))


def draw_input(
    spec: HartleySpec, given: Integers | None, earlier: Mapping[str, Array], start: int
) -> Arrays:
    """Return the run's intervals in their final order, with any groups' intervals and stimuli.

    The intervals are the `given` ones, or else random. A continued run keeps the `earlier` arrays,
    which served its first `start` steps, and what it adds is ordered by streams of its own.
    """
    settings, part = spec.input, (start,) if start else ()
    before = earlier.get(INTERVALS, np.zeros(0, np.int32))
    added = _next_intervals(spec, given, before, part)
    intervals = np.concatenate([before, added])
    _reorder_windows(spec, intervals, len(before), start, None)
    arrays = {INTERVALS: intervals}
    if settings.groups > 1:
        columns = np.column_stack(
            [_in_order_of_group(spec, added, group, part) for group in range(settings.groups)]
        )
        arrays[GROUP_INTERVALS] = np.concatenate(
            [earlier.get(GROUP_INTERVALS, columns[:0]), columns]
        )
        for group, column in enumerate(arrays[GROUP_INTERVALS].T):
            _reorder_windows(spec, column, len(before), start, group)
    if spec.stimulus.rate > 0:
        onsets = stimulus_onsets(spec)
        arrays[STIMULI] = np.concatenate(
            [earlier.get(STIMULI, onsets[:0]), onsets[onsets >= start]]
        )
    return arrays


def _next_intervals(
    spec: HartleySpec, given: Integers | None, before: Array, part: tuple[int, ...]
) -> Array:
    """Return the intervals that follow those `before` until the end of the run, in their order.

    The values are cut to the length of the run before they are ordered, so that every H and the
    shuffled control use exactly the same ones.
    """
    settings, seed = spec.input, spec.seed
    # They begin with the burst that ends those before.
    steps = spec.steps - steps_covered(before, settings.burst_steps) + settings.burst_steps
    if given is None:
        values = _draw_values(spec, len(before), steps)
    else:
        values = _extended(spec, given, len(before), steps, stream(seed, "extension", *part))
    values = values[: intervals_needed(values, settings.burst_steps, steps)].astype(np.int32)
    if given is None or settings.reorder:
        values = _ordered(values, settings.noise, settings.hurst, stream(seed, "ordering", *part))
    return stream(seed, "shuffle", *part).permutation(values) if settings.shuffle else values


def _hurst_of(settings: Input, group: int) -> float:
    """Return the Hurst exponent of a group's input."""
    last = settings.last_hurst or settings.hurst
    return float(np.linspace(settings.hurst, last, settings.groups)[group])


def _in_order_of_group(
    spec: HartleySpec, values: Array, group: int, part: tuple[int, ...]
) -> Array:
    """Return the same intervals in the order in which one group gets them."""
    settings, rng = spec.input, stream(spec.seed, "group ordering", group, *part)
    values = _ordered(values, settings.noise, _hurst_of(settings, group), rng)
    if settings.shuffle:
        return stream(spec.seed, "group shuffle", group, *part).permutation(values)
    return values


def _reorder_windows(
    spec: HartleySpec, intervals: Array, kept: int, start: int, group: int | None
) -> None:
    """Put the intervals that lie wholly in each scheduled window in a new order, in place.

    Their sum stays the same, and so does the input before and after the window. The first `kept`
    intervals, and the steps before `start`, are those of an earlier run and are left alone.
    """
    windows = [window for window in spec.scheduled_windows if ORDER_KEYS & window.changes.keys()]
    if not windows:
        return
    onsets = _burst_onsets(intervals, spec.input.burst_steps)
    for window in windows:
        begin, settings = max(window.start, start), spec.in_step(window.start).input
        first = max(kept, int(np.searchsorted(onsets, begin - settings.burst_steps)))
        within = intervals[first : np.searchsorted(onsets, window.stop, "right") - 1]
        rng = stream(spec.seed, "window ordering", begin, 0 if group is None else 1 + group)
        if settings.shuffle:
            within[:] = rng.permutation(within)
        else:
            within[:] = _ordered(within, settings.noise, _hurst_of(settings, group or 0), rng)


def stimulus_onsets(spec: HartleySpec) -> Integers:
    """Draw the steps in which a stimulus begins, each with the chance stimulus.rate."""
    settings, rng = spec.stimulus, stream(spec.seed, "stimuli")
    stop = min(spec.steps, settings.start + (settings.duration or spec.steps))
    onsets = np.array([settings.start - 1])
    while onsets[-1] < stop:
        gaps = rng.geometric(settings.rate, int(settings.rate * (stop - onsets[-1])) + 100)
        onsets = np.append(onsets, onsets[-1] + np.cumsum(np.minimum(gaps, stop + 1)))
    return onsets[1:][onsets[1:] < stop]


def _ordered(values: Array, noise: str, hurst: float, rng: np.random.Generator) -> Array:
    """Return the values reordered to follow the ranks of correlated noise."""
    ranked = correlated_noise(noise, hurst, len(values), rng)
    distinct, counts = np.unique(values, return_counts=True)
    limits = np.sort(ranked)[np.cumsum(counts)[:-1]]
    ordered = np.empty_like(values)
    for first in range(0, len(values), _BLOCK):
        block = slice(first, first + _BLOCK)
        ordered[block] = distinct[np.searchsorted(limits, ranked[block], "right")]
    return ordered


def _extended(
    spec: HartleySpec, given: Integers, used: int, steps: int, rng: np.random.Generator
) -> Integers:
    """Return the given intervals after the first `used`, and enough surrogates to cover `steps`."""
    settings, unused, surrogates = spec.input, given[used:], given[:0]
    missing = steps - steps_covered(unused, settings.burst_steps)
    if missing <= 0:
        return unused
    batch = int(1.1 * missing / (given.mean() + settings.burst_steps)) + 100
    while surrogates.sum() + settings.burst_steps * len(surrogates) < missing:
        # Politis and Romano's stationary bootstrap: blocks of √n on average, from random places.
        jumps = rng.random(batch) < (len(given) ** -0.5 if settings.extend == "blocks" else 1)
        places = np.arange(batch) + rng.integers(0, len(given), batch + 1)[np.cumsum(jumps)]
        surrogates = np.concatenate([surrogates, given[places % len(given)]])
    if settings.extend == "noise":
        surrogates = surrogates[
            : np.searchsorted(np.cumsum(surrogates + settings.burst_steps), missing) + 1
        ]
        surrogates = _ordered(surrogates, settings.noise, settings.hurst, rng)
    return np.concatenate([unused, surrogates])


def _draw_values(spec: HartleySpec, used: int, steps: int) -> Array:
    """Draw intervals of ceil(|ibi_scale · z|) steps, z standard normal, to cover `steps`.

    The first `used` of the stream are passed over.
    """
    settings = spec.input
    rng = stream(spec.seed if settings.ibi_seed is None else settings.ibi_seed, "intervals")
    rng.standard_normal(used)
    blocks: list[Array] = []
    covered = settings.burst_steps
    while not blocks or covered < steps:
        drawn = np.ceil(np.abs(settings.ibi_scale * rng.standard_normal(_BLOCK)))
        blocks.append(np.maximum(drawn, 1).astype(np.int32))
        covered += steps_covered(blocks[-1], settings.burst_steps) - settings.burst_steps
    return np.concatenate(blocks)


def _burst_onsets(intervals: Array, burst_steps: int) -> Integers:
    """Return the step in which each burst begins. The first begins in step 0."""
    onsets = np.zeros(len(intervals) + 1, np.int64)
    np.add(intervals, burst_steps, out=onsets[1:], dtype=np.int64)
    return np.cumsum(onsets, out=onsets)


class Bursts:
    """The times at which one input is on. A stimulus that touches a burst joins it.

    Where a stimulus and a burst overlap, their amplitudes do not add. `analyze dfa` measures the
    input as the neurons got it.
    """

    def __init__(self, intervals: Array, burst_steps: int, stimuli: Array | None = None) -> None:
        # The onsets of the first and the last of each group of bursts that touch.
        self._firsts = self._lasts = _burst_onsets(intervals, burst_steps)
        self._length = burst_steps
        if stimuli is not None:
            onsets = np.sort(np.concatenate([self._firsts, stimuli]))
            apart = np.diff(onsets) > burst_steps
            self._firsts, self._lasts = (
                onsets[np.append(True, apart)],
                onsets[np.append(apart, True)],
            )

    def intervals(self, start: int, stop: int) -> Integers:
        """Return the lengths of the intervals that begin in steps `start` to `stop` − 1."""
        first, last = np.searchsorted(self._lasts[:-1], [start - self._length, stop - self._length])
        return self._firsts[first + 1 : last + 1] - self._lasts[first:last] - self._length

    def levels(self, start: int, stop: int, amplitude: float) -> Floats:
        """Return the input in steps `start` to `stop` − 1: `amplitude` in a burst, otherwise 0."""
        within = slice(
            np.searchsorted(self._lasts, start - self._length), np.searchsorted(self._firsts, stop)
        )
        firsts = self._firsts[within]
        switches = np.full(2 * len(firsts) + 2, stop)
        switches[0], switches[1:-1:2] = start, firsts
        switches[2::2] = self._lasts[within] + self._length
        switches[1], switches[-2] = max(switches[1], start), min(switches[-2], stop)
        levels = np.zeros(len(switches) - 1)
        levels[1::2] = amplitude
        return np.repeat(levels, switches[1:] - switches[:-1])


class Drive:
    """The input of each group of neurons, in any stretch of steps.

    Attributes:
        inputs: The bursts of each input, by name. First comes the input that all neurons share, if
            there is one, and then that of each group.
    """

    def __init__(self, spec: HartleySpec, read: Callable[[str], Array]) -> None:
        self._settings = settings = spec.input
        stimuli = read(STIMULI) if spec.stimulus.rate else None
        self._shared = settings.shared if settings.groups > 1 else 1
        sequences = {"input": read(INTERVALS)} if self._shared else {}
        if settings.groups > 1:
            columns = read(GROUP_INTERVALS).reshape(-1, settings.groups).T
            sequences |= {f"input_{group}": column for group, column in enumerate(columns)}
        self.inputs = {
            name: Bursts(intervals, settings.burst_steps, stimuli)
            for name, intervals in sequences.items()
        }

    def between(self, start: int, stop: int) -> Floats:
        """Return the input in steps `start` to `stop` − 1, as [step, group]."""
        amplitude, inputs = self._settings.burst_amplitude, list(self.inputs.values())
        common = (
            inputs.pop(0).levels(start, stop, self._shared * amplitude)[:, None]
            if self._shared
            else 0.0
        )
        if not inputs:
            return np.asarray(common)
        by_group = [bursts.levels(start, stop, (1 - self._shared) * amplitude) for bursts in inputs]
        return np.asarray(common + np.column_stack(by_group))


def group_of_each(neurons: int, groups: int) -> Array:
    """Return each neuron's group. Groups are consecutive, and as equal in size as can be."""
    return (np.arange(neurons) * groups // neurons).astype(np.uint8)


class HartleyInput(NamedTuple):
    """The input in each step, and the lengths of the intervals between its bursts."""

    drive: Floats
    intervals: Array


_GENERATOR_KEYS = (
    "hurst",
    "shuffle",
    "noise",
    "burst_steps",
    "burst_amplitude",
    "ibi_scale",
    "ibi_seed",
)


def hartley_input(seed: int, steps: int, **keys: object) -> HartleyInput:
    """Draw the bursts that drive Hartley's model with this seed, to drive another model with.

    Args:
        seed: The seed of the run.
        steps: Its length. Another length gives another order of the intervals.
        keys: Any of hurst, shuffle, noise, burst_steps, burst_amplitude, ibi_scale and ibi_seed,
            as in the section `input` of Hartley's config.

    Returns:
        `drive`, the input in each step, and `intervals`, the steps between its bursts.

    Example:
        >>> from braindev.extend import hartley_input
        >>> drive, intervals = hartley_input(seed=1, steps=1000, hurst=0.8, burst_amplitude=2)
        >>> len(drive), drive[:6].tolist()
        (1000, [2.0, 2.0, 2.0, 2.0, 2.0, 0.0])
    """
    chosen = {require_choice("key", key, _GENERATOR_KEYS): value for key, value in keys.items()}
    values = {"seed": seed, "steps": steps, "record.snapshot_every": 10**10, "input": chosen}
    spec = validate(HartleySpec, from_mapping(values, "hartley_input"), "hartley_input")
    arrays = draw_input(spec, None, {}, 0)
    drive = Drive(spec, arrays.__getitem__).between(0, spec.steps)
    return HartleyInput(drive[:, 0], arrays[INTERVALS])
