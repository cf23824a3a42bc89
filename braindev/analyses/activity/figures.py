"""The input and the spikes of runs."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from braindev.analyses.activity.drive import RATE_WINDOW, Start, input_rates, run_drive
from braindev.analyses.activity.spec import ACTIVITY
from braindev.engine.ensemble import Ensemble, summarise
from braindev.engine.scene import Scene
from braindev.figures import style
from braindev.figures.conditions import legend, line_styles, lines, single
from braindev.sources.opened import Opened

RASTER_STEPS = 500
_MOST_RASTERS = 4


def has_drive(scene: Scene) -> bool:
    return scene.shared(Ensemble).model.has_drive


def has_spikes(scene: Scene) -> bool:
    return not any(source.has_counts_only for source in scene.shared(Ensemble).sources)


def rates(scene: Scene) -> Figure:
    return single(draw_rates, scene.shared(Ensemble))


def words(scene: Scene) -> Figure:
    return single(draw_words, scene.shared(Ensemble))


def activity(scene: Scene) -> Figure:
    figure, (ax,) = style.panels(1, height=2.8)
    draw_activity(ax, scene.shared(Ensemble))
    style.shared_legend(figure)
    return figure


def input_rate(scene: Scene) -> Figure:
    return mean_input(scene.shared(Ensemble))


def draw_drive(ax: Axes, source: Opened, colour: str) -> None:
    start, stop = _shown_steps(source)
    drive = run_drive(source.run, stop)[start:]
    ax.stairs(drive, np.arange(start, stop + 1), fill=True, color=colour, alpha=0.6, lw=0)
    ax.set(
        xlabel="Step", ylabel=f"Input ({source.run.config.model.drive_unit})", xlim=(start, stop)
    )


def draw_raster(ax: Axes, source: Opened, colour: str) -> None:
    run, (start, stop) = source.run, _shown_steps(source)
    if not source.has_counts_only:
        spikes = run.spikes(start, stop)
        every, size = 1 + len(spikes.names) // 250, min(2, 200 / min(250, len(spikes.names)))
        shown = spikes.channels % every == 0
        steps = spikes.times[shown] * run.config.model.steps_per_unit
        ax.scatter(steps, spikes.channels[shown], size, colour, marker="s", lw=0, rasterized=True)
        ax.set(ylabel="Neuron" + f" (one in {every})" * (every > 1), ylim=(-1, len(spikes.names)))
        ax.locator_params(axis="y", integer=True)
    else:
        counts = run.spike_counts()[start:stop]
        ax.stairs(counts, np.arange(start, stop + 1), fill=True, color=colour)
        ax.set_ylabel("Spikes in the step")
    ax.set(xlabel="Step", xlim=(start, stop))


def _shown_steps(source: Opened) -> tuple[int, int]:
    first, last = source.steps
    return first, min(last, first + RASTER_STEPS)


def raster(scene: Scene) -> Figure:
    """The start of the first run of each condition, or of four conditions spread over them."""
    ensemble = scene.shared(Ensemble)
    firsts = ensemble.members.drop_duplicates("condition").sort_values("condition")
    picks = np.unique(np.linspace(0, len(firsts) - 1, _MOST_RASTERS).round().astype(int))
    driven = ensemble.model.has_drive
    figure, axes = style.panels(len(picks) * (1 + driven), columns=1 + driven, height=1.8)
    styles = line_styles(ensemble)
    for row, pick in enumerate(picks):
        source, line = ensemble.sources[firsts.index[pick]], styles[pick]
        own = axes[row * (1 + driven) :][: 1 + driven]
        if driven:
            draw_drive(own[0], source, line["color"])
        draw_raster(own[-1], source, line["color"])
        own[0].set_title(line["label"])
    return figure


def mean_input(ensemble: Ensemble) -> Figure:
    figure, (ax,) = style.panels(1, height=2.6)
    inputs = ensemble.table(input_rates(Start())).rename(columns={"rate": "value"})
    means = summarise(inputs, ["condition", "step"]).groupby("condition")
    for (_, rows), line in zip(means, line_styles(ensemble), strict=True):
        style.band(ax, rows.step, rows["mean"], rows.sd, lw=0.8, **line)
    style.step_axis(ax)
    ax.set_ylabel(f"Input ({ensemble.model.drive_unit}), mean of {RATE_WINDOW} steps")
    legend(figure, ensemble)
    return figure


def draw_rates(ax: Axes, ensemble: Ensemble) -> None:
    rows = ensemble.table(ACTIVITY.request("channels"))
    in_steps = ensemble.model.time_unit == "step"
    edges = np.histogram_bin_edges(rows.rate, 25, (0, 1) if in_steps else None)
    for own, line in lines(ensemble, rows):
        ax.plot((edges[:-1] + edges[1:]) / 2, np.histogram(own.rate, edges)[0] / len(own), **line)
    ax.set(
        xlabel="A neuron's mean activity" if in_steps else "Rate (Hz)", ylabel="Share of neurons"
    )


def draw_activity(ax: Axes, ensemble: Ensemble) -> None:
    """The first run of each condition, because a mean over runs would hide oscillations."""
    firsts = ensemble.members.drop_duplicates("condition")
    for own, line in lines(ensemble, firsts):
        source = ensemble.sources[own.index[0]]
        run, steps = source.run, np.arange(*source.steps)[:100_000]
        ax.plot(steps, run.spike_counts()[steps] / run.config.model.neurons, lw=0.5, **line)
    ax.set(xlabel="Step", ylabel="Share of neurons active")


def draw_words(ax: Axes, ensemble: Ensemble) -> None:
    for own, line in lines(ensemble, ensemble.table(ACTIVITY.request("words"))):
        shares = own.groupby("length").probability.sum() / own.file.nunique()
        ax.loglog(shares.index, shares, ".", markersize=2, color=line["color"], label=line["label"])
    ax.set(xlabel="Word length l (steps)", ylabel="P(l)")
