"""braindev samples"""

from pathlib import Path
from typing import Annotated

import typer

from braindev.system.files import replace_file
from braindev.text.output import csv_bytes, csv_cell

from .inputs import InputFiles
from .options import ForceOption, Format
from .output import print_rows
from .table_file import TableFile


def samples(
    *,
    output: Annotated[
        Path | None,
        typer.Option("--output", "-o", metavar="SHEET.csv", help="By default it is printed."),
    ] = None,
    force: ForceOption = False,
    inputs: InputFiles,
) -> None:
    """Write a sample sheet to start from, with the ages that file names suggest.

    Check it, and fill in the groups.

    \b
    Example:
      braindev samples recordings/ -o sheet.csv
    """
    from braindev.sources.starting_sheet import starting_sheet

    if output is None:
        print_rows(starting_sheet(inputs, Path()), Format.CSV)
        return
    TableFile(output, force).check(Format.CSV, inputs.sources)
    rows = starting_sheet(inputs, output.parent)
    columns = list(dict.fromkeys(name for row in rows for name in row))
    cells = ([csv_cell(row.get(name)) for name in columns] for row in rows)
    replace_file(output, [csv_bytes(columns, cells)])
    print(output)
