"""A line for each condition of a set of runs."""

from collections.abc import Callable
from typing import Any, TypeVar

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from braindev.config.sections import format_value
from braindev.engine.ensemble import Ensemble
from braindev.figures import style
from braindev.figures.labels import key_name

E = TypeVar("E", bound=Ensemble)

_MOST_NAMED = 48


def line_styles(ensemble: Ensemble) -> list[dict[str, Any]]:
    """For each condition. A shuffled control is dashed, in the colour of its ordered run."""
    control = ensemble.model.control_key or ""
    ordered = [{k: v for k, v in c.items() if k != control} for c in ensemble.conditions]
    families = list(dict.fromkeys(tuple(values.values()) for values in ordered))
    colour = dict(zip(families, style.colours(len(families)), strict=True))
    styles = []
    for values, rest in zip(ensemble.conditions, ordered, strict=True):
        words = [
            f"{key_name(ensemble, k)} = {style.literal(format_value(v))}" for k, v in rest.items()
        ]
        shuffled = values.get(control)
        if shuffled or (not words and shuffled is not None):
            words.append("shuffled" if shuffled else "ordered")
        tint = style.VERMILION if shuffled and not rest else colour[tuple(rest.values())]
        styles.append(
            {"color": tint, "linestyle": "--" if shuffled else "-", "label": ", ".join(words)}
        )
    return styles


def legend(figure: Figure, ensemble: Ensemble, *, spread: bool = True) -> None:
    if len(ensemble.conditions) > _MOST_NAMED:
        figure.supxlabel(f"A line for each of {len(ensemble.conditions):,} conditions", fontsize=8)
        return
    repeats = ensemble.members.groupby("condition").size()
    span = f"{repeats.min()}" + (f" to {repeats.max()}" if repeats.min() < repeats.max() else "")
    note = f"Mean{' ± SD' * spread} of {span} runs" if repeats.max() > 1 else None
    style.shared_legend(figure, note)
    if note and not figure.legends:
        figure.supxlabel(note, fontsize=8)


def lines(ensemble: Ensemble, rows: pd.DataFrame) -> list[tuple[pd.DataFrame, dict[str, Any]]]:
    styles = line_styles(ensemble)
    return [(own, styles[int(str(condition))]) for condition, own in rows.groupby("condition")]


def single(draw: Callable[[Axes, E], None], ensemble: E) -> Figure:
    figure, (ax,) = style.panels(1, height=2.8)
    draw(ax, ensemble)
    legend(figure, ensemble, spread=False)
    return figure
