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
        Path,
        typer.Option(
            "--output", "-o", metavar="FOLDER", help="For the best fit's config, and the figure."
        ),
    ] = Path("fits"),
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
    print_frames([fit(inputs, sweep, options, output, jobs, force=force, progress=True)], form)
    require_all_used(inputs)
