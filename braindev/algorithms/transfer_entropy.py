"""Effective connections by delayed transfer entropy, tested against jittered senders."""

import math
import threading
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from braindev.core.arrays import Array, Floats, Integers
from braindev.core.errors import InputError
from braindev.core.spikes import Spikes, binned
from braindev.core.streams import stream
from braindev.jit.kernels import inlined, kernel
from braindev.system import progress
from braindev.system.machine import require_memory
from braindev.system.threads import map_in_threads

# Delayed transfer entropy from one sender to all receivers at once.
#
# The sender's word at bin s is its last `history` bins, with bit k for bin s − k. Every word but 0
# belongs to the latest spike in it, so spikes fall into a few classes: the word at the spike, and
# for how many bins it stays the latest. One histogram of receivers' spikes after each class of
# spike then gives every joint count by addition, and the counts of word 0 are what remains.

PEAK_REACH = 2

_ROUNDING = 1e-15
_WORD, _FROM, _UNTIL, _COUNT = range(4)


class Receivers(NamedTuple):
    """The spikes of all receivers in time order, ending with one that is never reached."""

    bins: Integers
    places: Integers  # In the histogram, for a sender's spike of class 0 in bin 0.
    firsts: Integers  # The first spike at or after bin k << shift.
    shift: int


class Totals(NamedTuple):
    """What is known of the receivers whatever the sender is.

    `counts` and `surprise` are [receiver, delay − 1, state], where a state is 2·(previous bin) +
    (this bin).
    """

    counts: Floats
    surprise: Floats  # −log p(this bin | previous bin)
    fires_last: Array
    length: int
    history: int
    k_log_k: Floats  # Up to the most spikes of any train, with 0 for k = 0.


class _Test(NamedTuple):
    """The state of one sender's test. Matrices are [receiver, peak or coincidence index]."""

    least: Floats  # The value at which a surrogate reaches the real one.
    reached: Integers  # How many surrogates have done so.
    allowed: int
    passing: Array  # For each receiver.


class _Workspace(NamedTuple):
    """The working arrays for one sender, which a kernel cannot allocate itself."""

    histogram: Array  # [receiver, class, whether its previous bin fired, lag]
    flat_histogram: Array
    classes: Integers  # [class, _WORD ... _COUNT]
    words: Integers  # [word, delay − 1]: how often it occurs.
    tail: Integers  # The words from bin length − delays on.
    joint: Integers  # [word, fires alone / fires again / fired before, delay − 1]
    curves: Floats  # [receiver, delay − 1]
    train: Integers


@inlined
def _fill_histogram(train: Integers, receivers: Receivers, history: int, work: _Workspace) -> None:
    """Sort the sender's spikes into classes, and count the receivers' spikes after each class."""
    lags, usual = work.histogram.shape[3], history << (history - 1)
    work.classes[:] = 0
    word, event = 0, 0
    for k in range(len(train)):
        now = train[k]
        gap = min(now - train[k - 1], history) if k else history
        word = (word << gap | 1) & ((1 << history) - 1)
        until = min(train[k + 1] - now, history) if k + 1 < len(train) else history
        # Words begin at bin history − 1, so the earliest spikes have separate classes.
        kind = (word >> 1) * history + until - 1 if now >= history - 1 else usual + now
        work.classes[kind, _WORD], work.classes[kind, _UNTIL] = word, until
        work.classes[kind, _FROM] = max(0, history - 1 - now)
        work.classes[kind, _COUNT] += 1
        event = max(event, receivers.firsts[now >> receivers.shift])
        while receivers.bins[np.uint64(event)] < now:
            event += 1
        later, offset = np.uint64(event), 2 * lags * kind - now
        while receivers.bins[later] < now + lags:
            work.flat_histogram[np.uint64(receivers.places[later] + offset)] += 1
            later += np.uint64(1)


