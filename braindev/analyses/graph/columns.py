"""The columns of `analyze graph`."""

from braindev.engine.columns import POSITION
from braindev.engine.declarations import Column, alike

STEP = Column("step", "The snapshot's step, or a burst's number")
_DIRECTED = Column("directed", "Whether edges have a direction")
_SIGMA = "Small-world index σ"
_SIGNS = alike("excitatory_edges inhibitory_edges", "With signs: how many there are of each")

BINARY = [
    *alike("nodes edges", "Their numbers"),
    Column("density", "Edges over the N(N − 1) ordered pairs, or half as many if undirected"),
    Column(
        "clustering",
        "Fagiolo's directed coefficient, averaged over all nodes. A node that could be in no "
        "triangle counts as 0",
    ),
    Column("path_length", "The mean over the ordered pairs that have a path"),
    Column("clustering_norm", "Over the mean of the null graphs", label="Clustering / random"),
    Column("path_length_norm", "Over the mean of the null graphs", label="Path length / random"),
    Column("small_world", "σ = `clustering_norm` / `path_length_norm`", label=_SIGMA),
    Column("reachable", "The share of ordered pairs that have a path"),
    Column("efficiency", "The mean of 1 / distance, with 0 where there is no path"),
    *alike("components strong_components", "Weakly and strongly connected. A lone node is one"),
    Column("modularity", "Leicht and Newman's Q for one Louvain partition, with any weights"),
    Column("in_degree_sd", "Over the nodes", label="SD of in-degree"),
    Column("out_degree_sd", "Over the nodes", label="SD of out-degree"),
]
_WEIGHTED_NORM = "With weights: over the mean of the null graphs"
WHERE_THEY_APPLY = [
    Column("clustering_weighted", "With weights: Fagiolo's, on shares of the largest weight"),
    *alike(
        "path_length_weighted efficiency_weighted", "With weights: an edge's length is 1 / weight"
    ),
    Column("clustering_weighted_norm", _WEIGHTED_NORM, label="Clustering / null"),
    Column("path_length_weighted_norm", _WEIGHTED_NORM, label="Path length / null"),
    Column("small_world_weighted", "With weights: the ratio of those two", label=_SIGMA),
    *_SIGNS,
    Column("asymmetry_mean", "With signs: of the nodes' `asymmetry`", label="Mean asymmetry m"),
    Column("asymmetry_sd", "With signs: of the nodes' `asymmetry`", label="SD of asymmetry m"),
    Column(
        "mean_length",
        "With positions: over the edges whose ends both have one",
        "µm",
        "Mean edge length",
    ),
]
SNAPSHOTS = [
    STEP,
    *BINARY,
    *WHERE_THEY_APPLY,
    _DIRECTED,
    Column("nulls", "The number of null graphs"),
]
DEGREES = [
    STEP,
    Column("degree", "From 0 to the largest"),
    *alike("in_count out_count", "How many nodes have it"),
]
_NODE = [
    STEP,
    *alike("node name", "Its index and its name"),
    Column("rate", "Its firing rate, if the graph was inferred", "Hz"),
]
_ASYMMETRY = Column("asymmetry", "Excitatory less inhibitory inputs")
NODES = [
    *_NODE,
    *alike("in_degree out_degree", "Its edges"),
    *alike("in_strength out_strength", "With weights: their sums"),
    *alike("clustering clustering_weighted", "Its own coefficients"),
    *alike("path_length reached", "The mean distance to the nodes that it reaches, and how many"),
    *alike("excitatory_in inhibitory_in", "With signs: its inputs of each"),
    _ASYMMETRY,
    *POSITION,
]
EDGES = [
    STEP,
    *alike("source target", "The names of its ends"),
    Column("weight", "With its sign"),
    Column("length", "Where positions are known", "µm"),
    _DIRECTED,
]
MOTIFS = [
    STEP,
    Column("motif", "Sporns and Kötter's number, as in the Brain Connectivity Toolbox"),
    Column("triad", "The census code"),
    *alike("count count_null", "In the graph, and the mean in the null graphs"),
    *alike("count_norm z_score", "The one against the other"),
]
MODULES = [
    STEP,
    Column("module", "Its number, from the largest"),
    *alike("nodes edges", "Within it"),
    *alike("efficiency efficiency_norm", "Weighted, and over the mean of the null graphs"),
    Column("separation", "The mean length of its edges", "µm"),
    *alike("wiring_cost wiring_cost_null", "Their share of all edge length, and that in the nulls"),
]
HUBS = [
    *_NODE,
    *alike("degree strength betweenness closeness", "The four centralities"),
    Column("hub_score", "In how many of them it is near the top"),
    *alike("module participation", "Its module, and how evenly its edges spread over modules"),
]
RICH_CLUB = [
    STEP,
    *alike("hub_score nodes", "A score, and how many nodes have at least that"),
    *alike(
        "rich_club rich_club_norm",
        "Opsahl's weighted coefficient among them, on edges between modules, and that over the "
        "mean of the null graphs",
    ),
]
ASYMMETRY = [STEP, _ASYMMETRY, *alike("count share", "The neurons that have it")]
LENGTHS = [
    STEP,
    Column("length", "The start of the bin", "µm"),
    *alike("pairs edges probability", "In the bin, and the chance of an edge"),
    *_SIGNS,
]
