"""Measures of many runs, at no more cost than their names call for."""

import copy
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from braindev.analyses.compare.runs import of_spikes, outcomes
from braindev.analyses.dfa.spec import DFA
from braindev.analyses.graph.course import Course
from braindev.analyses.graph.spec import TOPOLOGY
from braindev.analyses.summary.spec import SUMMARY
from braindev.core import notices
from braindev.core.errors import require_choice
from braindev.core.options import Seeded
from braindev.engine.batch import Batch
from braindev.engine.measures import all_measures, measure
from braindev.runs.reader import counter_datasets

_TOTALS = ("spikes", "spikes_per_step")
_OF_INPUT = "dfa_input"


def counters_of(course: Course) -> list[str]:
    return list(counter_datasets(course.runs[0]))


def measures_of(course: Course) -> list[str]:
    """Every name that `measured` takes."""
    of_summary = [*counters_of(course), *_TOTALS, *[_OF_INPUT] * course.model.has_drive]
    speeds = [f"{name}_speed" for name in TOPOLOGY]
    return list(dict.fromkeys([*all_measures(), *of_summary, *speeds]))


def needs_nulls(name: str) -> bool:
    return "_norm" in name or "small_world" in name


def chosen(course: Course, names: Sequence[str] | None) -> list[str]:
    """As they are spelt in tables. By default the model's."""
    known = measures_of(course)
    usual = course.model.measures
    return list(dict.fromkeys(require_choice("measure", n, known) for n in names or usual))


def measured(course: Course, names: Sequence[str], seed: int = Seeded.seed) -> pd.DataFrame:
    """By file, a column for each of these chosen measures, with NaN where it is undefined."""
    counters = counters_of(course)
    own = of_spikes([name for name in names if name not in counters])
    of_graphs = [n for n in names if n in counters or n not in (*own, *_TOTALS, _OF_INPUT)]
    parts = []
    if of_graphs:
        parts.append((_of_graphs(course, of_graphs, seed), of_graphs))
    if own:
        _require_spikes_kept(course, own)
        parts.append((outcomes(_with(course, seed=seed), own)[0], own))
    if totals := [name for name in names if name in _TOTALS]:
        parts.append((course.table(SUMMARY.request("summary", seed=seed)), totals))
    if _OF_INPUT in names:
        rows = course.table(DFA.request("slopes"))
        rows = rows[rows.series == "input"].rename(columns={"exponent": _OF_INPUT})
        parts.append((rows, [_OF_INPUT]))
    found = pd.concat(
        [rows.set_index("file").reindex(columns=kept) for rows, kept in parts], axis=1
    )
    found = found.reindex(course.members.file)[list(names)].astype(float)
    return found.where(np.isfinite(found))


def _of_graphs(course: Course, names: list[str], seed: int) -> pd.DataFrame:
    course = _with(course, seed=seed, nulls=None if any(map(needs_nulls, names)) else 0)
    has_speeds = any(name.endswith("_speed") for name in names)
    return course.outcomes() if has_speeds else course.final("snapshots")


def _with(course: Course, **options: int | None) -> Course:
    changed = copy.copy(course)
    changed.options = replace(course.options, **options)  # type: ignore[arg-type]
    return changed


def _require_spikes_kept(course: Course, names: list[str]) -> None:
    """A measure that needs them is refused once, and not for every run."""
    if course.sources[0].has_counts_only:
        with notices.held():
            measure(Batch(replace(course.batch.inputs.subset([0]), failures=None), 1), names)
