"""What `analyze bursts` takes and gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

from braindev.algorithms.burst_settings import Detection
from braindev.core.errors import InputError
from braindev.core.kinds import Kind
from braindev.core.options import option
from braindev.engine.columns import CORRELATION, NOTE, RATE, TIME
from braindev.engine.declarations import Analysis, Column, FigureKind, Table, alike

_TABLES, _FIGURES = f"{__package__}.tables:", f"{__package__}.figures:"


@dataclass(frozen=True, kw_only=True)
class BurstOptions(Detection):
    lags: int = option(
        5,
        "The largest lag of the correlations, in bursts.",
        bounds=(0, 1000),
        tables=("correlations",),
    )

    def idle(self, table: str, kinds: Callable[[], set[Kind]]) -> Iterator[tuple[str, str]]:
        if table == "burstlets":
            if self.detector_for(simulated=False) != "simmux":
                raise InputError(
                    "burstlets are a stage of simmux, so --detector mean-gap and --gap-ms do not "
                    "apply."
                )
            yield from ((name, "on the table burstlets") for name in ("min_channels", "split"))


BURST = Column("burst", "The number of the burst, counted from 0")
ENDS = alike("onset offset", "The times of the burst's first and last spike", TIME)
SPIKES = Column("spikes", "The number of spikes in the burst")
_BURSTS = [
    BURST,
    *ENDS,
    Column("duration", "The time from onset to offset", TIME),
    Column("channels", "The number of channels that take part in the burst"),
    SPIKES,
    Column("interval", "The quiet time before the burst", TIME),
    Column(
        "period",
        "The time from the end of the previous burst to the end of this one. It is empty for a "
        "part of a split burst that lies within another",
        TIME,
    ),
]
_CLASSES = [
    Column("bursts", "The number of bursts"),
    Column("burst_rate", "The number of bursts divided by the length of the span", RATE),
    *alike(
        "mean_duration mean_interval",
        "The mean duration of a burst, and the mean quiet time before one",
        TIME,
    ),
    Column("mean_spikes", "The mean number of spikes in a burst", label="Spikes per burst"),
    Column("size_class", "The class of the burst sizes: `fixed`, `variable` or `bimodal`"),
    *alike("small medium large", "The number of bursts of each size"),
    NOTE,
]
_CORRELATIONS = [
    *alike(
        "first second lag",
        "The property `first` of each burst is correlated with the property `second` of the burst "
        "`lag` places later",
    ),
    *CORRELATION,
]
_BURSTLETS = [
    Column("channel", "The name of the burstlet's channel"),
    *ENDS,
    SPIKES,
    Column("has_core", "Whether the burstlet holds a core of very closely spaced spikes"),
]

BURSTS = Analysis(
    "Network bursts, the class of their sizes, and correlations between them.",
    [
        Table("bursts", "burst", _TABLES + "bursts", _BURSTS, takes="source"),
        Table(
            "classes",
            "recording, well or run",
            _TABLES + "classes",
            _CLASSES,
            takes="source",
            measures=("bursts", "burst_rate", "mean_duration", "mean_spikes", "mean_interval"),
        ),
        Table(
            "correlations",
            "pair of properties, and lag",
            _TABLES + "correlations",
            _CORRELATIONS,
            takes="source",
        ),
        Table("burstlets", "burst on one channel", _TABLES + "burstlets", _BURSTLETS),
    ],
    BurstOptions,
    examples=["culture.h5 --table classes"],
    drawings=[
        FigureKind(
            "raster",
            "Spikes over a short stretch of time.",
            _FIGURES + "plot_raster",
            [Kind.RECORDINGS],
        ),
        FigureKind(
            "burst-sizes",
            "The sizes of network bursts, and their class.",
            _FIGURES + "plot_sizes",
            [Kind.RECORDINGS],
        ),
        FigureKind(
            "periods",
            "Each burst's period against the next.",
            _FIGURES + "plot_periods",
            [Kind.RECORDINGS],
        ),
    ],
    report=f"{__package__}.figures:parts",
    rank=2,
)
