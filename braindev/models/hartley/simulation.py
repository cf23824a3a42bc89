"""The Hartley kernel behind the Simulation interface."""

import math
from collections.abc import Mapping

import numpy as np

from braindev.core.arrays import Array, aligned_zeros
from braindev.models.base import Arrays, SpikeBlock
from braindev.models.hartley.drive import Drive
from braindev.models.hartley.kernel import GAINED, LOST, Constants, State, hartley_steps
from braindev.models.hartley.spec import HartleySpec

_VECTOR_BYTES = 128
_SPIKE_BUFFER = 1 << 21
_LARGEST_SCALE_EXPONENT = 200  # exp(200) leaves ample room below the largest float.


class HartleySimulation:
    def __init__(
        self, spec: HartleySpec, constants: Mapping[str, Array], state: Arrays, step: int
    ) -> None:
        self._step = step
        self._neurons = spec.network.neurons
        self._constants = _kernel_constants(spec, constants["neurons/leak"].reshape(self._neurons))
        self._state = _kernel_state(state, self._neurons)
        self._drive = Drive(
            constants["input/ibi"], spec.input.burst_steps, spec.input.burst_amplitude
        )
        self._fired = np.empty(_SPIKE_BUFFER, np.uint16)

    def advance(self, most: int) -> SpikeBlock:
        steps = min(most, 100_000, 4 * 10**9 // self._neurons**2)
        drive = self._drive.between(self._step, self._step + steps)
        count = np.empty(steps, np.uint16)
        taken, spikes = hartley_steps(
            self._state, self._constants, self._step, drive, count, self._fired
        )
        self._step += taken
        return SpikeBlock(count[:taken], self._fired[:spikes].copy())

    def snapshot(self) -> Arrays:
        c, state = self._constants, self.state()
        scale = math.exp((self._step - 1) % c.rescale_every / c.tau_l)
        likelihood = c.a_p * state["pairing"].T
        likelihood -= c.a_d * state["pairing"]
        likelihood /= scale
        return {
            "adjacency": state["adjacency"].copy(),
            "likelihood": likelihood.astype(np.float32, order="C"),
            "gained": state["gained"],
            "lost": state["lost"],
        }

    def state(self) -> Arrays:
        s = self._state
        return {
            "voltage": s.voltage,
            "trace": s.trace,
            "pairing": s.pairing,
            "adjacency": s.outgoing[:, : self._neurons],
            "gained": np.array(s.tally[GAINED]),
            "lost": np.array(s.tally[LOST]),
        }


def _kernel_constants(spec: HartleySpec, leak: Array) -> Constants:
    neuron, plasticity = spec.neuron, spec.plasticity
    retention, input_gain = np.ones_like(leak), np.zeros_like(leak)
    for _ in range(neuron.substeps):
        input_gain += retention / neuron.substeps
        retention *= 1 - leak / neuron.substeps
    return Constants(
        v_threshold=neuron.v_threshold,
        v_reset=neuron.v_reset,
        retention=_aligned(retention),
        rest_pull=_aligned(input_gain * leak * neuron.v_rest),
        input_gain=_aligned(input_gain),
        weight_scale=spec.network.weight_scale,
        trace_decay=math.exp(-1 / plasticity.tau),
        trace_kept=float(plasticity.trace == "cumulative"),
        a_p=plasticity.a_p,
        a_d=plasticity.a_d,
        gain_threshold=plasticity.gain_threshold,
        loss_threshold=plasticity.loss_threshold,
        tau_l=plasticity.tau_l,
        rescale_every=int(_LARGEST_SCALE_EXPONENT * plasticity.tau_l),
    )


def _kernel_state(state: Arrays, n: int) -> State:
    """The reshapes check the sizes in a checkpoint, which the kernel takes on trust."""
    width = -(-n // _VECTOR_BYTES) * _VECTOR_BYTES
    outgoing, incoming = (aligned_zeros((n, width), np.uint8) for _ in range(2))
    outgoing[:, :n] = state["adjacency"]
    incoming[:, :n] = state["adjacency"].T
    return State(
        voltage=_aligned(state["voltage"].reshape(n)),
        trace=_aligned(state["trace"].reshape(n)),
        pairing=_aligned(state["pairing"].reshape(n, n)),
        stale_column=aligned_zeros((n, n)),
        outgoing=outgoing,
        incoming=incoming,
        tally=np.array([np.count_nonzero(outgoing), state["gained"], state["lost"]], np.int64),
        arrivals=aligned_zeros((width,), np.uint16),
        suspects=np.zeros(n, np.uint16),
    )


def _aligned(values: Array) -> Array:
    copy = aligned_zeros(values.shape)
    copy[...] = values
    return copy
