"""The fast kernel of the Hartley model. It rewires by a 16-bit sketch, with the same results.

The plain steps keep the pairings in double precision. The fast steps only log who fired, and keep a
sketch of the pairings with a known error. Whether a pair rewires is decided by the first of three
sources whose error leaves no doubt:

1. The sketch, which is short by up to one unit for each spike. It nearly always decides.
2. The two neurons' logged spikes, with an error of about 1e-7. The paper's run needs them about
   5600 times.
3. The pairings, brought up to date with the plain steps' additions in their order, and so without
   error. The paper's run needs them once.

The plain steps take over with under 80 neurons, with `plasticity.conserve`, or once the sketch has
cost more time than it saved. That happens from a τ_L of about 175, where many pairs stay near a
threshold. The result never depends on which steps ran.
"""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.jit.arrays import aligned_zeros, padded
from braindev.jit.kernels import inlined, kernel
from braindev.jit.lanes import (
    LANES,
    WORD,
    above,
    as_shorts,
    has_compress,
    lane_maximum,
    largest_in_register,
    load_bits,
    load_many,
    maximum,
    no_counts,
    prefetch,
    prefetch_to_read,
    store,
)
from braindev.models.hartley.kernel import (
    LARGEST_SCALE,
    MOST_IN_A_BYTE,
    PAIRING,
    TRACE,
    Constants,
    Extras,
    Scratch,
    State,
    append,
    deliver,
    deliver_inhibition,
    flip,
    has,
    has_room,
    integrate,
    list_members,
    rescale,
    reset,
    rewire_again,
    weight_of_a_spike,
)
from braindev.system.threads import ThreadTeam

# A 16-bit sketch of the pairings, and the search in it for pairs that may rewire. Always
#
#     rough[k, i] <= unit · pairing[k, i] <= rough[k, i] + slack[k]
#
# because each addition is rounded down, and adds 1 to the slack of its row.

FULL = 65_535
SLOPE_UNIT = 1024
UNIT, SAVED = range(2)
ENTRY, SLACK, TRACE_SIZE = range(3)

_COARSEN_BITS = 3
_LEAST_WIDTH = 7 * WORD  # Entries in a row. The paper's 200 neurons fit.
_CACHED_ENTRIES, _AHEAD = 1 << 23, 48

_u = np.uint64


class Sketch(NamedTuple):
    """The pairings rounded down to 16 bits (`rough`), and the lists for searching them.

    Where an array has a first axis of threads, each thread writes only its row.
    """

    rough: Array
    slack: Floats
    gauges: Floats  # The UNIT, and the time SAVED so far, counted in updates of one exact pairing.
    largest: Floats  # [thread]: bounds on any ENTRY of `rough`, any SLACK and any TRACE_SIZE.
    added: Array  # What this step adds to the row of each firing neuron.
    limits: Array  # No entry of `rough` up to these can gain a connection, or lose one.
    slope: int  # The lesser of A_P and A_D over the greater, in SLOPE_UNITs and rounded down.
    column_bits: int
    suspects: Array  # [thread]: firing neurons with an entry above a limit.
    entries: Array  # [thread]: those entries, as a suspect and, in `column_bits`, a column.
    words: Array  # [thread]: the same as words of bits, without the empty ones,
    firsts: Array  # and the entry for which the first bit of each stands.
    likely: Array  # [thread, pair]: a firing neuron and its partner.
    found: Array  # [thread]: how many likely pairs there are. If they fill the list, some are lost.


@inlined
def _largest(z: Sketch, kind: int) -> float:
    """Return the bound on any ENTRY, SLACK or TRACE_SIZE, over all threads."""
    largest = 0.0
    for thread in range(len(z.largest)):
        largest = max(largest, z.largest[thread, kind])
    return largest


@inlined
def coarsen(z: Sketch, excess: float) -> None:
    """Divide the sketch's unit, and so its entries, by at least `excess`."""
    bits = max(_COARSEN_BITS, math.ceil(math.log2(excess)))
    factor = 0.5**bits
    for k in range(len(z.slack)):
        row = z.rough[k]
        for j in range(0, len(z.slack), WORD):  # A shift by 16 would be undefined.
            store(row, j, load_many(row, j, WORD) >> min(bits - 1, 15) >> 1)
        z.slack[k] = factor * z.slack[k] + 1
    for largest in z.largest:
        largest[ENTRY], largest[SLACK] = factor * largest[ENTRY], factor * largest[SLACK] + 1
    z.gauges[UNIT] *= factor
    z.gauges[SAVED] -= z.rough.size / 8