@inlined
def _count_words(train: Integers, totals: Totals, work: _Workspace) -> None:
    """Count how often each of the sender's words occurs, for each delay.

    At delay d, the last word that is followed by a bin to predict is at length − 1 − d.
    """
    delays, mask = work.words.shape[1], (1 << totals.history) - 1
    work.words[:] = 0
    for kind in range(len(work.classes)):
        for age in range(work.classes[kind, _FROM], work.classes[kind, _UNTIL]):
            row = work.words[work.classes[kind, _WORD] << age & mask]
            for d in range(delays):
                row[d] += work.classes[kind, _COUNT]
    work.tail[:] = 0
    for now in train[max(0, len(train) - delays - totals.history) :]:
        for age in range(totals.history):
            if now + age >= totals.length - delays:
                work.tail[now + age - (totals.length - delays)] |= 1 << age
    for place in range(len(work.tail)):
        for d in range(max(0, delays - 1 - place), delays):
            work.words[work.tail[place], d] -= 1


@inlined
def _add_joint_counts(receiver: int, totals: Totals, work: _Workspace) -> None:
    """Add up this receiver's histogram into joint counts, and clear it."""
    delays, mask = work.words.shape[1], (1 << totals.history) - 1
    work.joint[:] = 0
    for kind in range(len(work.classes)):
        if work.classes[kind, _COUNT]:
            counts = work.histogram[receiver, kind]
            for age in range(work.classes[kind, _FROM], work.classes[kind, _UNTIL]):
                joint = work.joint[work.classes[kind, _WORD] << age & mask]
                alone, again = counts[0, age:], counts[1, age:]
                for d in range(delays):
                    joint[0, d] += alone[d + 1]
                    joint[1, d] += again[d + 1]
                    joint[2, d] += alone[d] + again[d]
            counts[:] = 0
    if totals.fires_last[receiver]:  # That spike is no bin's previous one.
        for d in range(delays):
            work.joint[work.tail[delays - 1 - d], 2, d] -= 1


@inlined
def _log_likelihood(silent: int, firing: int, k_log_k: Floats) -> float:
    """Return the log-likelihood of so many silent and firing bins, at their own rate of firing."""
    both = k_log_k[np.uint64(silent + firing)]
    return float(k_log_k[np.uint64(silent)] - both + k_log_k[np.uint64(firing)])


@inlined
def _information_of_rest(
    silent: float, firing: float, all_silent: float, all_firing: float
) -> float:
    """Return the information, in nats, in the bins with word 0 that follow a silent bin.

    These counts are huge, with ratios near 1: subtracting logarithms would lose digits.
    """
    share = (all_silent + all_firing) / (silent + firing)
    quiet = silent * math.log(silent * share / all_silent) if silent else 0.0
    return quiet + (firing * math.log(firing * share / all_firing) if firing else 0.0)


@inlined
def _fill_curve(receiver: int, totals: Totals, work: _Workspace) -> None:
    """Set this receiver's transfer entropy at each delay, in bits, from the joint counts.

    It is the gain in log-likelihood from giving each word its own rates of firing.
    """
    for d in range(work.words.shape[1]):
        counts, surprise = totals.counts[receiver, d], totals.surprise[receiver, d]
        nats, all_quiet, all_alone = 0.0, 0, 0
        ended_in_rest, again_in_rest = int(counts[2]), int(counts[3])
        for word in range(1, len(work.words)):
            if not work.words[word, d]:
                continue
            alone, again, before = (
                work.joint[word, 0, d],
                work.joint[word, 1, d],
                work.joint[word, 2, d],
            )
            quiet = work.words[word, d] - before - alone
            nats += _log_likelihood(quiet, alone, totals.k_log_k)
            if again:  # Otherwise the term is 0, as it nearly always is.
                nats += _log_likelihood(before - again, again, totals.k_log_k)
                again_in_rest -= again
            ended_in_rest -= before - again
            all_quiet += quiet
            all_alone += alone
        nats += all_quiet * surprise[0] + all_alone * surprise[1]
        nats += _information_of_rest(
            counts[0] - all_quiet, counts[1] - all_alone, counts[0], counts[1]
        )
        nats += _log_likelihood(ended_in_rest, again_in_rest, totals.k_log_k)
        nats -= _log_likelihood(int(counts[2]), int(counts[3]), totals.k_log_k)
        bits = nats / (totals.length - d - totals.history) / math.log(2)
        work.curves[receiver, d] = bits if bits > _ROUNDING else 0.0


