"""Synchrony between the channels of one burst, and the network that it gives (Spencer et al. 2011).

Kernels take all trains end to end: train c is `times[bounds[c] : bounds[c + 1]]`, ascending.
"""

import itertools

import numpy as np

from braindev.core.arrays import Array, Floats, Integers
from braindev.core.jit import inlined, kernel
from braindev.core.spikes import MILLISECOND

ACTIVE_PERCENT = 15
MAX_LAG_BINS = 14

_TIE = 1e-12


@kernel
def count_coincidences(bins: Integers, channels: Integers, counts: Array) -> None:
    """`counts[a, b, lag]`: how often b fires `lag` bins after a. The bins are ascending."""
    for k in range(len(bins)):
        for later in range(k + 1, len(bins)):
            lag = bins[later] - bins[k]
            if lag >= counts.shape[2]:
                break
            counts[channels[k], channels[later], lag] += 1


def binned_synchrony(ticks: Integers, channels: Integers, n: int, length: int) -> Floats:
    """The most coincidences of 1 ms bins at any lag, over the number expected in `length` bins."""
    first = ticks[0] // MILLISECOND
    bins, channels = np.divmod(np.unique((ticks // MILLISECOND - first) * n + channels), n)
    counts = np.zeros((n, n, MAX_LAG_BINS + 1), np.int32)
    count_coincidences(bins, channels, counts)
    most = counts.max(axis=2).astype(np.int64)  # At lag 0, each pair is counted one way only.
    sizes = np.bincount(channels, minlength=n)
    return np.asarray(length * np.maximum(most, most.T) / np.outer(sizes, sizes))


@inlined
def _nearest(train: Floats, other: Floats, end: float, gaps: Floats) -> None:
    """For each spike, the distance to the other train, which has a made-up spike past each edge."""
    before, after = 0.0, end
    if len(other) > 1:
        before, after = min(0.0, 2 * other[0] - other[1]), max(end, 2 * other[-1] - other[-2])
    j = 0
    for i in range(len(train)):
        while j < len(other) and other[j] <= train[i]:
            before = other[j]
            j += 1
        gaps[i] = min(train[i] - before, (other[j] if j < len(other) else after) - train[i])
    # A lone spike at the very start is taken to have a partner at the end.
    lone = len(train) == 1 and train[0] == 0
    gaps[len(train)] = min(end - other[-1], after - end) if lone else gaps[len(train) - 1]


@inlined
def _stretch(train: Floats, gaps: Floats, i: int, end: float) -> tuple[float, float, float, float]:
    """Up to spike i: where it ends, the interval, the gap at its end, and how the gap changes."""
    n = len(train)
    if i == 0:
        return train[0], max(train[0], train[1] - train[0]) if n > 1 else train[0], gaps[0], 0.0
    stop = train[i] if i < n else end
    interval = stop - train[i - 1]
    slope = (gaps[i] - gaps[i - 1]) / interval if interval > 0 else 0.0
    if i == n and n > 1:
        interval = max(interval, train[n - 1] - train[n - 2])
    return stop, interval, gaps[i], slope


@inlined
def _spike_distance(a: Floats, b: Floats, end: float, gaps_a: Floats, gaps_b: Floats) -> float:
    """The profile is linear between spikes, so its value halfway gives each integral."""
    _nearest(a, b, end, gaps_a)
    _nearest(b, a, end, gaps_b)
    i = j = 0
    now = total = 0.0
    stop_a, interval_a, gap_a, slope_a = _stretch(a, gaps_a, 0, end)
    stop_b, interval_b, gap_b, slope_b = _stretch(b, gaps_b, 0, end)
    while True:
        stop = min(stop_a, stop_b)
        if stop > now:
            middle = (now + stop) / 2
            weighted = (gap_a - slope_a * (stop_a - middle)) * interval_b
            weighted += (gap_b - slope_b * (stop_b - middle)) * interval_a
            total += (stop - now) * weighted / (interval_a + interval_b) ** 2
            now = stop
        if now >= end:
            return 2 * total / end if end else 0.0
        if stop_a <= stop_b:
            i += 1
            stop_a, interval_a, gap_a, slope_a = _stretch(a, gaps_a, i, end)
        else:
            j += 1
            stop_b, interval_b, gap_b, slope_b = _stretch(b, gaps_b, j, end)


@kernel
def spike_distances(times: Floats, bounds: Integers, end: float, gaps: Floats, out: Floats) -> None:
    """The upper triangle of a matrix for each row of `times`, which run from 0 to `end`."""
    for row in range(len(times)):
        for a in range(len(bounds) - 1):
            train = times[row, bounds[a] : bounds[a + 1]]
            for b in range(a + 1, len(bounds) - 1):
                other = times[row, bounds[b] : bounds[b + 1]]
                out[row, a, b] = _spike_distance(train, other, end, gaps[0], gaps[1])


def distance_matrices(times: Floats, bounds: Integers, end: float) -> Floats:
    n = len(bounds) - 1
    out = np.zeros((len(times), n, n))
    spike_distances(times, bounds, end, np.zeros((2, times.shape[1] + 1)), out)
    return out + out.transpose(0, 2, 1)


def spike_synchrony(
    trains: list[Floats], end: float, window: float, surrogates: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """The share of dithered surrogates that lie farther apart than each pair, and its distance.

    The SPIKE distance is that of Kreuz et al. (2013). Each spike moves within a window centred on
    it, and is reflected at the burst's edges.
    """
    times, bounds = np.concatenate(trains), np.cumsum([0, *map(len, trains)])
    real = distance_matrices(times[None], bounds, end)[0]
    farther = np.zeros_like(real)
    batch = max(1, 1_000_000 // (len(times) + real.size))
    for done in range(0, surrogates, batch):
        moved = times + window * (rng.random((min(batch, surrogates - done), len(times))) - 0.5)
        moved = end - np.abs(end - moved % (2 * end)) if end else np.zeros_like(moved)
        for first, last in itertools.pairwise(bounds):
            moved[:, first:last].sort()
        excess = distance_matrices(moved, bounds, end) - real
        farther += (excess > _TIE).sum(axis=0) + (np.abs(excess) <= _TIE).sum(axis=0) / 2
    return farther / surrogates, real


def active_channels(channels: Array) -> Integers:
    counts = np.bincount(channels)
    return np.flatnonzero(100 * counts > ACTIVE_PERCENT * counts.max(initial=0))


def thresholded(synchrony: Floats) -> tuple[Array, float]:
    """The highest threshold that leaves every channel a neighbour. A value of 0 is no edge."""
    others = np.where(np.eye(len(synchrony), dtype=bool), 0, synchrony)
    threshold = float(others.max(axis=1).min())
    return (others >= threshold) & (others > 0), threshold
