"""What is to be explained: its measures, and how runs must be measured to match."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pandas as pd

from braindev.analyses.graph.course import Course
from braindev.analyses.graph.spec import TOPOLOGY
from braindev.analyses.sensitivity.explored import Explored
from braindev.analyses.sensitivity.measured import chosen, counters_of, measures_of, needs_nulls
from braindev.core import notices
from braindev.core.errors import InputError
from braindev.core.spikes import Spikes, title_of
from braindev.cultures.names import stem_of
from braindev.engine.batch import Batch
from braindev.engine.labels import as_columns
from braindev.engine.measures import all_measures
from braindev.figures.labels import words_and_unit
from braindev.fitting.spec import ESTIMATES, OF_RECORDINGS, OF_RUNS, USUAL_STEP_MS, FitOptions
from braindev.fitting.values import Written, read_values, values_in
from braindev.fitting.views import AsRecorded, AsRun, in_steps, whole_steps
from braindev.sources.inputs import Inputs
from braindev.sources.opened import Opened
from braindev.sources.opening import is_path
from braindev.sources.uses import Uses, unused
from braindev.text.sheets import is_number, to_number

log = notices.logger(__name__)

_OF_A_RUNS_TABLE = {"seed", "step", "steps", "early_step", "neurons", "nulls", "duration", "pairs"}


@dataclass(frozen=True, eq=False)
class Target:
    """`values` has the view's measures, with NaN for those that are missing.

    Attributes:
        title: For messages.
        stem: For the names of files.
        errors: By measure, the last digit to which it was rounded, and its SD.
        own_point: The sweep's point that it is a run of, which must not explain itself.
    """

    title: str
    stem: str
    labels: dict[str, object]
    view: AsRun
    values: pd.Series
    errors: dict[str, tuple[float, float]] = field(default_factory=dict)
    own_point: int | None = None
    note: str | None = None


def targets_of(inputs: Inputs, explored: Explored, options: FitOptions) -> list[Target]:
    known = measures_of(explored.course)
    asked = chosen(explored.course, options.measures) if options.measures else None
    kinds = set()

    def of_source(index: int) -> list[Target]:
        given = inputs.sources[index]
        name = str(Path(given)) if is_path(given) else "table"
        written = read_values(Path(given), known) if is_path(given) else values_in(given, known)
        if written:
            if inputs.reading.given:
                raise InputError(f"{name} is a table, and takes no {inputs.reading.given[0].flag}.")
            return list(_of_table(name, written, explored, asked, options))
        source = inputs.open(index)
        kinds.add(source.kind_for_spikes)
        if source.kind == "runs":
            Uses(inputs.subset([index]))
            return [_of_run(Course(Batch(inputs.subset([index]), 1)), explored, asked, options)]
        cultures = _cultures_of(source)
        Uses(inputs.subset([index]), spikes=True)
        return [_of_culture(own, source, explored, asked, options) for own in cultures]

    found = [target for own in inputs.each(of_source).values() for target in own]
    if options.step_ms is not None and "recordings" not in kinds:
        raise InputError("--step-ms is for recordings. Other targets are in the model's own units.")
    if inputs.reading.positions:
        unused("--positions", "on a fit")
    return found


def _cultures_of(source: Opened) -> list[Spikes]:
    try:
        return source.cultures
    except InputError as error:
        if source.is_recording:
            raise
        raise InputError(
            f"{source.name} is no run, and no table with the name of a measure, such as density. "
            f"Nor is it a recording: {error.args[0]}"
        ) from None


def _of_run(
    course: Course, explored: Explored, asked: list[str] | None, options: FitOptions
) -> Target:
    (source,), swept = course.sources, explored.course
    config, (first, last) = source.run.config, source.steps
    _require_alike(source.name, config.spec.model, last - first, config.model.neurons, explored)
    if first:
        raise InputError(f"{source.name}: --span must start at 0, as the sweep's runs do.")
    ignored = ("record.", *(f"{key} (" for key in ("seed", "steps", *explored.sweep.manifest.keys)))
    changes = [c for c in config.changes_from(swept.runs[0].config) if not c.startswith(ignored)]
    note = f"it differs from the sweep in {notices.some_of(changes)}" if changes else None
    of_model = [name for name in swept.model.measures if not needs_nulls(name)]
    names = asked or chosen(swept, [*OF_RUNS, *of_model, *counters_of(swept)])
    view = AsRun(names=names, seed=options.seed)
    is_member = not changes and any(
        all(
            config[key] == task.values[key]
            for key in ("seed", *(p.key for p in explored.parameters))
        )
        for task in explored.sweep.tasks
    )
    return Target(
        source.name,
        stem_of(Path(source.name)),
        {"file": source.name},
        view,
        view.of_runs(course).iloc[0],
        own_point=explored.space.point_of(config.spec.seed) if is_member else None,
        note=note,
    )


def _require_alike(name: str, model: Any, steps: Any, neurons: Any, explored: Explored) -> None:
    """In what decides the meaning of every measure. None is not known."""
    runs = explored.course.runs
    if model not in (None, runs[0].config.spec.model):
        raise InputError(
            f"{name} is of the model {model}, and the sweep of {runs[0].config.spec.model}. To "
            "treat a run as a recording, `braindev export` its spikes."
        )
    sizes = {
        "steps": (steps, {run.steps for run in runs}),
        "neurons": (neurons, {run.config.model.neurons for run in runs}),
    }
    for what, (own, (swept, *others)) in sizes.items():
        if own is not None and not others and own != swept:
            cut = ", or shorten it with --span" * (what == "steps" and own > swept)
            raise InputError(
                f"{name} has {own:,.0f} {what} and the sweep's runs have {swept:,}, so their "
                f"measures cannot be compared. Sweep with as many{cut}."
            )


def _of_culture(
    spikes: Spikes, source: Opened, explored: Explored, asked: list[str] | None, options: FitOptions
) -> Target:
    course, title = explored.course, title_of(spikes)
    if lacking := [name for name in asked or () if name in TOPOLOGY or name not in all_measures()]:
        raise InputError(
            f"{lacking[0]} does not mean the same for a recording as for a run, whose wiring and "
            f"input are known. Choose measures of spikes, such as {', '.join(OF_RECORDINGS)}."
        )
    if any(each.has_counts_only for each in course.sources):
        raise InputError(
            f"{course.name} keeps only counts of spikes, and matching a recording needs the "
            "spikes. Make it anew with `--set record.spikes=all`."
        )
    step_ms = _step_ms(course, spikes, options)
    recorded = whole_steps(spikes, step_ms)
    count = min(recorded, *(run.steps for run in course.runs))
    steps, channels = in_steps(spikes, step_ms, count)
    firing, neurons = (
        int(channels.max(initial=-1)) + 1,
        min(r.config.model.neurons for r in course.runs),
    )
    if firing > neurons:
        raise InputError(
            f"{title} has {firing:,} channels that fire, and the model only {neurons:,} neurons "
            "to stand for them. Sweep a larger network."
        )
    names = asked or OF_RECORDINGS
    view = AsRecorded(names=names, seed=options.seed, channels=firing, steps=count, step_ms=step_ms)
    note = None
    if firing:
        values = view.of_steps(steps, channels, title)
        log.info(
            "%s: a step is %g ms, and %d neurons of each run stand for its channels, over the "
            "run's last %s steps.",
            *(title, step_ms, firing, f"{count:,}"),
        )
        if count < recorded:
            note = f"only its first {count * step_ms / 1000:g} s are used, for runs are no longer"
    else:
        values = pd.Series(math.nan, list(names))
        note = "no channel fires" if count else "it is shorter than one step"
    stem = "-".join(filter(None, [stem_of(Path(source.name)), spikes.well]))
    labels = as_columns(source.labels(spikes), [column.name for column in ESTIMATES.columns])
    return Target(title, stem, {"file": source.name, **labels}, view, values, note=note)


def _step_ms(course: Course, spikes: Spikes, options: FitOptions) -> float:
    model = course.model
    own = 1000 / model.steps_per_unit if model.time_unit == "s" else None
    if options.step_ms is not None and own:
        raise InputError(f"--step-ms is for a model without a clock. Here a step is {own:g} ms.")
    if options.step_ms is not None and spikes.time_unit != "s":
        raise InputError(f"{title_of(spikes)} is in steps already, and takes no --step-ms.")
    return own or options.step_ms or USUAL_STEP_MS


def _of_table(
    name: str, rows: list[Written], explored: Explored, asked: list[str] | None, options: FitOptions
) -> Iterator[Target]:
    course, names = explored.course, asked or list(rows[0].values)
    if lacking := [each for each in names if each not in rows[0].values]:
        raise InputError(f"{name} has no {lacking[0]}, only {', '.join(rows[0].values)}.")
    for each in names:
        unit = words_and_unit(each, course.model.time_unit)[1] or ""
        if (stated := rows[0].values[each].unit) and stated.casefold() != unit.casefold():
            raise InputError(
                f"{name} has {each} in {stated}, but a run's is {unit or 'a plain number'}."
            )
    if not asked:
        _warn_of_unused_columns(name, rows, explored)
    view, stem = AsRun(names=names, seed=options.seed), stem_of(Path(name))
    # A spreadsheet drops final zeros, so a column is as exact as its longest number.
    digits = {each: min(row.values[each].last_digit for row in rows) for each in names}
    for number, row in enumerate(rows, 1):
        _require_of_a_run(row, explored)
        several = len(rows) > 1
        yield Target(
            row.where if several else name,
            f"{stem}-{number}" if several else stem,
            {"file": name} | ({"row": number} if several else {}),
            view,
            pd.Series({each: row.values[each].number for each in names}),
            {each: (digits[each], row.values[each].sd) for each in names},
        )


def _require_of_a_run(row: Written, explored: Explored) -> None:
    """`analyze` labels a culture's rows, and measures it otherwise than a run."""
    said = {name: cell for name, cell in row.others.items() if cell}
    unit = explored.course.model.time_unit
    if said.get("time_unit", unit) != unit or {"file", "culture"} <= said.keys():
        raise InputError(
            f"{row.where} holds a recording's measures, which do not mean the same as a run's. "
            "Give the recording itself."
        )
    steps = to_number(said.get("step") or said.get("steps") or "?")
    neurons = to_number(said.get("neurons", "?"))
    _require_alike(row.where, said.get("model"), steps, neurons, explored)


def _warn_of_unused_columns(name: str, rows: Sequence[Written], explored: Explored) -> None:
    ours = _OF_A_RUNS_TABLE | {
        key.replace(".", "_") for key in explored.course.runs[0].config.to_dict()
    }
    numbers = [
        heading
        for heading in rows[0].others
        if heading and heading not in ours
        if any(is_number(cell := row.others[heading]) and not cell.isalpha() for row in rows)
    ]
    if numbers:
        log.warning(
            "%s: left out columns that name no measure: %s.", name, notices.some_of(numbers)
        )
