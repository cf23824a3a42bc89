"""The figures of bursts, and their part of the report."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from braindev.algorithms.burst_settings import NETWORK_CHANNELS, Detection
from braindev.algorithms.bursts import Bursts, find_bursts, size_class
from braindev.algorithms.statistics import correlation
from braindev.analyses.bursts.tables import burst_rows
from braindev.core.kinds import Kind
from braindev.core.spikes import Spikes, in_name_order
from braindev.engine.batch import Batch
from braindev.engine.figure_context import FigureContext
from braindev.figures import style
from braindev.figures.panels import panel_each

# The bursts of recordings.

_RASTER_BURSTS = 10
_RASTER_TICKS = 8
_RASTER_SECONDS = 120


@dataclass(frozen=True, eq=False)
class Bursting:
    """A culture's spikes, with the network bursts that were detected in them."""

    spikes: Spikes
    detected: Bursts


def _cultures(batch: Batch) -> list[Bursting]:
    """Return every culture of the batch with its bursts, found by the default settings."""
    return [
        Bursting(spikes, find_bursts(spikes, Detection()))
        for source in map(batch.inputs.open, range(len(batch.inputs)))
        for spikes in map(in_name_order, source.cultures)
    ]


def plot_raster(context: FigureContext) -> Figure:
    return raster(context.shared(_cultures))


def plot_sizes(context: FigureContext) -> Figure:
    return sizes(context.shared(_cultures))


def plot_periods(context: FigureContext) -> Figure:
    return periods(context.shared(_cultures))


def _rows(culture: Bursting) -> pd.DataFrame:
    return burst_rows(culture.spikes, culture.detected)


def raster(cultures: Sequence[Bursting]) -> Figure:
    """Draw each culture's spikes around its first bursts, with the bursts shaded."""

    def draw(ax: Axes, culture: Bursting) -> None:
        spikes, bursts = culture.spikes, _rows(culture)[:_RASTER_BURSTS]
        start = max(spikes.start, bursts.onset[0] - 5) if len(bursts) else spikes.start
        stop = min(spikes.stop, start + _RASTER_SECONDS)
        if len(bursts) == _RASTER_BURSTS:
            stop = min(stop, bursts.offset.max() + 1)
        shown = slice(*np.searchsorted(spikes.times, [start, stop + 1e-9]))
        for onset, offset in zip(bursts.onset, bursts.offset, strict=True):
            ax.axvspan(onset, offset, color=style.PALETTE[4], alpha=0.45, lw=0.5, label="Burst")
        points = spikes.times[shown], spikes.channels[shown]
        height = np.clip(80 / len(spikes.names), 2, 6)  # In points: most of a row, if rows are few.
        ax.scatter(*points, height**2, "k", marker="|", lw=0.3, rasterized=True)
        ax.set(xlabel="Time (s)", ylabel="Channel", xlim=(start, max(stop, start + 1e-3)))
        ax.set_ylim(-1, len(spikes.names))
        style.name_ticks(ax.yaxis, spikes.names, _RASTER_TICKS)

    figure = panel_each(cultures, draw, columns=2, height=1.7)
    style.shared_legend(figure)
    return figure


def sizes(cultures: Sequence[Bursting]) -> Figure:
    """Draw a histogram of each culture's burst sizes, with their class."""

    def draw(ax: Axes, culture: Bursting) -> None:
        values = culture.detected.spikes
        if not len(values):
            return style.say_empty(ax, "No bursts")
        ax.hist(values, 25, range=(0, values.max()))
        style.corner_note(
            ax, f"{size_class(values)['size_class'] or 'no class'}, n = {len(values)}"
        )
        ax.set(xlabel="Spikes in the burst", ylabel="Bursts")
        ax.margins(y=0.15)

    return panel_each(cultures, draw)


def periods(cultures: Sequence[Bursting]) -> Figure:
    """Draw each burst's period against the next one, in a panel for each culture."""

    def draw(ax: Axes, culture: Bursting) -> None:
        period = _rows(culture).period.dropna().to_numpy(float)
        if len(period) < 2:
            return style.say_empty(ax, "Too few bursts")
        ax.scatter(period[:-1], period[1:], 6, lw=0, alpha=0.7)
        style.corner_note(ax, f"r = {correlation(period[:-1], period[1:])['r']:.2f}")
        ax.set(xlabel="Period (s)", ylabel="Next period (s)")
        ax.margins(0.12)

    return panel_each(cultures, draw)


# Bursts in a report.


def parts(context: FigureContext) -> Iterator[str]:
    """Yield the sentence on the detection of bursts for the methods."""
    defaults = Detection()
    if context.kind == Kind.RUNS:
        yield "A gap between pooled spikes above the mean gap ended a network burst."
    else:
        yield (
            f"Bursts were found by SIMMUX (cores of {defaults.core_spikes} spikes within "
            f"{defaults.core_ms:g} ms of each other, extended up to {defaults.tail_ms:g} ms, on at "
            f"least {NETWORK_CHANNELS} channels)."
        )
