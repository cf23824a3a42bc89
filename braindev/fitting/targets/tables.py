"""The rows of a table of values as targets."""

from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from braindev.analyses.sensitivity.explored import Explored
from braindev.core import notices
from braindev.core.errors import InputError
from braindev.cultures.names import stem_of
from braindev.figures.labels import words_and_unit
from braindev.fitting.spec import FitOptions
from braindev.fitting.targets.target import Target, require_alike
from braindev.fitting.targets.values import Written
from braindev.fitting.views import AsRun
from braindev.text.sheets import is_number, to_number

log = notices.logger(__name__)

_OF_A_RUNS_TABLE = {"seed", "step", "steps", "early_step", "neurons", "nulls", "duration", "pairs"}


def of_table(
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
    require_alike(row.where, said.get("model"), steps, neurons, explored)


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
