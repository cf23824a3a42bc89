"""The plain kernel of the Hartley model, and the phases of a step that all its kernels share."""

from typing import NamedTuple

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.jit.kernels import inlined, kernel
from braindev.jit.lanes import (
    BLOCK,
    LANES,
    WORD,
    above,
    as_floats,
    as_shorts,
    has_compress,
    load,
    load_bits,
    load_many,
    maximum,
    no_counts,
    popcount,
    set_bits,
    spread_word,
    store,
)

# What every kernel of the Hartley model does in a step. docs/models/hartley.md gives the equations.
#
# The likelihood L is never stored. `pairing[j, i]` sums the trace of i at the spikes of j, so
#
#     L[i, j] = (A_P·pairing[j, i] − A_D·pairing[i, j]) / pairing_scale
#
# and a spike adds to one contiguous row. Instead of every entry decaying, its scale grows; the same
# goes for the traces. Sets of neurons are bits, and arrays are padded to whole vectors.
#
# Where a schedule changes A_P or A_D, the L of that moment becomes `carried[i, j]`, which is added
# to the numerator above, and the pairings begin again from 0.

EDGES, GAINED, LOST = range(3)
PAIRING, TRACE = range(2)

LARGEST_SCALE = 1e80
# Arithmetic on denormals is slow, so no decaying value may come near them.
NEGLIGIBLE = 1e-100
MOST_IN_A_BYTE = 255
# `no_gain` and `no_loss` stop short of the thresholds by this share. Half of it is left to
# rounding, and half to a carried L.
MARGIN = 0.001
# Row b lists the bits that are set in the byte b.
_SET_BITS = np.argsort(~np.arange(256)[:, None] >> np.arange(8) & 1, kind="stable").astype(
    np.uint16
)


class Constants(NamedTuple):
    """The parameters that the kernels read. Voltages count from the resting potential."""

    neurons: int
    threshold: float
    reset: float
    # The Euler substeps in one map: v ← retention·v + input_gain·input.
    retention: Floats
    input_gain: Floats
    weight_scale: float
    pairing_growth: float
    trace_growth: float
    trace_kept: float  # The share of its trace that a firing neuron keeps: 1, or 0 for `nearest`.
    a_p: float
    a_d: float
    gain_threshold: float
    loss_threshold: float
    # Up to these pairings, L reaches no threshold even with nothing subtracted.
    no_gain: float
    no_loss: float


class State(NamedTuple):
    """The arrays that change from step to step."""

    voltage: Floats
    trace: Floats
    pairing: Floats
    all_pairings: Floats  # The same memory, flat.
    scales: Floats  # Indexed by PAIRING, TRACE.
    outgoing: Array  # Bit j of row i is the connection i → j, in words of WORD bits.
    incoming: Array  # The transpose.
    tally: Array  # Indexed by EDGES, GAINED, LOST.
    firing: Array  # The neurons above threshold.


class Scratch(NamedTuple):
    """Working space for one step, since kernels cannot allocate."""

    arrivals: Array  # Spikes that reach each neuron in this step.
    suspects: Array  # Firing neurons with a pairing large enough that they may rewire.
    partners: Array  # The neurons with which one suspect may gain or lose a connection.
    external: Floats  # The drive of each neuron, where groups differ.


class Extras(NamedTuple):
    """What the paper's model lacks. Where this is None, numba compiles a kernel without it."""

    inhibitory: Array  # 1 for each inhibitory neuron.
    excess_gain: float  # Their gain less the usual 1, or 0 without inhibition.
    inhibiting: Array  # Working space: those that fire in this step,
    inhibitions: Array  # and how many of their spikes reach each neuron.
    noise_sd: float
    quantiles: Array
    noise: Array  # [step, neuron]: a place in `quantiles`, with a row for each row of the drive.
    step_noise: Floats  # Working space: each neuron's quantile in this step.
    lesioned: Array  # 1 for each lesioned neuron.
    carried: Floats  # This is empty unless there is a carried L.
    carried_size: Floats  # One value: a bound on the size of its entries, and 0 once it has faded.


@inlined
def is_lesioned(x: Extras | None, i: int) -> bool:
    """Return whether neuron i is lesioned."""
    if x is None:
        return False
    return bool(x.lesioned[i])


