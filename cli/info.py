"""braindev info"""

from typing import Annotated

import typer

from braindev.tables.defaults import INFO_TABLES

from .inputs import ReadingOptions, given_paths
from .options import FormatOption, table_option
from .output import print_rows


def info(
    files: Annotated[list[str], typer.Argument(metavar="FILE...", help="Files, folders or -.")],
    *,
    table: Annotated[str, table_option(INFO_TABLES)] = "overview",
    form: FormatOption = None,
    reading: ReadingOptions,
) -> None:
    """Show what a file holds and, for a run, how far it got and what made it.

    \b
    Example:
      braindev info run.h5 --table config
    """
    from braindev.tables.info import info_rows
    from braindev.tables.sources import Inputs

    inputs = Inputs.of(given_paths(files), partial=True, reading=reading)
    print_rows([row for k in range(len(inputs)) for row in info_rows(inputs.open(k), table)], form)
