"""braindev reproduce"""

import logging
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from braindev.core.errors import require_choice
from braindev.tables.defaults import FIGURE_FORMATS

from .cluster import Cluster
from .groups import Commands
from .options import Format, FormatOption, JobsOption, SetOption
from .output import print_claims
from .shared import with_shared_options

if TYPE_CHECKING:
    import pandas as pd

app = typer.Typer(
    help="""Repeat a paper's experiments, draw its figures, and judge each of its claims.

    \b
    Example:
      braindev reproduce hartley --quick
    """,
    **Commands.settings,
)

Output = Annotated[
    Path | None, typer.Option("--output", "-o", metavar="DIR", help="By default runs/PAPER.")
]
Quick = Annotated[bool, typer.Option("--quick", help="A smaller version, which says what it cuts.")]
Repeats = Annotated[int | None, typer.Option(metavar="N", help="Seeds for each condition.")]
Figures = Annotated[
    str, typer.Option(metavar="FORMAT", help=f"The figures' format: {', '.join(FIGURE_FORMATS)}.")
]


@app.command()
@with_shared_options
def hartley(
    output: Output = None,
    quick: Quick = False,
    ends: Annotated[
        bool, typer.Option("--ends", help="Three values of tau and tau_l, not eleven: 580 runs.")
    ] = False,
    repeats: Repeats = None,
    assignments: SetOption = None,
    jobs: JobsOption = None,
    figures: Figures = "png",
    form: FormatOption = None,
    *,
    cluster: Cluster,
) -> None:
    """Hartley, Farmer and Berthouze (2020): 1,860 full-size runs. Give it again to continue.

    \b
    Example:
      braindev reproduce hartley --ends -o runs/paper
    """
    from braindev.papers.hartley import reproduce

    folder = output or Path("runs", "hartley-quick" if quick else "hartley")
    options = {"quick": quick, "repeats": repeats, "jobs": jobs, "cluster": cluster}
    _report(
        lambda study: reproduce(study, ends=ends), folder, assignments, figures, form, **options
    )


def _report(
    reproduce: Callable[[Any], "pd.DataFrame"],
    folder: Path,
    assignments: list[str] | None,
    figures: str,
    form: Format | None,
    **options: Any,
) -> None:
    from braindev.config.entries import parse_assignments
    from braindev.papers.study import Study, Submitted

    overrides = parse_assignments(assignments or [])
    figures = require_choice("figure format", figures, FIGURE_FORMATS)
    try:
        claims = reproduce(Study(folder, overrides=overrides, form=figures, **options))
    except Submitted:
        logging.getLogger("braindev").info("When they have ended, give this command again.")
    else:
        print_claims(claims, form)
