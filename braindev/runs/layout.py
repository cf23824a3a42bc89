"""Names in the run file. docs/run-file.md describes them for users."""

FORMAT = "braindev-run"
FORMAT_VERSION = 1

SPIKE_COUNT = "spikes/count"
SPIKE_NEURON = "spikes/neuron"
SNAPSHOTS = "snapshots"
SNAPSHOT_STEP = "snapshots/step"
POSITIONS = "neurons/position"
FILES = "files"
CHECKPOINT = "checkpoint"
