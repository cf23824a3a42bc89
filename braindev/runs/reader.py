"""Reading a run file."""

import contextlib
import os
from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import h5py
import numpy as np

from braindev.core.arrays import Array, Integers
from braindev.core.errors import BraindevError, InputError, newer_format
from braindev.core.networks import NetworkSeries, numbered
from braindev.core.spikes import Spikes
from braindev.models.base import InputFile
from braindev.models.config import Config, Draft
from braindev.runs import journal, layout
from braindev.runs.chunks import read_rows
from braindev.system.files import PathLike, is_hdf5, open_input
from braindev.system.locks import is_claimed
from braindev.system.native import shell_command

if TYPE_CHECKING:
    from braindev.models.saved import Description

T = TypeVar("T")

_READ_ATTEMPTS = 100
_HDF5_ERRORS = (OSError, KeyError, ValueError, TypeError, RuntimeError, OverflowError)
_VALUES_PER_READ = 1 << 23  # Few enough to read between two checkpoints of a run in progress.


class NotARun(InputError):
    """The file is something other than a run file."""


class Unfinished(InputError):
    """The run has not reached its last step."""


def open_run(path: PathLike, *, partial: bool = False) -> "Run":
    """Open a run file.

    Args:
        path: The HDF5 file that `simulate` or a sweep wrote.
        partial: Take the saved part of an unfinished run, which is otherwise refused.

    Returns:
        The run. Its data are read when they are asked for.

    Example:
        >>> import braindev
        >>> config = braindev.load_config(None, {"steps": 1000, "network.neurons": 20})
        >>> _ = braindev.simulate(config, "run.h5")
        >>> braindev.open_run("run.h5").steps
        1000
    """
    run = Run(Path(path))
    if not (run.complete or partial):
        running = is_claimed(run.path)
        remedy = "It is still running" if running else f"`{resume_command(run.path)}` finishes it"
        raise Unfinished(
            f"{run.path} is unfinished: {run.steps:,} of {run.config.spec.steps:,} steps are "
            f"saved. {remedy}; --partial analyses the saved part."
        )
    return run


def resume_command(path: Path) -> str:
    """Return the shell command that continues an unfinished run."""
    return shell_command(["braindev", "simulate", str(path), "--resume"])


def read_progress(path: Path) -> tuple[int, bool]:
    """Return the number of saved steps, and whether the run is complete.

    For a finished run, this is quicker than opening it.
    """
    with contextlib.suppress(*_HDF5_ERRORS), journal.view(path) as file:
        if file.attrs["complete"]:
            return len(file[layout.SPIKE_COUNT]), True
    run = Run(path)
    return run.steps, run.complete


def read_draft(path: Path) -> Draft:
    """Read the unchecked config in a YAML file, or the one that made a run file."""
    return Run(path)._draft() if is_hdf5(path) else Draft.from_file(path)


def counter_datasets(run: "Run") -> dict[str, str]:
    """Return the paths of the datasets with one value for each snapshot, by column name."""
    return {
        layout.counter_name(name, of_plugin=layout.PLUGIN in run.attributes): name
        for name, (shape, _) in run.datasets.items()
        if name.startswith(layout.SNAPSHOTS + "/") and len(shape) == 1
        if name != layout.SNAPSHOT_STEP
    }


