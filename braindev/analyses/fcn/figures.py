"""The figures of the bursts' functional networks, and their part of the report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from braindev.algorithms.burst_networks import MAX_LAG_BINS
from braindev.analyses.fcn.tables import TOPOLOGY, BurstSequence, default_sequences
from braindev.core.kinds import Kind
from braindev.core.spikes import title_of
from braindev.engine.figure_context import FigureContext
from braindev.figures import layout, style
from braindev.figures.labels import name_of
from braindev.figures.panels import panel_each

# The functional networks of recordings' bursts.

_MOST_EDGES = 800  # More would fill the panel.


def plot_functional_network(context: FigureContext) -> Figure:
    """Draw the edges that are most frequent in the networks of each culture's bursts."""

    def draw(ax: Axes, culture: BurstSequence) -> None:
        n, bursts = len(culture.spikes.names), len(culture.detected)
        frequency = np.zeros((n, n))
        frequency[np.triu_indices(n, 1)] = culture.edge_states.sum(axis=0) / max(1, bursts)
        layout.draw_network(ax, frequency, culture.spikes.positions, most=min(3 * n, _MOST_EDGES))

    figure = panel_each(context.shared(default_sequences), draw, height=2.3)
    figure.supxlabel(
        "The most frequent edges of the bursts' networks; wider is more frequent", fontsize=8
    )
    return figure


def draw_surrogates(axes: Sequence[Axes], cultures: Sequence[BurstSequence]) -> None:
    """Draw the distribution of each measure of topology, in real and in surrogate networks.

    Each culture counts alike, whatever its number of bursts.
    """
    graphs = [each.surrogate_graphs for each in cultures if each.can_fit]
    if not graphs:
        for ax in axes:
            style.say_empty(ax, "Too few bursts")
        return
    rows = pd.concat(g.assign(share=1 / g.groupby("model").model.transform("size")) for g in graphs)
    for ax, measure in zip(axes, TOPOLOGY, strict=True):
        values = rows.dropna(subset=measure).astype({measure: float})
        by_model = values.groupby("model", sort=False)
        # Each model keeps its bulk: the real networks can be under 1% of them all.
        limits = values[measure].min(), by_model[measure].quantile(0.99).max()
        edges = np.histogram_bin_edges([], 30, limits if len(values) else (0, 0))
        for colour, (model, networks) in zip(("k", *style.PALETTE), by_model, strict=False):
            shares = np.histogram(networks[measure], edges, weights=networks.share)[0] / len(graphs)
            ax.stairs(
                shares, edges, color=colour, label=str(model), lw=1.4 if model == "real" else 0.9
            )
        ax.set(xlabel=name_of(measure), ylabel="Share of networks")


def plot_surrogates(context: FigureContext) -> Figure:
    figure, axes = style.panels(len(TOPOLOGY))
    draw_surrogates(axes, context.shared(default_sequences))
    style.shared_legend(figure)
    return figure


# Functional networks in a report.

# The most bursts × channels² that a report takes on.
_MOST_REPORTED_ENTRIES = 1_500_000_000
_MOST_REPORTED_SPARSE_ENTRIES = 500_000_000


def _entries(culture: BurstSequence) -> int:
    return len(culture.found) * len(culture.spikes.names) ** 2


def _size_of(culture: BurstSequence) -> str:
    """Return the words that say how many bursts and channels a culture has."""
    bursts, channels = len(culture.found), len(culture.spikes.names)
    return f"{title_of(culture.spikes)} has {bursts:,} bursts on {channels:,} channels"


def networks_too_large(context: FigureContext) -> str | None:
    """Return why a report cannot hold the bursts' networks, or None if it can."""
    cultures = context.shared(default_sequences)
    for culture in cultures:
        if len(culture.found) > culture.most_bursts:
            return (
                f"{_size_of(culture)}. Even `plot` takes only {culture.most_bursts:,}, so choose "
                "a part for it with `--span`"
            )
    for culture in cultures:
        if _entries(culture) > _MOST_REPORTED_ENTRIES:
            return f"{_size_of(culture)}, whose networks take several GB"
    return None


def surrogates_too_large(context: FigureContext) -> str | None:
    """Return why a report cannot wait for the surrogate networks, or None if it can."""
    if reason := networks_too_large(context):
        return reason
    for culture in context.shared(default_sequences):
        if _entries(culture) > _MOST_REPORTED_SPARSE_ENTRIES and culture.surrogates_need_nulls:
            return (
                f"{_size_of(culture)}, with networks so sparse that each of thousands of "
                f"surrogates needs {culture.settings.nulls} random graphs, which can take hours"
            )
    return None


def parts(context: FigureContext) -> list[str]:
    """Return the sentence for the methods, after refusing cultures too large for the figure.

    This is no generator, so that it refuses at once what its figure would refuse at the end.
    """
    if context.kind != Kind.RECORDINGS or networks_too_large(context):
        return []
    if not surrogates_too_large(context):
        for culture in context.shared(default_sequences):
            culture.require_room_for_surrogates()
    return [
        "Each burst's functional network came from 1 ms coincidences at lags up to "
        f"{MAX_LAG_BINS} ms (Spencer et al. 2011)."
    ]