@inlined
def _peak_and_index(curve: Floats) -> tuple[float, float]:
    """Return the curve's peak, and its coincidence index: the share of its sum near the peak."""
    best, total, near = 0, 0.0, 0.0
    for d in range(len(curve)):
        best = d if curve[d] > curve[best] else best
        total += curve[d]
    for value in curve[max(0, best - PEAK_REACH) : best + PEAK_REACH + 1]:
        near += value
    return curve[best], near / total


@inlined
def _jitter(train: Integers, shifts: Floats, length: int, moved: Integers) -> int:
    """Put the shifted spikes in `moved`, and return how many remain.

    They are sorted, reflected at the ends, and without two spikes in a bin.
    """
    for k in range(len(train)):
        now = train[k] + math.floor(shifts[k] + 0.5)
        if now < 0 or now >= length:
            now = min(now % (2 * length), 2 * length - 1 - now % (2 * length))
        place = k
        while place and moved[place - 1] > now:
            moved[place] = moved[place - 1]
            place -= 1
        moved[place] = now
    count = min(1, len(train))
    for k in range(1, len(train)):
        moved[count] = moved[k]
        count += moved[k] != moved[count - 1]
    return count


@kernel
def transfer_entropies(
    train: Integers,
    shifts: Floats,
    receivers: Receivers,
    totals: Totals,
    work: _Workspace,
    test: _Test,
    out: Floats,
) -> None:
    """Measure the transfer entropy from the train, moved by each row of `shifts` in turn.

    Each row counts in the test, and a receiver that has failed is measured no more. Its last peak
    and coincidence index stay in `out[receiver]`, and its last curve in `work`.
    """
    for row in range(len(shifts)):
        moved = work.train[: _jitter(train, shifts[row], totals.length, work.train)]
        _fill_histogram(moved, receivers, totals.history, work)
        _count_words(moved, totals, work)
        for receiver in range(len(out)):
            if test.passing[receiver]:
                _add_joint_counts(receiver, totals, work)
                _fill_curve(receiver, totals, work)
                out[receiver, 0], out[receiver, 1] = _peak_and_index(work.curves[receiver])
                for k in range(2):
                    test.reached[receiver, k] += out[receiver, k] >= test.least[receiver, k]
                    test.passing[receiver] &= test.reached[receiver, k] <= test.allowed


# Effective connections by delayed transfer entropy, tested against jittered senders.

_REACHES = 1 - 1e-9  # A tie that rounding has broken is still a tie.
_LARGEST_BATCH = 32
_MOST_PAIR_DELAYS = 500_000_000
_BYTES_A_PAIR = 19  # In the matrices of a Transfer.
_NEVER = 2**62


