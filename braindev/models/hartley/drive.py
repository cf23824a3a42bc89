"""The external input: a burst, then interval and burst in turn."""

import numpy as np

from braindev.core.arrays import Array, Floats, Integers
from braindev.core.streams import stream
from braindev.models.hartley.noise import correlated_noise
from braindev.models.hartley.spec import HartleySpec


def mean_period(spec: HartleySpec) -> float:
    """About how many steps lie between the starts of two bursts."""
    return spec.input.burst_steps + max(1, spec.input.ibi_scale * (2 / np.pi) ** 0.5 + 0.5)


def steps_covered(intervals: Array, burst_steps: int) -> int:
    return int(intervals.sum()) + burst_steps * (len(intervals) + 1)


def intervals_needed(intervals: Array, burst_steps: int, steps: int) -> int:
    """How many of these intervals begin within the first `steps` steps."""
    return int(np.searchsorted(_burst_onsets(intervals, burst_steps) + burst_steps, steps))


def make_intervals(spec: HartleySpec, from_file: Integers | None) -> Array:
    """The run's intervals in their final order.

    The values are cut to the length of the run before they are ordered, so that every H and the
    shuffled control use exactly the same ones.
    """
    settings = spec.input
    values = _draw_values(spec) if from_file is None else from_file
    values = values[: intervals_needed(values, settings.burst_steps, spec.steps)].astype(np.int32)
    if from_file is None or settings.reorder:
        rng = stream(spec.seed, "ordering")
        noise = correlated_noise(settings.noise, settings.hurst, len(values), rng)
        values[np.argsort(noise)] = np.sort(values)
    return stream(spec.seed, "shuffle").permutation(values) if settings.shuffle else values


def _draw_values(spec: HartleySpec) -> Integers:
    settings = spec.input
    rng = stream(spec.seed if settings.ibi_seed is None else settings.ibi_seed, "intervals")
    batch = int(1.01 * spec.steps / mean_period(spec)) + 100
    values = np.empty(0, np.int64)
    while steps_covered(values, settings.burst_steps) < spec.steps:
        more = np.ceil(np.abs(settings.ibi_scale * rng.standard_normal(batch)))
        values = np.concatenate([values, np.maximum(more, 1).astype(np.int64)])
    return values


def _burst_onsets(intervals: Array, burst_steps: int) -> Integers:
    return np.concatenate([[0], np.cumsum(intervals.astype(np.int64) + burst_steps)])


class Drive:
    """The input in any stretch of steps."""

    def __init__(self, intervals: Array, burst_steps: int, amplitude: float) -> None:
        self._onsets = _burst_onsets(intervals, burst_steps)
        self._burst_steps = burst_steps
        self._amplitude = amplitude

    def between(self, start: int, stop: int) -> Floats:
        first, last = np.searchsorted(self._onsets, [start - self._burst_steps, stop])
        onsets = self._onsets[first:last]
        switches = np.column_stack([onsets, onsets + self._burst_steps]).clip(start, stop).ravel()
        levels = np.zeros(len(switches) + 1)
        levels[1::2] = self._amplitude
        return np.repeat(levels, np.diff(switches, prepend=start, append=stop))
