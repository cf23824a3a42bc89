"""Making an output from all of its sources, and measuring one source ahead of that."""

import contextlib
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import pandas as pd

from braindev.analyses.activity.figures import input_rates, whole_length
from braindev.analyses.compare.runs import compare_runs
from braindev.analyses.features.spec import FEATURES
from braindev.analyses.graph.run_measures import measures_by_file
from braindev.analyses.graph.run_networks import RunNetworks
from braindev.analyses.study.context import is_asked_for, is_study, options_in, table_of
from braindev.config.items import Item
from braindev.config.sections import format_value
from braindev.core import notices
from braindev.core.errors import InputError
from braindev.core.kinds import Kind
from braindev.engine.analyze import analyze
from braindev.engine.batch import Batch
from braindev.engine.declarations import Request, loaded
from braindev.engine.figure_context import FigureContext, ReportBlock, ReportTable
from braindev.engine.registry import all_analyses, find_analysis
from braindev.experiments.file import Experiment
from braindev.experiments.outputs import Output
from braindev.figures import style
from braindev.models.config import Config
from braindev.report import gallery
from braindev.report.page import Preface, write_page
from braindev.system.files import replace_file
from braindev.system.paths import path_from
from braindev.text.output import csv_blocks


def make(output: Output, batch: Batch, path: Path, base: Path, preface: Preface) -> None:
    """Write an output to `path`. A table gives the paths of its sources from the folder `base`."""
    if output.command == "analyze":
        names = [batch.inputs.name, *map(str, map(Path, batch.inputs.sources))]  # type: ignore[arg-type]
        short = {name: path_from(base, Path(name)).as_posix() for name in names}
        frames = [
            frame.assign(file=[short.get(file, file) for file in frame["file"]])
            if "file" in frame
            else frame
            for frame in _tables(output, batch)
        ]
        replace_file(path, csv_blocks(frames))
    elif output.command == "plot":
        context = _context(output, batch)
        list(gallery.save_figures(context, output.kinds, path, output.form, force=True))
    else:
        options = output.options, output.figure_options
        write_page(batch, path, output.measures, *options, force=True, preface=preface)


def preface_of(experiment: Experiment) -> Preface:
    """Return what a report says of the experiment: its question, and its conditions."""
    blocks: list[ReportBlock] = [experiment.description] if experiment.description else []
    if any(grid.name for grid in experiment.grids):
        items = {item.name: item for item in experiment.draft.sections["conditions"].items()}
        rows = [
            {"condition": grid.name, "changes": _changes(items[str(grid.name)], grid.conditions[0])}
            for grid in experiment.grids
        ]
        blocks += [ReportTable("Named conditions", pd.DataFrame(rows))]
        blocks += [f"The others are set against {experiment.grids[0].name}."]
    return Preface(Path(experiment.draft.name).stem, blocks)


def _changes(condition: Item, config: Config) -> str:
    """Return the keys that a condition sets, with their checked values."""
    values = config.to_dict()
    keys = (key for key in condition.entries() if key in values)
    return "; ".join(f"{key} = {format_value(values[key])}" for key in keys) or "none"


def _tables(output: Output, batch: Batch) -> list[pd.DataFrame]:
    analysis = find_analysis(output.analysis)
    return analyze(batch, analysis, Request(analysis[output.table], output.options))


def _context(output: Output, batch: Batch) -> FigureContext:
    return gallery.figure_context(batch, output.measures, output.options, output.figure_options)


def measure_ahead(output: Output, one: Batch) -> None:
    """Compute the tables of one source that an output will need, so that they are in the cache.

    The output's own code is run on that source, and its results are dropped. So are its refusals
    and warnings: one source makes no comparison, and the output itself will report any fault.
    """
    with notices.held(), style.house_style(), contextlib.suppress(InputError):
        if output.command == "analyze":
            _tables(output, one)
            return
        for step in _steps(output, _context(output, one)):
            with contextlib.suppress(InputError):
                step()


def _steps(output: Output, context: FigureContext) -> Iterator[Callable[[], object]]:
    """Yield the calls that figures or a report would make for the tables of one source."""
    is_report, kinds = output.command == "report", set(output.kinds)
    if context.kind == Kind.RUNS:
        # These serve parts that appear only for several runs.
        runs = context.shared(RunNetworks)
        if is_report:
            yield lambda: compare_runs(runs, "samples", context.measures)
        if not kinds or kinds & {"response", "heatmap", "sensitivity"}:
            yield lambda: measures_by_file(runs, runs.chosen(context.measures))
        if runs.has_drive and (not kinds or "input-rate" in kinds):  # Another run may have windows.
            yield lambda: runs.table(input_rates(whole_length(runs)))
    elif context.kind != Kind.RECORDINGS:
        return
    elif is_study(context):
        of_study = {each.name for each in gallery.declared() if each.in_opening}
        if not kinds or kinds & of_study:
            yield lambda: table_of(context)
        if is_report:
            rate = options_in(context).features.min_rate  # The check of quality takes this table.
            yield lambda: context.batch.table(FEATURES.request("electrodes", min_rate=rate))
            if is_asked_for(context):
                return
    for analysis in all_analyses().values():
        if is_report and analysis.report:
            yield lambda parts=analysis.report: list(loaded(parts)(context))  # type: ignore[misc]
    yield from _drawings(context, kinds)


def _drawings(context: FigureContext, kinds: set[str]) -> Iterable[Callable[[], object]]:
    """Return a call that draws each named figure, or each default one. None is saved."""
    chosen = gallery.drawings(
        context,
        lambda each: (
            not each.in_opening
            and (each.name in kinds if kinds else gallery.is_wanted(context, each))
        ),
    )
    return [draw for each in chosen.values() for draw in gallery.figures_of(context, each).values()]
