"""A 16-bit sketch of the pairings, and the search in it for pairs that may rewire. Always

    rough[k, i] <= unit · pairing[k, i] <= rough[k, i] + slack[k]

because each addition is rounded down, and adds 1 to the slack of its row.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.jit.kernels import inlined, kernel
from braindev.jit.lanes import (
    BLOCK,
    WORD,
    above,
    as_shorts,
    lane_maximum,
    largest_of_words,
    load_bits,
    load_many,
    maximum,
    no_counts,
    prefetch_to_read,
    store,
)
from braindev.models.hartley.phases import Constants, Scratch, State, append, reset

FULL = 65_535
SLOPE_UNIT = 1024
UNIT, SAVED = range(2)
ENTRY, SLACK, TRACE_SIZE = range(3)

_COARSEN_BITS = 3
_CACHED_ENTRIES, _AHEAD = 1 << 23, 48

_u = np.uint64


class Sketch(NamedTuple):
    """What has a first axis of threads is written by one thread each."""

    rough: Array
    slack: Floats
    gauges: Floats  # The UNIT, and the time SAVED so far, counted in updates of one exact pairing.
    largest: Floats  # [thread]: bounds on any ENTRY of `rough`, any SLACK and any TRACE_SIZE.
    added: Array  # What this step adds to the row of each firing neuron.
    limits: Array  # No entry of `rough` up to these can gain a connection, or lose one.
    slope: int  # The lesser of A_P and A_D over the greater, in SLOPE_UNITs and rounded down.
    column_bits: int
    suspects: Array  # [thread]: firing neurons with an entry above a limit.
    entries: (
        Array  # [thread]: those entries, each as its suspect and, in `column_bits`, its column.
    )
    likely: Array  # [thread, pair]: a firing neuron and its partner.
    found: Array  # [thread]: how many likely pairs there are. If they fill the list, some are lost.


@inlined
def _largest(z: Sketch, kind: int) -> float:
    largest = 0.0
    for thread in range(len(z.largest)):
        largest = max(largest, z.largest[thread, kind])
    return largest


@inlined
def coarsen(z: Sketch, excess: float) -> None:
    """Divide the unit by at least `excess`."""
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
    """Set `added`, in a unit that leaves room to add it, and `limits`. Those may be negative."""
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
def _add_block(row: Array, j: int, added: Any) -> Any:
    values = load_many(row, j, BLOCK) + added
    store(row, j, values)
    return largest_of_words(values)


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
    """Add to the rows, and return the number of suspects.

    A row keeps the processor waiting, so all else that a spike does is done here too. That includes
    `deliver`, as far as one thread and one BLOCK of bytes can do it.
    """
    suspects, largest, limit = z.suspects[thread], z.largest[thread], min(z.limits[0], z.limits[1])
    entry, slack, trace = load_many(z.added, 0, WORD), largest[SLACK], largest[TRACE_SIZE]
    count, counts, first_block = _u(0), no_counts(), load_many(z.added, 0, BLOCK)
    for k in fired:
        highest = _add_block(z.rough[k], 0, first_block)
        for j in range(BLOCK, len(z.added), BLOCK):
            highest = maximum(highest, _add_block(z.rough[k], j, load_many(z.added, j, BLOCK)))
        suspects[count] = k
        count += _u(above(highest, limit) != 0)
        reset(k, s, c, trace_scale)
        z.slack[k] += 1
        entry, slack, trace = (
            maximum(entry, highest),
            max(slack, z.slack[k]),
            max(trace, s.trace[k]),
        )
        counts = counts + load_bits(s.outgoing[k], 0)
    store(arrivals, 0, as_shorts(counts))
    largest[ENTRY] = max(largest[ENTRY], lane_maximum(entry))
    largest[SLACK], largest[TRACE_SIZE] = slack, trace
    return int(count)


@inlined
def _list_entries(suspects: Array, s: State, z: Sketch, entries: Array) -> int:
    count, no_gain, no_loss = 0, z.limits[0], z.limits[1]
    for index, k in enumerate(suspects):
        row, incoming, outgoing = z.rough[k], s.incoming[k], s.outgoing[k]
        for w in range(len(s.firing)):
            values = load_many(row, WORD * w, WORD)
            word = above(values, no_gain) & ~incoming[w] | above(values, no_loss) & outgoing[w]
            count = append(word, (index << z.column_bits) + WORD * w, entries, count)
    return count


@inlined
def _list_likely(suspects: Array, s: State, z: Sketch, thread: int) -> None:
    """Either change needs own >= limit + slope·other.

    Another thread may have yet to add to the other's row. That only lets more pairs through.
    """
    entries, likely, limit = z.entries[thread], z.likely[thread], min(z.limits[0], z.limits[1])
    bits, columns, found = _u(z.column_bits), _u((1 << z.column_bits) - 1), z.found[thread]
    count = _u(_list_entries(suspects, s, z, entries))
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
    search(fired, s, c, scratch, z, thread, trace_scale)