@inlined
def prepare(s: State, c: Constants, z: Sketch, scale: float, trace_scale: float) -> None:
    """Set the sketch's `added` and `limits` for this step. The limits may be negative.

    The unit is first coarsened if the entries would have no room for what is added.
    """
    factor = scale / trace_scale
    needed = _largest(z, ENTRY) + _largest(z, TRACE_SIZE) * factor * z.gauges[UNIT]
    if needed > FULL - 1:
        coarsen(z, needed / (FULL - 1))
    factor *= z.gauges[UNIT]
    for w in range(len(s.firing)):
        store(z.added, WORD * w, as_shorts(factor * load_many(s.trace, WORD * w, WORD)))
    one, slack = scale * z.gauges[UNIT], _largest(z, SLACK) + 2
    z.limits[0] = math.floor(min(c.no_gain * one - slack, FULL))
    z.limits[1] = math.floor(min(c.no_loss * one - slack, FULL))


@inlined
def _add_word(row: Array, added: Array, j: int) -> Any:
    """Add to the WORD entries of a row from column j on. Return lanes that hold their maximum."""
    values = load_many(row, j, WORD) + load_many(added, j, WORD)
    store(row, j, values)
    return largest_in_register(values)


@inlined
def _add_row(row: Array, added: Array) -> Any:
    """Add to a row of the sketch, and return lanes that hold its maximum."""
    highest = _add_word(row, added, 0)
    for j in range(WORD, _LEAST_WIDTH, WORD):  # Its bounds are constant, so this is unrolled.
        highest = maximum(highest, _add_word(row, added, j))
    for j in range(_LEAST_WIDTH, len(added), WORD):
        highest = maximum(highest, _add_word(row, added, j))
    return highest


@inlined
def _spike(
    fired: Array,
    s: State,
    c: Constants,
    z: Sketch,
    thread: int,
    trace_scale: float,
    arrivals: Array,
) -> int:
    """Add to the rows of the firing neurons, and return the number of suspects among them.

    A row keeps the processor waiting, so all else that a spike does is done here too. That includes
    `deliver`, as far as one thread and one BLOCK of bytes can do it.
    """
    suspects, largest, limit = z.suspects[thread], z.largest[thread], min(z.limits[0], z.limits[1])
    entry = largest_in_register(load_many(z.added, 0, WORD))
    slack, trace = largest[SLACK], largest[TRACE_SIZE]
    count, counts = _u(0), no_counts()
    for k in fired:
        highest = _add_row(z.rough[k], z.added)
        suspects[count] = k
        count += _u(above(highest, limit) != 0)
        reset(k, s, c, trace_scale)
        z.slack[k] += 1
        entry = maximum(entry, highest)
        slack, trace = max(slack, z.slack[k]), max(trace, s.trace[k])
        counts = counts + load_bits(s.outgoing[k], 0)
    store(arrivals, 0, as_shorts(counts))
    largest[ENTRY] = max(largest[ENTRY], lane_maximum(entry))
    largest[SLACK], largest[TRACE_SIZE] = slack, trace
    return int(count)


@inlined
def _list_entries(suspects: Array, s: State, z: Sketch, thread: int) -> int:
    """List the suspects' entries that are above a limit, and return how many there are.

    Most words have no such entry. Where `append` is slow, a second pass gives it only the others.
    """
    entries, words, firsts = z.entries[thread], z.words[thread], z.firsts[thread]
    count, kept, no_gain, no_loss = 0, _u(0), z.limits[0], z.limits[1]
    for index, k in enumerate(suspects):
        row, incoming, outgoing = z.rough[k], s.incoming[k], s.outgoing[k]
        for w in range(len(s.firing)):
            values, first = load_many(row, WORD * w, WORD), (index << z.column_bits) + WORD * w
            word = above(values, no_gain) & ~incoming[w] | above(values, no_loss) & outgoing[w]
            if has_compress():
                count = append(word, first, entries, count)
            else:
                words[kept], firsts[kept] = word, first
                kept += _u(word != 0)
    for n in range(kept):
        count = append(words[n], firsts[n], entries, count)
    return count


