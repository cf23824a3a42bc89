"""Drawings of a network with its nodes at their positions."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from braindev.algorithms.graph.graph import Graph
from braindev.core.arrays import Array, Floats
from braindev.figures import style

_AREA_OF_ALL_NODES = 6000  # In square points. With more, the nodes of an array hide its edges.


def draw_network(
    ax: Axes,
    weights: Array,
    positions: Floats | None,
    most: int = 600,
    colours: Sequence[str] | None = None,
) -> None:
    """Draw the nodes and the strongest edges. Without positions, the nodes stand in a circle."""
    if positions is None or np.isnan(positions).all():
        angles = 2 * np.pi * np.arange(len(weights)) / len(weights)
        positions = np.column_stack([np.sin(angles), np.cos(angles)])
        ax.set_axis_off()
    places = _set_apart(positions[:, :2])
    ends = np.argwhere(weights)
    strengths = np.abs(weights[tuple(ends.T)]).astype(float)
    # Among equals, a fixed shuffle keeps the first nodes from getting all the edges.
    shown = np.lexsort((np.random.default_rng(0).random(len(ends)), strengths))[-most:]
    widths = 0.2 + 1.2 * strengths[shown] / strengths.max(initial=1e-300)
    lines = LineCollection(
        list(places[ends[shown]]), linewidths=widths, color=style.GREY, alpha=0.45
    )
    ax.add_collection(lines)
    ax.scatter(
        places[:, 0],
        places[:, 1],
        s=min(16, _AREA_OF_ALL_NODES / max(1, len(places))),
        c=style.BLUE if colours is None else colours,
        lw=0,
        zorder=3,
    )
    ax.set(aspect="equal", xlabel="x (µm)", ylabel="y (µm)")


def _set_apart(places: Floats) -> Floats:
    """Return the places, with nodes that share one moved onto a small circle around it.

    Neurons that were sorted from one electrode would otherwise hide each other.
    """
    _, group, counts = np.unique(places, axis=0, return_inverse=True, return_counts=True)
    radius = 0.03 * np.max(np.nanmax(places, axis=0) - np.nanmin(places, axis=0))
    moved = places.astype(float)
    for shared in np.flatnonzero(counts > 1):
        angles = 2 * np.pi * np.arange(counts[shared]) / counts[shared]
        moved[group.ravel() == shared] += radius * np.column_stack([np.sin(angles), np.cos(angles)])
    return moved


def in_space(graph: Graph) -> Figure:
    """Draw the neurons in 3D, with the targets of the most central and of the outermost one."""
    positions = graph.positions
    assert positions is not None
    places = np.pad(positions, [(0, 0), (0, 3 - positions.shape[1])])
    figure = Figure(figsize=(7.2, 3.9), layout="constrained")
    from_centre = np.argsort(np.linalg.norm(places - places.mean(axis=0), axis=1))
    senders = (from_centre[0], "most central"), (from_centre[-1], "outermost")
    for column, (source, where) in enumerate(senders):
        ax = figure.add_subplot(1, 2, column + 1, projection="3d")
        ax.scatter(*places[:: 1 + len(places) // 5000].T, s=0.6, c=style.GREY, alpha=0.35, lw=0)
        for sign, colour, name in (
            (1, style.VERMILION, "Excitatory"),
            (-1, style.BLUE, "Inhibitory"),
        ):
            targets = places[np.sign(graph.values[source]) == sign]
            path = np.stack([targets, np.broadcast_to(places[source], targets.shape)], axis=1)
            ax.plot(*path[:: 1 + len(path) // 60].reshape(-1, 3).T, c=colour, lw=0.3, alpha=0.7)
            ax.scatter(*targets.T, s=3, c=colour, lw=0, label=f"{name} synapse")
        ax.scatter(*places[[source]].T, s=30, c="k", lw=0)
        ax.set(
            xlabel="x (µm)",
            ylabel="y (µm)",
            zlabel="z (µm)",
            title=f"Targets of the {where} neuron",
        )
        ax.set_box_aspect((1, 1, 1), zoom=0.85)
        ax.locator_params(nbins=4)
    style.shared_legend(figure)
    return figure
