"""Continuing a finished run, which keeps no state, by taking its steps again and then more.

The new run leaves out the old one's last snapshot if its step is not a multiple of
record.snapshot_every.
"""

import json
import zlib
from dataclasses import asdict, dataclass
from typing import Self

from braindev.core.arrays import Array
from braindev.core.errors import BraindevError, InputError
from braindev.models.base import Simulation, SpikeBlock
from braindev.models.config import Config
from braindev.runs import layout
from braindev.runs.reader import Run, resume_command

# What may differ from the run that is continued, besides the section `record`.
_FREE_KEYS = ("steps", "schedule", "continued_after")


def continued_config(config: Config, earlier: Run) -> Config:
    """Return the config that continues a finished run. Refuse one that would change its past."""
    path, steps = earlier.path, earlier.steps
    if not earlier.complete:
        raise InputError(f"{path} is unfinished. `{resume_command(path)}` finishes it first.")
    changes = [
        change
        for change in config.changes_from(earlier.config)
        if change.split()[0] not in _FREE_KEYS and not change.startswith("record.")
    ]
    if changes:
        raise InputError(
            f"cannot continue {path} with a changed config: {', '.join(changes[:5])}. "
            f"To change a value from now on, give it in a schedule, with from: {steps}."
        )
    if config.spec.steps <= steps:
        raise InputError(
            f"{path} already has {steps:,} steps. To continue it, set steps to the new total, "
            f"such as {2 * steps}."
        )
    if (
        config.spec.with_values({"steps": steps}).scheduled_windows
        != earlier.config.spec.scheduled_windows
    ):
        raise InputError(
            f"cannot continue {path} with a schedule that changes its {steps:,} steps. Keep its "
            f"entries ({earlier.config.spec.schedule or 'none'}), and begin new ones at {steps} "
            "or later."
        )
    lengths = " ".join(map(str, [*earlier.config.spec.earlier_lengths, steps]))
    spec = config.spec.with_values({"continued_after": lengths})
    return Config(type(config.model)(spec, config.model.files))


@dataclass
class Replay:
    """The check that a continued run repeats the run that it continues.

    It is saved with the new run, which can then be resumed and checked without the earlier file.

    Attributes:
        file: The earlier run, for messages.
        steps: Its length.
        checksum: The CRC-32 of its spike counts and then of its last adjacency matrix.
    """

    file: str
    steps: int
    checksum: int

    def __post_init__(self) -> None:
        self._so_far = 0

    @classmethod
    def of(cls, earlier: Run) -> Self:
        """Return the check for a run that continues this one."""
        counts, wiring = earlier.spike_counts(), earlier.read(layout.ADJACENCY, -1)
        return cls(str(earlier.path), earlier.steps, _with_wiring(wiring, _with_counts(counts, 0)))

    @classmethod
    def resumed(cls, saved: Run) -> Self | None:
        """Return the check that an unfinished run has yet to pass, or None."""
        if layout.CONTINUES not in saved.attributes:
            return None
        try:
            replay = cls(**json.loads(saved.attributes[layout.CONTINUES]))
            if saved.steps >= replay.steps:
                return None
        except (ValueError, TypeError):
            raise InputError(
                f"{saved.path} has a damaged attribute {layout.CONTINUES!r}. Delete the file, and "
                "continue the earlier run again."
            ) from None
        replay._so_far = _with_counts(saved.spike_counts(), 0)
        return replay

    def attributes(self) -> dict[str, str]:
        """Return the root attribute under which a run file keeps this check."""
        return {layout.CONTINUES: json.dumps(asdict(self))}

    def follow(self, block: SpikeBlock, step: int, simulation: Simulation) -> None:
        """Take in the steps up to `step`. At the earlier run's end, raise if the two differ."""
        self._so_far = _with_counts(block.count, self._so_far)
        if step < self.steps:
            return
        if _with_wiring(simulation.snapshot()["adjacency"], self._so_far) != self.checksum:
            raise BraindevError(
                f"{self.file} cannot be continued, because taking its {self.steps:,} steps again "
                "gave another run. Either the model has changed since, or its steps depend on the "
                "length of the run. `braindev info` shows the version that made it."
            )


def _with_counts(counts: Array, checksum: int) -> int:
    return zlib.crc32(counts.astype("<u2").tobytes(), checksum)


def _with_wiring(adjacency: Array, checksum: int) -> int:
    """Extend a checksum by an adjacency matrix, with its weights if it has any."""
    stored_as = "<f8" if adjacency.dtype.kind == "f" else "i1"
    return zlib.crc32(adjacency.astype(stored_as).tobytes(), checksum)
