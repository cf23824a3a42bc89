"""Measures against the swept keys, and the shares of their variance."""

import textwrap
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from braindev.analyses.graph.course import Course, has_snapshots
from braindev.analyses.sensitivity.explored import Explored
from braindev.analyses.sensitivity.keys import Key, named, strongest, swept_keys
from braindev.analyses.sensitivity.measured import chosen, measured
from braindev.analyses.sensitivity.tables import fewest_points, indices
from braindev.config.sections import format_value
from braindev.core.arrays import Array
from braindev.engine.scene import Scene
from braindev.figures import style
from braindev.figures.labels import key_name, name_of

_UNDEFINED = "Undefined in every run"


def has_keys(scene: Scene) -> bool:
    return bool(scene.shared(Course).keys) and has_snapshots(scene)


def has_two_keys(scene: Scene) -> bool:
    return len(scene.shared(Course).keys) > 1 and has_snapshots(scene)


def has_points(scene: Scene) -> bool:
    return scene.kind == "runs" and scene.shared(Course).space is not None


def has_enough_points(scene: Scene) -> bool:
    if not (has_points(scene) and has_snapshots(scene)):
        return False
    return explored_in(scene).points >= fewest_points(explored_in(scene))


def explored_in(scene: Scene) -> Explored:
    return scene.once(Explored, lambda: Explored(scene.shared(Course)))


def indices_in(scene: Scene) -> pd.DataFrame:
    return scene.once(indices, lambda: indices(explored_in(scene), scene.measures))


def values_in(scene: Scene) -> pd.DataFrame:
    course = scene.shared(Course)
    return scene.once(measured, lambda: measured(course, chosen(course, scene.measures)))


def _keys(scene: Scene, fewest: int) -> tuple[list[Key], dict[str | None, Array]]:
    """Those for the axes, and the runs by title: a shuffled control is kept apart from them."""
    course = scene.shared(Course)
    keys = swept_keys(course)
    others = [key for key in keys if key.name != course.model.control_key]
    shown = named(keys, scene.view.against or ()) or (others if len(others) >= fewest else keys)
    for control in set(keys) - {*others, *shown}:
        shuffled = np.array(control.values, bool)
        return shown, {"Ordered": ~shuffled, "Shuffled": shuffled}
    return shown, {None: np.ones(len(course.runs), bool)}


