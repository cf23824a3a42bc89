"""A pair's correlogram with its fit, beside the signed matrix."""

from collections.abc import Sequence
from typing import Any

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import SymLogNorm
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from braindev.analyses.synapses.cultures import Tested, tested_cultures
from braindev.analyses.synapses.spec import SynapseOptions
from braindev.analyses.synapses.tables import detector_of
from braindev.core import notices
from braindev.core.errors import InputError, quote
from braindev.core.spikes import in_name_order
from braindev.engine.pairs import as_matrix
from braindev.engine.scene import Scene
from braindev.engine.work import Work
from braindev.figures import style
from braindev.figures.labels import title
from braindev.figures.panels import MOST_PANELS

log = notices.logger(__name__)

_MOST_TICKS = 20


def has_pair(scene: Scene) -> bool:
    return scene.view.pair is not None


def of_synapses(scene: Scene) -> Figure:
    pair, cultures = scene.view.pair, scene.shared(tested_cultures)
    if pair:
        cultures = _with_pair(cultures, pair)
    if len(cultures) > (most := MOST_PANELS // 2):
        log.warning("Drawing the %d of %d cultures with the most synapses.", most, len(cultures))
        cultures = sorted(cultures, key=lambda each: -len(each.edges))[:most]
    figure, axes = style.panels(2 * len(cultures), height=2.8, lettered=False)
    for culture, left, right in zip(cultures, axes[::2], axes[1::2], strict=True):
        row = _shown_pair(culture, pair)
        if row is None:
            style.say_empty(left, "Too few spikes")
        else:
            _draw_correlogram(left, culture, row, scene.batch.jobs)
        _draw_matrix(right, culture, row)
    style.shared_legend(figure)
    return figure


def _with_pair(cultures: list[Tested], pair: Sequence[str]) -> list[Tested]:
    having = [each for each in cultures if set(pair) <= set(each.spikes.names)]
    if not having:
        raise InputError(
            f"--pair: no culture has the channels {' and '.join(map(quote, pair))}. The first has "
            f"{notices.some_of(map(quote, cultures[0].spikes.names))}."
        )
    if lacking := len(cultures) - len(having):
        log.warning("%d culture(s) lack a channel of --pair, and are not drawn.", lacking)
    return having


def _shown_pair(culture: Tested, pair: Sequence[str] | None) -> Any:
    """By default the clearest edge, or else the pair that comes nearest."""
    rows = culture.pairs
    if pair:
        return next(rows[(rows.sender == pair[0]) & (rows.receiver == pair[1])].itertuples())
    rows = culture.edges if len(culture.edges) else rows[~rows.too_few_spikes]
    return next(rows.sort_values("statistic", key=abs, ascending=False).itertuples(), None)


def _draw_correlogram(ax: Axes, culture: Tested, row: Any, jobs: int) -> None:
    ends = map(in_name_order(culture.spikes).names.index, (row.sender, row.receiver))
    curves = detector_of(culture.spikes, SynapseOptions(), Work(jobs=jobs)).curves(*ends)
    edges = np.append(curves.lags, curves.lags[-1] + 1) - 0.5
    ax.stairs(curves.counts, edges, fill=True, color="#BFD9EC", label="Observed")
    if row.too_few_spikes:
        verdict = "too few spikes to tell"
    else:
        ax.plot(curves.lags, curves.with_synapse, color=style.PALETTE[2], label="Fit")
        ax.plot(curves.lags, curves.without_synapse, "k--", lw=0.8, label="Without the synapse")
        verdict = f"weight {row.weight:.2g}, delay {row.delay} ms"
        if not row.significant:
            verdict = "peak with no delay" if row.zero_delay else "not significant"
        verdict += f", z = {row.statistic:.1f}"
    ax.axvline(0, color=style.GREY, lw=0.6, ls=":")
    ax.set(xlabel="Receiver after sender (ms)", ylabel="Pairs of spikes", xlim=edges[[0, -1]])
    ax.set_title(style.literal(f"{row.sender} → {row.receiver}: {verdict}"), wrap=True)


def _draw_matrix(ax: Axes, culture: Tested, row: Any) -> None:
    spikes, pairs = culture.spikes, culture.pairs
    ax.set_title(title(spikes.file, spikes.well))
    if row is None:
        style.say_empty(ax, "No pair was tested")
        return
    weights = pairs.weight.where(pairs.significant | pairs.too_few_spikes, 0)
    largest = max(weights.abs().fillna(0).max(), 0.01)
    image = ax.imshow(
        as_matrix(spikes, weights),
        mpl.colormaps[style.DIVERGING].with_extremes(bad="#BBBBBB"),
        SymLogNorm(0.01, 0.5, vmin=-largest, vmax=largest),
    )
    ax.figure.colorbar(image, label="Extra spikes for each sender spike", format="%g")
    if pairs.too_few_spikes.any():
        ax.fill([], [], color="#BBBBBB", lw=0, label="Too few spikes")
    corner = spikes.names.index(row.receiver) - 0.5, spikes.names.index(row.sender) - 0.5
    ax.add_patch(Rectangle(corner, 1, 1, fill=False, lw=0.7))
    style.name_ticks(ax.xaxis, spikes.names, _MOST_TICKS, rotation=90)
    style.name_ticks(ax.yaxis, spikes.names, _MOST_TICKS)
    ax.set(xlabel="Receiver", ylabel="Sender")
