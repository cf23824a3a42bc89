"""The figures of a study's groups: their values, their effects, baselines and doses."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.image import AxesImage
from matplotlib.ticker import LogLocator, NullFormatter

from braindev.algorithms import dose_response
from braindev.algorithms.statistics import half_width
from braindev.analyses.study.answer import ranked_pairs
from braindev.analyses.study.captions import (
    axis_label,
    group_colours,
    rising_colours,
    words_of,
    wrapped,
)
from braindev.analyses.study.context import Study, curves_of, study_of
from braindev.analyses.study.description import count, plural
from braindev.analyses.study.design import Design
from braindev.analyses.study.doses import CHANGE, FEWEST_DOSES, RISES, Responses
from braindev.analyses.study.groups import EVERYONE
from braindev.analyses.study.spec import SIGNIFICANT
from braindev.analyses.study.units import CULTURE
from braindev.core import notices
from braindev.core.arrays import Array, Floats
from braindev.engine.figure_context import FigureContext
from braindev.figures import style

log = notices.logger(__name__)

_MOST_SIDE_BY_SIDE = 8  # With more groups than this, each gets a place of its own along the axis.
_MARKERS = "osD^vP<>Xph*"
_STARS = (SIGNIFICANT, 0.01, 0.001)
_LARGEST_EFFECT = 3
_MOST_INTERVALS, _MOST_ROWS = 60, 18
_MOST_CURVES = 28


# Each measure by group.


def plot_groups(context: FigureContext) -> Figure:
    """Draw each measure by group and time, in a panel of its own."""
    study = study_of(context)
    groups = len(study.design.groups)
    figure, axes = _panels(study, places=groups if groups > _MOST_SIDE_BY_SIDE else 0)
    for ax, name in zip(axes, study.table.measures, strict=True):
        _draw_measure(ax, study, name)
    has_stars = (study.contrasts.p_adjusted < SIGNIFICANT).any()
    levels = ", ".join(f"{_stars(p / 2)} {p:g}" for p in _STARS)
    title = "Means with 95% intervals" + (f". Adjusted p below: {levels}" if has_stars else "")
    style.shared_legend(figure, title)
    if not figure.legends:
        figure.supxlabel(title, fontsize=8)
    return figure


def _panels(study: Study, places: int) -> tuple[Figure, list[Axes]]:
    """Return a panel for each measure, as wide as the page if its axis has many named places."""
    if places <= _MOST_SIDE_BY_SIDE:
        return style.panels(len(study.table.measures), columns=3, height=1.9)
    figure, axes = style.panels(
        len(study.table.measures), columns=1, height=3.2 if places > 24 else 2.6
    )
    figure.set_figwidth(min(40, max(7.2, 0.11 * places + 1)))
    return figure, axes


def _values(study: Study, name: str) -> pd.DataFrame:
    """Return a measure's values on the model's scale in a column `value`, with their keys."""
    return study.results.values[name].dropna().rename("value").reset_index()


def _as_drawn(values: Any, design: Design, name: str) -> Floats:
    """Return values of the model's scale in the measure's own unit."""
    numbers = np.asarray(values, float)
    return 10**numbers if name in design.logged else numbers


def _draw_measure(ax: Axes, study: Study, name: str) -> None:
    """Draw one measure: a point for each culture, and each group's mean with its interval."""
    design, rows = study.design, _values(study, name)
    ax.set_ylabel(axis_label(study.table, name, longest=26))
    if not len(rows):
        return style.say_empty(ax, "No values")
    is_by_time = len(design.times) > 1 and len(design.groups) <= _MOST_SIDE_BY_SIDE
    places, room = _places(design, is_by_time=is_by_time)
    group_numbers = pd.Index(design.groups).get_indexer(pd.Index(rows.group_name))
    rows["x"] = places[group_numbers, rows.time_number.to_numpy()]
    series: list[tuple[str | None, Any, pd.DataFrame]]
    if is_by_time or len(design.times) == 1:
        series = [
            (
                _with_size(group, design) if is_by_time else None,
                colour,
                rows[rows.group_name == group],
            )
            for group, colour in group_colours(design.groups, study.dose_ranks).items()
        ]
    else:
        series = [
            (style.literal(design.title(time)), colour, rows[rows.time_number == time])
            for time, colour in enumerate(rising_colours(len(design.times)))
        ]
    for label, colour, these in series:
        _draw_points(ax, these, design, name, colour, room, size=7 if len(rows) < 150 else 3)
        _draw_means(ax, these, design, name, colour, label, is_joined=is_by_time)
    _draw_stars(ax, study, name, places)
    if is_by_time:
        _label_times(ax, design)
    else:
        _label_groups(ax, design)
    if name in design.logged:
        _log_axis(ax, rows.value)
    ax.margins(y=0.12)


