"""A functional network for each burst, from the synchrony between its channels."""

import itertools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from braindev.algorithms.bursts import Bursts
from braindev.core.arrays import Array, Floats, Integers
from braindev.core.spikes import MILLISECOND, Spikes, ticks_of, title_of
from braindev.core.streams import stream
from braindev.jit.kernels import inlined, kernel
from braindev.system import progress
from braindev.system.machine import require_memory
from braindev.system.threads import map_in_threads

# Synchrony between the channels of one burst, and the network that it gives (Spencer et al. 2011).
#
# Kernels take all trains end to end: train c is `times[bounds[c] : bounds[c + 1]]`, ascending.

ACTIVE_PERCENT = 15
MAX_LAG_BINS = 14

_TIE = 1e-12


@kernel
def most_coincidences(
    bins: Integers, channels: Integers, by_channel: Integers, counts: Array, most: Array
) -> None:
    """Set `most[a, b]` to the most spikes of b that follow one of a by any one lag.

    The bins must ascend, and `by_channel` lists the spikes channel by channel. `counts` is zeros,
    [lag, channel], and serves one channel a at a time.
    """
    lags, n = counts.shape
    for place, k in enumerate(by_channel):
        for later in range(k + 1, len(bins)):
            lag = bins[later] - bins[k]
            if lag >= lags:
                break
            counts[lag, channels[later]] += 1
        if place + 1 == len(bins) or channels[by_channel[place + 1]] != channels[k]:
            row = most[channels[k]]
            for lag in range(lags):
                for b in range(n):
                    row[b] = max(row[b], counts[lag, b])
            counts[:] = 0