class Run:
    """A run file as it was when opened. Holds no file handle, so there is nothing to close.

    Attributes:
        path: The file.
        complete: Whether the run reached its last step.
        steps: How many steps are saved.
        attributes: The file's root attributes, provenance among them.

    Example:
        >>> import braindev
        >>> config = braindev.load_config(None, {"steps": 1000, "network.neurons": 20})
        >>> run = braindev.simulate(config, "run.h5")
        >>> run
        <Run 'run.h5': hartley, 20 neurons, 1,000 steps, seed 1>
        >>> run.complete, run.config["network.neurons"], run.datasets["snapshots/step"][0]
        (True, 20, (2,))
    """

    def __init__(self, path: Path) -> None:
        self.path = path
        open_input(path).close()
        if not is_hdf5(path):
            state = "empty" if path.is_file() and not path.stat().st_size else "not an HDF5 file"
            raise NotARun(f"{path} is not a braindev run: it is {state}.")
        self.attributes: dict[str, Any] = {}
        self.attributes, self._datasets = self._read(self._list_contents)
        self.complete = bool(self.attributes["complete"])
        self.steps = self._length(layout.SPIKE_COUNT)
        if self.complete and self.steps != self.config.spec.steps:
            raise self._damaged(f"it has {self.steps} of {self.config.spec.steps} steps")
        shapes = {name: shape for name, (shape, _) in self._datasets.items()}
        if name := layout.find_bad_dataset(shapes, self.config, self.steps):
            raise self._damaged(f"/{name} is missing or has the wrong size")

    def __repr__(self) -> str:
        spec = self.config.spec
        saved = "" if self.complete else f"unfinished at {self.steps:,} of "
        return (
            f"<Run {str(self.path)!r}: {spec.model}, {self.config.model.neurons:,} neurons, "
            f"{saved}{spec.steps:,} steps, seed {spec.seed}>"
        )

    def __fspath__(self) -> str:
        return os.fspath(self.path)

    @cached_property
    def config(self) -> Config:
        """The config that made the run, with its input files."""
        draft = self._draft()
        return self._plugin.config(draft) if self._plugin else draft.check(saved=True)

    @cached_property
    def _plugin(self) -> "Description | None":
        """The saved description of a plug-in's model, or None for a built-in model."""
        if layout.PLUGIN not in self.attributes:
            return None
        from braindev.models.saved import Description

        try:
            return Description.model_validate_json(str(self.attributes[layout.PLUGIN]))
        except ValueError:
            raise self._damaged(f"its attribute {layout.PLUGIN!r} cannot be read") from None

    @property
    def datasets(self) -> dict[str, tuple[tuple[int, ...], np.dtype[Any]]]:
        """The shape and type of each dataset, by its path."""
        return dict(self._datasets)

    def read(self, name: str, index: int | slice | None = None) -> Array:
        """Read a dataset, or part of it.

        Args:
            name: One of `datasets`, such as "input/ibi" or "snapshots/likelihood".
            index: A row or a slice of its first axis. By default all.

        Returns:
            The values as they are stored. docs/reference/run-file.md gives their units.

        Example:
            >>> import braindev
            >>> config = braindev.load_config(None, {"steps": 1000, "network.neurons": 20})
            >>> run = braindev.simulate(config, "run.h5")
            >>> run.read("snapshots/likelihood", -1).shape
            (20, 20)
        """
        name = name.removeprefix("/")
        if name not in self._datasets:
            raise InputError(
                f"{self.path} has no dataset {name!r}. It has: {', '.join(self._datasets)}."
            )
        shape, dtype = self._datasets[name]
        if not shape:
            return np.asarray(self._read(lambda file: file[name][()]))
        rows = range(shape[0])[slice(None) if index is None else index]
        if isinstance(rows, int):
            return np.asarray(self._read(lambda file: file[name][rows]))
        if rows.step < 0:
            return self.read(name)[index]
        values = np.empty((len(rows), *shape[1:]), dtype)
        block = max(1, _VALUES_PER_READ // int(np.prod(shape[1:])))
        for first in range(0, len(rows), block):
            values[first : first + block] = self._read_rows(name, rows[first : first + block])
        return values

    def spike_counts(self) -> Array:
        """Return the number of spikes in each step.

        Returns:
            One count for each saved step, over all neurons. Every run keeps these.

        Example:
            >>> import braindev
            >>> config = braindev.load_config(None, {"steps": 1000, "network.neurons": 20})
            >>> run = braindev.simulate(config, "run.h5")
            >>> len(run.spike_counts())
            1000
        """
        return self.read(layout.SPIKE_COUNT) if self.steps else np.zeros(0, np.uint16)

    def spikes(self, start: int = 0, stop: int | None = None) -> Spikes:
        """Return the spikes of steps `start` to `stop` − 1, counting from 0.

        Args:
            start: The first step, also if the times are seconds. Below 0, it counts from the end.
            stop: The step after the last. By default, and at most, the end of what is saved.

        Returns:
            The spikes, in seconds if the model has a clock, and otherwise in steps.

        Raises:
            InputError: If no saved step is in the range, or the run kept only counts.

        Example:
            >>> import braindev
            >>> config = braindev.load_config(None, {"steps": 1000, "network.neurons": 20})
            >>> run = braindev.simulate(config, "run.h5")
            >>> spikes = run.spikes(500, 2000)
            >>> spikes.start, spikes.stop, spikes.time_unit
            (500.0, 1000.0, 'step')
        """
        if self.config.spec.record.spikes != "all":
            raise InputError(
                f"{self.path} keeps only the number of spikes in each step. "
                "Repeat the run with --set record.spikes=all."
            )
        asked = f"{start:,} to the end" if stop is None else f"{start:,} to {stop:,}"
        start, stop, _ = slice(start, stop).indices(self.steps)
        if start >= stop:
            raise InputError(f"{self.path} has {self.steps:,} steps saved, and none from {asked}.")
        counts = self.spike_counts()
        if counts.sum() != self._length(layout.SPIKE_NEURON):
            raise self._damaged("its spikes and their counts disagree")
        first = int(counts[:start].sum())
        times: Array = np.repeat(np.arange(start, stop), counts[start:stop])
        rows = slice(first, first + len(times))
        neurons = self.read(layout.SPIKE_NEURON, rows) if len(times) else np.zeros(0, np.uint16)
        model = self.config.model
        if neurons.dtype.kind != "u" or neurons.max(initial=0) >= model.neurons:
            raise self._damaged("it has spikes of neurons that do not exist")
        names, per_unit = numbered(model.neurons), model.steps_per_unit
        times = times if per_unit == 1 else times / per_unit
        span = start / per_unit, stop / per_unit
        positions, file = self._positions(), str(self.path)
        return Spikes(
            times, neurons, names, *span, model.time_unit, positions, file, simulated=True
        )

    def _positions(self) -> Array | None:
        return self.read(layout.POSITIONS) if layout.POSITIONS in self._datasets else None

    def networks(self) -> NetworkSeries:
        """Return the wiring at each snapshot.

        Returns:
            A directed graph for each snapshot, which is read when it is indexed. It has the
            model's weights and signs, if any. Lesioned neurons are not among its `members`.

        Example:
            >>> import braindev
            >>> config = braindev.load_config(None, {"steps": 1000, "network.neurons": 20})
            >>> run = braindev.simulate(config, "run.h5")
            >>> run.networks().steps.tolist()
            [0, 1000]
        """
        if not self.steps:
            raise InputError(f"{self.path} has no saved steps yet.")
        datasets = {"step": layout.SNAPSHOT_STEP} | counter_datasets(self)
        counters = self._read(
            lambda file: {
                name: read_rows(file[path], range(self._length(path)))
                for name, path in datasets.items()
            }
        )
        steps: Integers = counters.pop("step")
        names = numbered(self.config.model.neurons)
        return NetworkSeries(
            steps,
            names,
            True,
            self._adjacency,
            counters,
            weighted=self.config.model.weighted,
            signed=self.config.model.signed,
            members=self._survivors(),
            positions=self._positions(),
        )

    def _survivors(self) -> Array | None:
        """Return which neurons are not lesioned in each snapshot, or None without lesions.

        A graph needs a node, so a snapshot in which none survives keeps them all.
        """
        if not self.config.model.has_lesions:
            return None
        survivors = self.read(layout.LESIONED) == 0
        survivors[~survivors.any(axis=1)] = True
        return np.asarray(survivors)

    def _adjacency(self, snapshot: int) -> Array:
        return self.read(layout.ADJACENCY, snapshot)

    def _draft(self) -> Draft:
        """Return the saved config, unchecked, with the input files that the run file holds."""
        prefix = layout.FILES + "/"
        embedded = {
            name.removeprefix(prefix): InputFile(f"{self.path}:/{name}", self.read(name).tobytes())
            for name in self._datasets
            if name.startswith(prefix)
        }
        draft = Draft.from_bytes(str(self.attributes["config"]).encode(), str(self.path))
        return replace(
            draft, embedded=embedded, package=self._plugin.package if self._plugin else None
        )

    def _length(self, name: str) -> int:
        """Return the number of rows of a dataset, or 0 if it is missing or a scalar."""
        return sum(self._datasets[name][0][:1]) if name in self._datasets else 0

    def _read_rows(self, name: str, rows: range) -> Array:
        return self._read(lambda file: read_rows(file[name], rows))

    def _list_contents(
        self, file: h5py.File
    ) -> tuple[dict[str, Any], dict[str, tuple[tuple[int, ...], np.dtype[Any]]]]:
        """Return the root attributes, and the shape and type of each numeric dataset.

        Refuse a file that is no run, has a newer format, or lacks an essential attribute.
        """
        if str(file.attrs.get("format")) != layout.FORMAT:
            raise NotARun(f"{self.path} is an HDF5 file, but not a braindev run.")
        attributes = {
            key: value.item() if isinstance(value, np.generic) else value
            for key, value in file.attrs.items()
        }
        if attributes["format_version"] > layout.FORMAT_VERSION:
            raise newer_format(self.path, attributes["format_version"], layout.FORMAT_VERSION)
        if missing := {"complete", "config", "created"} - attributes.keys():
            raise self._damaged(f"it lacks the attribute {min(missing)!r}")
        datasets = {}

        def add_dataset(name: str, item: object) -> None:
            # Users may keep notes of their own in a run file.
            if (
                isinstance(item, h5py.Dataset)
                and item.dtype.kind in "fiub"
                and item.size is not None
            ):
                datasets[name] = (item.shape, item.dtype)

        file.visititems(add_dataset)
        return attributes, datasets

    def _read(self, action: Callable[[h5py.File], T]) -> T:
        """Run `action` on the file, and again if a writer committed meanwhile."""
        for _ in range(_READ_ATTEMPTS):
            before = journal.version(self.path)
            try:
                with journal.view(self.path) as file:
                    if self.attributes and file.attrs["created"] != self.attributes["created"]:
                        raise InputError(f"{self.path} has been replaced. Open it again.")
                    result = action(file)
            except _HDF5_ERRORS as error:
                if journal.version(self.path) != before:
                    continue
                if isinstance(error, InputError):
                    raise
                raise self._damaged(str(error)) from None
            if journal.version(self.path) == before:
                return result
        raise BraindevError(f"{self.path} changes too fast to be read. Wait for the run to end.")

    def _damaged(self, detail: str) -> InputError:
        """Return the error that says that the file is damaged, and what to do about it."""
        return InputError(
            f"{self.path} is damaged or cut short ({detail}). "
            "Copy it again, or delete it and repeat the run."
        )