def _places(design: Design, *, is_by_time: bool) -> tuple[Floats, float]:
    """Return the x of each group and time as [group, time], and the room that each has."""
    groups, times = np.arange(len(design.groups)), np.arange(len(design.times))
    if not is_by_time:
        room = 0.75 / len(times)
        return groups[:, None] + (times - times.mean()) * room, room
    along = _along_time(design)
    room = 0.7 * np.diff(along).min() / len(groups)
    return along + (groups[:, None] - groups.mean()) * room, room


def _along_time(design: Design) -> Floats:
    """Return where the times lie on an axis: at their ages, or one apart if they are phases."""
    if design.has_baseline:
        return np.arange(len(design.times), dtype=float)
    return np.array([time.age for time in design.times])


def _size_of(group: str, design: Design) -> int:
    return design.rows.unit_name[design.rows.group_name == group].nunique()


def _with_size(group: str, design: Design) -> str:
    """Return a group's name for a legend, with its number of units."""
    size = f"n = {count(_size_of(group, design), design.unit)}"
    return style.literal(f"{group} ({size})" if design.by else size)


def _draw_points(
    ax: Axes, rows: pd.DataFrame, design: Design, name: str, colour: Any, room: float, size: int
) -> None:
    """Draw each culture. If the units are larger, each has a marker, and its mean a large one."""

    def scatter(these: pd.DataFrame, names: "pd.Series[str]", area: int, **look: Any) -> None:
        # A culture keeps its offset as it ages.
        offsets = (names.map(number_of) * 0.618034 + 0.5) % 1 - 0.5
        heights = _as_drawn(these.value, design, name)
        ax.scatter(these.x + 0.7 * room * offsets, heights, area, color=colour, **look)

    names = sorted({*rows.culture, *rows.unit_name})
    number_of = {each: number for number, each in enumerate(names)}
    if design.unit == CULTURE:
        return scatter(rows, rows.culture, size, alpha=0.5, lw=0)
    units = design.rows.sort_values(["group_name", "unit_name"]).unit_name.unique()
    marker_of = dict(zip(units, itertools.cycle(_MARKERS)))
    for unit, of_unit in rows.groupby("unit_name"):
        marker = marker_of[unit]
        scatter(of_unit, of_unit.culture, size, marker=marker, alpha=0.25, lw=0)
        means = of_unit.groupby(["x", "unit_name"]).value.mean().reset_index()
        label = style.literal(unit) if len(units) <= len(_MARKERS) else None
        scatter(means, means.unit_name, 20, marker=marker, edgecolors="w", lw=0.3, label=label)


def _draw_means(
    ax: Axes,
    rows: pd.DataFrame,
    design: Design,
    name: str,
    colour: Any,
    label: str | None,
    *,
    is_joined: bool,
) -> None:
    """Draw the mean of the units' means at each place, with its 95% interval."""
    units = rows.groupby(["x", "unit_name"]).value.mean().groupby("x")
    means, half = units.mean(), half_width(units.std(), units.count())
    line = "-" if is_joined else ""
    heights = _as_drawn(means, design, name)
    ax.plot(means.index, heights, ls=line, color=colour, marker="_", ms=7, mew=1.4, label=label)
    ends = _as_drawn([means - half, means + half], design, name)
    ax.plot([means.index, means.index], ends, color=colour, lw=1.1, solid_capstyle="butt")


