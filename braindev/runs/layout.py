"""Names and shapes in the run file. docs/reference/run-file.md describes them for users."""

from collections.abc import Mapping

from braindev.models.base import POSITIONS as POSITIONS
from braindev.models.config import Config

FORMAT = "braindev-run"
FORMAT_VERSION = 1

SPIKE_COUNT = "spikes/count"
SPIKE_NEURON = "spikes/neuron"
SNAPSHOTS = "snapshots"
SNAPSHOT_STEP = "snapshots/step"
ADJACENCY = "snapshots/adjacency"
LESIONED = "snapshots/lesioned"
FILES = "files"
CHECKPOINT = "checkpoint"
CONTINUES = "continues"  # A root attribute: see continuation.py.
PLUGIN = "plugin"  # A root attribute: see models/saved.py.


def counter_name(dataset: str, *, of_plugin: bool) -> str:
    """Return the name of the column for a dataset that has one value for each snapshot.

    A plug-in's name for a value, such as density, gets a prefix, so that it cannot pass for one of
    braindev's own columns.
    """
    name = dataset.removeprefix(SNAPSHOTS + "/")
    return f"model_{name}" if of_plugin and name not in ("gained", "lost") else name


def find_bad_dataset(
    shapes: Mapping[str, tuple[int, ...]], config: Config, steps: int
) -> str | None:
    """Return the name of a dataset that is missing or does not fit the run, or None.

    This must be checked, because kernels take sizes on trust.
    """
    spec, n = config.spec, config.model.neurons
    snapshots = spec.snapshots if steps == spec.steps else 1 + steps // spec.record.snapshot_every
    needed = list(config.model.constant_names)
    if steps:
        needed += [SNAPSHOT_STEP, ADJACENCY]
        if config.model.has_lesions:
            needed.append(LESIONED)
        if spec.record.spikes == "all":
            needed.append(SPIKE_NEURON)

    fixed_axes = {ADJACENCY: 2, SNAPSHOT_STEP: 0, LESIONED: 1}

    def fits(name: str, shape: tuple[int, ...]) -> bool:
        group = name.partition("/")[0]
        if group == SNAPSHOTS:
            axes = fixed_axes[name] if name in needed else min(2, len(shape) - 1)
            return shape == (snapshots, *[n] * axes)
        if group in ("neurons", "synapses"):
            return shape[:1] == (n,)
        if group == "spikes":
            return len(shape) == 1
        return bool(shape) or name not in needed

    wrong = [name for name, shape in shapes.items() if not fits(name, shape)]
    return min(wrong + [name for name in needed if name not in shapes], default=None)