@inlined
def scaled_likelihood(i: int, j: int, s: State, c: Constants, x: Extras | None) -> float:
    """Return L[i, j] times the scale of the pairings."""
    value: float = c.a_p * s.pairing[j, i] - c.a_d * s.pairing[i, j]
    if x is not None and x.carried_size[0]:
        value += x.carried[i, j]
    return value


@inlined
def rescale(values: Floats, scale: float) -> float:
    """Divide the values by their scale once it reaches LARGEST_SCALE. Return the new scale."""
    if scale < LARGEST_SCALE:
        return scale
    for i in range(len(values)):
        value = values[i] * (1 / scale)
        values[i] = value if value > NEGLIGIBLE else 0.0
    return 1.0


@inlined
def append(word: int, first: int, neurons: Array, count: int) -> int:
    """Append the neurons whose bits are set in `word` to a list, and return its new length.

    The word stands for WORD neurons from `first` on. There is no branch to mispredict.
    """
    if has_compress():
        store(neurons, count, set_bits(word, first))
        return count + int(popcount(word))
    for shift in range(0, WORD, LANES):
        byte = word >> shift & 255
        # Adding `first` apart from `shift` spreads it over the lanes once, not for each byte.
        store(neurons, count, load(_SET_BITS, LANES * byte) + first + shift)
        count += int(popcount(byte))
    return count


@inlined
def list_members(words: Array, neurons: Array) -> int:
    """Write the members of a set of bits into `neurons`, and return how many there are."""
    count = 0
    for w in range(len(words)):
        count = append(words[w], WORD * w, neurons, count)
    return count


@inlined
def has(words: Array, i: int) -> bool:
    """Return whether neuron i is in a set of bits."""
    return bool(words[np.uint64(i) >> np.uint64(5)] >> (i & 31) & 1)


@inlined
def has_room(neuron: Array, spikes: int, s: State) -> bool:
    """Return whether `neuron` has room for the spikes of another step."""
    return spikes + len(s.voltage) + WORD <= len(neuron)


@inlined
def weight_of_a_spike(s: State, c: Constants) -> float:
    """Return the input that a spike gives each target: weight_scale / (density · N)."""
    return float(c.weight_scale * (c.neurons - 1) / max(s.tally[EDGES], 1))


@inlined
def deliver(fired: Array, s: State, arrivals: Array) -> None:
    """Count in `arrivals` how many of the neurons that fired connect to each neuron."""
    for j in range(0, len(arrivals), BLOCK):
        total = as_shorts(no_counts())
        for first in range(0, len(fired), MOST_IN_A_BYTE):
            counts = no_counts()
            for k in fired[first : first + MOST_IN_A_BYTE]:
                counts = counts + load_bits(s.outgoing[k], j >> 5)
            total = total + as_shorts(counts)
        store(arrivals, j, total)


@inlined
def deliver_inhibition(fired: Array, s: State, x: Extras | None) -> None:
    """Count how many of the spikes that reach each neuron come from inhibitory ones."""
    if x is not None and x.excess_gain:
        count = np.uint64(0)
        for k in fired:
            x.inhibiting[count] = k
            count += x.inhibitory[k]
        deliver(x.inhibiting[:count], s, x.inhibitions)


@inlined
def reset(k: int, s: State, c: Constants, trace_scale: float) -> None:
    """Reset the voltage of the firing neuron k, and add its spike to its trace."""
    s.voltage[k] = c.reset
    s.trace[k] = c.trace_kept * s.trace[k] + trace_scale


@inlined
def flip(s: State, source: int, target: int, change: int) -> None:
    """Make (`change` = 1) or cut (`change` = −1) a connection, and count the change."""
    s.outgoing[source, target >> 5] ^= 1 << (target & 31)
    s.incoming[target, source >> 5] ^= 1 << (source & 31)
    s.tally[EDGES] += change
    s.tally[GAINED if change > 0 else LOST] += 1