def of_response(scene: Scene) -> Figure:
    (keys, parts), values = _keys(scene, 1), values_in(scene)
    unit, across = scene.shared(Course).model.time_unit, len(keys) > 1
    figure, axes = style.panels(
        len(keys) * values.shape[1],
        len(keys) if across else 2,
        1.7 + 0.5 * (not across),
        lettered=not across,
    )
    for index, ax in enumerate(axes):
        name, key = values.columns[index // len(keys)], keys[index % len(keys)]
        if index % len(keys):
            ax.sharey(axes[index - 1])
            ax.tick_params(labelleft=False)
        else:
            ax.set_ylabel(name_of(name, unit))
        if values[name].isna().all():
            style.say_empty(ax, _UNDEFINED)
            continue
        for colour, (title, own) in zip(style.PALETTE, parts.items(), strict=False):
            _draw_response(ax, key, values[name].where(own), color=colour, label=title)
        key.mark(ax.xaxis, by_level=not key.is_number)
    style.shared_legend(figure)
    return figure


def _draw_response(ax: Axes, key: Key, values: pd.Series, color: str, label: str | None) -> None:
    cells = key.cells(int(np.clip(len(values) // 16, 2, 16)))[0]
    x = pd.Series(key.values if key.is_number else cells, values.index).where(values.notna())
    faint = float(np.clip(6 / np.sqrt(len(values)), 0.08, 0.5))
    ax.scatter(x, values, s=5, c=color, alpha=faint, lw=0, rasterized=len(values) > 2000)
    ax.plot(
        *(x.groupby(cells).mean(), values.groupby(cells).mean()),
        marker="o",
        color=color,
        label=label,
    )


def of_heatmap(scene: Scene) -> Figure:
    """Means over the seeds and the other keys. A shuffled control gets a map of its own."""
    course, (keys, parts), values = scene.shared(Course), _keys(scene, 2), values_in(scene)
    if len(keys) < 2:  # The other one is left to us.
        others = [key for key in swept_keys(course) if key.name != keys[0].name]
        others = [key for key in others if key.name != course.model.control_key] or others
    figure, axes = style.panels(values.shape[1] * len(parts), height=2.5)
    panels = iter(axes)
    side = 2 ** int(np.clip(np.log2(len(values) / len(parts) / 4) // 2, 1, 4))
    for name, own in values.items():
        pair = strongest(keys, own, 2) if len(keys) > 1 else [*keys, *strongest(others, own, 1)]
        (columns, across), (rows, up) = (key.cells(side) for key in pair)
        maps = [
            own.where(part)
            .groupby([rows, columns])
            .mean()
            .unstack()
            .reindex(index=range(len(up) - 1), columns=range(len(across) - 1))
            .to_numpy()
            for part in parts.values()
        ]
        for title, means, ax in zip(parts, maps, panels, strict=False):
            if own.isna().all():
                style.say_empty(ax, f"No {str(name).replace('_', ' ')}")
                continue
            limits: dict[str, Any] = {"vmin": np.nanmin(maps), "vmax": np.nanmax(maps)}
            image = ax.pcolormesh(across, up, means, cmap=style.SEQUENTIAL, **limits)
            for axis, key in zip((ax.xaxis, ax.yaxis), pair, strict=True):
                key.mark(axis, by_level=True)
            ax.set_title(title or "")
            figure.colorbar(image, label=name_of(str(name), course.model.time_unit))
    if len(course.keys) > 1 + len(parts):
        figure.supxlabel("Means over the other swept keys", fontsize=8)
    return figure


def of_indices(scene: Scene) -> Figure:
    explored = explored_in(scene)
    groups = list(_by_panel(explored, indices_in(scene)))
    figure, axes = style.panels(len(groups), height=0.9 + 0.3 * len(explored.parameters))
    for ax, (title, rows) in zip(axes, groups, strict=True):
        ax.set_title(title)
        first = rows.iloc[0]
        if rows["first"].isna().all():
            style.say_empty(ax, _why_none(first))
            continue
        places = np.arange(len(rows))
        _bars(ax, places - 0.2, rows, "first first_low first_high", style.BLUE, "Alone")
        _bars(ax, places + 0.2, rows, "total total_low total_high", style.PALETTE[5], "In all")
        _bars(ax, [len(rows)], rows[:1], "seed_share seed_low seed_high", "#BBBBBB", None)
        names = [key_name(explored.course, key) for key in rows.parameter]
        ax.set_yticks([*places, len(rows)], [*names, "Seed"])
        ax.set(xlim=(0, 1), ylim=(len(rows) + 0.5, -0.6))
        ax.set_xlabel(f"Share of the variance (R² = {first.r2:.2f})")
    style.shared_legend(figure)
    return figure


def _by_panel(explored: Explored, rows: pd.DataFrame) -> Iterator[tuple[str, pd.DataFrame]]:
    course, count = explored.course, len(explored.parameters)
    for start in range(0, len(rows), count):
        variant = explored.variants[start * len(explored.variants) // len(rows)]
        words = [
            f"{key_name(course, key)} = {style.literal(format_value(value))}"
            for key, value in variant.values.items()
        ]
        name = name_of(rows.measure[start], course.model.time_unit)
        yield ", ".join([name, *words]), rows[start : start + count]


def _why_none(row: pd.Series) -> str:
    return textwrap.fill(str(row.note).capitalize(), 45)


def _bars(
    ax: Axes, places: Any, rows: pd.DataFrame, columns: str, colour: str, label: str | None
) -> None:
    middle, low, high = (rows[name] for name in columns.split())
    ax.barh(places, middle, 0.4, color=colour, label=label)
    ax.hlines(places, low, high, color="k", lw=0.7)
