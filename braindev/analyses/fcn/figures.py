"""The figures of the bursts' functional networks, and their part of the report."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from braindev.algorithms.burst_networks import MAX_LAG_BINS
from braindev.analyses.fcn.tables import TOPOLOGY, BurstSequence, default_sequences
from braindev.core.kinds import Kind
from braindev.engine.figure_context import FigureContext
from braindev.figures import layout, style
from braindev.figures.labels import name_of
from braindev.figures.panels import panel_each

# The functional networks of recordings' bursts.


def plot_functional_network(context: FigureContext) -> Figure:
    """Draw the edges that are most frequent in the networks of each culture's bursts."""

    def draw(ax: Axes, culture: BurstSequence) -> None:
        n, bursts = len(culture.spikes.names), len(culture.detected)
        frequency = np.zeros((n, n))
        frequency[np.triu_indices(n, 1)] = culture.edge_states.sum(axis=0) / max(1, bursts)
        layout.draw_network(ax, frequency, culture.spikes.positions, most=3 * n)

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
        # The real networks are few, so a percentile of all the rows could cut most of them off.
        limits = np.nan_to_num([values[measure].min(), by_model[measure].quantile(0.99).max()])
        edges = np.histogram_bin_edges([], 30, (limits[0], limits[1]))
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


def parts(context: FigureContext) -> list[str]:
    """Return the sentence for the methods, after refusing cultures too large for the figure.

    This is no generator, so that it refuses at once what its figure would refuse at the end.
    """
    if context.kind != Kind.RECORDINGS:
        return []
    for culture in context.shared(default_sequences):
        culture.require_room_for_surrogates()
    return [
        "Each burst's functional network came from 1 ms coincidences at lags up to "
        f"{MAX_LAG_BINS} ms (Spencer et al. 2011)."
    ]
