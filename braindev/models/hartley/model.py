"""From a Hartley spec and its files to the arrays that a simulation starts with."""

import math
from collections.abc import Callable, Mapping

import numpy as np

from braindev.core.arrays import Array
from braindev.core.errors import InputError
from braindev.core.networks import MAX_NODES
from braindev.core.streams import stream
from braindev.models.base import Arrays, Estimate, InputFile, Model, Simulation
from braindev.models.hartley import drive, inputs
from braindev.models.hartley.spec import HartleySpec

_SPIKES_PER_NEURON_STEP = 0.026


class Hartley(Model[HartleySpec]):
    spec_type = HartleySpec
    constant_names = ("neurons/leak", "input/ibi")
    has_drive = True

    def __init__(self, spec: HartleySpec, files: Mapping[str, InputFile]) -> None:
        super().__init__(spec, files)
        self._adjacency = self._leaks = self._intervals = None
        if file := files.get("network.adjacency_file"):
            self._adjacency = inputs.read_adjacency(file)
            self._take_size_from(file, len(self._adjacency))
        if file := files.get("neuron.leak_file"):
            self._leaks = inputs.read_leaks(file)
            self._take_size_from(file, len(self._leaks))
        if file := files.get("input.ibi_file"):
            self._intervals = inputs.read_intervals(file)
            self._require_enough(file, self._intervals)

    def _take_size_from(self, file: InputFile, size: int) -> None:
        network = self.spec.network
        if "neurons" in network.model_fields_set and network.neurons != size:
            raise InputError(
                f"{file.name} describes {size} neurons, but network.neurons is {network.neurons}. "
                "Make them agree."
            )
        if not 2 <= size <= MAX_NODES:
            raise InputError(f"{file.name} describes {size:,} neurons; give 2 to {MAX_NODES:,}.")
        resized = network.model_copy(update={"neurons": size})
        self.spec = self.spec.model_copy(update={"network": resized})

    def _require_enough(self, file: InputFile, intervals: Array) -> None:
        steps = self.spec.steps
        covered = drive.steps_covered(intervals, self.spec.input.burst_steps)
        if covered < steps:
            raise InputError(
                f"{file.name} is too short: its {len(intervals)} intervals last {covered} steps, "
                f"and a run of {steps} steps needs about "
                f"{math.ceil(len(intervals) * steps / covered)} such intervals. "
                f"Give more, or set steps to at most {covered}."
            )

    @property
    def neurons(self) -> int:
        return self.spec.network.neurons

    def estimate(self) -> Estimate:
        """The coefficients are fitted to measured runs; see docs/performance.md."""
        spec, pairs = self.spec, self.neurons**2
        spikes = _SPIKES_PER_NEURON_STEP * self.neurons * spec.steps
        stored = spikes if spec.record.spikes == "all" else 0
        intervals = spec.steps / drive.mean_period(spec)
        per_pair_update = 0.4e-9 if self.neurons <= 1000 else 1e-9
        return Estimate(
            memory_bytes=230e6 + 48 * pairs + 110 * intervals,
            disk_bytes=1e5 + 3.6 * pairs * spec.snapshots + 0.5 * spec.steps + stored,
            seconds=1
            + 1e-7 * spec.steps
            + per_pair_update * spikes * self.neurons
            + 1.2e-7 * pairs * spec.snapshots
            + 3e-8 * stored,
        )

    def unused_keys(self) -> dict[str, str]:
        replaced = {
            "network.adjacency_file": ["network.density"],
            "neuron.leak_file": ["neuron.leak_mean", "neuron.leak_sd"],
            "input.ibi_file": ["input.ibi_scale", "input.ibi_seed"],
        }
        unused = {key: f"{file} is given" for file in self.files for key in replaced[file]}
        if self._intervals is None:
            unused["input.reorder"] = "there is no input.ibi_file"
        elif not self.spec.input.reorder:
            reason = "input.ibi_file keeps its own order unless input.reorder is true"
            unused |= dict.fromkeys(["input.hurst", "input.noise"], reason)
        return unused

    def draw_constants(self) -> Arrays:
        neuron, leaks = self.spec.neuron, self._leaks
        if leaks is None:
            rng = stream(self.spec.seed, "leaks")
            leaks = np.abs(rng.normal(neuron.leak_mean, neuron.leak_sd, self.neurons))
        return {
            "neurons/leak": leaks,
            "input/ibi": drive.make_intervals(self.spec, self._intervals),
        }

    def input_intervals(self, read: Callable[[str], Array], steps: int) -> Array:
        intervals = read("input/ibi")
        return intervals[: drive.intervals_needed(intervals, self.spec.input.burst_steps, steps)]

    def drive(self, read: Callable[[str], Array], steps: int) -> Array:
        settings = self.spec.input
        bursts = drive.Drive(read("input/ibi"), settings.burst_steps, settings.burst_amplitude)
        return bursts.between(0, steps)

    def initial_state(self) -> Arrays:
        n = self.neurons
        return {
            "depolarisation": np.full(n, self.spec.neuron.v_initial - self.spec.neuron.v_rest),
            "scales": np.ones(2),
            "trace": np.zeros(n),
            "pairing": np.zeros((n, n)),
            "adjacency": self._random_wiring() if self._adjacency is None else self._adjacency,
            "gained": np.array(0),
            "lost": np.array(0),
        }

    def _random_wiring(self) -> Array:
        n = self.neurons
        present = np.zeros(n * (n - 1), np.uint8)
        present[: math.floor(self.spec.network.density * len(present) + 0.5)] = 1
        stream(self.spec.seed, "wiring").shuffle(present)
        adjacency = np.zeros((n, n), np.uint8)
        adjacency[~np.eye(n, dtype=bool)] = present
        return adjacency

    def simulation(self, constants: Mapping[str, Array], state: Arrays, step: int) -> Simulation:
        from braindev.models.hartley.simulation import HartleySimulation  # Loads numba.

        return HartleySimulation(self.spec, constants, state, step)
