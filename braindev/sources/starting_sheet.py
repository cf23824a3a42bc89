"""A sample sheet to start from: what files and their names say, for the user to check."""

import re
from pathlib import Path

from braindev.core import notices
from braindev.core.ordering import natural_order
from braindev.core.spikes import Spikes
from braindev.cultures.names import ages_in, plate_in
from braindev.sources.inputs import Inputs
from braindev.sources.opened import Row
from braindev.sources.uses import Uses, unused
from braindev.system.paths import path_from

log = notices.logger(__name__)


def starting_sheet(inputs: Inputs, folder: Path) -> list[Row]:
    """A row for each recording or well, with a culture's together. Paths are from `folder`."""
    Uses(inputs, spikes=True).require("a sample sheet", ("recordings",))
    for given in inputs.reading.given:
        if given.name in ("span", "positions", "time_unit"):
            unused(given.flag, "on the sheet")

    def rows_of(index: int) -> list[Row]:
        source = inputs.open(index)
        cultures = source.cultures if source.kind != "runs" else []
        file = path_from(folder, Path(source.name)).as_posix()
        return [_row(file, spikes, source.labels(spikes)) for spikes in cultures]

    rows = [row for own in inputs.each(rows_of).values() for row in own]
    rows.sort(key=lambda row: (natural_order(str(row["culture"])), row["age"] or 0))
    empty = {name for name in ("well", "plate") if all(row[name] is None for row in rows)}
    return [{name: cell for name, cell in row.items() if name not in empty} for row in rows]


def _row(file: str, spikes: Spikes, labels: Row) -> Row:
    plate = plate_in(str(spikes.culture), spikes.well) if spikes.well else None
    age = _age(spikes)
    first = {"file": file, "well": None, "plate": plate, "culture": None, "age": None}
    return first | labels | {"age": int(age) if age is not None and age % 1 == 0 else age}


def _age(spikes: Spikes) -> float | None:
    """The file's own, or else the one in its name or its folder's."""
    path = Path(spikes.file).absolute()
    named = set(_ages(path.name) or _ages(path.parent.name))
    if spikes.age is not None:
        if named and named != {spikes.age}:
            log.warning("%s states another age than its name does. That is taken.", spikes.file)
        return spikes.age
    if len(named) != 1:
        log.warning("%s: its name gives no one age, such as DIV14. Fill it in.", spikes.file)
        return None
    log.warning("%s: its age is taken from its name. Check it.", spikes.file)
    return named.pop()


def _ages(name: str) -> list[int]:
    """As in DIV14, or 14DIV."""
    before = re.findall(r"(?i)(?<![a-z\d])(\d{1,3})[-_ ]?div(?![a-z])", name)
    return ages_in(name) or [int(days) for days in before]
