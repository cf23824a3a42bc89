"""The Izhikevich kernel behind the Simulation interface."""

from collections.abc import Mapping

import numpy as np

from braindev.core.arrays import Array
from braindev.core.errors import InputError
from braindev.core.streams import stream
from braindev.models.base import Arrays, SpikeBlock
from braindev.models.izhikevich.kernel import Constants, State, izhikevich_steps
from braindev.models.izhikevich.spec import IzhikevichSpec

_BLOCK = 10_000  # Steps whose input comes from one random stream. Changing it changes every run.
_SPIKE_BUFFER = 1 << 20


def kicked_neurons(spec: IzhikevichSpec, block: int) -> Array:
    rng = stream(spec.seed, "thalamus", block)
    return rng.integers(0, spec.network.neurons, (_BLOCK, spec.input.kicks), np.uint16)


class IzhikevichSimulation:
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
