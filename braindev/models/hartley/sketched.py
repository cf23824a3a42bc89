"""Steps that rewire by a sketch, and give the result of the plain steps.

The exact pairings fall behind, and the steps since then are logged. The sketch puts most pairs
certainly short of a threshold, or certainly past it. A pair in between is worked out from the
logged spikes of its two neurons. If even that leaves a doubt, the exact pairings must catch up.
"""

from typing import NamedTuple

from braindev.core.arrays import Array, Floats
from braindev.jit.kernels import inlined, kernel
from braindev.models.hartley.backlog import Log
from braindev.models.hartley.phases import (
    LARGEST_SCALE,
    MOST_IN_A_BYTE,
    PAIRING,
    TRACE,
    Constants,
    Scratch,
    State,
    deliver,
    flip,
    has,
    has_room,
    integrate,
    list_members,
    rescale,
    weight_of_a_spike,
)
from braindev.models.hartley.sketch import SAVED, TRACE_SIZE, UNIT, Sketch, coarsen, prepare, search

_FINEST_UNIT = 1e30  # Silence raises the unit with each rescaling.
_SKETCH_ROUNDING = 0.1  # Units. Double precision adds far less.
_RECALL_ROUNDING = 1e-9  # Relative. The longest log gives at most a tenth of this.
_RECALL_COST = 8  # Of one step.


class _Bounds(NamedTuple):
    """On the pairing of a firing neuron with a partner, and on that of the partner with it."""

    least_own: float
    most_own: float
    least_other: float
    most_other: float
    one: float  # A pairing of 1 in their unit.


@inlined
def _settle(k: int, i: int, b: _Bounds, s: State, c: Constants) -> bool:
    """Rewire where the bounds agree. False if they do not."""
    settled = True
    if not has(s.incoming[k], i) and i != k:
        if c.a_p * b.least_own - c.a_d * b.most_other > c.gain_threshold * b.one:
            flip(s, i, k, 1)
        elif c.a_p * b.most_own - c.a_d * b.least_other >= c.gain_threshold * b.one:
            settled = False
    if has(s.outgoing[k], i):
        if c.a_p * b.most_other - c.a_d * b.least_own < c.loss_threshold * b.one:
            flip(s, k, i, -1)
        elif c.a_p * b.least_other - c.a_d * b.most_own <= c.loss_threshold * b.one:
            settled = False
    return settled


@inlined
def _sketched(k: int, i: int, z: Sketch, scale: float) -> _Bounds:
    own, other, error = float(z.rough[k, i]), float(z.rough[i, k]), _SKETCH_ROUNDING
    most_own, most_other = own + z.slack[k] + error, other + z.slack[i] + error
    return _Bounds(own - error, most_own, other - error, most_other, scale * z.gauges[UNIT])


@inlined
def _recalled(k: int, i: int, s: State, c: Constants, log: Log, steps: int) -> _Bounds:
    """After this many steps of the log: from its start, or from its recent part alone."""
    first = max(0, steps - log.recent_steps)
    own = other = own_trace = other_trace = 0.0
    if not first:
        own, other = s.pairing[k, i] / log.scales[PAIRING], s.pairing[i, k] / log.scales[PAIRING]
        own_trace, other_trace = log.trace[k] / log.scales[TRACE], log.trace[i] / log.scales[TRACE]
    pairing_decay, trace_decay = 1 / c.pairing_growth, 1 / c.trace_growth
    for firing in log.firing[first:steps]:
        own, other = own * pairing_decay, other * pairing_decay
        own_trace, other_trace = own_trace * trace_decay, other_trace * trace_decay
        own_fires, other_fires = has(firing, k), has(firing, i)
        if own_fires or other_fires:
            own, other = own + own_fires * other_trace, other + other_fires * own_trace
            own_trace = c.trace_kept * own_trace + 1 if own_fires else own_trace
            other_trace = c.trace_kept * other_trace + 1 if other_fires else other_trace
    error = log.faded + _RECALL_ROUNDING * (own + other)
    return _Bounds(own - error, own + error, other - error, other + error, 1.0)


@inlined
def _rewire(s: State, c: Constants, z: Sketch, log: Log, steps: int, scale: float) -> bool:
    """False if a doubt is left."""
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
    z: Sketch,
    log: Log,
    logged: int,
    crowd: int,
    searched: bool,
    drive: Floats,
    count: Array,
    neuron: Array,
) -> tuple[int, int, int, bool]:
    """As `plain_steps`, after `logged` steps of the log.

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
            for w in range(len(s.firing)):
                log.firing[logged + t, w] = s.firing[w]
            z.gauges[SAVED] += firing * c.neurons / 2
            certain = _rewire(s, c, z, log, logged + t + 1, scale)
            may_fire = integrate(s, c, scratch, groups, drive[t], weight)
        else:
            may_fire = integrate(s, c, scratch, groups, drive[t], 0.0)
        count[t] = firing
        t, spikes, searched = t + 1, spikes + firing, False
    s.scales[PAIRING], s.scales[TRACE] = scale, trace_scale
    return t, spikes, waiting, certain
