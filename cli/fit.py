"""braindev fit"""

from pathlib import Path
from typing import Annotated, Any

import typer

from .inputs import ReadingOptions, require_all_used, tolerant_inputs
from .options import ForceOption, FormatOption, JobsOption
from .output import print_frames
from .shared import BuiltBy


def fit(
    targets: Annotated[
        list[str],
        typer.Argument(metavar="TARGET...", help="Runs, recordings, or tables of measured values."),
    ],
    *,
    sweep: Annotated[
        Path, typer.Option(metavar="FOLDER", help="A sweep that was made with --points.")
    ],
    options: Annotated[Any, BuiltBy("braindev.fitting.spec:FitOptions")],
    output: Annotated[
        Path | None,
        typer.Option(
            "--output",
            "-o",
            metavar="FOLDER",
            help="For the table, config and figure. By default fits.",
        ),
    ] = None,
    force: ForceOption = False,
    form: FormatOption = None,
    jobs: JobsOption = None,
    reading: ReadingOptions,
) -> None:
    """Estimate the parameters that explain a run, a recording or measured values.

    \b
    Example:
      braindev fit run.h5 --sweep runs/points
    """
    from braindev.fitting.request import fit

    inputs = tolerant_inputs(targets, reading, partial=False)
    rows = fit(inputs, sweep, options, output or Path("fits"), jobs, force=force, progress=True)
    print_frames([rows], form)
    require_all_used(inputs)
