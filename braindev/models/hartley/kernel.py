"""One step of the Hartley model, phase by phase. docs/hartley.md gives the equations.

The likelihood L is never stored. `pairing[j, i]` sums the trace of i at the spikes of j, so

    L[i, j] = (A_P·pairing[j, i] − A_D·pairing[i, j]) / scale

and a spike adds to one contiguous row. Instead of every entry decaying, `scale` grows.
"""

import math
from typing import NamedTuple

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.core.jit import inlined, kernel

EDGES, GAINED, LOST = range(3)

# Decaying values are set to 0 long before they become denormal, where arithmetic is slow.
_NEGLIGIBLE = 1e-100
_FLUSH_EVERY = 256


class Constants(NamedTuple):
    v_threshold: float
    v_reset: float
    # The Euler substeps in one affine map: v ← retention·v + rest_pull + input_gain·input.
    retention: Floats
    rest_pull: Floats
    input_gain: Floats
    weight_scale: float
    trace_decay: float
    trace_kept: float  # The share of its trace that a firing neuron keeps: 1, or 0 for `nearest`.
    a_p: float
    a_d: float
    gain_threshold: float
    loss_threshold: float
    tau_l: float
    rescale_every: int


class State(NamedTuple):
    voltage: Floats
    trace: Floats
    pairing: Floats
    stale_column: Floats  # [k, i] is an earlier, and so no larger, value of pairing[i, k].
    outgoing: Array  # [i, j] is 1 for i → j. Rows are padded with zeros to whole vectors.
    incoming: Array  # The transpose.
    tally: Array  # Indexed by EDGES, GAINED, LOST.
    arrivals: Array  # Spikes that reach each neuron in this step.
    suspects: Array  # Firing neurons whose connections may change in this step.


@inlined
def _rescale(s: State, factor: float) -> None:
    for j in range(len(s.pairing)):
        row = s.pairing[j]
        for i in range(len(row)):
            value = row[i] * factor
            row[i] = value if value > _NEGLIGIBLE else 0.0
            s.stale_column[j, i] = 0.0


@inlined
def _flush(values: Floats) -> None:
    for i in range(len(values)):
        if abs(values[i]) < _NEGLIGIBLE:
            values[i] = 0.0


@inlined
def _fire(voltage: Floats, c: Constants, fired: Array) -> int:
    """List the neurons above threshold, without a branch to mispredict, and reset them."""
    count = np.uint64(0)
    for i in range(len(voltage)):
        fired[count] = i
        count += np.uint64(voltage[i] > c.v_threshold)
    for i in fired[: np.int64(count)]:
        voltage[i] = c.v_reset
    return np.int64(count)  # type: ignore[return-value]


@inlined
def _deliver(targets: Array, arrivals: Array) -> None:
    for j in range(len(arrivals)):
        arrivals[j] += targets[j]


@inlined
def _pair(row: Floats, trace: Floats, scale: float, harmless_below: float) -> bool:
    """Add the traces to a firing neuron's row. False if that alone rules out any rewiring."""
    large = False
    for i in range(len(row)):
        value = row[i] + scale * trace[i]
        row[i] = value
        large |= value >= harmless_below
    return large


@inlined
def _gains(own: float, other: float, c: Constants, scale: float) -> bool:
    return c.a_p * own - c.a_d * other >= c.gain_threshold * scale


@inlined
def _loses(own: float, other: float, c: Constants, scale: float) -> bool:
    return c.a_p * other - c.a_d * own <= c.loss_threshold * scale


@inlined
def _may_rewire(k: int, s: State, c: Constants, scale: float) -> bool:
    """Pairing only grows, so a stale column can raise a false alarm but never miss a change."""
    row, column, incoming, outgoing = s.pairing[k], s.stale_column[k], s.incoming[k], s.outgoing[k]
    alarm = False
    for i in range(len(row)):
        alarm |= _gains(row[i], column[i], c, scale) & (incoming[i] == 0)
        alarm |= _loses(row[i], column[i], c, scale) & (outgoing[i] != 0)
    return alarm


@inlined
def _rewire(k: int, s: State, c: Constants, scale: float) -> None:
    """Make connections onto the firing neuron k, and cut connections from it."""
    if not _may_rewire(k, s, c, scale):
        return
    row, column = s.pairing[k], s.stale_column[k]
    for i in range(len(row)):
        column[i] = s.pairing[i, k]
    if not _may_rewire(k, s, c, scale):
        return
    for i in range(len(row)):
        if _gains(row[i], column[i], c, scale) and not s.incoming[k, i] and i != k:
            s.incoming[k, i] = s.outgoing[i, k] = 1
            s.tally[EDGES] += 1
            s.tally[GAINED] += 1
        if _loses(row[i], column[i], c, scale) and s.outgoing[k, i]:
            s.incoming[i, k] = s.outgoing[k, i] = 0
            s.tally[EDGES] -= 1
            s.tally[LOST] += 1


@inlined
def _learn(fired: Array, s: State, c: Constants, scale: float) -> None:
    # Even with nothing subtracted, L reaches no threshold below this. The margin is for rounding.
    harmless_below = 0.999 * scale * min(c.gain_threshold / c.a_p, -c.loss_threshold / c.a_d)
    suspects = 0
    for k in fired:
        s.suspects[suspects] = k
        suspects += _pair(s.pairing[k], s.trace, scale, harmless_below)
    for k in s.suspects[:suspects]:
        _rewire(k, s, c, scale)
    for k in fired:
        s.trace[k] = c.trace_kept * s.trace[k] + 1.0


@inlined
def _integrate(s: State, c: Constants, drive: float, weight: float) -> bool:
    """Move the voltages on, and decay the traces for the next step. True if a neuron will fire."""
    any_above = False
    for i in range(len(s.voltage)):
        current = drive + weight * s.arrivals[i]
        voltage = c.retention[i] * s.voltage[i] + c.rest_pull[i] + c.input_gain[i] * current
        s.voltage[i] = voltage
        any_above |= voltage > c.v_threshold
    for i in range(len(s.trace)):
        s.trace[i] *= c.trace_decay
    return any_above


@kernel
def hartley_steps(
    s: State, c: Constants, first_step: int, drive: Floats, count: Array, neuron: Array
) -> tuple[int, int]:
    """Take a step for each value of `drive`, or stop when `neuron` could overflow.

    Returns the numbers of steps taken and of spikes written.
    """
    n = len(s.voltage)
    spikes = 0
    may_fire = True
    phase = first_step % c.rescale_every
    for t in range(len(drive)):
        if spikes + n > len(neuron):
            return t, spikes
        # Both schedules follow the step number, so results do not depend on how a run is divided.
        if phase == 0:
            _rescale(s, math.exp(-c.rescale_every / c.tau_l))
        if (first_step + t) % _FLUSH_EVERY == 0:
            _flush(s.trace)
            _flush(s.voltage)
        firing = _fire(s.voltage, c, neuron[spikes:]) if may_fire else 0
        weight = 0.0
        if firing:
            fired = neuron[spikes : spikes + firing]
            s.arrivals[:] = 0
            for k in fired:
                _deliver(s.outgoing[k], s.arrivals)
            weight = c.weight_scale * (n - 1) / max(s.tally[EDGES], 1)
            _learn(fired, s, c, math.exp(phase / c.tau_l))
        may_fire = _integrate(s, c, drive[t], weight)
        count[t] = firing
        spikes += firing
        phase = phase + 1 if phase + 1 < c.rescale_every else 0
    return len(drive), spikes