def _draw_stars(ax: Axes, study: Study, name: str, places: Floats) -> None:
    """Mark each group and time at which the difference from the control is significant."""
    design = study.design
    colours = group_colours(design.groups, study.dose_ranks)
    is_crowded = len(design.times) > 1 or len(design.groups) > _MOST_SIDE_BY_SIDE
    for (row, column), p in np.ndenumerate(_grid(study, "p_adjusted")[name]):
        if p < SIGNIFICANT:
            ax.text(
                places[row + 1, design.compared_times[column]],
                1.01,
                _stars(p),
                color=colours[design.groups[row + 1]]
                if len(colours) <= _MOST_SIDE_BY_SIDE
                else "k",
                transform=ax.get_xaxis_transform(),
                rotation=90 if is_crowded else 0,
                ha="center",
                va="top",
                size=7 if is_crowded else 9,
            )


def _stars(p: float) -> str:
    """Return a star for each of the usual levels that a p-value is below."""
    return "".join("*" for level in _STARS if p < level)


def _grid(study: Study, column: str) -> dict[str, Floats]:
    """Return a column of the contrasts as [group, time] for each measure, without the control."""
    measures, times = study.table.measures, len(study.design.compared_times)
    values = (
        study.contrasts[column]
        .to_numpy(float)
        .reshape(len(measures), len(study.design.contrasted), times)
    )
    return dict(zip(measures, values, strict=True))


def _label_times(ax: Axes, design: Design) -> None:
    """Label the x axis with the phases, or with as many ages as have room."""
    along = _along_time(design)
    if design.has_baseline:
        names = [wrapped(design.title(k), 14) for k in range(len(along))]
        return _name_ticks(ax, along, names)
    ticks = [along[0]]
    for age in along[1:]:
        if age - ticks[-1] >= np.ptp(along) / 9:
            ticks.append(age)
    ax.set_xticks(ticks, [f"{age:g}" for age in ticks])
    ax.set_xlabel("Days in vitro")


def _label_groups(ax: Axes, design: Design) -> None:
    """Label the x axis with the groups and their sizes."""
    sizes = [_size_of(group, design) for group in design.groups]
    names = [
        f"{style.literal(style.shortened(group, 28))} ({size})"
        for group, size in zip(design.groups, sizes, strict=True)
    ]
    _name_ticks(ax, range(len(names)), names)
    ax.set_xlabel(style.literal(f"Group (number of {plural(design.unit)})") if design.by else "")
    ax.set_xlim(-0.6, len(names) - 0.4)


def _name_ticks(ax: Axes, places: Any, names: Sequence[str]) -> None:
    """Name places on the x axis, with the names turned as far as they need to be."""
    if len(names) > _MOST_SIDE_BY_SIDE:
        ax.set_xticks(places, names, rotation=90, size=6)
    elif len(names) * max(map(len, names)) > 24:
        ax.set_xticks(places, names, rotation=40, ha="right", rotation_mode="anchor", size=7)
    else:
        ax.set_xticks(places, names)


def _log_axis(ax: Axes, logs: "pd.Series[float]") -> None:
    """Make the y axis logarithmic, with plain numbers at its ticks."""
    ax.set_yscale("log")
    if np.ptp(logs) < 2.5:
        ax.yaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    ax.yaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())


# Each culture from its baseline on.


