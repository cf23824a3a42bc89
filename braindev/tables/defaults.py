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

GRAPH_TABLES = ("snapshots", "degrees", "nodes")
DFA_TABLES = ("exponents", "fluctuations")
ACTIVITY_TABLES = ("cultures", "channels", "pairs")
BURST_TABLES = ("bursts", "classes", "correlations", "burstlets")
FCN_TABLES = ("bursts", "synchrony", "edges", "dependence", "models", "topology")
COMPARE_TABLES = ("conditions", "effects", "curves", "samples")
INFO_TABLES = ("overview", "config", "datasets")
FIGURE_FORMATS = ("png", "svg", "pdf")


def check_seed(seed: int) -> None:
    require_range("--seed", seed, 0, 10**18)
