"""What plain `analyze` takes and gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from braindev.core.kinds import Kind
from braindev.core.options import Seeded
from braindev.engine.declarations import Analysis, Column, Table, alike


@dataclass(frozen=True, kw_only=True)
class SummaryOptions(Seeded):
    def idle(self, table: str, kinds: Callable[[], set[Kind]]) -> Iterator[tuple[str, str]]:
        if kinds() == {Kind.RECORDINGS}:
            yield "seed", "on the summary of a recording"


_OF_RUNS = [
    *alike(
        "model seed complete neurons",
        "The run's model and seed, whether it is finished, and its number of neurons",
    ),
    *alike(
        "steps spikes spikes_per_step",
        "The number of steps and of spikes within the span, and their ratio",
    ),
    Column("step", "The step of the last snapshot, whose topology follows"),
    *alike(
        "dfa_input dfa_network",
        "For a model with a drive, the DFA exponents of the intervals between the bursts of "
        "the input and of the network",
    ),
]

SUMMARY = Analysis(
    "One row for each file: for a run, its final topology and DFA exponents.\n\n"
    "A recording gets its activity and bursts, a network its topology, and a list of numbers its "
    "DFA.",
    [
        Table(
            "summary",
            "run",
            f"{__package__}.tables:summary",
            _OF_RUNS,
            takes="source",
            uses_positions=True,
        )
    ],
    SummaryOptions,
    examples=["runs/"],
    report=f"{__package__}.tables:parts",
    rank=0,
    needs_spikes=False,
)
