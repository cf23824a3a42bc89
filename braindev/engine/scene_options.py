"""The options of `plot` and `report` that are no part of a study's design."""

from collections.abc import Sequence
from dataclasses import dataclass

from braindev.core.errors import InputError
from braindev.core.options import Options, option
from braindev.engine.inference import network_option


@dataclass(frozen=True, kw_only=True)
class View(Options):
    network: str | None = network_option()
    pair: Sequence[str] | None = option(
        None,
        "Figures: the channels whose correlogram the figure of synapses shows.",
        sources=("recordings", "runs"),
        default_is="the clearest edge",
        metavar="SENDER,RECEIVER",
    )
    against: Sequence[str] | None = option(
        None,
        "Figures: the swept keys on the axes of the figures response and heatmap.",
        sources=("runs",),
        default_is="all; for a map, the two that matter most",
        metavar="KEY,...",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.pair is not None and not len(self.pair) == len(set(self.pair)) == 2:
            raise InputError("--pair needs two different channels: the sender, then the receiver.")
