"""The Gafarov model's config keys. docs/models/gafarov.md says which defaults are the paper's."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from braindev.config.sections import AS_REAL, AS_WHOLE, AS_WORD, FileName, Section
from braindev.models.base import SNAPSHOT_EVERY, ModelSpec, Record, Share, Steps

MAX_SIDE = 40  # Neurons are numbered in 16 bits.
SCHEDULE = "growth/added"  # For a control, the synapses that are due in each step.

Length = Annotated[float, Field(ge=0.001, le=1e6), AS_REAL]


class Network(Section):
    """Where the neurons are. They start without connections."""

    side: Annotated[int, Field(ge=2, le=MAX_SIDE), AS_WHOLE] = Field(
        default=16, description="Neurons along each edge of the lattice, M. There are M cubed."
    )
    spacing: Length = Field(default=150.0, description="Distance between lattice points, D, in um.")
    jitter: Annotated[float, Field(ge=0, le=0.5), AS_REAL] = Field(
        default=0.2, description="Each coordinate moves by up to this share of D, uniformly."
    )
    positions_file: FileName = Field(
        default=None, description="A row of x, y, z in um for each neuron, instead of the lattice."
    )


class Input(Section):
    """The external signal: a two-state Markov chain for each neuron."""

    i_ext: Annotated[float, Field(ge=0, lt=1), AS_REAL] = Field(
        default=0.5, description="The share of steps in which the signal is on, I_ext."
    )
    l_ext: Annotated[float, Field(ge=1, le=1e9), AS_REAL] = Field(
        default=2.0, description="How many steps it stays on, on average, L_ext."
    )

    @model_validator(mode="after")
    def _possible_chain(self) -> Self:
        if self.l_ext < (least := self.i_ext / (1 - self.i_ext)) * (1 - 1e-12):
            raise ValueError(
                f"input.l_ext = {self.l_ext:g} must be at least {least:g} for a signal that is on "
                f"for a share input.i_ext = {self.i_ext:g} of the time"
            )
        return self


class Growth(Section):
    """Which pairs connect, and when."""

    rule: Annotated[Literal["adgn", "aign", "random"], AS_WORD] = Field(
        default="adgn",
        description="Activity-dependent growth, or its activity-independent or random control.",
    )
    rate: Length = Field(default=10.0, description="How far a neurite grows in a step, r, in um.")


class Synapse(Section):
    """The sign that a new synapse takes for good."""

    rule: Annotated[Literal["hebb", "homeostatic", "dale"], AS_WORD] = Field(
        default="homeostatic",
        description="Excitatory if the states agree, if the target is silent, or by the source.",
    )
    inhibitory_fraction: Share = Field(
        default=0.5, description="The share of neurons that are inhibitory, under Dale's rule."
    )
    controls: Annotated[Literal["matched", "literal"], AS_WORD] = Field(
        default="matched",
        description="A control gets as many synapses of each sign as activity-dependent growth "
        "does, or only their total, with signs by the rule.",
    )


class GafarovRecord(Record):
    """What the run file keeps. A spike is a step in which a neuron is active."""

    snapshot_every: Steps = Field(default=100, description=SNAPSHOT_EVERY)


class GafarovSpec(ModelSpec):
    """Gafarov (2018): activity guides the growth of a network."""

    steps: Annotated[int, Field(ge=1, le=10**7), AS_WHOLE] = Field(
        default=500, description="Length of the run, in time steps."
    )
    record: GafarovRecord = GafarovRecord()
    network: Network = Network()
    input: Input = Input()
    growth: Growth = Growth()
    synapse: Synapse = Synapse()