def plot_paired(context: FigureContext) -> Figure:
    """Draw each culture as a line through its phases, with the groups side by side."""
    study = study_of(context)
    design, times = study.design, len(study.design.times)
    places = (times + 0.6) * np.arange(len(design.groups))[:, None] + np.arange(times)
    figure, axes = _panels(study, places.size)
    names = [style.literal(style.shortened(design.title(k), 16)) for k in range(times)]
    for ax, name in zip(axes, study.table.measures, strict=True):
        rows = _values(study, name)
        ax.set_ylabel(axis_label(study.table, name, longest=26))
        if not len(rows):
            style.say_empty(ax, "No values")
            continue
        colours = group_colours(design.groups, study.dose_ranks)
        for along, (group, colour) in zip(places, colours.items(), strict=True):
            these = rows[rows.group_name == group]
            these = these.assign(x=along[these.time_number.to_numpy()])
            for _, series in these.groupby(["culture", "baseline_time"]):
                heights = _as_drawn(series.value, design, name)
                ax.plot(series.x, heights, "o-", color=colour, lw=0.5, ms=1.5, alpha=0.5)
            means = these.groupby(["x", "unit_name"]).value.mean().groupby("x").mean()
            heights, label = _as_drawn(means, design, name), _with_size(group, design)
            ax.plot(means.index, heights, color=colour, lw=2, label=label)
        _draw_stars(ax, study, name, places)
        _name_ticks(ax, places.ravel(), names * len(places))
        if name in design.logged:
            _log_axis(ax, rows.value)
        ax.margins(y=0.12)
    has_stars = (study.contrasts.p_adjusted < SIGNIFICANT).any()
    style.shared_legend(figure, "* The change differs from the control's" if has_stars else None)
    return figure


# The differences from the control.


def _against(design: Design) -> str:
    """Return the words for what a contrast is."""
    if not design.by:
        return "Change from baseline"
    start = "Change minus that of" if design.has_baseline else "Difference from"
    return f"{start} {style.literal(style.shortened(design.control, 40))}"


