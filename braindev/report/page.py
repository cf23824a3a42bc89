"""What a report holds."""

import hashlib
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from braindev.core import notices
from braindev.core.errors import InputError
from braindev.core.kinds import Kind
from braindev.core.notices import warn_of_no_effect
from braindev.core.options import Options, Seeded
from braindev.core.version import VERSION
from braindev.engine.batch import Batch
from braindev.engine.conditions import NAME
from braindev.engine.declarations import FigureKind, loaded
from braindev.engine.ensemble import Ensemble
from braindev.engine.figure_context import (
    FigureContext,
    ReportBlock,
    ReportFigure,
    ReportList,
    ReportOpening,
    ReportTable,
    ReportVerdict,
)
from braindev.engine.inference import method_named
from braindev.engine.registry import all_analyses
from braindev.engine.shared_options import FigureOptions
from braindev.figures import style
from braindev.models.methods import Settings, either
from braindev.report import markup
from braindev.report.gallery import drawings, is_wanted, plot_command
from braindev.report.info import info_rows
from braindev.report.side_by_side import common_rows, side_by_side
from braindev.runs import provenance
from braindev.sources.option_checks import check_options
from braindev.system.files import replace_file, require_free
from braindev.system.paths import path_from

log = notices.logger(__name__)

# The sentences of the methods that belong to no analysis, and the works that all of them cite.


def opening_sentences(context: FigureContext) -> list[str]:
    """Return the first sentences of the methods, which say what was simulated or analysed."""
    span = context.batch.inputs.reading.span
    if context.kind == Kind.MEASURES:
        return []
    if context.kind == Kind.RECORDINGS:
        part = f", from {span[0]:g} to {span[1]:g} s" if span else ""
        return [f"We analysed {len(context.batch.inputs)} file(s){part}."]
    ensemble = context.shared(Ensemble)
    repeats = either(ensemble.members.groupby("condition").size().tolist())
    settings = Settings(run.config for run in ensemble.runs)
    names = [ensemble.batch.conditions_of(source.name) for source in ensemble.sources]
    sentences = [
        *ensemble.model.methods(settings),
        *settings.schedules(names),
        f"Runs lasted {either(run.steps for run in ensemble.runs)} steps, with {repeats} seed(s) "
        "for each condition.",
    ]
    if named := list(dict.fromkeys(name for of_run in names for name in of_run)):
        opening = "This was the condition" if len(named) == 1 else "The conditions were"
        sentences.append(f"{opening} {', '.join(named)}.")
    if span:
        sentences.append(f"Only the time from {span[0]:g} to {span[1]:g} was analysed.")
    return sentences


def closing_sentence() -> str:
    return (
        f"All work was done with braindev {VERSION}, and its analyses used the seed {Seeded.seed}."
    )


def cited_in(text: str, works: Mapping[str, str]) -> list[str]:
    """Return the full references of the works that the text cites, in alphabetical order."""
    return sorted(work for mention, work in works.items() if mention in text)


# The page and its sections.

Sections = dict[str, list[str]]

# What differs when the same work is done twice.
_OF_OCCASION = ["created", "finished", "command", "resumes"]


class Preface(NamedTuple):
    """The name of an experiment, and the first section of its report.

    Such a report states no dates or commands, so that the same experiment gives the same page.
    """

    name: str
    blocks: Sequence[ReportBlock]


def write_page(
    batch: Batch,
    output: Path | None,
    measures: Sequence[str],
    options: Options,
    figure_options: FigureOptions,
    *,
    force: bool,
    preface: Preface | None = None,
) -> Path:
    """Write the report to `output`, or else into the folder `reports`, and return its path."""
    path = output or Path("reports", f"{batch.inputs.stem}.html")
    require_free(path, force=force)
    page = _page(batch, measures, options, figure_options, preface)
    replace_file(path, [page.encode(errors="replace")])
    return path


def _page(
    batch: Batch,
    measures: Sequence[str],
    options: Options,
    figure_options: FigureOptions,
    preface: Preface | None,
) -> str:
    """Return the report as HTML, with the notices of its making in a section of notes."""
    name = preface.name if preface else batch.inputs.stem
    # What was left out or assumed belongs on the page, which outlives the terminal.
    earlier = notices.held_so_far()
    held_notices: list[notices.Notice] = []
    try:
        with notices.held() as held_notices:
            batch = batch.keeping_spikes().readable()
            contexts = _contexts(batch, measures, options, figure_options)
            first, sections = _sections(batch, contexts)
            sections["Provenance"] = _provenance(batch, dated=preface is None)
    finally:
        notices.repeat(held_notices)
    failures = batch.inputs.failures
    remarks = [f"Left out: {text}" for text in failures.messages] if failures else []
    opening = "".join(block for blocks in first.values() for block in blocks)
    remarks += [
        each.subject + each.text
        for each in notices.by_cause(earlier + held_notices)
        if not markup.has_point(opening, (each.text or each.subject).removeprefix(": "))
    ]
    if remarks:
        sections = {"Notes": [markup.listed(remarks)]} | sections
    if preface and preface.blocks:
        context = next(iter(contexts.values()))
        first = {"Experiment": [_html(block, context) for block in preface.blocks]} | first
    return markup.page(f"braindev report: {name}", first | sections)


