"""The simulation of the Izhikevich model, with its kernel."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from braindev.core.arrays import Array, Floats
from braindev.core.errors import InputError
from braindev.core.streams import stream
from braindev.jit.kernels import inlined, kernel
from braindev.models.base import Arrays, SpikeBlock
from braindev.models.izhikevich.spec import IzhikevichSpec

# One millisecond of the Izhikevich network. docs/models/izhikevich.md gives the equations.

PEAK = 30.0  # A neuron fires when it reaches this potential, in mV.


class Constants(NamedTuple):
    """The parameters and the wiring. a, b, c and d are those of Izhikevich's equations."""

    a: Floats
    b: float
    c: float
    d: Floats
    weight: Floats  # The weight of the synapses of each source.
    target: Array
    delay: Array
    kick: float


class State(NamedTuple):
    """The arrays that change from step to step."""

    voltage: Floats
    recovery: Floats
    arriving: Floats  # Row t modulo the longest delay is the input of step t.


@inlined
def _fire(source: int, now: int, s: State, c: Constants) -> None:
    """Reset a neuron that fires, and schedule its input to each target after the delay."""
    s.voltage[source] = c.c
    s.recovery[source] += c.d[source]
    targets, delays, rows = c.target[source], c.delay[source], len(s.arriving)
    for k in range(len(targets)):
        row = now + delays[k] - 1
        s.arriving[np.uint64(row - rows * (row >= rows)), targets[k]] += c.weight[source]


@inlined
def _integrate(current: Floats, s: State, c: Constants) -> None:
    """Advance every neuron by 1 ms, with two half-steps for the potential. Clear `current`."""
    for i in range(len(current)):
        v, u = s.voltage[i], s.recovery[i]
        v += 0.5 * ((0.04 * v + 5) * v + 140 - u + current[i])
        v += 0.5 * ((0.04 * v + 5) * v + 140 - u + current[i])
        s.voltage[i], s.recovery[i] = v, u + c.a[i] * (c.b * v - u)
    current[:] = 0


@kernel
def izhikevich_steps(
    s: State, c: Constants, first_step: int, kicked: Array, count: Array, neuron: Array
) -> tuple[int, int]:
    """Take a step for each row of `kicked`, or stop when `neuron` could overflow.

    Returns the numbers of steps taken and of spikes written.
    """
    t = spikes = 0
    while t < len(kicked) and spikes + len(s.voltage) <= len(neuron):
        now, before = (first_step + t) % len(s.arriving), spikes
        for i in kicked[t]:
            s.arriving[now, i] += c.kick
        for i in range(len(s.voltage)):
            if s.voltage[i] >= PEAK:
                _fire(i, now, s, c)
                neuron[spikes] = i
                spikes += 1
        _integrate(s.arriving[now], s, c)
        count[t] = spikes - before
        t += 1
    return t, spikes


# The Izhikevich kernel behind the Simulation interface.

_BLOCK = 10_000  # Steps whose input comes from one random stream. Changing it changes every run.
_SPIKE_BUFFER = 1 << 20


def kicked_neurons(spec: IzhikevichSpec, block: int) -> Array:
    """Draw the neurons that get thalamic input, with a row for each step of this block."""
    rng = stream(spec.seed, "thalamus", block)
    return rng.integers(0, spec.network.neurons, (_BLOCK, spec.input.kicks), np.uint16)


class IzhikevichSimulation:
    """A running Izhikevich network, with the methods of `Simulation`."""

    def __init__(
        self, spec: IzhikevichSpec, constants: Mapping[str, Array], state: Arrays, step: int
    ) -> None:
        self._spec, self._step = spec, step
        network, neuron, n = spec.network, spec.neuron, spec.network.neurons
        self._inhibitory = constants["neurons/inhibitory"].reshape(n)
        target, delay = (
            constants[f"synapses/{name}"].reshape(n, network.targets)
            for name in ("target", "delay")
        )
        if target.max() >= n or not 1 <= delay.min() <= delay.max() <= network.max_delay:
            raise ValueError("the kernel would take these synapses on trust")
        self._constants = Constants(
            a=np.where(self._inhibitory, neuron.a_inhibitory, neuron.a_excitatory),
            b=neuron.b,
            c=neuron.c,
            d=np.where(self._inhibitory, neuron.d_inhibitory, neuron.d_excitatory),
            weight=np.where(self._inhibitory, network.inhibitory_weight, network.excitatory_weight),
            target=target.astype(np.uint16),
            delay=delay.astype(np.uint8),
            kick=spec.input.amplitude,
        )
        shapes = {"voltage": (n,), "recovery": (n,), "arriving": (network.max_delay, n)}
        self._state = State(
            *(state[k].reshape(shape).astype(np.float64) for k, shape in shapes.items())
        )
        self._fired = np.empty(_SPIKE_BUFFER, np.uint16)

    def advance(self, most: int) -> SpikeBlock:
        block, offset = divmod(self._step, _BLOCK)
        kicked = kicked_neurons(self._spec, block)[offset : offset + most]
        count = np.empty(len(kicked), np.uint16)
        taken, spikes = izhikevich_steps(
            self._state, self._constants, self._step, kicked, count, self._fired
        )
        self._step += taken
        if not np.isfinite(self._state.recovery).all():
            raise InputError(
                f"the potentials diverged before step {self._step:,}: half-steps of 0.5 ms cannot "
                "follow input this strong. Use smaller weights."
            )
        return SpikeBlock(count[:taken], self._fired[:spikes].copy())

    def snapshot(self) -> Arrays:
        n, c = self._spec.network.neurons, self._constants
        adjacency = np.zeros((n, n), np.int8)
        np.put_along_axis(adjacency, c.target, np.sign(c.weight)[:, None], axis=1)
        return {"adjacency": adjacency}

    def state(self) -> Arrays:
        return self._state._asdict()
