"""The figures of topology, and its part of the report."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from braindev.algorithms.graph.graph import Graph
from braindev.algorithms.graph.motifs import TRIADS
from braindev.analyses.graph.culture_networks import (
    FEWEST_NODES,
    CultureNetworks,
    culture_networks_of,
)
from braindev.analyses.graph.run_curves import FIRING_RATE, curve_names, curves, measure_over_time
from braindev.analyses.graph.run_measures import measures_of_spikes
from braindev.analyses.graph.run_networks import RunNetworks, has_snapshots
from braindev.analyses.graph.snapshots import Snapshot
from braindev.analyses.graph.spec import nulls_for
from braindev.core import notices
from braindev.core.kinds import Kind
from braindev.engine.figure_context import FigureContext, ReportTable
from braindev.engine.inference import method_sentences
from braindev.figures import layout, style
from braindev.figures.conditions import legend, line_styles, lines, name_run, single
from braindev.figures.labels import name_of, title
from braindev.figures.panels import MOST_PANELS
from braindev.figures.windows import shade_windows
from braindev.models.methods import either

log = notices.logger(__name__)


# How the wiring of runs develops, by condition.

_LARGEST_IMAGE = 1000


def has_positions(context: FigureContext) -> bool:
    """Return whether the runs have snapshots, and the first run's neurons have positions."""
    return (
        has_snapshots(context)
        and context.shared(RunNetworks).runs[0].networks().positions is not None
    )


def has_intervals(context: FigureContext) -> bool:
    """Return whether every run has at least two intervals between snapshots."""
    sources = context.shared(RunNetworks).sources
    return has_snapshots(context) and all(len(source.networks()) > 2 for source in sources)


def has_groups(context: FigureContext) -> bool:
    """Return whether the runs have snapshots, and groups of neurons."""
    return has_snapshots(context) and bool(context.shared(RunNetworks).group_measures)


def plot_topology(context: FigureContext) -> Figure:
    """Draw the runs' measures over time."""
    runs = context.shared(RunNetworks)
    return topology(runs, curve_names(runs, context.measures))


def plot_firing_rate(context: FigureContext) -> Figure:
    """Draw the runs' mean firing rate over time."""
    return topology(context.shared(RunNetworks), [FIRING_RATE])


def plot_group_density(context: FigureContext) -> Figure:
    """Draw the density within and between the runs' groups of neurons over time."""
    runs = context.shared(RunNetworks)
    names = runs.group_measures
    if len(names) > MOST_PANELS:
        log.warning(
            f"Drawing the first {MOST_PANELS} of {len(names):,} densities of groups. For others, "
            "give --kind topology with --measure."
        )
    return topology(runs, names[:MOST_PANELS])


def plot_asymmetry(context: FigureContext) -> Figure:
    return single(draw_asymmetry, context.shared(RunNetworks))


def plot_lengths(context: FigureContext) -> Figure:
    return single(draw_lengths, context.shared(RunNetworks))


def plot_space(context: FigureContext) -> Figure:
    """Draw the first run's neurons in space at its end, with the connections of a few of them."""
    runs = context.shared(RunNetworks)
    figure = layout.in_space(Graph.of(runs.examples[0].networks(), -1))
    name_run(figure, runs)
    return figure


