"""braindev info"""

from typing import Annotated

import typer

from braindev.tables.defaults import INFO_TABLES

from .options import FilesArgument, FormatOption, table_help
from .output import print_rows
from .paths import given_paths


def info(
    files: FilesArgument,
    table: Annotated[str, typer.Option(metavar="NAME", help=table_help(INFO_TABLES))] = "overview",
    form: FormatOption = None,
) -> None:
    """Show what a file holds and, for a run, how far it got and what made it.

    \b
    Example:
      braindev info run.h5 --table config
    """
    from braindev.tables.info import info_rows
    from braindev.tables.sources import Inputs

    inputs = Inputs.of(given_paths(files), partial=True)
    print_rows([row for k in range(len(inputs)) for row in info_rows(inputs.open(k), table)], form)