def binned_synchrony(ticks: Integers, channels: Integers, n: int, length: int) -> Floats:
    """Return the synchrony of each pair of the `n` channels, in bins of 1 ms.

    It is the most coincidences at any lag, over the number expected in `length` bins.
    """
    first = ticks[0] // MILLISECOND
    bins, channels = np.divmod(np.unique((ticks // MILLISECOND - first) * n + channels), n)
    counts, most = np.zeros((MAX_LAG_BINS + 1, n), np.int32), np.zeros((n, n), np.int32)
    most_coincidences(bins, channels, np.argsort(channels, kind="stable"), counts, most)
    sizes = np.bincount(channels, minlength=n)
    # At lag 0, each pair is counted one way only.
    return np.asarray(np.int64(length) * np.maximum(most, most.T) / np.outer(sizes, sizes))


class _Sweep(NamedTuple):
    """The state of all trains at one moment of a sweep through the burst.

    Each train has a made-up spike past either edge of the burst. A train's gap to another is the
    distance from its spike to the other's nearest, and changes linearly between its spikes. So the
    integral over an interval needs only two sums, which are settled when the interval ends.
    Matrices are [train, other].
    """

    upcoming: Integers  # The index of each train's next spike.
    before: Floats
    after: Floats
    since: Floats  # The start of each train's interval, within the burst.
    gap: Floats  # The gap at that start.
    weight: Floats  # The integral of the gap's weight over the interval so far.
    moment: Floats  # The integral of that weight times the time since the start.


@inlined
def _accumulate(sweep: _Sweep, a: int, now: float) -> None:
    """Add to the sums of each pair with train a the stretch since the last spike of either."""
    interval_a = sweep.after[a] - sweep.before[a]
    for b in range(len(sweep.since)):
        interval_b, start = sweep.after[b] - sweep.before[b], max(sweep.since[a], sweep.since[b])
        share = (now - start) / (interval_a + interval_b) ** 2 if now > start else 0.0
        middle = (start + now) / 2
        sweep.weight[a, b] += share * interval_b
        sweep.moment[a, b] += share * interval_b * (middle - sweep.since[a])
        sweep.weight[b, a] += share * interval_a
        sweep.moment[b, a] += share * interval_a * (middle - sweep.since[b])


@inlined
def _settle(sweep: _Sweep, a: int, now: float, first: bool, last: bool, total: Floats) -> None:
    """End train a's interval, and add its integral with each other train to `total`.

    The gap is constant before the first spike and after the last.
    """
    _accumulate(sweep, a, now)
    per_time = 1 / (now - sweep.since[a]) if now > sweep.since[a] else 0.0
    for b in range(len(sweep.since)):
        new = sweep.gap[a, b] if last else min(now - sweep.before[b], sweep.after[b] - now)
        old = new if first else sweep.gap[a, b]
        total[b] += old * sweep.weight[a, b] + (new - old) * per_time * sweep.moment[a, b]
        sweep.gap[a, b], sweep.weight[a, b], sweep.moment[a, b] = new, 0.0, 0.0
    sweep.since[a] = now


@kernel
def spike_profiles(
    times: Floats, bounds: Integers, owners: Integers, end: float, sweep: _Sweep, out: Floats
) -> None:
    """Add to `out` each train's half of each pair's integral, for each row of `times`.

    The integral is that of the SPIKE profile, from 0 to `end`. `owners` has the trains of that
    row's spikes in order of time.
    """
    for row in range(len(times)):
        t = times[row]
        for a in range(len(sweep.since)):
            k = bounds[a]
            sweep.upcoming[a], sweep.after[a], sweep.since[a] = k, t[k], 0.0
            sweep.before[a] = min(0.0, 2 * t[k] - t[k + 1]) if k + 1 < bounds[a + 1] else 0.0
        for a in owners[row]:
            k = sweep.upcoming[a]
            _settle(sweep, a, t[k], k == bounds[a], False, out[row, a])
            beyond = max(end, 2 * t[k] - t[k - 1]) if k > bounds[a] else end
            sweep.upcoming[a], sweep.before[a] = k + 1, t[k]
            sweep.after[a] = t[k + 1] if k + 1 < bounds[a + 1] else beyond
        for a in range(len(sweep.since)):
            # A lone spike at the very start is taken to have a partner at the end.
            _settle(sweep, a, end, False, t[bounds[a + 1] - 1] > 0, out[row, a])


def distance_matrices(times: Floats, bounds: Integers, end: float) -> Floats:
    """Return the matrix of the SPIKE distances between the trains, for each row of `times`."""
    n = len(bounds) - 1
    owners = np.repeat(np.arange(n), np.diff(bounds))[np.argsort(times)]
    sweep = _Sweep(np.zeros(n, np.int64), *np.zeros((3, n)), *np.zeros((3, n, n)))
    out = np.zeros((len(times), n, n))
    spike_profiles(times, bounds, owners, end, sweep, out)
    return (out + out.transpose(0, 2, 1)) * (2 / end if end else 0.0)


def spike_synchrony(
    trains: list[Floats], end: float, window: float, surrogates: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Return the synchrony of each pair of trains, and its SPIKE distance.

    The synchrony is the share of dithered surrogates that lie farther apart than the real pair. The
    SPIKE distance is that of Kreuz et al. (2013). In a surrogate, each spike moves within a window
    centred on it, and is reflected at the burst's edges.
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
    """Return the channels with more than ACTIVE_PERCENT of the busiest channel's spike count."""
    counts = np.bincount(channels)
    return np.flatnonzero(100 * counts > ACTIVE_PERCENT * counts.max(initial=0))


def thresholded(synchrony: Floats) -> tuple[Array, float]:
    """Return the adjacency at the highest threshold that leaves every channel a neighbour.

    The threshold is returned too. A synchrony of 0 is no edge.
    """
    others = np.where(np.eye(len(synchrony), dtype=bool), 0, synchrony)
    threshold = float(others.max(axis=1).min())
    return (others >= threshold) & (others > 0), threshold


# A functional network for each burst of a recording.


@dataclass(frozen=True, eq=False)
class BurstNetwork:
    """The functional network of one burst.

    The matrices have a row for each active channel. `distance` is the SPIKE distance. It and
    `synchrony` are None unless they were asked for.
    """

    active: Integers
    synchrony: Floats | None
    distance: Floats | None
    adjacency: Array
    threshold: float

    def among(self, channels: int) -> Array:
        """Return the adjacency matrix with a row for each of the recording's channels."""
        whole = np.zeros((channels, channels), np.uint8)
        whole[np.ix_(self.active, self.active)] = self.adjacency
        return whole


def burst_networks(
    spikes: Spikes,
    bursts: Bursts,
    method: str,
    surrogates: int,
    window_ms: float,
    seed: int,
    jobs: int,
    on_progress: progress.ProgressCallback = progress.ignore,
    *,
    keep_synchrony: bool = False,
) -> list[BurstNetwork]:
    """Return the functional network of each burst.

    It is made from all spikes between the burst's onset and offset, in a burstlet or not.
    """
    all_ticks = ticks_of(spikes)
    firsts = np.searchsorted(all_ticks, bursts.onset)
    lasts = np.searchsorted(all_ticks, bursts.offset, "right")
    sizes = (
        len(active_channels(spikes.channels[first:last]))
        for first, last in zip(firsts, lasts, strict=True)
    )
    bytes_per_pair = 1  # In the matrices of a BurstNetwork.
    if keep_synchrony:
        bytes_per_pair += 8 if method == "binned" else 16
    require_memory(
        sum(size * size for size in sizes) * bytes_per_pair,
        f"{title_of(spikes)}: keeping the networks of {len(bursts):,} bursts",
        "Take a part with --span, or fewer bursts with --min-channels.",
    )

    def network(burst: int) -> BurstNetwork:
        onset, offset = int(bursts.onset[burst]), int(bursts.offset[burst])
        ticks = all_ticks[firsts[burst] : lasts[burst]]
        channels = spikes.channels[firsts[burst] : lasts[burst]]
        active = active_channels(channels)
        kept = np.isin(channels, active)
        ticks, rows = ticks[kept], np.searchsorted(active, channels[kept])
        distance = None
        if method == "binned":
            length = offset // MILLISECOND - onset // MILLISECOND + 1
            values = binned_synchrony(ticks, rows, len(active), length)
        else:
            trains = [np.unique(ticks[rows == k] - onset) / MILLISECOND for k in range(len(active))]
            end, rng = (offset - onset) / MILLISECOND, stream(seed, "dither", burst)
            values, distance = spike_synchrony(trains, end, window_ms, surrogates, rng)
        adjacency, threshold = thresholded(values)
        if keep_synchrony:
            return BurstNetwork(active, values, distance, adjacency, threshold)
        return BurstNetwork(active, None, None, adjacency, threshold)

    return map_in_threads(network, range(len(bursts)), jobs, on_progress)