def draw_curves(axes: Sequence[Axes], ensemble: RunNetworks, measures: Sequence[str]) -> None:
    """Draw each measure over time, as each condition's mean with a band of one SD.

    A measure of spikes holds for a whole interval between snapshots, and so is drawn as stairs.
    """
    means, of_spikes = curves(ensemble, measures), measures_of_spikes(measures, ensemble.counters)
    starts = [source.networks().steps[0] for source in ensemble.examples] if of_spikes else []
    _warn_of_windows_between_snapshots(ensemble)
    for ax, measure in zip(axes, measures, strict=True):
        of_measure = means[means.measure == measure]
        for rows, line in lines(ensemble, of_measure):
            if measure in of_spikes:
                stairs = pd.concat([rows[:1].assign(step=starts[rows.condition.iloc[0]]), rows])
                style.band(ax, stairs.step, stairs["mean"], stairs.sd, ds="steps-pre", **line)
            else:
                style.band(ax, rows.step, rows["mean"], rows.sd, **line)
        ax.set_ylabel(name_of(measure, ensemble.model.time_unit))
        if of_measure["mean"].isna().all():
            style.say_empty(ax, "Undefined in every run")
            continue
        style.step_axis(ax)
        shade_windows(ax, ensemble)
        if np.ptp(ax.get_ylim()) < 1e-3:  # Otherwise rounding errors would fill the panel.
            ax.set_ylim(np.mean(ax.get_ylim()) + np.array([-5e-4, 5e-4]))


def _warn_of_windows_between_snapshots(ensemble: RunNetworks) -> None:
    """Warn if a window opens between two snapshots, where a curve cannot show it."""
    for source in ensemble.examples:
        if windows := source.run.config.model.shown_windows():
            steps = source.networks().steps
            if any(steps[0] < w.start < steps[-1] and w.start not in steps for w in windows):
                log.warning(
                    "A window opens between two snapshots, so a curve may seem to change before "
                    "it. Choose a record.snapshot_every that divides the window's first step."
                )
                return


def topology(ensemble: RunNetworks, measures: Sequence[str]) -> Figure:
    """Return a figure with a panel for each measure over time."""
    figure, axes = style.panels(len(measures))
    draw_curves(axes, ensemble, measures)
    legend(figure, ensemble)
    return figure


def draw_degrees(axes: Sequence[Axes], ensemble: RunNetworks) -> None:
    """Draw each condition's final distributions of in-degree and out-degree, on two axes."""
    nodes = ensemble.final("nodes")
    for ax, column in zip(axes, ("in_degree", "out_degree"), strict=True):
        low, high = nodes[column].min(), nodes[column].max()
        width = 1 + (high - low) // 40
        edges = np.arange(low - width, high + 2 * width + 1, width) - 0.5
        for (_, rows), line in zip(nodes.groupby("condition"), line_styles(ensemble), strict=True):
            shares = np.histogram(rows[column], edges, density=True)[0]
            ax.plot(edges[:-1] + width / 2, shares, **line)
        ax.set(xlabel=f"Final {column.replace('_', '-')}", ylabel="Share of neurons per degree")
        ax.set_ylim(bottom=0)


def plot_degrees(context: FigureContext) -> Figure:
    ensemble = context.shared(RunNetworks)
    figure, axes = style.panels(2)
    draw_degrees(axes, ensemble)
    legend(figure, ensemble, spread=False)
    return figure


def draw_asymmetry(ax: Axes, ensemble: RunNetworks) -> None:
    """Draw each condition's final distribution of excitatory minus inhibitory inputs."""
    rows = ensemble.final("asymmetry")
    width = 1 + np.ptp(rows.asymmetry) // 60
    edges = np.arange(rows.asymmetry.min(), rows.asymmetry.max() + width + 1, width) - 0.5
    for of_condition, line in lines(ensemble, rows):
        shares = np.histogram(
            of_condition.asymmetry, edges, weights=of_condition["count"], density=True
        )[0]
        ax.plot(edges[:-1] + width / 2, shares, **line)
    ax.set(xlabel="Excitatory − inhibitory inputs, m", ylabel="Share of neurons per unit of m")


def draw_lengths(ax: Axes, ensemble: RunNetworks) -> None:
    """Draw each condition's final share of connected pairs against their distance."""
    for of_condition, line in lines(ensemble, ensemble.final("lengths")):
        totals = of_condition.groupby("length")[["edges", "pairs"]].sum()
        ax.step(totals.index, totals.edges / totals.pairs, where="post", **line)
    ax.set(xlabel="Distance (µm)", ylabel="Share of pairs connected")


