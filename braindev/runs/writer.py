"""Adding a run's output to its file, one checkpoint at a time."""

import json
from pathlib import Path

import h5py
import numpy as np

from braindev.core.arrays import Array
from braindev.models.base import Arrays, SpikeBlock
from braindev.models.config import Config
from braindev.runs import journal, layout, provenance

_CHUNK_VALUES = 1 << 16
_FILTERS = {"compression": "gzip", "compression_opts": 1, "shuffle": True}


def create_run_file(path: Path, config: Config, constants: Arrays) -> None:
    with journal.create(path) as file:
        file.attrs.update(
            format=layout.FORMAT,
            format_version=layout.FORMAT_VERSION,
            complete=np.uint8(0),
            config=config.to_yaml(),
            **provenance.describe_this_process(),
        )
        for key, source in config.model.files.items():
            _append(file, f"{layout.FILES}/{key}", np.frombuffer(source.data, np.uint8))
        for name, values in constants.items():
            _append(file, name, values)


class RunWriter:
    """Holds output in memory, and saves it together with the state that it led to."""

    def __init__(self, path: Path, config: Config, *, resumed: bool) -> None:
        self._path = path
        self._keep_neurons = config.spec.record.spikes == "all"
        self._unrecorded_resume = resumed
        self._pending: dict[str, list[Array]] = {}
        self.pending_bytes = 0

    def add_spikes(self, block: SpikeBlock) -> None:
        self._add(layout.SPIKE_COUNT, block.count)
        if self._keep_neurons:
            self._add(layout.SPIKE_NEURON, block.neuron)

    def add_snapshot(self, step: int, arrays: Arrays) -> None:
        for name, values in {"step": np.array(step, np.int64), **arrays}.items():
            self._add(f"{layout.SNAPSHOTS}/{name}", values[np.newaxis])

    def checkpoint(self, state: Arrays) -> None:
        with journal.transaction(self._path) as file:
            self._flush(file)
            for name, values in state.items():
                path = f"{layout.CHECKPOINT}/{name}"
                file.require_dataset(path, values.shape, values.dtype, **_checked(values))[()] = (
                    values
                )

    def finish(self) -> None:
        with journal.transaction(self._path) as file:
            file.pop(layout.CHECKPOINT, None)
            self._flush(file)
            file.attrs["finished"] = provenance.now()
        self.mark_complete()

    def mark_complete(self) -> None:
        """A commit of its own, so that not even a reader that knows no journal sees it early."""
        with journal.transaction(self._path) as file:
            file.attrs.modify("complete", np.uint8(1))

    def _add(self, name: str, values: Array) -> None:
        self._pending.setdefault(name, []).append(values)
        self.pending_bytes += values.nbytes + 200  # Each array has an overhead of its own.

    def _flush(self, file: h5py.File) -> None:
        for name, parts in self._pending.items():
            _append(file, name, parts[0] if len(parts) == 1 else np.concatenate(parts))
        self._pending.clear()
        self.pending_bytes = 0
        if self._unrecorded_resume:
            earlier = json.loads(file.attrs.get("resumed", "[]"))
            file.attrs["resumed"] = json.dumps([*earlier, provenance.describe_this_process()])
            self._unrecorded_resume = False


def _checked(values: Array) -> dict[str, bool]:
    """A checksum without compression, which lets each checkpoint reuse the last one's space."""
    return {"fletcher32": True} if values.ndim else {}


def _append(file: h5py.File, name: str, values: Array) -> None:
    row = values.shape[1:]
    if name not in file:
        file.create_dataset(
            name, (0, *row), values.dtype, maxshape=(None, *row), chunks=_chunks(row), **_FILTERS
        )
    dataset = file[name]
    start = len(dataset)
    dataset.resize(start + len(values), axis=0)
    dataset[start:] = values


def _chunks(row: tuple[int, ...]) -> tuple[int, ...]:
    """One snapshot can be read without the others."""
    if len(row) == 2:
        return (1, min(row[0], max(1, 16 * _CHUNK_VALUES // row[1])), row[1])
    return (1, *row) if row else (_CHUNK_VALUES,)
