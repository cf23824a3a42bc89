"""Steps that keep every pairing up to date. They serve wherever a sketch would not pay."""

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.jit.kernels import inlined, kernel
from braindev.jit.lanes import LANES, WORD, above, load, load_many, maximum, store
from braindev.models.hartley.phases import (
    GAINED,
    LOST,
    PAIRING,
    TRACE,
    Constants,
    Scratch,
    State,
    append,
    deliver,
    flip,
    has,
    has_room,
    integrate,
    list_members,
    make_good,
    rescale,
    reset,
    weight_of_a_spike,
)

_SQUARE = 64


@inlined
def _pair(row: Floats, trace: Floats, neurons: int, factor: float, harmless: float) -> bool:
    """Add the traces to a firing neuron's row. False if that alone rules out any rewiring."""
    largest = load(row, 0)
    for b in range((neurons + LANES - 1) // LANES):
        values = load(row, LANES * b) + factor * load(trace, LANES * b)
        store(row, LANES * b, values)
        largest = maximum(largest, values)
    return bool(above(largest, harmless))


@inlined
def _rewire(
    k: int, s: State, c: Constants, partners: Array, changes: Array | None, scale: float
) -> None:
    """Make connections onto the firing neuron k, and cut connections from it."""
    row, incoming, outgoing = s.pairing[k], s.incoming[k], s.outgoing[k]
    gain, loss = c.gain_threshold * scale, c.loss_threshold * scale
    count = 0
    for w in range(len(row) // WORD):
        values = load_many(row, WORD * w, WORD)
        may_gain, may_lose = above(values, c.no_gain * scale), above(values, c.no_loss * scale)
        count = append(may_gain & ~incoming[w] | may_lose & outgoing[w], WORD * w, partners, count)
    for i in partners[:count]:
        own, other = row[i], s.pairing[i, k]
        if c.a_p * own - c.a_d * other >= gain and not has(incoming, i) and i != k:
            flip(s, i, k, 1)
            if changes is not None:
                changes[k, GAINED] += 1
        if c.a_p * other - c.a_d * own <= loss and has(outgoing, i):
            flip(s, k, i, -1)
            if changes is not None:
                changes[k, LOST] += 1


@kernel
def rewire_again(fired: Array, s: State, c: Constants, scratch: Scratch) -> None:
    """Whatever the last step left undone. Nothing else in a step depends on its rewiring."""
    for k in fired:
        _rewire(k, s, c, scratch.partners, None, s.scales[PAIRING])


@inlined
def _learn(
    fired: Array,
    s: State,
    c: Constants,
    scratch: Scratch,
    changes: Array | None,
    scale: float,
    trace_scale: float,
) -> None:
    suspects, factor = np.uint64(0), scale / trace_scale
    harmless = min(c.no_gain, c.no_loss) * scale
    for k in fired:
        scratch.suspects[suspects] = k
        suspects += np.uint64(_pair(s.pairing[k], s.trace, c.neurons, factor, harmless))
    for k in scratch.suspects[:suspects]:
        _rewire(k, s, c, scratch.partners, changes, scale)
    if changes is not None:
        for k in scratch.suspects[:suspects]:
            make_good(k, s, c, changes)
    for k in fired:
        reset(k, s, c, trace_scale)


@kernel
def plain_steps(
    s: State,
    c: Constants,
    scratch: Scratch,
    groups: Array | None,
    changes: Array | None,
    drive: Floats,
    count: Array,
    neuron: Array,
) -> tuple[int, int]:
    """Take a step for each row of `drive`, or stop when `neuron` could overflow.

    `groups` has each neuron's column of `drive`, and `changes` is room to conserve connections.
    Where they are None, numba compiles the kernel without that code.
    Returns the numbers of steps taken and of spikes written.
    """
    scale, trace_scale = s.scales[PAIRING], s.scales[TRACE]
    t = spikes = 0
    may_fire = True
    while t < len(drive) and has_room(neuron, spikes, s):
        scale = rescale(s.all_pairings, scale * c.pairing_growth)
        trace_scale = rescale(s.trace, trace_scale * c.trace_growth)
        firing = list_members(s.firing, neuron[spikes:]) if may_fire else 0
        if firing:
            fired = neuron[spikes : spikes + firing]
            weight = weight_of_a_spike(s, c)
            deliver(fired, s, scratch.arrivals)
            _learn(fired, s, c, scratch, changes, scale, trace_scale)
            may_fire = integrate(s, c, scratch, groups, drive[t], weight)
        else:
            may_fire = integrate(s, c, scratch, groups, drive[t], 0.0)
        count[t] = firing
        t, spikes = t + 1, spikes + firing
    s.scales[PAIRING], s.scales[TRACE] = scale, trace_scale
    return t, spikes


@kernel
def fill_likelihood(s: State, c: Constants, likelihood: Array, first: int, stop: int) -> None:
    """These rows, in squares that transpose within the cache."""
    scale = s.scales[PAIRING]
    for top in range(first, stop, _SQUARE):
        for left in range(0, c.neurons, _SQUARE):
            for i in range(np.uint64(top), np.uint64(min(top + _SQUARE, stop))):
                for j in range(np.uint64(left), np.uint64(min(left + _SQUARE, c.neurons))):
                    value = (c.a_p * s.pairing[j, i] - c.a_d * s.pairing[i, j]) / scale
                    # The sign of a zero could come from steps that were skipped.
                    likelihood[i, j] = np.float32(value) + np.float32(0)