def _sections(batch: Batch, contexts: dict[str, FigureContext]) -> tuple[Sections, Sections]:
    """Return the section that comes before the notes, if there is one, and all the others."""
    sections: Sections = {}
    first: Sections = {}
    paragraphs = []
    works = {k: v for analysis in all_analyses().values() for k, v in analysis.works.items()}
    with style.house_style():
        if across := _across_models(batch, contexts):
            sections["All conditions"] = _tables_and_methods(across)[0] + _pictures(across)
        elif len(contexts) > 1:
            network = (
                contexts["Recordings"].figure_options.network if "Recordings" in contexts else None
            )
            sections["Side by side"] = _side_by_side(batch, network)
        for heading, context in contexts.items():
            sentences = opening_sentences(context)
            openings = _openings(context)
            for opening in openings:
                for title, blocks in opening.sections.items():
                    content = [_html(block, context) for block in blocks]
                    if first:
                        sections[title] = content
                    else:
                        first[title] = content
                sentences += opening.methods
            if not any(opening.alone for opening in openings):
                tables, more = _tables_and_methods(context)
                sections[heading] = tables + _pictures(context)
                sentences += more
            elif context.figure_options.pair:
                warn_of_no_effect("--pair", "on a report of groups or points alone")
            paragraphs.append(" ".join(dict.fromkeys(sentences)))
            if context.kind == Kind.RUNS:
                if context.figure_options.against and not context.shared(Ensemble).keys:
                    warn_of_no_effect("--against", "on runs of one condition")
                sections.setdefault(heading, []).extend(_config(context.shared(Ensemble)))
                works |= context.shared(Ensemble).model.works
    paragraphs.append(closing_sentence())
    sections["Methods"] = [markup.element("p", text) for text in paragraphs]
    if cited := cited_in(" ".join(paragraphs), works):
        sections["References"] = [markup.listed(cited)]
    return first, sections


def _contexts(
    batch: Batch, measures: Sequence[str], options: Options, figure_options: FigureOptions
) -> dict[str, FigureContext]:
    """Split the sources into the runs of each model and the recordings, by their heading.

    Tables of measures make one context. Networks and lists of numbers are refused.
    """
    check_options(batch.inputs, figure_options)
    kinds = batch.inputs.kinds
    if kinds.keys() & {Kind.MEASURES, Kind.EVENTS} or (
        options.given and kinds.keys() <= {Kind.NUMBERS, Kind.UNKNOWN_TABLES}
    ):
        return {"Measures": FigureContext(batch, Kind.MEASURES, measures, options)}
    batch.inputs.require_known()
    if others := kinds.get(Kind.NETWORKS) or kinds.get(Kind.NUMBERS):
        name = batch.inputs.open(others[0]).name
        raise InputError(
            f"a report is on runs and recordings, and {name} is neither. See `plot`, or for a "
            "table of measures give --by."
        )
    if Kind.RECORDINGS not in kinds and options.given:
        raise InputError(f"{options.given[0].flag} is for recordings, and these are runs.")
    by_model: dict[str, list[int]] = {}
    for index in kinds.get(Kind.RUNS, []):
        by_model.setdefault(str(batch.inputs.open(index).settings()["model"]), []).append(index)
    contexts = {
        f"Runs of the {model.capitalize()} model": FigureContext(
            batch.subset(indices),
            Kind.RUNS,
            () if Kind.RECORDINGS in kinds else measures,
            figure_options=FigureOptions(against=figure_options.against)
            if Kind.RECORDINGS in kinds
            else figure_options,
        )
        for model, indices in by_model.items()
    }
    if Kind.RECORDINGS in kinds:
        contexts["Recordings"] = FigureContext(
            batch.subset(kinds[Kind.RECORDINGS]), Kind.RECORDINGS, measures, options, figure_options
        )
    return contexts


def _across_models(batch: Batch, contexts: dict[str, FigureContext]) -> FigureContext | None:
    """Return a context for all the runs, if they are named conditions of several models."""
    first, *others = contexts.values()
    if not others or batch.inputs.kinds.keys() != {Kind.RUNS}:
        return None
    if not all(batch.conditions_of(batch.inputs.open(k).name) for k in range(len(batch.inputs))):
        return None
    return FigureContext(batch, Kind.RUNS, first.measures, figure_options=first.figure_options)


def _openings(context: FigureContext) -> list[ReportOpening]:
    """Return the opening of each analysis that has one for these sources."""
    openings = (loaded(each.lead)(context) for each in all_analyses().values() if each.lead)
    return [opening for opening in openings if opening]


