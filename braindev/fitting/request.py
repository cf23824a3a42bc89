"""From a user's request to the table and the files. The command and the function both come here."""

from pathlib import Path

import pandas as pd
import yaml

from braindev.analyses.sensitivity.explored import Explored
from braindev.config.sections import format_value, nested
from braindev.core import notices
from braindev.core.errors import InputError
from braindev.engine.batch import Batch
from braindev.engine.work import joined
from braindev.fitting.fits import Fit, Fitter, fewest_to_fit
from braindev.fitting.spec import ESTIMATES, FitOptions
from braindev.fitting.targets import targets_of
from braindev.sources.inputs import Inputs
from braindev.sources.uses import unused
from braindev.sweep.manifest import Sweep, is_sweep
from braindev.system.files import remove_file, replace_file, require_free
from braindev.system.paths import path_from
from braindev.text.cells import file_safe
from braindev.text.output import printable

log = notices.logger(__name__)


def fit(
    inputs: Inputs,
    sweep: Path,
    options: FitOptions,
    output: Path | None,
    jobs: int | None,
    *,
    force: bool,
    progress: bool,
) -> pd.DataFrame:
    """Files are written only if there is an `output`."""
    if not is_sweep(sweep):
        raise InputError(
            f"{sweep} is not the folder of a sweep. `braindev sweep --points N` makes one."
        )
    if output is None:
        for given in options.given:
            if given.name in ("runs", "figures"):
                unused(given.flag, "without an output")
    elif (output.exists() and not output.is_dir()) or output.suffix in (
        ".png",
        ".svg",
        ".pdf",
        ".yaml",
    ):
        raise InputError(f"{output}: -o names a folder, for the config and the figure.")
    batch = Batch(Inputs.of(sweep, failures=inputs.failures), jobs, progress=progress)
    explored = Explored.of(batch)
    explored.require_points(fewest_to_fit(explored), "a fit")
    pairs = [(t, v) for t in targets_of(inputs, explored, options) for v in explored.variants]
    stems = _stems(
        [
            "_".join(
                [
                    target.stem,
                    *(
                        f"{k.rpartition('.')[2]}-{format_value(v)}"
                        for k, v in variant.values.items()
                    ),
                ]
            )
            for target, variant in pairs
        ]
    )
    paths = [
        (output / f"{stem}-fit.yaml", output / f"{stem}-fit.{options.figures}")
        for stem in stems
        if output
    ]
    for path in (path for both in paths for path in both):
        require_free(path, force=force)
    fitter = Fitter(explored, options.seed)
    fits = [fitter.fit(*pair) for pair in pairs]
    _warn(fits)
    if output:
        _save(fits, paths, explored, options, batch.jobs, progress=progress)
    rows = joined([each.rows() for each in fits])
    results = [column.name for column in ESTIMATES.columns]
    return rows[[*rows.columns.difference(results, sort=False), *results]]


def _warn(fits: list[Fit]) -> None:
    """Of several targets, those outside get one line, whichever measures are the cause."""
    for each in fits:
        notes = list(each.notes)
        if each.outside and len(fits) > 1:
            notes[0] = "no estimate: no run comes near it, on the measures in the column outside"
        for note in notes:
            log.warning("%s: %s.", each.target.title, note)


def _stems(names: list[str]) -> list[str]:
    """Safe, and distinct in any letter case."""
    taken: dict[str, str] = {}
    for name in map(file_safe, names):
        stem, copies = name, 1
        while stem.casefold() in taken:
            copies += 1
            stem = f"{name}_{copies}"
        taken[stem.casefold()] = stem
    return list(taken.values())


def _save(
    fits: list[Fit],
    paths: list[tuple[Path, Path]],
    explored: Explored,
    options: FitOptions,
    jobs: int,
    *,
    progress: bool,
) -> None:
    from braindev.figures import style
    from braindev.fitting.figure import draw
    from braindev.fitting.new_runs import measures_of_new_runs

    sweep, written = explored.sweep, []
    new = measures_of_new_runs(fits, sweep, options.runs, options.seed, jobs, progress=progress)
    for each, (config, figure) in zip(fits, paths, strict=True):
        for path in (config, figure):  # An earlier fit's must not pass for this one's.
            remove_file(path)
        if each.posterior:
            replace_file(config, [_best_config(each, sweep, config.parent).encode()])
            written.append(config)
        if each.swept.size:
            with style.house_style():
                style.save(draw(each, new[each], explored.course), figure)
            written.append(figure)
    if written:
        log.info(
            "Wrote %s.",
            " and ".join(map(str, written))
            if len(written) < 3
            else f"{len(written)} files to {written[0].parent}",
        )


def _best_config(fit: Fit, sweep: Sweep, folder: Path) -> str:
    assert fit.posterior
    values = sweep.manifest.base | fit.variant.values | fit.values(fit.posterior.best)
    values = {k: v for k, v in values.items() if k not in ("record.spikes", "record.snapshots")}
    for key, copy in sweep.copies(values).items():
        values[key] = path_from(folder.resolve(), copy.resolve()).as_posix()
    vague = [p.key for p, known in zip(fit.parameters, fit.identifiable, strict=True) if not known]
    comments = [f"The best fit to {fit.target.title}, from the sweep {sweep.folder}."]
    comments += [f"The data cannot tell {', '.join(vague)}."] * bool(vague)
    head = "".join(f"# {printable(line)}\n" for line in comments)
    return head + yaml.safe_dump(nested(values), sort_keys=False, allow_unicode=True)
