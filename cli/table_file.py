"""Saving a command's table, which a shell's > does badly on Windows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from braindev.core.errors import InputError
from braindev.system.files import replace_file, require_free
from braindev.text.output import frames_as_csv

from .options import ForceOption, Format
from .output import print_rows
from .shared import BuiltBy

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class TableFile:
    """Without a `path`, the table is printed."""

    path: Path | None = None
    force: bool = False

    def check(self, form: Format | None, sources: Sequence[object] = ()) -> None:
        """Before the work."""
        if self.path is None:
            return
        if self.path.suffix.lower() != ".csv" or form not in (None, Format.CSV):
            raise InputError(
                f"{self.path}: -o saves CSV, so name a .csv file, and no other format."
            )
        read = (each for each in sources if isinstance(each, Path) and each.exists())
        if self.path.exists() and any(map(self.path.samefile, read)):
            raise InputError(f"{self.path} is among the files to read. Use another name.")
        require_free(self.path, force=self.force)

    def save(self, frames: Sequence["pd.DataFrame"]) -> None:
        assert self.path
        replace_file(self.path, [frames_as_csv(frames)])
        print(self.path)

    def save_or_print(self, rows: Sequence[Mapping[str, object]], form: Format | None) -> None:
        if self.path is None:
            print_rows(rows, form)
        else:
            import pandas as pd

            self.save([pd.DataFrame(rows, dtype=object)])


def table_file(
    output: Annotated[
        Path | None,
        typer.Option(
            "--output", "-o", metavar="TABLE.csv", help="Save the table, and print its path."
        ),
    ] = None,
    force: ForceOption = False,
) -> TableFile:
    return TableFile(output, force)


TableOutput = Annotated[TableFile, BuiltBy(table_file)]
