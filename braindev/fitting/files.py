"""The files that a fit writes: its tables, the best config and the figure."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import yaml

from braindev.analyses.sensitivity.point_sweep import PointSweep, Variant
from braindev.config.sections import format_value, nested
from braindev.core import notices
from braindev.fitting.fits import Fit
from braindev.fitting.spec import FitOptions
from braindev.fitting.targets import Target
from braindev.sweep.manifest import Sweep
from braindev.system.files import remove_file, replace_file, require_free
from braindev.system.paths import path_from
from braindev.text.cells import file_safe
from braindev.text.output import csv_blocks, printable

log = notices.logger(__name__)


class Files(NamedTuple):
    """The paths of the files of one fit."""

    table: Path
    config: Path
    figure: Path
    unfitted: Path


def free_files(
    pairs: Sequence[tuple[Target, Variant]], folder: Path, form: str, *, force: bool
) -> list[Files]:
    """Return the paths for each pair's fit. Refuse any that exists already, unless `force`."""
    all_files = [
        Files(
            table=folder / f"{stem}-fit.csv",
            config=folder / f"{stem}-fit.yaml",
            figure=folder / f"{stem}-fit.{form}",
            unfitted=folder / f"{stem}-unfitted.csv",
        )
        for stem in _stems(pairs)
    ]
    for files in all_files:
        for path in files:
            require_free(path, force=force)
    return all_files


def _stems(pairs: Sequence[tuple[Target, Variant]]) -> Iterator[str]:
    """Yield a stem for each pair's file names. They are safe, and distinct in any letter case."""
    taken = set()
    for target, variant in pairs:
        listed = (f"{k.rpartition('.')[2]}-{format_value(v)}" for k, v in variant.values.items())
        stem = name = file_safe("_".join([target.stem, *listed]))
        copies = 1
        while stem.casefold() in taken:
            copies += 1
            stem = f"{name}_{copies}"
        taken.add(stem.casefold())
        yield stem


def save(
    fits: dict[Fit, Files],
    point_sweep: PointSweep,
    options: FitOptions,
    jobs: int,
    *,
    progress: bool,
) -> None:
    """Make the new runs that the figures show, and write each fit's files."""
    from braindev.figures import style
    from braindev.fitting.figure import draw
    from braindev.fitting.new_runs import measures_of_new_runs

    sweep = point_sweep.sweep
    new_runs = measures_of_new_runs(
        list(fits), sweep, options.runs, options.seed, jobs, progress=progress
    )
    for fit, files in fits.items():
        for path in files:  # An earlier fit's files must not pass for this one's.
            remove_file(path)
        replace_file(files.table, csv_blocks([fit.rows()]))
        if fit.unfitted is not None:
            replace_file(files.unfitted, csv_blocks([fit.unfitted_rows()]))
        if fit.posterior:
            replace_file(files.config, [_best_config(fit, sweep, files.config.parent).encode()])
        if fit.swept.size:
            with style.house_style():
                style.save(draw(fit, new_runs[fit], point_sweep.run_networks), files.figure)
    written = [path for files in fits.values() for path in files if path.exists()]
    count = f"{len(written)} files to {written[0].parent}"
    log.info("Wrote %s.", notices.some_of(written) if len(fits) == 1 else count)


def _best_config(fit: Fit, sweep: Sweep, folder: Path) -> str:
    """Return the config of the best estimate as YAML, with its paths relative to `folder`."""
    assert fit.posterior
    values = sweep.manifest.base | fit.variant.values | fit.values(fit.posterior.best)
    values = {k: v for k, v in values.items() if k not in ("record.spikes", "record.snapshots")}
    for key, copy in sweep.copies(values).items():
        values[key] = path_from(folder.resolve(), copy.resolve()).as_posix()
    unidentifiable = [
        bounds.key
        for bounds, is_identifiable in zip(fit.parameters, fit.identifiable, strict=True)
        if not is_identifiable
    ]
    comments = [f"The best fit to {fit.target.title}, from the sweep {sweep.folder}."]
    if unidentifiable:
        comments.append(f"The data cannot tell {', '.join(unidentifiable)}.")
    if fit.unfitted is not None:
        comments.append(f"{fit.unfitted_summary().capitalize()}.")
    head = "".join(f"# {printable(line)}\n" for line in comments)
    return head + yaml.safe_dump(nested(values), sort_keys=False, allow_unicode=True)