def _html(block: ReportBlock, context: FigureContext) -> str:
    """Return one table, figure, list or paragraph of a report as HTML."""
    match block:
        case ReportTable(heading, rows, download, folded):
            rows = _with_short_paths(rows, context.batch)
            table = markup.folded("Show", markup.table(rows)) if folded else markup.table(rows)
            link = markup.download(download, rows) if download else ""
            return markup.element("h3", heading) + link + table
        case ReportFigure(draw, caption, summary):
            picture = markup.picture(draw, caption)
            return markup.folded(summary, picture) if summary else picture
        case ReportList(heading, points, summary):
            text = markup.element("p", summary) if summary else ""
            bullets = markup.listed(points) if points else ""
            return markup.element("h3", heading) + text + bullets
        case ReportVerdict(sentence, doubts):
            return markup.verdict(sentence, doubts)
    return markup.element("p", block)


def _tables_and_methods(context: FigureContext) -> tuple[list[str], list[str]]:
    """Return the tables of all analyses as HTML, and their sentences for the methods."""
    tables, sentences = [], []
    # All are asked first, so that one can refuse before another has worked for long.
    asked = [loaded(each.report)(context) for each in all_analyses().values() if each.report]
    for parts in asked:
        for part in parts:
            if isinstance(part, str):
                sentences.append(part)
            else:
                tables.append(_html(part, context))
    return tables, sentences


def _pictures(context: FigureContext) -> list[str]:
    """Return the default figures as HTML, except those that an opening shows."""
    shown = drawings(context, lambda each: not each.in_opening and is_wanted(context, each))
    return [
        markup.picture(partial(loaded(drawing.draw), context), drawing.caption)
        for drawing in shown.values()
        if _fits_report(context, drawing)
    ]


def _fits_report(context: FigureContext, drawing: FigureKind) -> bool:
    """Return whether the data are small enough for the figure. If not, warn how to draw it."""
    reason = loaded(drawing.too_large)(context) if drawing.too_large else None
    if reason:
        log.warning(
            "The figure %s is left out: %s. To draw it, use `%s`.",
            drawing.name,
            reason,
            plot_command(context, drawing),
        )
    return not reason


def _with_short_paths(frame: pd.DataFrame, batch: Batch) -> pd.DataFrame:
    """Return the frame with its files named relative to the folder that holds them all."""
    if "file" not in frame or not all(Path(file).exists() for file in set(frame.file)):
        return frame
    top = Path(batch.inputs.name).absolute()
    top = top if top.is_dir() else top.parent
    return frame.assign(file=[str(path_from(top, Path(file))) for file in frame.file])


def _side_by_side(batch: Batch, network: str | None) -> list[str]:
    """Return the section that shows runs and recordings on the same measures."""
    rows = common_rows(batch, network)
    note = (
        "A run's network is its final wiring, and a recording's is inferred by "
        f"{method_named(network).by}. Both are taken as binary, against random graphs. A step "
        "counts as 1 ms. Each measure has its default options here."
    )
    if (split := int((rows.reachable < 1).sum())) > 0:
        note += (
            f" In {split} of these networks, some pairs have no path (see the column reachable). "
            "Path length leaves them out, which can put σ above 1 without a small world."
        )
    picture = markup.picture(partial(side_by_side, rows), "A point for each run or culture.")
    return [
        markup.element("p", note),
        picture,
        markup.element("h3", "The same measures"),
        markup.table(_with_short_paths(rows, batch)),
    ]


def _config(ensemble: Ensemble) -> list[str]:
    """Return the first run's config as HTML, with the keys in which the others differ."""
    parts = [markup.element("h3", "Config")]
    if len(ensemble.runs) > 1:
        varied = ", ".join([*ensemble.keys, "seed"]).replace(NAME, "condition")
        parts.append(markup.element("p", f"That of the first run. The others differ in: {varied}."))
    return [*parts, markup.element("pre", ensemble.runs[0].config.to_yaml())]


def _provenance(batch: Batch, *, dated: bool) -> list[str]:
    """Return the section that lists the files with their hashes, and what made the report."""
    parts = []
    for kind, indices in batch.inputs.kinds.items():
        rows = []
        for source in map(batch.inputs.open, indices):
            digest = None
            if Path(source.name).is_file():
                with Path(source.name).open("rb") as file:
                    digest = hashlib.file_digest(file, "sha256").hexdigest()
            rows += [row | {"sha256": digest} for row in info_rows(source, "overview")]
        dropped = ["kind"] if dated or kind != Kind.RUNS else ["kind", "size_mb", "sha256"]
        dropped += [] if dated else _OF_OCCASION
        table = markup.table(pd.DataFrame(rows).drop(columns=dropped, errors="ignore"))
        parts += [markup.element("h3", kind.capitalize()), table]
    this_process = provenance.describe_this_process()
    return [
        *parts,
        markup.element("h3", "This report"),
        markup.listed(
            f"{k}: {v}" for k, v in this_process.items() if dated or k not in _OF_OCCASION
        ),
    ]