@inlined
def _list_likely(suspects: Array, s: State, z: Sketch, thread: int) -> None:
    """List the pairs of a suspect k and a partner i that may gain or lose a connection.

    Either change needs rough[k, i] >= limit + slope·rough[i, k].

    Another thread may have yet to add to the other's row. That only lets more pairs through.
    """
    entries, likely, limit = z.entries[thread], z.likely[thread], min(z.limits[0], z.limits[1])
    bits, columns, found = _u(z.column_bits), _u((1 << z.column_bits) - 1), z.found[thread]
    count = _u(_list_entries(suspects, s, z, thread))
    for n in range(count):
        if z.rough.size > _CACHED_ENTRIES:
            soon = _u(entries[min(n + _u(_AHEAD), count - _u(1))])
            prefetch_to_read(z.rough[soon & columns], suspects[soon >> bits])
        k, i = suspects[_u(entries[n]) >> bits], _u(entries[n]) & columns
        if SLOPE_UNIT * (np.int64(z.rough[k, i]) - limit) >= z.slope * np.int64(z.rough[i, k]):
            if found == len(likely):
                break
            likely[_u(found), 0], likely[_u(found), 1] = k, i
            found += 1
    z.found[thread] = found


@inlined
def search(
    fired: Array,
    s: State,
    c: Constants,
    scratch: Scratch,
    z: Sketch,
    thread: int,
    trace_scale: float,
) -> None:
    """Take in the spikes of these neurons, and list the pairs that they may rewire."""
    suspects = z.suspects[thread, : _spike(fired, s, c, z, thread, trace_scale, scratch.arrivals)]
    first, at_a_time = 0, (FULL + 1) >> z.column_bits
    while first < len(suspects):
        _list_likely(suspects[first : first + at_a_time], s, z, thread)
        first += at_a_time


@kernel
def search_share(
    fired: Array,
    s: State,
    c: Constants,
    scratch: Scratch,
    z: Sketch,
    thread: int,
    trace_scale: float,
) -> None:
    """Run `search` on one thread's share of the firing neurons. Python can call this."""
    search(fired, s, c, scratch, z, thread, trace_scale)


# The steps that the exact pairings have yet to take in, and catching up with them.
#
# Each pairing gets the plain steps' additions in their order, and so the same bits. But it gets
# those of many steps while it is in a register, and steps whose share has decayed to nothing are
# skipped.

_TILE = 2 * WORD  # Columns that fit into the registers.
# Steps with spikes. A tile of the most fits into the second cache; a small matrix needs fewer.
_LEAST_BATCH, _MOST_BATCH = 256, 1024
_ROWS_AHEAD = 4
_LOG_BYTES, _LEAST_LOG_STEPS, _LOG_STEPS = 1 << 22, 1 << 15, 1 << 17
_TILES_WORTH_A_THREAD = 4
# A step's share is skipped once it has decayed to this, far below the rounding of any decision.
# Times the largest A_P or A_D, this is still 1e-10 of the least number that a snapshot can hold.
_NOTHING = 1e-58


class Log(NamedTuple):
    """The spikes of the steps that the exact pairings have yet to take in."""

    firing: Array  # [step, word]
    trace: Floats  # These two are as old as the pairings.
    scales: Floats
    recent_steps: int
    faded: float  # The most that spikes before the recent steps add to a pairing.


class _Batch(NamedTuple):
    """Logged steps with spikes, one in each slot, arranged to be added to the pairings at once."""

    added: Floats  # [tile, slot, column]: what each step with spikes adds to a firing row.
    slots: Array  # [neuron, spike]
    spikes: Array
    fired: Array


def _steps_to_fade(c: Constants, remainder: float) -> int:
    """Return after how many steps all earlier spikes add less than `remainder` to any pairing."""
    tau, tau_l = 1 / math.log(c.trace_growth), 1 / math.log(c.pairing_growth)
    largest = (tau + 1) * (tau_l + 1 + _LOG_STEPS)  # From a spike in every step.
    return math.ceil(max(tau, tau_l) * math.log(max(largest / remainder, math.e)))


def _faded(c: Constants) -> float:
    """Return the error that is allowed in a pairing that is worked out from recent steps alone.

    It is so small that a run has only a few pairs this near to a threshold.
    """
    return 1e-7 * min(c.no_gain, c.no_loss, 1e6)


