"""Who fired when."""

from dataclasses import dataclass

from braindev.core.arrays import Array


@dataclass(frozen=True, eq=False)
class Spikes:
    """Spikes in time order: `channels[k]` fired at `times[k]`.

    Attributes:
        times: Ascending, in `time_unit`, from `start` to `stop`.
        channels: 0-based indices into `names`.
        names: One for each channel or neuron, silent ones included.
        start, stop: The span that was observed.
        time_unit: "step" for a model without a physical clock.
    """

    times: Array
    channels: Array
    names: tuple[str, ...]
    start: float
    stop: float
    time_unit: str

    def __len__(self) -> int:
        return len(self.times)

    def __repr__(self) -> str:
        return f"<Spikes: {len(self):,} from {len(self.names)} channels>"