def plot_intervals(context: FigureContext) -> Figure:
    """Draw the clearest differences from the control with their intervals, a row for each."""
    study = study_of(context)
    design, times = study.design, study.design.compared_times
    pairs = ranked_pairs(study)
    shown = pairs[: max(4, min(_MOST_ROWS, _MOST_INTERVALS // len(times)))]
    height = 0.8 + len(shown) * max(0.24, 0.06 * len(times) + 0.06)
    figure, (ax,) = style.panels(1, height=height)
    figure.set_figwidth(7.2)
    if not shown:
        style.say_empty(ax, "No differences could be estimated")
        return figure
    grids = {name: _grid(study, name) for name in ("estimate", "ci_low", "ci_high", "p_adjusted")}
    colours = rising_colours(len(times)) if len(times) > 1 else [style.BLUE]
    for row, (measure, number) in enumerate(shown):
        if row % 2:
            ax.axhspan(row - 0.5, row + 0.5, color="#F3F3F3", lw=0)
        estimates, lows, highs, p_values = (grid[measure][number] for grid in grids.values())
        sd = study.results.models[measure].total_sd or np.nan  # A measure may not vary.
        for k, colour in enumerate(colours):
            y = row + 0.8 * ((k + 0.5) / len(times) - 0.5)
            label = style.literal(design.title(times[k])) if len(times) > 1 else None
            ax.plot([lows[k] / sd, highs[k] / sd], [y, y], color=colour, label=label)
            fill = colour if p_values[k] < SIGNIFICANT else "w"
            ax.plot(estimates[k] / sd, y, "o", color=colour, mfc=fill, ms=3.5, mew=0.8)
    ax.axvline(0, color=style.GREY, lw=0.6, zorder=1)
    ax.set_yticks(range(len(shown)), [_name_of_pair(study, *pair) for pair in shown])
    ax.tick_params(axis="y", length=0)
    ax.set(ylim=(len(shown) - 0.5, -0.5), xlabel=f"{_against(design)}, in standard deviations")
    notes = [f"Filled: p < {SIGNIFICANT:g}, adjusted within each measure"] if design.by else []
    notes += [f"The clearest {len(shown)} of {len(pairs)}"] if len(shown) < len(pairs) else []
    ax.set_title(". ".join(notes), loc="right", size=7, color=style.GREY)
    style.shared_legend(figure)
    return figure


def _name_of_pair(study: Study, measure: str, number: int) -> str:
    """Return the words for a measure in one of the groups that follow the control."""
    words = style.shortened(words_of(study.table, measure)[0], 40)
    if len(study.design.groups) > 2:
        words = f"{style.shortened(study.design.groups[number + 1], 30)}: {words}"
    return style.literal(words)


def plot_effects(context: FigureContext) -> Figure:
    """Draw each group's difference from the control, as grids of colours.

    A few groups have a panel each, of measures by time, or share one if there is one time. Many
    groups are the rows of one grid.
    """
    study = study_of(context)
    design, times = study.design, study.design.compared_times
    sizes, p_values = (np.array([*_grid(study, c).values()]) for c in ("effect_size", "p_adjusted"))
    is_clear = p_values < SIGNIFICANT
    measures = [words_of(study.table, name)[0] for name in study.table.measures]
    names = [style.literal(style.shortened(words, 34)) for words in measures]
    others = design.groups[1:] or [""]
    if len(others) > _MOST_SIDE_BY_SIDE:
        figure, axes, image = _effects_of_many(sizes, is_clear, names, design)
    else:
        ticks = [f"{design.times[k].age:g}" for k in times]
        ticks = list(map(design.title, times)) if design.has_baseline else ticks
        panels = {name: (sizes[:, k], is_clear[:, k], ticks) for k, name in enumerate(others)}
        if len(times) == 1:
            panels = {"": (sizes[..., 0], is_clear[..., 0], others)}
        columns = 3 if len(times) < 6 else 2
        figure, axes = style.panels(len(panels), columns, 1.1 + 0.2 * len(names), lettered=False)
        for k, (ax, (title, (grid, stars, ticks))) in enumerate(
            zip(axes, panels.items(), strict=True)
        ):
            image = _draw_effects(ax, grid, stars, with_numbers=grid.shape[1] <= 8)
            ax.set_yticks(range(len(names)), names if k % columns == 0 else [""] * len(names))
            _name_ticks(ax, range(len(ticks)), [wrapped(tick, 28, 1) for tick in ticks])
            ax.set_title(wrapped(title, 22, 3))
            ax.set_xlabel("Days in vitro" if len(times) > 1 and not design.has_baseline else "")
    shrink = min(0.7, 2 / figure.get_figheight())
    figure.colorbar(image, ax=axes, label="Difference / total SD", shrink=shrink, extend="both")
    figure.supxlabel(f"{_against(design)}. * adjusted p < {SIGNIFICANT:g}", fontsize=8)
    return figure


def _effects_of_many(
    sizes: Floats, is_clear: Array, names: Sequence[str], design: Design
) -> tuple[Figure, list[Axes], AxesImage]:
    """Draw [measure, group, time] as one grid, with a row for each group."""
    measures, groups, times = sizes.shape
    figure, (ax,) = style.panels(1, height=min(60, 1.8 + 0.12 * groups))
    figure.set_figwidth(min(40, max(7.2, 0.06 * measures * times + 2.5)))
    grid, stars = (each.transpose(1, 0, 2).reshape(groups, -1) for each in (sizes, is_clear))
    image = _draw_effects(ax, grid, stars, with_numbers=False)
    ax.set_yticks(range(groups), [wrapped(name, 34, 1) for name in design.groups[1:]], size=6)
    ax.set_xticks((np.arange(measures) + 0.5) * times - 0.5, names, rotation=90, size=6)
    ax.vlines(np.arange(1, measures) * times - 0.5, -0.5, groups - 0.5, color="w", lw=1.5)
    if times > 1:
        first, last = (design.title(design.compared_times[k]) for k in (0, -1))
        ax.set_title(style.literal(f"Each measure from {first} on its left to {last} on its right"))
    return figure, [ax], image


def _draw_effects(ax: Axes, sizes: Floats, is_clear: Array, *, with_numbers: bool) -> AxesImage:
    """Draw effect sizes as a grid, and star the significant ones."""
    for (row, column), size in np.ndenumerate(sizes):
        text = "*" if is_clear[row, column] else ""
        if with_numbers:
            text = f"{size:z.1f}{text}" if np.isfinite(size) else "–"
        if text:
            colour = "w" if abs(size) > 0.6 * _LARGEST_EFFECT else "k"
            ax.text(column, row, text, ha="center", va="center", color=colour, fontsize=6)
    shades = colormaps[style.DIVERGING].with_extremes(bad="#DDDDDD")
    return ax.imshow(sizes, shades, aspect="auto", vmin=-_LARGEST_EFFECT, vmax=_LARGEST_EFFECT)


# Dose-response curves.


def plot_doses(context: FigureContext) -> Figure:
    """Draw each measure's response to each compound, with its fitted curve."""
    study, (curves, table) = study_of(context), curves_of(context)
    fits = table.to_dict("records")
    with_enough = table[table.doses >= FEWEST_DOSES]
    shown = sorted(with_enough.direction.isna().sort_values(kind="stable").index[:_MOST_CURVES])
    if len(with_enough) > _MOST_CURVES:
        log.warning(
            f"The figure doses has {_MOST_CURVES} of {len(with_enough)} curves, those with an "
            "effect first. Choose others with --measure and --where."
        )
    figure, axes = style.panels(
        len(shown), columns=4 if len(shown) > 9 else 3, height=1.9, lettered=False
    )
    for ax, k in zip(axes, shown, strict=True):
        _draw_curve(ax, curves[k], fits[k])
        words = words_of(study.table, curves[k].measure)[0]
        whole = (
            "baseline" if curves[k].kind == CHANGE and not len(curves[k].controls) else "control"
        )
        ax.set_ylabel(f"{wrapped(words, 24)}\n(% of {whole})")
    return figure


def _draw_curve(ax: Axes, curve: Responses, fit: Mapping[Any, Any]) -> None:
    """Draw one compound's responses in the colours of their doses, and say what was fitted."""
    compound = curve.compound if curve.compound != EVERYONE else "Dose"
    name = ", ".join(filter(None, [compound, curve.phase]))
    ax.set_xlabel(wrapped(f"{name} ({curve.unit})" if curve.unit else name, 28))
    levels, rank = np.unique(curve.doses, return_inverse=True)
    colours = np.array(rising_colours(len(levels)))
    if len(curve.controls):
        ax.axhspan(*np.percentile(curve.controls, [25, 75]), color="#EEEEEE", lw=0, zorder=0)
    ax.axhline(100, color=style.GREY, lw=0.6, zorder=1)
    ax.scatter(curve.doses, curve.percents, 9, colours[rank], lw=0, zorder=3)
    means = np.bincount(rank, curve.percents) / np.bincount(rank)
    ax.plot(levels, means, "k_", ms=6, zorder=4)
    ax.set(xscale="log", xlim=(levels[0] / 2, levels[-1] * 2))
    ax.xaxis.set(major_formatter="{x:g}", minor_formatter=NullFormatter())
    ax.set_ylim(bottom=min(0, curve.percents.min()) - 5)
    ax.set_title(_ec50_in_words(fit, curve.unit), size=7)
    if pd.notna(fit["ec50"]):
        doses = np.geomspace(*ax.get_xlim(), 100)
        falling = dose_response.curve(doses, fit["ec50"], fit["hill_slope"])
        half = 150 if fit["direction"] == RISES else 50
        ax.plot(doses, 200 - falling if fit["direction"] == RISES else falling, "k", lw=1)
        ax.plot([fit["ci_low"], fit["ci_high"]], [half, half], color=style.VERMILION, zorder=5)
    elif pd.notna(fit["ec50_above"]) and pd.notna(fit["ec50_below"]):
        ax.axvspan(fit["ec50_above"], fit["ec50_below"], color=style.VERMILION, alpha=0.12, lw=0)


def _ec50_in_words(fit: Mapping[Any, Any], unit: str | None) -> str:
    """Return what a row of the table `doses` says of the EC50, in a few words."""
    ec50, low, high, above, below = (
        f"{float(f'{fit[name]:.2g}'):g}" if pd.notna(fit[name]) else ""
        for name in ("ec50", "ci_low", "ci_high", "ec50_above", "ec50_below")
    )
    suffix = f" {unit}" if unit else ""
    if ec50:
        interval = f" ({low or '?'} to {high or '?'})" if low or high else ""
        return f"EC50 {ec50}{suffix}{interval}"
    if above and below:
        return f"EC50 between {above} and {below}{suffix}"
    if above or below:
        return f"EC50 > {above}{suffix}" if above else f"EC50 < {below}{suffix}"
    return "No EC50"