@inlined
def conserve_connections(k: int, s: State, c: Constants, changes: Array, x: Extras | None) -> None:
    """Offset the changes of neuron k, so that the number of connections is conserved.

    For each gain, cut k's input with the lowest L. For each loss, make its likeliest output.
    """
    for _ in range(changes[k, GAINED]):
        chosen, lowest = 0, np.inf
        for i in range(c.neurons):
            likelihood = scaled_likelihood(i, k, s, c, x)
            if has(s.incoming[k], i) and likelihood < lowest:
                chosen, lowest = i, likelihood
        flip(s, chosen, k, -1)
    for _ in range(changes[k, LOST]):
        chosen, highest = 0, -np.inf
        for j in range(c.neurons):
            likelihood = scaled_likelihood(k, j, s, c, x)
            is_possible = not has(s.outgoing[k], j) and j != k and not is_lesioned(x, j)
            if is_possible and likelihood > highest:
                chosen, highest = j, likelihood
        flip(s, k, chosen, 1)
    changes[k] = 0


@inlined
def integrate(
    s: State,
    c: Constants,
    scratch: Scratch,
    groups: Array | None,
    x: Extras | None,
    drive: Floats,
    t: int,
    weight: float | None,
) -> bool:
    """Advance every voltage by step t of the drive, and return whether any neuron will fire.

    `weight` is that of a spike, or None in a step without any, which skips the arrivals.
    """
    if groups is not None:
        for i in range(len(groups)):
            scratch.external[i] = drive[t, groups[i]] - NEGLIGIBLE
    if x is not None and x.noise_sd:
        levels = x.noise[t]
        for i in range(c.neurons):
            x.step_noise[i] = x.quantiles[levels[i]]
    any_above, shared = 0, spread_word(drive[t, 0] - NEGLIGIBLE)
    for w in range(len(s.firing)):
        i = WORD * w
        current = shared if groups is None else load_many(scratch.external, i, WORD)
        if x is not None and x.noise_sd:
            current = current + x.noise_sd * load_many(x.step_noise, i, WORD)
        voltage = load_many(c.retention, i, WORD) * load_many(s.voltage, i, WORD)
        gain = load_many(c.input_gain, i, WORD)
        if weight is not None:
            arrivals = as_floats(load_many(scratch.arrivals, i, WORD))
            if x is not None and x.excess_gain:
                arrivals = arrivals + x.excess_gain * as_floats(load_many(x.inhibitions, i, WORD))
            voltage = voltage + gain * (current + weight * arrivals)
        else:
            voltage = voltage + gain * current
        store(s.voltage, i, voltage)
        s.firing[w] = above(voltage, c.threshold)
        any_above |= above(voltage, c.threshold)
    return any_above != 0


# The plain steps, which keep every pairing up to date. They serve wherever a sketch would not pay.

_SQUARE = 64