def plot_matrices(context: FigureContext) -> Figure:
    """Draw the first run's matrix of connections at its start and its end.

    A third panel has a further matrix, if the model names one and the run has recorded it.
    """
    ensemble = context.shared(RunNetworks)
    source = ensemble.examples[0]
    run, model = source.run, source.run.config.model
    extra_matrix = model.shown_matrix
    extra_matrix = extra_matrix if extra_matrix and extra_matrix[0] in run.datasets else None
    ordering = model.neuron_order(run.read)
    order, ordered_by = ordering or (np.arange(model.neurons), "")
    order = order[:: 1 + (len(order) - 1) // _LARGEST_IMAGE]
    shown, networks = np.ix_(order, order), source.networks()
    figure, axes = style.panels(
        3 if extra_matrix else 2, columns=3, height=2.4 if extra_matrix else 3.5
    )
    ends = {index: networks[index][shown] for index in (0, -1)}
    signed = any((wiring < 0).any() for wiring in ends.values())
    limit = max(float(np.abs(wiring).max()) for wiring in ends.values()) or 1.0
    for ax, (index, wiring) in zip(axes, ends.items(), strict=False):
        colours = style.DIVERGING if signed else "Greys"
        image = ax.imshow(wiring, colours, vmin=-limit if signed else 0.0, vmax=limit)
        ax.set_title(f"Step {networks.steps[index]:,}")
        if (signed or networks.weighted) and index:
            figure.colorbar(image, label="Weight", shrink=0.7)
    if extra_matrix:
        dataset, heading, label = extra_matrix
        last = np.searchsorted(run.networks().steps, networks.steps[-1])
        values = run.read(dataset, int(last))[shown]
        limit = np.abs(values).max() or 1
        image = axes[2].imshow(values, style.DIVERGING, vmin=-limit, vmax=limit)
        axes[2].set_title(heading)
        figure.colorbar(image, shrink=0.7, label=label)
    ranked = f", by {ordered_by}" if ordered_by else ""
    sample = f"\n({len(order)} sampled)" if len(order) < len(networks.names) else ""
    for ax in axes:
        ax.set(xlabel=f"Target{ranked}", ylabel=f"Source{ranked}{sample}")
        ax.locator_params(integer=True)
    name_run(figure, ensemble)
    figure.set_layout_engine("compressed")  # The usual layout can push square panels' labels out.
    return figure


# The effective networks of cultures.


def by_age(rows: pd.DataFrame) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
    """Return the rows of each age, with the colour and the label to draw them with."""
    groups: list[tuple[Any, pd.DataFrame]] = list(rows.groupby("age", dropna=False))
    return [
        (of_age, {"color": colour, "label": f"Day {age:g}" if pd.notna(age) else "All"})
        for (age, of_age), colour in zip(groups, style.ordered_colours(len(groups)), strict=True)
    ]


def _figure(networks: CultureNetworks, count: int, columns: int) -> tuple[Figure, list[Axes]]:
    """Return a figure and its panels, which say "No network" if none can be measured."""
    figure, axes = style.panels(count, columns, height=2)
    if not networks.measurable():
        for ax in axes:
            style.say_empty(ax, "No network")
    return figure, axes


def plot_distributions(context: FigureContext) -> Figure:
    """Draw the distributions of rate, weight, degree and strength at each age."""
    networks = culture_networks_of(context)
    figure, axes = _figure(networks, 4, 2)
    sources = [("hubs", "rate"), ("edges", "weight"), ("hubs", "degree"), ("hubs", "strength")]
    for ax, (table, column) in zip(axes, sources, strict=True):
        rows = networks.table(table)
        if column in rows:
            rows = rows[rows[column].abs() > 0]
            logs = np.log10(rows[column].abs().astype(float))
            edges = np.histogram_bin_edges(logs, 12)
            for of_age, look in by_age(rows):
                shares = np.histogram(logs[of_age.index], edges)[0] / len(of_age)
                ax.semilogx(10 ** ((edges[:-1] + edges[1:]) / 2), shares, **look)
            ax.set(xlabel=name_of(column), ylabel="Share")
            ax.tick_params(which="minor", labelbottom=False)
            if np.ptp(edges) < 1:  # Within a decade, a logarithmic axis may have no label.
                ax.set_xscale("linear")
    style.shared_legend(figure)
    return figure


def plot_distance(context: FigureContext) -> Figure:
    """Draw the edges' weight against their length, and the distribution of length, at each age."""
    networks = culture_networks_of(context)
    figure, axes = _figure(networks, 2, 2)
    edges = networks.table("edges")
    if not len(edges) or edges.length.isna().all():
        for ax in axes:
            style.say_empty(ax, "No positions")
        return figure
    edges = edges.dropna(subset="length")
    bins = np.histogram_bin_edges(edges.length, 10)
    for of_age, look in by_age(edges):
        axes[0].scatter(
            of_age.length, of_age.weight.abs(), 4, lw=0, alpha=0.6, rasterized=True, **look
        )
        axes[1].plot(
            (bins[:-1] + bins[1:]) / 2, np.histogram(of_age.length, bins)[0] / len(of_age), **look
        )
    axes[0].set(xlabel="Length (µm)", ylabel="Weight", yscale="log")
    axes[1].set(xlabel="Length (µm)", ylabel="Share of edges")
    style.shared_legend(figure)
    return figure


def draw_motifs(ax: Axes, networks: CultureNetworks) -> None:
    """Draw each motif's count relative to the null graphs, as a mean for each age."""
    if networks.measurable():
        for of_age, look in by_age(networks.table("motifs")):
            means = of_age.groupby("motif").count_norm.mean()
            ax.plot(means.index, means, "o", **look)
    ax.axhline(1, color=style.GREY, lw=0.6, ls=":")
    ax.set_xticks(range(1, 14), [f"{k + 1}\n{name}" for k, name in enumerate(TRIADS)], fontsize=6)
    ax.set(xlabel="Motif and triad code", ylabel="Count / null")


def plot_motifs(context: FigureContext) -> Figure:
    networks = culture_networks_of(context)
    figure, (ax,) = style.panels(1, height=2.8)
    draw_motifs(ax, networks)
    style.shared_legend(figure)
    return figure


def plot_modules(context: FigureContext) -> Figure:
    """Draw the size, efficiency, edge length and wiring cost of the modules at each age."""
    networks = culture_networks_of(context)
    figure, axes = _figure(networks, 4, 2)
    if not networks.measurable():
        return figure
    rows = networks.table("modules").query("nodes > 1")
    for of_age, look in by_age(rows):
        sizes = of_age.nodes.value_counts(normalize=True).sort_index()
        axes[0].step(sizes.index, sizes.cumsum(), where="post", **look)
        axes[1].scatter(of_age.nodes, of_age.efficiency_norm, 8, lw=0, **look)
        axes[2].scatter(of_age.nodes, of_age.separation, 8, lw=0, **look)
    inside = pd.DataFrame(
        network.labels | networks.summary(network, "module-summary")
        for network in networks.measurable()
    )
    for of_age, look in by_age(inside.astype({"age": float})):
        axes[3].scatter(of_age.wiring_cost_inside_null, of_age.wiring_cost_inside, 12, lw=0, **look)
    names = ("Share of modules up to this size", "Efficiency / null", "Mean edge length (µm)")
    for ax, name in zip(axes, names, strict=False):
        ax.set(xlabel="Nodes in the module", ylabel=name)
    if (rows.efficiency_norm > 0).any():
        axes[1].set_yscale("log")
    axes[3].axline((0, 0), slope=1, color=style.GREY, lw=0.6, ls=":")
    axes[3].set(xlabel="Wiring inside modules, null", ylabel="Wiring inside modules")
    style.shared_legend(figure)
    return figure


def plot_hubs(context: FigureContext) -> Figure:
    """Draw the share of nodes, the rich club, participation and rate against the hub score."""
    networks = culture_networks_of(context)
    figure, axes = _figure(networks, 4, 2)
    if not networks.measurable():
        return figure
    for of_age, look in by_age(networks.table("hubs")):
        by_score = of_age.groupby("hub_score")
        axes[0].plot(
            (by_score.size() / len(of_age)).reindex(range(5), fill_value=0), marker="o", **look
        )
        axes[2].plot(by_score.participation.mean(), marker="o", **look)
        if "rate" in of_age:
            axes[3].plot(by_score.rate.mean(), marker="o", **look)
    for of_age, look in by_age(networks.table("rich-club")):
        axes[1].plot(of_age.groupby("hub_score").rich_club_norm.mean(), marker="o", **look)
    names = ("Share of nodes", "Rich club / null", "Participation", "Rate (Hz)")
    for ax, name in zip(axes, names, strict=True):
        ax.set(xlabel="Hub score", ylabel=name, xticks=range(5))
    style.shared_legend(figure)
    return figure


def plot_network(context: FigureContext) -> Figure:
    """Draw each network, with its nodes coloured by module."""
    palette = [*style.PALETTE[:-1], "#BBBBBB"]

    def colours(network: Snapshot) -> list[str]:
        return [palette[min(k, len(palette) - 1)] for k in network.topology.module]

    figure = draw_networks(culture_networks_of(context), colours)
    figure.supxlabel("The largest component; colours are the six largest modules", fontsize=8)
    return figure


def draw_networks(networks: CultureNetworks, colours: Callable[[Snapshot], list[str]]) -> Figure:
    """Draw each network in a panel of its own. `colours` returns the colours of its nodes."""
    shown = networks.measurable()[:MOST_PANELS]
    if len(shown) < len(networks.measurable()):
        log.warning("Drawing the first %d of %d networks.", len(shown), len(networks.measurable()))
    figure, axes = style.panels(
        max(1, len(shown)), 3, 2.3 if len(shown) > 1 else 3.6, lettered=False
    )
    for ax, network in zip(axes, shown, strict=False):
        graph = network.topology.graph
        layout.draw_network(ax, graph.weights, graph.positions, colours=colours(network))
        ax.set_title(title(network.labels["file"], network.labels["well"]))
    if not shown:
        style.say_empty(axes[0], "No network")
    return figure


# Topology in a report.


def parts(context: FigureContext) -> Iterator[ReportTable | str]:
    """Yield the tables and the sentences of methods that a report has on topology."""
    if context.kind == Kind.RECORDINGS:
        yield from method_sentences(context.figure_options.network)
        counts = [each.topology.nulls for each in culture_networks_of(context).all]
        yield (
            f"Weighted topology refers to the largest component, if it has at least {FEWEST_NODES} "
            f"nodes, against {either(counts or [nulls_for(1, 'rewired')])} graphs with the same "
            "degrees and reciprocity."
        )
    elif has_snapshots(context):
        runs = context.shared(RunNetworks)
        if len(runs.runs) == 1:
            values = measure_over_time(runs, curve_names(runs, context.measures))
            rows = values.pivot(index="step", columns="measure", values="value")
            yield ReportTable("Snapshots", rows.rename(columns=str).reset_index())
        nulls = either(nulls_for(run.config.model.neurons) for run in runs.runs)
        yield (
            f"Directed clustering and path length were divided by their means in {nulls} random "
            "graphs with as many nodes and edges; σ is the ratio of the two (Humphries and Gurney "
            "2008)."
        )
        if runs.group_measures:
            yield (
                "The density from one group of neurons to another is the share of their ordered "
                "pairs of different neurons that were connected."
            )
        if any(run.config.model.has_lesions for run in runs.runs):
            yield "Topology was measured among the neurons that were not lesioned at the time."
        if any(run.config.model.weighted for run in runs.runs):
            yield (
                "Weighted measures used the absolute weights, which were dealt out at random in "
                "the random graphs."
            )