def _capacity(s: State) -> int:
    """Return how many steps the log can hold."""
    return min(_LOG_STEPS, max(_LEAST_LOG_STEPS, _LOG_BYTES // s.firing.nbytes))


@kernel
def _skip(steps: int, scales: Floats, pairing_growth: float, trace_growth: float) -> None:
    """Advance the scales by this many steps, exactly as the plain steps would."""
    scale, trace_scale = scales[PAIRING], scales[TRACE]
    for _ in range(steps):
        scale, trace_scale = scale * pairing_growth, trace_scale * trace_growth
        if max(scale, trace_scale) >= LARGEST_SCALE:
            scale = scale if scale < LARGEST_SCALE else 1.0
            trace_scale = trace_scale if trace_scale < LARGEST_SCALE else 1.0
    scales[PAIRING], scales[TRACE] = scale, trace_scale


@kernel
def _gather(log: Log, t: int, stop: int, c: Constants, pairings: Floats, batch: _Batch) -> int:
    """Fill the batch from step t on, and return the first step that it leaves out."""
    scale, trace_scale = log.scales[PAIRING], log.scales[TRACE]
    slot = 0
    batch.spikes[:] = 0
    while t < stop and slot < batch.added.shape[1]:
        if slot and scale * c.pairing_growth >= LARGEST_SCALE:  # The batch is in the old scale.
            break
        scale = rescale(pairings, scale * c.pairing_growth)
        trace_scale = rescale(log.trace, trace_scale * c.trace_growth)
        firing = list_members(log.firing[t], batch.fired)
        if firing:
            for tile in range(len(batch.added)):
                traces = load_many(log.trace, _TILE * tile, _TILE)
                store(batch.added[tile], _TILE * slot, scale / trace_scale * traces)
            for k in batch.fired[:firing]:
                batch.slots[k, batch.spikes[k]] = slot
                batch.spikes[k] += 1
                log.trace[k] = c.trace_kept * log.trace[k] + trace_scale
            slot += 1
        t += 1
    log.scales[PAIRING], log.scales[TRACE] = scale, trace_scale
    return t


@inlined
def _add_tile(pairing: Floats, j: int, added: Floats, batch: _Batch) -> None:
    """Add the batch to the tile of the pairings that starts at column j."""
    rows, width = pairing.shape
    for k in range(rows):
        slots = batch.slots[k, : batch.spikes[k]]
        for line in range(0, _TILE, LANES):
            prefetch(pairing, (k + _ROWS_AHEAD) * width + j + line)
        if j + _TILE <= width:
            tile = load_many(pairing[k], j, _TILE)
            for slot in slots:
                tile = tile + load_many(added, _u(_TILE) * slot, _TILE)
            store(pairing[k], j, tile)
        else:
            half = load_many(pairing[k], j, WORD)
            for slot in slots:
                half = half + load_many(added, _u(_TILE) * slot, WORD)
            store(pairing[k], j, half)


@kernel
def _add(pairing: Floats, batch: _Batch, first_tile: int, stop_tile: int) -> None:
    """Add the batch to the tiles `first_tile` to `stop_tile` − 1 of the pairings."""
    for tile in range(first_tile, stop_tile):
        _add_tile(pairing, _TILE * tile, batch.added[tile], batch)


class Backlog:
    """The steps by which the exact pairings are behind, and the means to catch up.

    The log holds `steps` steps, and is empty beyond them.
    """

    def __init__(self, s: State, c: Constants, team: ThreadTeam) -> None:
        self._state, self._constants, self._team = s, c, team
        self.log = Log(
            firing=np.zeros((_capacity(s), len(s.firing)), s.firing.dtype),
            trace=padded(s.trace, _TILE),
            scales=s.scales.copy(),
            recent_steps=_steps_to_fade(c, _faded(c)),
            faded=_faded(c),
        )
        self.steps = 0

    @staticmethod
    def suits(s: State, c: Constants) -> bool:
        """Return whether the log can hold all the steps that it takes a spike to fade."""
        return _steps_to_fade(c, _faded(c)) <= _capacity(s)

    def make_room(self) -> int:
        """Catch up if the log is full, and return for how many more steps it has room."""
        if self.steps == len(self.log.firing):
            self.catch_up()
        return len(self.log.firing) - self.steps

    def catch_up(self) -> None:
        """Add the logged steps to the exact pairings, and empty the log."""
        s, c, log = self._state, self._constants, self.log
        if not self.steps:
            return
        step = max(0, self.steps - _steps_to_fade(c, _NOTHING))
        if step:
            s.pairing[:], log.trace[:] = 0, 0
            _skip(step, log.scales, c.pairing_growth, c.trace_growth)
        batch = self._batch
        shares = self._team.shares(len(batch.added), _TILES_WORTH_A_THREAD)
        while step < self.steps:
            step = _gather(log, step, self.steps, c, s.all_pairings, batch)
            self._team.run(_add, [(s.pairing, batch, tiles.start, tiles.stop) for tiles in shares])
        log.firing[: self.steps], self.steps = 0, 0
        log.trace[: len(s.trace)] = s.trace

    @functools.cached_property
    def _batch(self) -> _Batch:
        n, width = self._constants.neurons, len(self.log.trace)
        slots = min(max(n // 8, _LEAST_BATCH), _MOST_BATCH) + 1  # Odd, to spread over the cache.
        return _Batch(
            added=aligned_zeros((width // _TILE, slots, _TILE)),
            slots=np.empty((n, slots + WORD), np.uint16),
            spikes=np.zeros(n, np.uint32),
            fired=np.empty(width + WORD, np.uint16),
        )


# Steps that rewire by a sketch, and give the result of the plain steps.
#
# The exact pairings fall behind, and the steps since then are logged. The sketch puts most pairs
# certainly short of a threshold, or certainly past it. A pair in between is worked out from the
# logged spikes of its two neurons. If even that leaves a doubt, the exact pairings must catch up.

_FINEST_UNIT = 1e30  # Silence raises the unit with each rescaling.
_SKETCH_ROUNDING = 0.1  # Units. Double precision adds far less.
_RECALL_ROUNDING = 1e-9  # Relative. The longest log gives at most a tenth of this.
_RECALL_COST = 8  # The cost of replaying one logged step, in updates of one pairing.


class _Bounds(NamedTuple):
    """Bounds on the two pairings of a firing neuron k and its partner i.

    `onto` is pairing[k, i], which favours the connection i → k, and `away` is pairing[i, k].
    """

    least_onto: float
    most_onto: float
    least_away: float
    most_away: float
    one: float  # A pairing of 1 in their unit.


@inlined
def _settle(k: int, i: int, b: _Bounds, s: State, c: Constants) -> bool:
    """Rewire the pair as far as the bounds decide it, and return whether they left no doubt."""
    settled = True
    if not has(s.incoming[k], i) and i != k:
        if c.a_p * b.least_onto - c.a_d * b.most_away > c.gain_threshold * b.one:
            flip(s, i, k, 1)
        elif c.a_p * b.most_onto - c.a_d * b.least_away >= c.gain_threshold * b.one:
            settled = False
    if has(s.outgoing[k], i):
        if c.a_p * b.most_away - c.a_d * b.least_onto < c.loss_threshold * b.one:
            flip(s, k, i, -1)
        elif c.a_p * b.least_away - c.a_d * b.most_onto <= c.loss_threshold * b.one:
            settled = False
    return settled


@inlined
def _sketched(k: int, i: int, z: Sketch, scale: float) -> _Bounds:
    """Return the bounds that the sketch puts on the pairings of k and i."""
    onto, away, error = float(z.rough[k, i]), float(z.rough[i, k]), _SKETCH_ROUNDING
    most_onto, most_away = onto + z.slack[k] + error, away + z.slack[i] + error
    return _Bounds(onto - error, most_onto, away - error, most_away, scale * z.gauges[UNIT])


@inlined
def _recalled(k: int, i: int, s: State, c: Constants, log: Log, steps: int) -> _Bounds:
    """Return bounds on the pairings of k and i after `steps` steps, by replaying the log.

    The replay begins at the start of the log, or covers its recent part alone if the log is longer.
    """
    first = max(0, steps - log.recent_steps)
    onto = away = trace_k = trace_i = 0.0
    if not first:
        onto, away = s.pairing[k, i] / log.scales[PAIRING], s.pairing[i, k] / log.scales[PAIRING]
        trace_k, trace_i = log.trace[k] / log.scales[TRACE], log.trace[i] / log.scales[TRACE]
    pairing_decay, trace_decay = 1 / c.pairing_growth, 1 / c.trace_growth
    for firing in log.firing[first:steps]:
        onto, away = onto * pairing_decay, away * pairing_decay
        trace_k, trace_i = trace_k * trace_decay, trace_i * trace_decay
        k_fires, i_fires = has(firing, k), has(firing, i)
        if k_fires or i_fires:
            onto, away = onto + k_fires * trace_i, away + i_fires * trace_k
            trace_k = c.trace_kept * trace_k + 1 if k_fires else trace_k
            trace_i = c.trace_kept * trace_i + 1 if i_fires else trace_i
    error = log.faded + _RECALL_ROUNDING * (onto + away)
    return _Bounds(onto - error, onto + error, away - error, away + error, 1.0)


@inlined
def _rewire(s: State, c: Constants, z: Sketch, log: Log, steps: int, scale: float) -> bool:
    """Rewire the likely pairs. Return False if a doubt is left or the sketch has ceased to pay."""
    certain = min(z.limits[0], z.limits[1]) >= 0
    for thread in range(len(z.found)):
        likely, found = z.likely[thread], z.found[thread]
        certain, z.found[thread] = certain and found < len(likely), 0
        for n in range(found if certain else 0):
            k, i = likely[n, 0], likely[n, 1]
            if certain and not _settle(k, i, _sketched(k, i, z, scale), s, c):
                z.gauges[SAVED] -= _RECALL_COST * min(steps, log.recent_steps)
                certain = _settle(k, i, _recalled(k, i, s, c, log, steps), s, c)
                certain &= z.gauges[SAVED] >= 0
    return bool(certain and z.gauges[SAVED] >= 0)


@inlined
def _decay(
    s: State, c: Constants, z: Sketch, scale: float, trace_scale: float
) -> tuple[float, float]:
    """Grow the scales of the pairings and the traces by one step, and return them."""
    scale, trace_scale = scale * c.pairing_growth, trace_scale * c.trace_growth
    if scale >= LARGEST_SCALE:
        z.gauges[UNIT], scale = z.gauges[UNIT] * scale, 1.0
        if z.gauges[UNIT] > _FINEST_UNIT:
            coarsen(z, z.gauges[UNIT] / _FINEST_UNIT)
    if trace_scale >= LARGEST_SCALE:
        for largest in z.largest:
            largest[TRACE_SIZE] /= trace_scale
        trace_scale = rescale(s.trace, trace_scale)
    return scale, trace_scale


@kernel
def sketched_steps(
    s: State,
    c: Constants,
    scratch: Scratch,
    groups: Array | None,
    x: Extras | None,
    z: Sketch,
    log: Log,
    logged: int,
    crowd: int,
    searched: bool,
    drive: Floats,
    count: Array,
    neuron: Array,
) -> tuple[int, int, int, bool]:
    """Take steps as `plain_steps` does, after `logged` steps of the log.

    Also returns the number of spikes that follow those written, if there are more than `crowd`.
    They wait for `search_share`, and the next call, told that they are `searched`, ends their step.
    Last comes whether the rewiring of the last step is certain. A sketch that has lost more time
    than it saved gives up in that way too.
    """
    scale, trace_scale = s.scales[PAIRING], s.scales[TRACE]
    t = spikes = waiting = 0
    may_fire = certain = True
    while certain and t < len(drive) and has_room(neuron, spikes, s):
        if not searched:
            scale, trace_scale = _decay(s, c, z, scale, trace_scale)
        firing = list_members(s.firing, neuron[spikes:]) if may_fire else 0
        if firing:
            fired, weight = neuron[spikes : spikes + firing], weight_of_a_spike(s, c)
            if not searched:
                prepare(s, c, z, scale, trace_scale)
                if firing > crowd:
                    waiting = firing
                    break
                search(fired, s, c, scratch, z, 0, trace_scale)
            if searched or c.neurons > MOST_IN_A_BYTE:
                deliver(fired, s, scratch.arrivals)
            deliver_inhibition(fired, s, x)
            for w in range(len(s.firing)):
                log.firing[logged + t, w] = s.firing[w]
            z.gauges[SAVED] += firing * c.neurons / 2
            certain = _rewire(s, c, z, log, logged + t + 1, scale)
            may_fire = integrate(s, c, scratch, groups, x, drive, t, weight)
        else:
            may_fire = integrate(s, c, scratch, groups, x, drive, t, None)
        count[t] = firing
        t, spikes, searched = t + 1, spikes + firing, False
    s.scales[PAIRING], s.scales[TRACE] = scale, trace_scale
    return t, spikes, waiting, certain


# Stepping with a sketch: making it, settling its doubts, and telling when it does not pay.

_FEWEST_NEURONS = 80
# These are counted in updates of one pairing.
_WORTH_A_THREAD = 1_000_000
_DOUBT_COST, _PATIENCE = 1e6, 1e8


class Sketching:
    """Takes steps with a sketch, and turns to the exact pairings where it leaves a doubt."""

    def __init__(self, s: State, c: Constants, scratch: Scratch, team: ThreadTeam) -> None:
        self._least_share = max(1, _WORTH_A_THREAD // c.neurons)
        self._team = team
        threads = len(self._team.shares(c.neurons, self._least_share))
        self._crowd = 2 * self._least_share if threads > 1 else c.neurons
        self._model, self._sketch = (s, c, scratch), _sketch(s, c, threads)
        self.backlog = Backlog(s, c, self._team)

    @staticmethod
    def suits(s: State, c: Constants) -> bool:
        """Return whether the network is large enough for a sketch, and its log long enough."""
        return c.neurons >= _FEWEST_NEURONS and Backlog.suits(s, c)

    @property
    def pays(self) -> bool:
        """Whether the sketch still saves time. Once it does not, the pairings are up to date."""
        return bool(self._sketch.gauges[SAVED] >= 0)

    def steps(
        self, groups: Array | None, x: Extras | None, drive: Floats, count: Array, neuron: Array
    ) -> tuple[int, int]:
        """Take steps as `plain_steps` does, and return the numbers of steps and of spikes."""
        backlog, sketch = self.backlog, self._sketch
        drive = drive[: backlog.make_room()]
        taken = spikes = waiting = 0
        while waiting or not taken:
            if waiting:
                self._search_in_threads(neuron[spikes : spikes + waiting])
            more, written, waiting, certain = sketched_steps(
                *self._model,
                groups,
                x and x._replace(noise=x.noise[taken:]),
                sketch,
                backlog.log,
                backlog.steps,
                self._crowd,
                bool(waiting),
                drive[taken:],
                count[taken:],
                neuron[spikes:],
            )
            taken, spikes, backlog.steps = taken + more, spikes + written, backlog.steps + more
        if not (certain and self.pays):
            backlog.catch_up()
            rewire_again(neuron[spikes - int(count[taken - 1]) : spikes], *self._model)
            sketch.gauges[SAVED] -= _DOUBT_COST + sketch.rough.size
        return taken, spikes

    def _search_in_threads(self, fired: Array) -> None:
        """Share the search for the pairs that these firing neurons may rewire among threads."""
        trace_scale = self._model[0].scales[TRACE]
        shares = enumerate(self._team.shares(len(fired), self._least_share))
        self._team.run(
            search_share,
            [
                (fired[share], *self._model, self._sketch, thread, trace_scale)
                for thread, share in shares
            ],
        )


def _sketch(s: State, c: Constants, threads: int) -> Sketch:
    """Make a sketch of the current pairings, with lists for this many threads."""
    n, width, highest = c.neurons, max(len(s.trace), _LEAST_WIDTH), s.pairing.max()
    # With an odd number of cache lines in a row, a column spreads over the whole cache.
    rough = aligned_zeros((n, width | WORD), np.uint16)
    unit = FULL / 2 / max(highest, s.scales[PAIRING])
    if highest:
        np.multiply(s.pairing, unit, out=rough[:, : s.pairing.shape[1]], casting="unsafe")
    return Sketch(
        rough=rough,
        slack=np.ones(n),
        gauges=np.array([unit, _PATIENCE + 20 * rough.size]),
        largest=np.tile([highest * unit, 1, s.trace.max()], (threads, 1)),
        added=aligned_zeros((width,), np.uint16),
        limits=np.zeros(2, np.int64),
        slope=int(SLOPE_UNIT * min(c.a_p, c.a_d) / (max(c.a_p, c.a_d) or 1)),
        column_bits=(width - 1).bit_length(),
        suspects=np.zeros((threads, n), np.uint16),
        entries=np.zeros((threads, FULL + 1 + WORD), np.uint16),
        words=np.zeros((threads, (FULL + 1) // WORD), np.uint32),
        firsts=np.zeros((threads, (FULL + 1) // WORD), np.uint16),
        likely=np.zeros((threads, n * n // 64 + 16 * n, 2), np.uint16),
        found=np.zeros(threads, np.int64),
    )
