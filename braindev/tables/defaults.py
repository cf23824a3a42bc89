"""Table names and defaults, apart from the analyses so that --help need not load them."""

from braindev.core.errors import require_range

SEED = 0
NULLS = 50
MAX_DRAWS = 100_000
STTC_MS = 5.0
ACTIVE_HERTZ = 5 / 60
LAGS = 5
DITHERS = 100
DITHER_MS = 5.0
SEQUENCES = 1000
PARTITIONS = 1000
TE_HERTZ = 0.2

GRAPH_TABLES = (
    *("snapshots", "degrees", "nodes", "edges", "motifs", "modules", "hubs", "rich-club"),
    *("asymmetry", "lengths"),
)
DFA_TABLES = ("exponents", "fluctuations")
ACTIVITY_TABLES = ("cultures", "channels", "pairs", "time", "words", "word-fit")
BURST_TABLES = ("bursts", "classes", "correlations", "burstlets")
FCN_TABLES = ("bursts", "synchrony", "edges", "dependence", "models", "topology")
TE_TABLES = ("pairs", "delays", "score")
COMPARE_TABLES = ("conditions", "effects", "samples", "curves", "trends", "distributions")
INFO_TABLES = ("overview", "config", "datasets")
EXPORT_FORMATS = {"graphml": ".graphml", "edges": ".csv", "mat": ".mat"}
EXPORT_FORMATS |= {"spikes": ".csv", "sonata": ".h5", "nwb": ".nwb"}
FIGURE_FORMATS = ("png", "svg", "pdf")


def nulls_for(nodes: int, null: str = "random") -> int:
    """Beyond 1000 nodes, null graphs differ so little that a few are as good as many."""
    usual = NULLS if null == "random" else 2 * NULLS
    return max(2, min(usual, round(usual * (1000 / max(nodes, 1)) ** 2)))


def check_seed(seed: int) -> None:
    require_range("--seed", seed, 0, 10**18)