@dataclass(frozen=True)
class Method:
    """The settings of the estimate and its test. Delays and the jitter's SD are in bins of 1 ms."""

    sender_history: int
    max_delay: int
    surrogates: int
    jitter: float
    seed: int

    @property
    def allowed(self) -> int:
        """How many surrogates may reach a significant value."""
        return max(1, self.surrogates // 1000)


@dataclass(frozen=True, eq=False)
class Transfer:
    """The transfer entropy between all pairs of channels.

    Matrices are [sender, receiver], in bits. `significant` is None without surrogates.
    """

    peak: Floats  # The largest value over the delays.
    delay: Array  # The first at which the peak is reached.
    coincidence_index: Floats
    entropy: Floats  # [receiver, delay − 1], over the bins that are predicted at that delay.
    significant: Array | None

    @property
    def normalised(self) -> Floats:
        """Each pair's peak, as a share of the receiver's entropy at the delay of that peak."""
        entropy = self.entropy[np.arange(len(self.entropy)), self.delay - 1]
        # Rounding alone can put the ratio above 1.
        return np.asarray(np.minimum(self.peak / np.where(entropy > 0, entropy, np.nan), 1))


def transfer_entropy(
    spikes: Spikes,
    method: Method,
    jobs: int = 1,
    on_progress: progress.ProgressCallback = progress.ignore,
) -> Transfer:
    """Measure the transfer entropy of every ordered pair, and test it if there are surrogates.

    A sender's random draws depend on the seed and its name, and on nothing else.
    """
    _require_room(spikes, method, _BYTES_A_PAIR)
    estimator, n = _Estimator(spikes, method), len(spikes.names)
    peak, index = np.empty((n, n)), np.empty((n, n))
    delay, significant = np.empty((n, n), np.int16), np.empty((n, n), bool)

    def fill_row(sender: int) -> None:
        curves, index[sender], significant[sender] = estimator.sender(sender)
        peak[sender], delay[sender] = curves.max(axis=1), curves.argmax(axis=1) + 1

    try:
        map_in_threads(fill_row, range(n), jobs, on_progress)
    finally:
        estimator.abandoned.set()
    counts = estimator.totals.counts
    firing = counts[..., 1::2].sum(axis=2) / counts.sum(axis=2)
    entropy = -sum(p * np.log2(np.where(p > 0, p, 1)) for p in (firing, 1 - firing))
    return Transfer(
        peak, delay, index, np.asarray(entropy), significant if method.surrogates else None
    )


def transfer_curves(
    spikes: Spikes,
    method: Method,
    jobs: int = 1,
    on_progress: progress.ProgressCallback = progress.ignore,
) -> Floats:
    """Return [sender, receiver, delay − 1]: the transfer entropy in bits, without a test."""
    _require_room(spikes, method, 16 * method.max_delay)  # Each sender's curves, and then all.
    estimator, n = _Estimator(spikes, replace(method, surrogates=0)), len(spikes.names)
    curves = map_in_threads(lambda k: estimator.sender(k)[0], range(n), jobs, on_progress)
    return np.reshape(curves, (n, n, method.max_delay))


def _require_room(spikes: Spikes, method: Method, bytes_a_pair: int) -> None:
    """Refuse channels that are beyond the limit, or whose pairs would not fit in memory."""
    n = len(spikes.names)
    if n * n * method.max_delay > _MOST_PAIR_DELAYS:
        raise InputError(f"{spikes.file}: {n:,} channels are too many. Take some with --sample.")
    require_memory(
        bytes_a_pair * n * n,
        f"{spikes.file}: transfer entropy among {n:,} channels",
        "Take some with --sample, or for a network give --network sttc.",
    )


class _Estimator:
    """What all senders share. Setting `abandoned` stops the tests that are still running."""

    def __init__(self, spikes: Spikes, method: Method) -> None:
        self.abandoned = threading.Event()
        self._method, self._names = method, spikes.names
        history, n = method.sender_history, len(spikes.names)
        bins, self._channels, length = binned(spikes)
        if n and length <= method.max_delay + 2 * history:
            raise InputError(f"{spikes.file} lasts {length} ms, too short for delays that long.")
        order = np.argsort(self._channels.astype(np.uint16), kind="stable")
        self.trains = np.split(bins[order], np.cumsum(np.bincount(self._channels, minlength=n)))[:n]
        again = np.zeros(len(bins), bool)
        again[order[1:]] = (np.diff(bins[order]) == 1) & (np.diff(self._channels[order]) == 0)
        self._shape = (n, (history << (history - 1)) + history - 1, 2, method.max_delay + history)
        places = (
            np.ravel_multi_index((self._channels, 0, again, 0), self._shape) + bins if n else bins
        )
        self.totals = self._count_totals(length)
        self._everyone = self._as_receivers(bins, places)

    def _count_totals(self, length: int) -> Totals:
        """Count each receiver's four states, over the bins that are predicted at each delay."""
        history = self._method.sender_history
        first = np.arange(self._method.max_delay) + history  # The first bin to be predicted.
        counts = np.zeros((len(self.trains), len(first), 4))
        for states, train in zip(counts, self.trains, strict=True):
            repeats = train[1:][np.diff(train) == 1]
            states[:, 3] = len(repeats) - np.searchsorted(repeats, first)
            states[:, 1] = len(train) - np.searchsorted(train, first) - states[:, 3]
            states[:, 2] = (
                np.searchsorted(train, length - 1)
                - np.searchsorted(train, first - 1)
                - states[:, 3]
            )
            states[:, 0] = length - first - states.sum(axis=1)
        given = np.repeat(counts[..., ::2] + counts[..., 1::2], 2, axis=2)
        surprise = np.log(np.where(counts > 0, given / np.maximum(counts, 1), 1))
        fires_last = np.array([length - 1 in train[-1:] for train in self.trains], bool)
        k = np.arange(max(map(len, self.trains), default=0) + 1.0)
        return Totals(counts, surprise, fires_last, length, history, k * np.log(np.maximum(k, 1)))

    def _as_receivers(self, bins: Integers, places: Integers) -> Receivers:
        """Return these spikes as `Receivers`, with an index for finding them by time."""
        shift = (2 * self.totals.length // (len(bins) + 1)).bit_length()
        per_block = np.bincount(bins >> shift, minlength=(self.totals.length >> shift) + 1)
        return Receivers(np.append(bins, _NEVER), places, np.cumsum(per_block) - per_block, shift)

    def _workspace(self, spikes: int) -> _Workspace:
        """Allocate the working arrays for a sender with so many spikes."""
        history, delays = self._method.sender_history, self._method.max_delay
        histogram, words = np.zeros(self._shape, np.int32), 1 << history
        sizes = [(self._shape[1], 4), (words, delays), delays + history - 1, (words, 3, delays)]
        classes, counts, tail, joint = (np.zeros(size, np.int64) for size in sizes)
        curves = np.zeros((len(histogram), delays))
        return _Workspace(
            histogram,
            histogram.ravel(),
            classes,
            counts,
            tail,
            joint,
            curves,
            np.zeros(spikes, np.int64),
        )

    def sender(self, sender: int) -> tuple[Floats, Floats, Array]:
        """Return one sender's curves and coincidence indices, and which receivers pass the test."""
        train, method, n = self.trains[sender], self._method, len(self.trains)
        work, receivers, channels = self._workspace(len(train)), self._everyone, self._channels
        passing, values = np.arange(n) != sender, np.full((n, 2), np.nan)
        # Nothing reaches infinity, so the real train is measured onto every receiver.
        test = _Test(np.full((n, 2), np.inf), np.zeros((n, 2), np.int64), method.allowed, passing)

        def measure(shifts: Floats) -> None:
            transfer_entropies(train, shifts, receivers, self.totals, work, test, values)

        measure(np.zeros((1, len(train))))
        curves, index = work.curves.copy(), values[:, 1].copy()
        test.least[:] = values * _REACHES
        passing &= values[:, 0] > 0
        rng = stream(method.seed, "jitter", *self._names[sender].encode(errors="replace"))
        done, listed = 0, n
        while done < method.surrogates and passing.any() and not self.abandoned.is_set():
            # Drop the receivers that have failed the test, so that they cost no more time.
            if 2 * passing.sum() <= listed:
                kept, listed = np.flatnonzero(passing[channels]), passing.sum()
                receivers = self._as_receivers(receivers.bins[kept], receivers.places[kept])
                channels = channels[kept]
            batch = min(
                2 + done // 2, _LARGEST_BATCH, 1 + 2_000_000 // len(train), method.surrogates - done
            )
            measure(rng.normal(0, method.jitter, (batch, len(train))))
            done += batch
        return curves, index, passing