@inlined
def _pair(row: Floats, trace: Floats, neurons: int, factor: float, harmless: float) -> bool:
    """Add the traces to a firing neuron's row, and return whether the neuron may rewire.

    It cannot if no pairing in the row is above `harmless`.
    """
    largest = load(row, 0)
    for b in range((neurons + LANES - 1) // LANES):
        values = load(row, LANES * b) + factor * load(trace, LANES * b)
        store(row, LANES * b, values)
        largest = maximum(largest, values)
    return bool(above(largest, harmless))


@inlined
def _carried_matters(c: Constants, x: Extras | None, scale: float) -> bool:
    """Return whether a carried L is so large that even a pair with small pairings may rewire."""
    if x is None:
        return False
    return bool(x.carried_size[0] > MARGIN / 2 * min(c.gain_threshold, -c.loss_threshold) * scale)


@inlined
def _rewire(
    k: int,
    s: State,
    c: Constants,
    partners: Array,
    changes: Array | None,
    x: Extras | None,
    scale: float,
) -> None:
    """Make connections onto the firing neuron k, and cut connections from it."""
    row, incoming, outgoing = s.pairing[k], s.incoming[k], s.outgoing[k]
    gain, loss = c.gain_threshold * scale, c.loss_threshold * scale
    count = 0
    for w in range(len(row) // WORD):
        values = load_many(row, WORD * w, WORD)
        may_gain, may_lose = above(values, c.no_gain * scale), above(values, c.no_loss * scale)
        count = append(may_gain & ~incoming[w] | may_lose & outgoing[w], WORD * w, partners, count)
    if _carried_matters(c, x, scale):
        count = c.neurons
        for i in range(count):
            partners[i] = i
    for i in partners[:count]:
        if scaled_likelihood(i, k, s, c, x) >= gain and not has(incoming, i) and i != k:
            flip(s, i, k, 1)
            if changes is not None:
                changes[k, GAINED] += 1
        if scaled_likelihood(k, i, s, c, x) <= loss and has(outgoing, i):
            flip(s, k, i, -1)
            if changes is not None:
                changes[k, LOST] += 1


@kernel
def rewire_again(fired: Array, s: State, c: Constants, scratch: Scratch) -> None:
    """Finish any rewiring that the last step left undone.

    It can be done late, because nothing else in a step depends on the step's rewiring.
    """
    for k in fired:
        _rewire(k, s, c, scratch.partners, None, None, s.scales[PAIRING])


@inlined
def _learn(
    fired: Array,
    s: State,
    c: Constants,
    scratch: Scratch,
    changes: Array | None,
    x: Extras | None,
    scale: float,
    trace_scale: float,
) -> None:
    """Apply one step's plasticity: add to the pairings, rewire, and reset the firing neurons."""
    suspects, factor = np.uint64(0), scale / trace_scale
    harmless = -1.0 if _carried_matters(c, x, scale) else min(c.no_gain, c.no_loss) * scale
    for k in fired:
        scratch.suspects[suspects] = k
        suspects += np.uint64(_pair(s.pairing[k], s.trace, c.neurons, factor, harmless))
    for k in scratch.suspects[:suspects]:
        _rewire(k, s, c, scratch.partners, changes, x, scale)
    if changes is not None:
        for k in scratch.suspects[:suspects]:
            conserve_connections(k, s, c, changes, x)
    for k in fired:
        reset(k, s, c, trace_scale)


@kernel
def plain_steps(
    s: State,
    c: Constants,
    scratch: Scratch,
    groups: Array | None,
    changes: Array | None,
    x: Extras | None,
    drive: Floats,
    count: Array,
    neuron: Array,
) -> tuple[int, int]:
    """Take a step for each row of `drive`, or stop when `neuron` could overflow.

    `groups` has each neuron's column of `drive`, and `changes` is room to conserve connections.
    Where they or `x` are None, numba compiles the kernel without that code.
    Returns the numbers of steps taken and of spikes written.
    """
    scale, trace_scale = s.scales[PAIRING], s.scales[TRACE]
    t = spikes = 0
    may_fire = True
    while t < len(drive) and has_room(neuron, spikes, s):
        if x is not None and scale * c.pairing_growth >= LARGEST_SCALE:
            x.carried_size[0] = 0.0  # A carried L began at a scale of 1, so nothing is left of it.
        scale = rescale(s.all_pairings, scale * c.pairing_growth)
        trace_scale = rescale(s.trace, trace_scale * c.trace_growth)
        firing = list_members(s.firing, neuron[spikes:]) if may_fire else 0
        if firing:
            fired = neuron[spikes : spikes + firing]
            weight = weight_of_a_spike(s, c)
            deliver(fired, s, scratch.arrivals)
            deliver_inhibition(fired, s, x)
            _learn(fired, s, c, scratch, changes, x, scale, trace_scale)
            may_fire = integrate(s, c, scratch, groups, x, drive, t, weight)
        else:
            may_fire = integrate(s, c, scratch, groups, x, drive, t, None)
        count[t] = firing
        t, spikes = t + 1, spikes + firing
    s.scales[PAIRING], s.scales[TRACE] = scale, trace_scale
    return t, spikes


@kernel
def fill_likelihood(
    s: State, c: Constants, x: Extras | None, likelihood: Array, first: int, stop: int
) -> None:
    """Compute rows `first` to `stop` − 1 of L, in squares that transpose within the cache."""
    scale = s.scales[PAIRING]
    for top in range(first, stop, _SQUARE):
        for left in range(0, c.neurons, _SQUARE):
            for i in range(np.uint64(top), np.uint64(min(top + _SQUARE, stop))):
                for j in range(np.uint64(left), np.uint64(min(left + _SQUARE, c.neurons))):
                    value = scaled_likelihood(i, j, s, c, x) / scale
                    # The sign of a zero could come from steps that were skipped.
                    likelihood[i, j] = np.float32(value) + np.float32(0)
