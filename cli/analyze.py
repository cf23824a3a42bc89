"""braindev analyze"""

import importlib
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from braindev.core.errors import nearest
from braindev.tables.defaults import DFA_TABLES, GRAPH_TABLES, NULLS, SEED

from .groups import Commands
from .options import FilesArgument, Format, FormatOption, table_help, whole_numbers
from .output import print_frames

if TYPE_CHECKING:
    import pandas as pd


class _SummaryByDefault(Commands):
    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and args[0] not in (*self.commands, *ctx.help_option_names):
            mistyped = args[0].isalpha() and not Path(args[0][:200]).exists()
            if not (mistyped and nearest(args[0].lower(), self.commands)):
                args = ["summary", *args]
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_SummaryByDefault,
    subcommand_metavar="[COMMAND] FILE...",
    help="""Turn runs, networks or lists of numbers into tables. Without a command: summary.

    \b
    Examples:
      braindev analyze run.h5
      braindev analyze graph run.h5 > graph.csv
    """,
    **Commands.settings,
)

PartialOption = Annotated[
    bool, typer.Option("--partial", help="Accept an unfinished run, and use its saved part.")
]
SeedOption = Annotated[int, typer.Option(metavar="N", help="Fixes the analysis's random draws.")]


@app.command()
def summary(
    files: FilesArgument,
    seed: SeedOption = SEED,
    partial: PartialOption = False,
    form: FormatOption = None,
) -> None:
    """One row for each file: for a run, its final topology and DFA exponents.

    \b
    Example:
      braindev analyze runs/
    """
    from braindev.tables.summary import summary_table

    _print_each(summary_table, files, partial, form, seed=seed)


@app.command()
def graph(
    files: FilesArgument,
    table: Annotated[
        str, typer.Option(metavar="NAME", help=table_help(GRAPH_TABLES))
    ] = "snapshots",
    step: Annotated[
        list[str] | None,
        typer.Option(metavar="N,...", help="Only the snapshots at these steps, or `last`."),
    ] = None,
    nulls: Annotated[
        int, typer.Option(metavar="N", help="Random graphs that normalise each snapshot.")
    ] = NULLS,
    directed: Annotated[
        bool | None,
        typer.Option("--directed/--undirected", help="By default, symmetric means undirected."),
    ] = None,
    seed: SeedOption = SEED,
    partial: PartialOption = False,
    form: FormatOption = None,
) -> None:
    """Topology of a run's snapshots, an adjacency CSV (row = source) or a GraphML file.

    \b
    Example:
      braindev analyze graph run.h5 --table degrees --step last
    """
    from braindev.tables.graph import graph_table

    if table == "snapshots":
        _load_igraph_without_plotting()
    steps = whole_numbers("--step", [text.lower().replace("last", "-1") for text in step or []])
    options = {"table": table, "steps": steps, "nulls": nulls, "seed": seed, "directed": directed}
    _print_each(graph_table, files, partial, form, **options)


@app.command()
def dfa(
    files: FilesArgument,
    table: Annotated[str, typer.Option(metavar="NAME", help=table_help(DFA_TABLES))] = "exponents",
    column: Annotated[
        str | None, typer.Option(metavar="NAME", help="The column to read: a name, or 1, 2, ...")
    ] = None,
    min_box: Annotated[
        int | None, typer.Option(metavar="N", help="Smallest box. By default 5.")
    ] = None,
    max_box: Annotated[
        int | None, typer.Option(metavar="N", help="Largest box. By default a tenth of the length.")
    ] = None,
    boxes: Annotated[
        str | None, typer.Option(metavar="N,N,...", help="Exact box sizes, instead of a range.")
    ] = None,
    partial: PartialOption = False,
    form: FormatOption = None,
) -> None:
    """Detrended fluctuation analysis of a run's burst intervals, or of any file of numbers.

    \b
    Example:
      braindev analyze dfa intervals.txt --table fluctuations
    """
    from braindev.tables.dfa import dfa_table

    sizes = None if boxes is None else whole_numbers("--boxes", [boxes])
    options = {"column": column, "min_box": min_box, "max_box": max_box, "boxes": sizes}
    _print_each(dfa_table, files, partial, form, table=table, **options)


def _load_igraph_without_plotting() -> None:
    """igraph loads matplotlib.pyplot if it can, which takes a quarter of this command's time."""
    if "matplotlib" not in sys.modules:
        sys.modules["matplotlib"] = None  # type: ignore[assignment]
        try:
            importlib.import_module("igraph")
        finally:
            del sys.modules["matplotlib"]


def _print_each(
    analysis: Callable[..., "pd.DataFrame"],
    files: list[str],
    partial: bool,
    form: Format | None,
    **options: object,
) -> None:
    from braindev.core.progress import show_progress
    from braindev.tables.sources import open_source

    from .paths import expand_paths

    paths = expand_paths(files, partial=partial)
    frames: list[pd.DataFrame] = []
    with show_progress("Analysing") as report:

        def report_part(done: float, total: float) -> None:
            report(len(frames) + done / total, len(paths))

        for path in paths:
            frames.append(analysis(open_source(path, partial=partial), report_part, **options))
    print_frames(frames, form)
