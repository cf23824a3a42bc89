"""The table of plain `analyze`: whatever suits the source."""

import pandas as pd

from braindev.analysis.graph.topology import small_world
from braindev.core import progress
from braindev.runs.reader import Run
from braindev.tables.activity import activity_table
from braindev.tables.bursts import bursts_table
from braindev.tables.defaults import NULLS, SEED, check_seed
from braindev.tables.dfa import dfa_table
from braindev.tables.graph import graph_table
from braindev.tables.sources import Opened

_FROM_LAST_SNAPSHOT = (
    "density",
    "clustering",
    "path_length",
    "clustering_norm",
    "path_length_norm",
    "small_world",
    "reachable",
)


def summary_table(
    source: Opened, report: progress.Report = progress.ignore, *, seed: int = SEED
) -> pd.DataFrame:
    check_seed(seed)
    run = source.content
    if source.is_recording:
        return _recording(source)
    if not isinstance(run, Run):
        return dfa_table(source) if source.is_series else graph_table(source, report, seed=seed)
    networks, spec = run.networks(), run.config.spec
    last = small_world(networks[-1], networks.directed, NULLS, seed)
    exponents = dfa_table(source, report).set_index("series")["exponent"]
    spikes = int(run.spike_counts().sum())
    row = {
        "file": source.name,
        "model": spec.model,
        "seed": spec.seed,
        "complete": run.complete,
        "steps": run.steps,
        "neurons": len(networks.names),
        "spikes": spikes,
        "spikes_per_step": spikes / run.steps,
        "step": networks.steps[-1],
        **{name: values[-1] for name, values in networks.counters.items()},
        **{name: last[name] for name in _FROM_LAST_SNAPSHOT},
        **{f"dfa_{series}": exponent for series, exponent in exponents.items()},
    }
    return pd.DataFrame([row])


def _recording(source: Opened) -> pd.DataFrame:
    activity, bursts = activity_table(source), bursts_table(source, table="classes")
    notes = [
        "; ".join(filter(pd.notna, both)) or None
        for both in zip(activity.note, bursts.note, strict=True)
    ]
    chosen = bursts[["bursts", "burst_rate", "size_class"]]
    return activity.drop(columns=["pairs", "note"]).join(chosen).assign(note=pd.Series(notes))
