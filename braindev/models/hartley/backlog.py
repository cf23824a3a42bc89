"""The steps that the exact pairings have yet to take in, and catching up with them.

Each pairing gets the plain steps' additions in their order, and so the same bits. But it gets those
of many steps while it is in a register, and steps whose share has decayed to nothing are skipped.
"""

import functools
import math
from typing import NamedTuple

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.jit.kernels import inlined, kernel
from braindev.jit.lanes import LANES, WORD, load_many, prefetch, store
from braindev.jit.vectors import aligned_zeros, padded
from braindev.models.hartley.phases import (
    LARGEST_SCALE,
    PAIRING,
    TRACE,
    Constants,
    State,
    list_members,
    rescale,
)
from braindev.system.threads import Crew

_TILE = 2 * WORD  # Columns that fit into the registers.
# Steps with spikes. A tile of the most fits into the second cache; a small matrix needs fewer.
_LEAST_BATCH, _MOST_BATCH = 256, 1024
_ROWS_AHEAD = 4
_LOG_BYTES, _LEAST_LOG_STEPS, _LOG_STEPS = 1 << 22, 1 << 15, 1 << 17
_WORTH_A_THREAD = 4  # Tiles.
# Times the largest A_P or A_D, this is still 1e-10 of the least number that a snapshot can hold.
_NOTHING = 1e-58

_u = np.uint64


class Log(NamedTuple):
    firing: Array  # [step, word]
    trace: Floats  # These two are as old as the pairings.
    scales: Floats
    recent_steps: int
    faded: float  # The most that spikes before the recent steps add to a pairing.


class _Batch(NamedTuple):
    added: Floats  # [tile, slot, column]: what each step with spikes adds to a firing row.
    slots: Array  # [neuron, spike]
    spikes: Array
    fired: Array


def _steps_to_fade(c: Constants, remainder: float) -> int:
    """Spikes before the last so many steps add less than `remainder` to any pairing."""
    tau, tau_l = 1 / math.log(c.trace_growth), 1 / math.log(c.pairing_growth)
    largest = (tau + 1) * (tau_l + 1 + _LOG_STEPS)  # From a spike in every step.
    return math.ceil(max(tau, tau_l) * math.log(max(largest / remainder, math.e)))


def _faded(c: Constants) -> float:
    """So little that a run has only a few pairs this near to a threshold."""
    return 1e-7 * min(c.no_gain, c.no_loss, 1e6)


def _capacity(s: State) -> int:
    return min(_LOG_STEPS, max(_LEAST_LOG_STEPS, _LOG_BYTES // s.firing.nbytes))


@kernel
def _skip(steps: int, scales: Floats, pairing_growth: float, trace_growth: float) -> None:
    scale, trace_scale = scales[PAIRING], scales[TRACE]
    for _ in range(steps):
        scale, trace_scale = scale * pairing_growth, trace_scale * trace_growth
        if max(scale, trace_scale) >= LARGEST_SCALE:
            scale = scale if scale < LARGEST_SCALE else 1.0
            trace_scale = trace_scale if trace_scale < LARGEST_SCALE else 1.0
    scales[PAIRING], scales[TRACE] = scale, trace_scale


@kernel
def _gather(log: Log, t: int, stop: int, c: Constants, pairings: Floats, batch: _Batch) -> int:
    """Fill the batch from step t on. Returns the first step that it leaves out."""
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
    for tile in range(first_tile, stop_tile):
        _add_tile(pairing, _TILE * tile, batch.added[tile], batch)


class Backlog:
    """The log holds `steps` steps, and is empty beyond them."""

    def __init__(self, s: State, c: Constants, crew: Crew) -> None:
        self._state, self._constants, self._crew = s, c, crew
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
        return _steps_to_fade(c, _faded(c)) <= _capacity(s)

    def make_room(self) -> int:
        """Returns for how many steps."""
        if self.steps == len(self.log.firing):
            self.catch_up()
        return len(self.log.firing) - self.steps

    def catch_up(self) -> None:
        s, c, log = self._state, self._constants, self.log
        if not self.steps:
            return
        step = max(0, self.steps - _steps_to_fade(c, _NOTHING))
        if step:
            s.pairing[:], log.trace[:] = 0, 0
            _skip(step, log.scales, c.pairing_growth, c.trace_growth)
        batch = self._batch
        shares = self._crew.shares(len(batch.added), _WORTH_A_THREAD)
        while step < self.steps:
            step = _gather(log, step, self.steps, c, s.all_pairings, batch)
            self._crew.run(_add, [(s.pairing, batch, each.start, each.stop) for each in shares])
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
