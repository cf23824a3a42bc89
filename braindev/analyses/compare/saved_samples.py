"""Statistics across runs, from tables `samples` that were saved.

If the tables name their conditions, `--control` chooses the control. By default it is the one
called control, or else the first.
"""

import contextlib
import io

import pandas as pd

from braindev.analyses.compare.runs import compare_outcomes
from braindev.analyses.compare.spec import CompareOptions
from braindev.core.errors import InputError, require_choice
from braindev.core.kinds import Kind
from braindev.core.notices import warn_of_no_effect
from braindev.engine.batch import Batch
from braindev.engine.conditions import Conditions
from braindev.models.registry import MODELS
from braindev.sources.tables import TableSource
from braindev.sweep.conditions import USUAL_CONTROL
from braindev.sweep.manifest import CONDITION
from braindev.text.decoding import decode

_TABLES = ("conditions", "effects", "samples")
_STEPS = ("step", "early_step")


def saved_samples(batch: Batch) -> list[pd.DataFrame]:
    """Return the sources as tables if they all are saved samples of runs, or else none.

    Such a table starts with the column file, and has a seed but no culture.
    """
    if batch.inputs.kinds.keys() & {Kind.RECORDINGS, Kind.RUNS}:
        return []
    tables = []
    for indices in batch.inputs.kinds.values():
        for source in map(batch.inputs.open, indices):
            if not isinstance(source, TableSource):
                return []
            text = decode(source.data, source.name)
            header, _, body = text.partition("\n")
            headings = header.strip().split(",")
            if headings[0] != "file" or "seed" not in headings or {"culture", "well"} & {*headings}:
                return []
            # Tables that were printed one after another repeat their header.
            lines = [header, *(line for line in body.split("\n") if line != header)]
            tables.append(_parse("\n".join(lines), headings, source.name))
    return tables


def _parse(text: str, headings: list[str], name: str) -> pd.DataFrame:
    """Return the rows of one saved table, with every digit, and with names left as text."""
    with contextlib.suppress(ValueError):
        rows = pd.read_csv(
            io.StringIO(text),
            dtype={"file": str, CONDITION: str},
            converters=dict.fromkeys(headings[headings.index("seed") :], _number),
            keep_default_na=False,
            na_values=[""],
            index_col=False,
        )
        if len(rows) and rows.seed.notna().all():
            return rows
    raise InputError(f"{name}: a table of runs needs rows with numbers from its column seed on.")


def _number(cell: str) -> float:
    """Return the number in a cell exactly, which pandas does not promise in every version."""
    return int(cell) if cell.isdigit() else float(cell or "nan")


def compare_saved_samples(
    batch: Batch, tables: list[pd.DataFrame], name: str, options: CompareOptions
) -> pd.DataFrame:
    """Return the table of this name. The columns before the seed make the conditions."""
    file = batch.inputs.name
    if name not in _TABLES:
        raise InputError(f"{file} holds samples of runs, which give only {', '.join(_TABLES)}.")
    if len({tuple(table) for table in tables}) > 1:
        raise InputError(f"{file}: these tables of runs differ in their columns.")
    rows = pd.concat(tables, ignore_index=True)
    is_named = CONDITION in rows
    for given in options.given:
        if given.name != "measures" and not (given.name == "control" and is_named):
            warn_of_no_effect(given.flag, "on saved samples of runs")
    headings = list(rows.columns)
    keys = [key for key in headings[1 : headings.index("seed")] if key != CONDITION]
    numbers = [each for each in headings[headings.index("seed") + 1 :] if each not in _STEPS]
    measures = [require_choice("measure", each, numbers) for each in options.measures or ()]
    settings = [
        {str(key): None if pd.isna(value) else value for key, value in row.items()}
        for row in rows[[*keys, "seed"]].to_dict("records")
    ]
    names = rows[CONDITION].fillna("").tolist() if is_named else []
    control = options.control or USUAL_CONTROL
    if options.control and is_named and control not in names:
        raise InputError(f"--control {control!r} is none of the conditions in {file}.")
    switches = (model.control_key for model in MODELS.all().values())
    design = Conditions(
        settings,
        [(each,) for each in names] or [()] * len(rows),
        sorted(dict.fromkeys(names), key=lambda each: each != control),
        keys,
        next((key for key in switches if key in keys), None),
    )
    rows["condition"] = design.members(rows.file.tolist()).condition
    return compare_outcomes(design, file, rows, name, list(dict.fromkeys(measures)) or numbers)
