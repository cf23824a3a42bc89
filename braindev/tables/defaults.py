"""Table names and defaults, apart from the analyses so that --help need not load them."""

from braindev.core.errors import InputError

SEED = 0
NULLS = 50
MAX_NULLS = 100_000

GRAPH_TABLES = ("snapshots", "degrees", "nodes")
DFA_TABLES = ("exponents", "fluctuations")
COMPARE_TABLES = ("conditions", "effects", "curves", "samples")
FIGURE_FORMATS = ("png", "svg", "pdf")
INFO_TABLES = ("overview", "config", "datasets")


def check_seed(seed: int) -> None:
    if seed < 0:
        raise InputError(f"--seed must be 0 or more, not {seed}.")
