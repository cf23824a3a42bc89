"""What `analyze fcn` takes and gives."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

from braindev.algorithms.burst_settings import Detection
from braindev.analyses.bursts.spec import BURST, ENDS, SPIKES
from braindev.core.kinds import Kind
from braindev.core.options import MAX_DRAWS, Seeded, option
from braindev.engine.columns import CORRELATION, DISTANCE, NOTE, PAIR
from braindev.engine.declarations import Analysis, Column, FigureKind, alike, culture_table
from braindev.engine.shared_options import Saving

_FIGURES = f"{__package__}.figures:"
_WITH_NULLS = ("bursts", "dependence", "topology")


@dataclass(frozen=True, kw_only=True)
class FcnOptions(Seeded, Saving, Detection):
    method: str = option(
        "binned",
        "Measure synchrony by coincidences or by the SPIKE distance.",
        choices=("binned", "spike"),
    )
    surrogates: int = option(
        100, "The number of dithered copies that test each SPIKE distance.", bounds=(1, MAX_DRAWS)
    )
    window: float = option(
        5.0, "The full width of a spike's dither.", unit="ms", bounds=(0.001, 1e6)
    )
    sequences: int = option(
        1000,
        "The number of random sequences that test each edge model.",
        bounds=(40, MAX_DRAWS),
        tables=("models",),
    )
    nulls: int = option(
        50,
        "The number of random graphs that normalise each network.",
        bounds=(0, MAX_DRAWS),
        tables=_WITH_NULLS,
    )

    def idle(self, table: str, kinds: Callable[[], set[Kind]]) -> Iterator[tuple[str, str]]:
        if self.method == "binned":
            yield from ((name, "without --method spike") for name in ("surrogates", "window"))
            if table not in (*_WITH_NULLS, "models"):
                yield "seed", f"on the table {table}"


_BURSTS = [
    BURST,
    *ENDS,
    SPIKES,
    Column("threshold", "The lowest synchrony that makes an edge in this burst"),
    *alike(
        "nodes edges mean_degree clustering path_length small_world reachable",
        "The topology among the channels that take part",
    ),
]
_SYNCHRONY = [
    BURST,
    *PAIR,
    Column("synchrony", "The synchrony of the pair in this burst, before the threshold"),
    Column("edge", "Whether the synchrony passes the threshold, and so makes an edge"),
    Column("spike_distance", "With `--method spike`, the SPIKE distance of the real trains"),
]
_EDGES = [
    *PAIR,
    DISTANCE,
    Column("frequency", "The share of bursts that have the edge"),
    *alike(
        "birth death", "The chance that the edge appears, or disappears, from one burst to the next"
    ),
]
_DEPENDENCE = [
    *alike(
        "measure against",
        "What is correlated: edge frequency with distance, or topology with burst size",
    ),
    *CORRELATION,
]
_MODEL = Column("model", "The edge model: HomER, HetER or IndBD")
_MODELS = [
    _MODEL,
    Column("bursts", "The number of bursts in the sequence"),
    *alike(
        "edge_probability mean_birth mean_death",
        "The fitted chances of an edge, of its birth and of its death, as means over pairs",
    ),
    Column("edge_fit", "The share of pairs that fit the model, each judged by its likelihood"),
    *alike(
        "network_p network_fit",
        "The p-value of the whole sequence's likelihood, and whether the sequence fits by it",
    ),
    Column(
        "memory_p",
        "The p-value of how often edges change. For HetER, the number of changes expected from "
        "each pair's frequency is subtracted",
    ),
    Column("coupling_p", "The p-value of the variance of the number of edges"),
    Column("independent_fit", "Whether the model fits by both `memory_p` and `coupling_p`"),
    NOTE,
]
_TOPOLOGY = [
    Column("measure", "The measure of topology, taken on all channels"),
    Column("model", "`real`, or the edge model that the networks were drawn from"),
    *alike("n mean sd", "The number of these networks, and the measure's mean and SD over them"),
    Column("less_real", "The mean of these networks minus the mean of the real ones"),
]


_table = partial(culture_table, f"{__package__}.tables")

FCN = Analysis(
    "A functional network for each burst, and models of its edges.\n\n"
    "The method is that of Spencer et al. (2011).",
    [
        _table("bursts", "burst", columns=_BURSTS),
        _table("synchrony", "burst and pair", columns=_SYNCHRONY),
        _table("edges", "pair", columns=_EDGES, uses_positions=True),
        _table("dependence", "relation", columns=_DEPENDENCE, uses_positions=True),
        _table("models", "edge model", columns=_MODELS),
        _table("topology", "measure and model", columns=_TOPOLOGY),
    ],
    FcnOptions,
    examples=["culture.h5 --method spike --table models"],
    drawings=[
        FigureKind(
            "functional",
            "Functional networks of the bursts.",
            _FIGURES + "plot_functional_network",
            [Kind.RECORDINGS],
            uses=["--positions"],
            too_large=_FIGURES + "networks_too_large",
        ),
        FigureKind(
            "surrogates",
            "The bursts' networks, and three models of them with independent edges.",
            _FIGURES + "plot_surrogates",
            [Kind.RECORDINGS],
            too_large=_FIGURES + "surrogates_too_large",
        ),
    ],
    report=f"{__package__}.figures:parts",
    works={
        "Spencer et al. 2011": "Spencer MC, Downes JH, Xydas D, et al. (2011). Spatio-temporal "
        "dependencies in functional connectivity in rodent cortical cultures. "
        "doi:10.2478/s13230-012-0002-7"
    },
    rank=3,
)
