"""From a config and ranges to a checked list of conditions and seeds.

Repeat k, from 0, has the seed `seed` + k in every condition. A named condition's own values
overrule --set and --vary.
"""

import itertools
import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from pathlib import Path
from typing import Annotated, TypeVar, get_args, get_origin

from braindev.config.entries import Entries, Entry, unknown_key
from braindev.config.ranges import Values, parse_bounds
from braindev.config.sections import is_file_key, to_bool, to_int
from braindev.core.errors import InputError, quote
from braindev.models.config import Config, Draft
from braindev.sweep.points import SEEDS_PER_REPEAT, Bounds, Space

MAX_RUNS = 100_000

_MAX_SEED = 10**18
_POINTS = "--points"  # No model can have a key of this name.
_COUNTS_ONLY = {"record.spikes": Entry("counts", "sweep", Path())}
_WIRING_ONLY = {"record.snapshots": Entry("wiring", "sweep", Path())}

T = TypeVar("T")


@dataclass(frozen=True)
class Grid:
    """The runs of a sweep, in which every condition is run with every seed.

    `keys` are the config keys that the user gave ranges for.

    With a `space`, the conditions are its `points`, each with every combination of listed values.
    Each point then has seeds of its own, so that chance does not pass for a parameter's effect.

    The grid of an experiment file has the `name` of its condition, which is "" if it names none.
    """

    keys: tuple[str, ...]
    conditions: list[Config]
    seeds: list[int]
    space: Space | None = None
    points: int = 1
    name: str | None = None

    def __len__(self) -> int:
        return len(self.conditions) * len(self.seeds)

    def __iter__(self) -> Iterator[tuple[Config, list[int]]]:
        """Yield each condition with its seeds."""
        for index, config in enumerate(self.conditions):
            point = index * self.points // len(self.conditions)
            yield config, [seed + point for seed in self.seeds]


def make_grid(
    draft: Draft,
    options: Entries,
    sampled: Entry | None = None,
    *,
    name: str | None = None,
    fixed: Entries | None = None,
) -> Grid:
    """Return the checked conditions and seeds that a config and the swept ranges ask for.

    `options` are like the entries of the config's sweep section, and overrule them. So does
    `sampled`, the number of points. It is passed separately, since a model may have a key `points`.
    `fixed` has the overrides of the condition `name`, which overrule every other value and range.
    """
    fixed = fixed or {}
    draft = replace(draft.override(fixed), overridden=draft.overridden)
    known = tuple(key for key, _ in draft.model_type.spec_type.fields_by_key())
    from_file = {key: entry for key, entry in draft.sweep.items() if entry.value is not None}
    swept = _under_full_keys(from_file, known)
    swept = {key: entry for key, entry in swept.items() if key not in draft.overridden}
    swept |= _under_full_keys(options, known)
    if clash := [key for key in swept if key in draft.overridden]:
        raise InputError(f"{clash[0]} is given both a range and one value (--set). Keep one.")
    repeats = _count("repeats", swept.pop("repeats", None), swept)
    points_entry = swept.pop(_POINTS, None)
    sampled = sampled or points_entry
    points = _count("points", sampled, swept)
    shuffled = swept.pop("shuffled", None)
    if shuffled and _parsed("shuffled", shuffled, to_bool):
        if (control := draft.model_type.control_key) is None:
            raise InputError(f"{shuffled.where}: this model has no input to shuffle.")
        swept[control] = replace(shuffled, value="false,true")
    swept = {key: entry for key, entry in swept.items() if key not in fixed}
    bounds = _bounds(draft, swept, sampled) if sampled else {}
    values = {key: _values(key, entry) for key, entry in swept.items() if key not in bounds}
    counts = {key: v.count for key, v in values.items()}
    _refuse_too_many_runs(counts | {"points": points, "repeats": repeats})

    lean_recording = _COUNTS_ONLY | (_WIRING_ONLY if sampled else {})
    draft = replace(draft, sweep={}, entries=lean_recording | draft.entries)
    axes = {key: [replace(swept[key], value=text) for text in values[key]] for key in values}
    seed_entries = axes.pop("seed", None)
    space, point_entries = None, [Entries()]
    if sampled:
        middle = {k: replace(swept[k], value=float(b.from_unit(0.5))) for k, b in bounds.items()}
        first = {key: entries[0] for key, entries in axes.items()}
        space = Space(_checked(draft, middle | first).spec.seed, tuple(bounds.values()))
        # Whether a range is allowed must not depend on how many points there are.
        for (key, key_bounds), share in itertools.product(bounds.items(), (1e-4, 1 - 1e-4)):
            end = replace(swept[key], value=float(key_bounds.from_unit(share)))
            _checked(draft, middle | first | {key: end})
        point_entries = [
            {key: replace(swept[key], value=text) for key, text in point.items()}
            for point in space.points(points)
        ]
    conditions = _conditions(draft, point_entries, axes)
    if seed_entries:
        seeds = list(dict.fromkeys(_parsed("seed", entry, to_int) for entry in seed_entries))
    else:
        seed_spacing = SEEDS_PER_REPEAT if sampled else 1
        seeds = [conditions[0].spec.seed + repeat * seed_spacing for repeat in range(repeats)]
    if min(seeds) < 0 or max(seeds) + points > _MAX_SEED:
        raise InputError(f"seeds must be from 0 to below {_MAX_SEED:.0e}.")
    return Grid((*bounds, *axes), conditions, seeds, space, points, name)


