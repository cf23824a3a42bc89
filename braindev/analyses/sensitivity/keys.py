"""The swept keys of a grid or of points, as the axes of a figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axis import Axis
from matplotlib.ticker import MaxNLocator

from braindev.config.sections import format_value
from braindev.core.arrays import Array, Integers
from braindev.core.errors import InputError
from braindev.engine.ensemble import Ensemble
from braindev.figures import style
from braindev.figures.labels import key_name
from braindev.sweep.points import Bounds

_MOST_TICKS = 12


@dataclass(frozen=True, eq=False)
class Key:
    """`values` has each run's. `bounds` are there if points spread over it."""

    name: str
    label: str
    values: list[Any]
    bounds: Bounds | None

    @property
    def levels(self) -> list[Any]:
        return sorted(set(self.values), key=lambda value: (value is not None, value))

    @property
    def is_number(self) -> bool:
        return all(type(value) in (int, float) for value in self.values)

    def cells(self, most: int) -> tuple[Integers, Array]:
        """Each run's cell, and the cells' edges. A listed value has a cell of its own, around its
        number. Points are shared among up to `most` cells."""
        if (bounds := self.bounds) is None:
            number = {value: k for k, value in enumerate(self.levels)}
            return np.array([number[v] for v in self.values]), np.arange(len(number) + 1) - 0.5
        if bounds.whole and bounds.high - bounds.low < 2 * most:
            edges = np.arange(bounds.low, bounds.high + 2) - 0.5
        else:
            edges = (np.geomspace if bounds.log else np.linspace)(bounds.low, bounds.high, most + 1)
        return np.searchsorted(edges[1:-1], self.values, "right"), edges

    def mark(self, axis: Axis, *, by_level: bool) -> None:
        """With `by_level`, listed values stand at 0, 1, 2, ..."""
        axis.set_label_text(self.label)
        if self.bounds:
            mark_bounds(axis, self.bounds)
        elif by_level:
            levels = self.levels
            shown = range(0, len(levels), 1 + len(levels) // _MOST_TICKS)
            axis.set_ticks(shown, [style.literal(format_value(levels[k])) for k in shown])


def mark_bounds(axis: Axis, bounds: Bounds) -> None:
    if bounds.log:
        axis.axes.set(**{f"{axis.axis_name}scale": "log"})  # type: ignore[attr-defined]
        ticks = [float(f"{tick:.2g}") for tick in np.geomspace(bounds.low, bounds.high, 3)]
        axis.set_ticks(ticks, [f"{tick:g}" for tick in ticks])
        axis.set_ticks([], minor=True)
    elif bounds.whole:
        axis.set_major_locator(MaxNLocator(4, integer=True))


def swept_keys(ensemble: Ensemble) -> list[Key]:
    bounds = {each.key: each for each in ensemble.space.parameters} if ensemble.space else {}
    conditions = [ensemble.conditions[number] for number in ensemble.members.condition]
    return [
        Key(key, key_name(ensemble, key), [each[key] for each in conditions], bounds.get(key))
        for key in ensemble.keys
    ]


def named(keys: list[Key], typed: Sequence[str]) -> list[Key]:
    """The last part of a key is enough, as in a sweep."""
    found = []
    for word in typed:
        ending = "." + word.lower().replace("-", "_")
        matches = [key for key in keys if f".{key.name}".endswith(ending)]
        if len(matches) != 1:
            choices = ", ".join(key.name for key in matches or keys)
            raise InputError(f"--against {word!r} must name one swept key: {choices}.")
        found += matches
    return list(dict.fromkeys(found))


def strongest(keys: list[Key], values: pd.Series, count: int) -> list[Key]:
    """Those whose cells' means differ most, beyond what chance gives. They keep their order."""

    def explained(key: Key) -> float:
        groups = values.groupby(key.cells(4)[0])
        within = ((values - groups.transform("mean")) ** 2).sum()
        return -float(within / max(1, values.count() - groups.ngroups))

    best = sorted(keys, key=explained, reverse=True)[:count]
    return [key for key in keys if key in best]