def _under_full_keys(entries: Entries, known: tuple[str, ...]) -> Entries:
    """Return the entries under their full config keys, and refuse an unknown or ambiguous key.

    In a sweep, the last part of a key is enough, if no other key ends the same.
    """
    resolved: Entries = {}
    for typed, entry in entries.items():
        matches = [
            key for key in (*known, "repeats", "shuffled") if f".{key}".endswith(f".{typed}")
        ]
        if not matches and typed == "points":
            matches = [_POINTS]
        if len(matches) > 1 and typed not in matches:
            raise InputError(f"{entry.where}: {typed} could be {' or '.join(matches)}.")
        if not matches:
            raise InputError(f"{entry.where}: {unknown_key(typed, known)}")
        key = typed if typed in matches else matches[0]
        if key == "model":
            raise InputError(
                f"{entry.where}: a sweep has one model. Make a sweep for each, or name them as "
                "the conditions of an experiment file."
            )
        if key in resolved:
            raise InputError(f"{entry.where}: {key} is also given by {resolved[key].where}.")
        resolved[key] = entry
    return resolved


def _count(name: str, entry: Entry | None, swept: Entries) -> int:
    """Return the number of repeats or of points, by default 1. Refuse it beside swept seeds."""
    count = _parsed(name, entry, to_int) if entry else 1
    if entry and count < 1:
        raise InputError(f"{entry.where}: {name} must be 1 or more, not {count}.")
    if entry and "seed" in swept:
        raise InputError(f"{name} differ by their seeds. Give either {name} or a range of seeds.")
    return count


def _bounds(draft: Draft, swept: Entries, points: Entry) -> dict[str, Bounds]:
    """Return the bounds of each swept key that is given as a range for the points to fill.

    They are in the model's order of keys, so that the order of the flags changes no point.
    """
    bounds = {}
    for key, field in draft.model_type.spec_type.fields_by_key():
        entry = swept.get(key)
        if entry and not is_file_key(key) and (ends := _parsed(key, entry, parse_bounds)):
            kinds = _types(field.annotation)
            typed = f"{entry.where}: {key} = {quote(entry.value)}"
            if not kinds & {int, float}:
                raise InputError(f"{typed} is a range, and this key takes no number. Give a list.")
            whole = float not in kinds
            if whole and not (ends[0].is_integer() and ends[1].is_integer()):
                raise InputError(f"{typed} must have whole numbers as bounds.")
            bounds[key] = Bounds(key, *ends, whole)
    if not bounds:
        raise InputError(
            f"{points.where}: points need a range to fill, such as 0.5:0.8. A list gives no bounds."
        )
    return bounds


def _types(annotation: object) -> set[object]:
    """Return a type together with all those nested in it, without the metadata of `Annotated`."""
    parts = get_args(annotation)
    if get_origin(annotation) is Annotated:
        parts = parts[:1]
    return {annotation}.union(*map(_types, parts)) if parts else {annotation}


def _values(key: str, entry: Entry) -> Values:
    """Return the values that an entry's range or list stands for."""
    return _parsed(key, entry, lambda typed: Values(typed, numeric=not is_file_key(key)))


def _parsed(key: str, entry: Entry, parse: Callable[[object], T]) -> T:
    """Parse an entry's value. Turn a ValueError into an InputError that says where it was given."""
    try:
        return parse(entry.value)
    except ValueError as error:
        raise InputError(f"{entry.where}: {key} = {quote(entry.value or '')} {error}.") from None


def _refuse_too_many_runs(counts: dict[str, int]) -> None:
    """Refuse a grid in which the product of these counts is above `MAX_RUNS`."""
    if (total := math.prod(counts.values())) > MAX_RUNS:

        def short(count: int) -> str:
            return f"{count:,}" if count < 10**15 else f"{Decimal(count):.1e}"

        factors = " x ".join(f"{short(n)} {key}" for key, n in counts.items() if n > 1)
        remedy = "fewer points" if counts["points"] > 1 else "larger steps (start:stop:step)"
        raise InputError(
            f"this grid has {short(total)} runs ({factors}), and the limit is {MAX_RUNS:,}. "
            f"Take {remedy}, or split the sweep."
        )


def _checked(draft: Draft, chosen: Entries) -> Config:
    """Return the checked config with the chosen values, among which "null" means no value."""
    return draft.override(
        {
            key: replace(entry, value=None) if str(entry.value).lower() == "null" else entry
            for key, entry in chosen.items()
        }
    ).check()


def _conditions(
    draft: Draft, point_entries: Sequence[Entries], axes: dict[str, list[Entry]]
) -> list[Config]:
    """Return the distinct configs that combine each point with each value of every axis.

    A plain grid has one point, with no entries. Refuse to sweep a key that no condition uses.
    """
    conditions: dict[tuple[object, ...], Config] = {}
    unused: dict[str, str] | None = None
    combinations = itertools.product(*axes.values())
    for (point, at_point), entries in itertools.product(enumerate(point_entries), combinations):
        config = _checked(draft, at_point | dict(zip(axes, entries, strict=True)))
        if unused is None:  # Input files that all conditions share are read once.
            shared = {key: file for key, file in config.model.files.items() if key not in axes}
            draft = replace(draft, embedded=shared)
        unused_here = config.model.unused_keys()
        unused = (
            unused_here
            if unused is None
            else {key: unused[key] for key in unused if key in unused_here}
        )
        conditions.setdefault((point, *(config[key] for key in axes)), config)
    for key, reason in (unused or {}).items():
        if key in axes or key in point_entries[0]:
            raise InputError(f"sweeping {key} would repeat the same run, because {reason}.")
    config.warn_of_unused_keys(among=unused)
    draft.model_type.check_sweep([each.spec for each in conditions.values()])
    return list(conditions.values())
