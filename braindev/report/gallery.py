"""The figures that suit a set of files, and saving them."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from braindev.config.sections import format_value
from braindev.core.errors import InputError, require_choice
from braindev.core.kinds import Kind
from braindev.core.notices import warn_of_no_effect
from braindev.core.options import Option, Options
from braindev.engine.batch import Batch
from braindev.engine.declarations import FigureKind, loaded
from braindev.engine.ensemble import Ensemble
from braindev.engine.figure_context import FigureContext
from braindev.engine.registry import all_analyses
from braindev.engine.shared_options import FigureOptions
from braindev.figures import style
from braindev.formats.outputs import FIGURE_FORMATS
from braindev.sources.opening import Parts, is_path
from braindev.sources.option_checks import check_options
from braindev.system.files import require_free
from braindev.system.native import shell_command
from braindev.system.paths import file_key
from braindev.text.cells import file_safe


def figure_context(
    batch: Batch, measures: Sequence[str], options: Options, figure_options: FigureOptions
) -> FigureContext:
    """Return the context for the figures of these files. Refuse files of several kinds."""
    batch = batch.keeping_spikes().readable()
    check_options(batch.inputs, figure_options)
    kinds = set(batch.inputs.kinds)
    if kinds == {Kind.EVENTS} and batch.inputs.reading.samples:
        kinds = {Kind.MEASURES}  # With a sample sheet, the infants are a study.
    elif options.given and kinds <= {Kind.NUMBERS, Kind.MEASURES, Kind.EVENTS, Kind.UNKNOWN_TABLES}:
        # A table of measures may have only one, and so look like a list of numbers. Reading a
        # table of no known kind as measures tells the user what it lacks.
        kinds = {Kind.MEASURES}
    else:
        batch.inputs.require_known()
    if len(kinds) > 1:
        raise InputError(
            f"these files are {' and '.join(sorted(kinds))}. Plot one kind, or see `report`."
        )
    return FigureContext(batch, kinds.pop(), measures, options, figure_options)


def declared() -> list[FigureKind]:
    """Return the kinds of figure of all analyses."""
    return [drawing for analysis in all_analyses().values() for drawing in analysis.drawings]


def is_wanted(context: FigureContext, drawing: FigureKind) -> bool:
    """Return whether the figure is drawn by default."""
    if context.kind == Kind.RUNS and drawing.by_model and context.shared(Ensemble).space:
        return False  # These have a line for each condition, and every point of a space is one.
    return drawing.wanted is None or bool(loaded(drawing.wanted)(context.figure_options))


def drawings(
    context: FigureContext, only: Callable[[FigureKind], bool] = bool
) -> dict[str, FigureKind]:
    """Return the kinds of figure that suit the sources, by name, with the main figure first.

    Runs get those that their model lists, in its order. Finding out whether a kind suits can take
    time, so only those that pass `only` are tried.
    """
    candidates = [each for each in declared() if context.kind in each.sources and only(each)]
    if context.kind == Kind.RUNS:
        listed = context.shared(Ensemble).figures
        of_model = [each for name in listed for each in candidates if each.name == name]
        candidates = of_model + [each for each in candidates if not each.by_model]
    candidates = [each for each in candidates if not each.suits or loaded(each.suits)(context)]
    candidates.sort(key=lambda drawing: not _is_main(context, drawing))
    return {each.name: each for each in candidates}


def _is_main(context: FigureContext, drawing: FigureKind) -> bool:
    if isinstance(drawing.main, bool):
        return drawing.main
    return bool(loaded(drawing.main)(context))


def figures_of(context: FigureContext, drawing: FigureKind) -> dict[str, Callable[[], Figure]]:
    """Return a function that draws each figure of this kind, by the stem of its file."""
    draw = loaded(drawing.draw)
    if drawing.parts is None:
        return {drawing.name: partial(draw, context)}
    figures: dict[str, Callable[[], Figure]] = {}
    for part in loaded(drawing.parts)(context):
        stem = f"{drawing.name}-{file_safe(part)}"
        if file_key(stem) in map(file_key, figures):
            stem = f"{stem}-{len(figures) + 1}"
        figures[stem] = partial(draw, context, part)
    return figures


def _only_figure(context: FigureContext, drawing: FigureKind) -> Callable[[], Figure]:
    """Return the function that draws this kind. Refuse a kind that is several figures here."""
    first, *others = figures_of(context, drawing).values()
    if others:
        raise InputError(f"{drawing.name} is {1 + len(others)} figures here. Name a folder.")
    return first


def chosen_drawings(context: FigureContext, kinds: Sequence[str]) -> dict[str, FigureKind]:
    """Return the named kinds of figure, or the default ones that suit if none is named."""
    wanted = {kind.lower() for kind in kinds}
    available = drawings(context, lambda each: each.name in wanted)
    if not wanted or wanted - available.keys():
        available = drawings(context, lambda each: bool(wanted) or is_wanted(context, each))
    if not available:
        raise InputError("no figure suits these files.")
    names = [require_choice("figure, for these files, called", kind, available) for kind in kinds]
    return {name: available[name] for name in names or available}


def warn_of_unused(context: FigureContext, drawn: Sequence[FigureKind]) -> None:
    """Warn of each given flag that has no effect on the figures that are drawn."""
    given = (
        *context.batch.inputs.reading.given,
        *context.options.given,
        *context.figure_options.given,
    )
    flags = [each.flag for each in given]
    if context.measures:
        flags.append("--measure")
    for flag in flags:
        users = [each.name for each in declared() if flag in each.uses]
        drawn_users = [each for each in drawn if flag in each.uses]
        if users and not drawn_users:
            warn_of_no_effect(flag, f"on these figures, only on {', '.join(users)}")
        elif users and all(
            each.idle and flag in loaded(each.idle)(context) for each in drawn_users
        ):
            warn_of_no_effect(flag, "on the measures of these figures. See --measure")


def plot_command(context: FigureContext, drawing: FigureKind) -> str:
    """Return the command that draws this kind of figure from the same files, read the same way."""
    inputs, words = context.batch.inputs, ["braindev", "plot"]
    for source in inputs.sources:
        if isinstance(source, Parts):
            words += map(str, source.paths)
        else:  # Spikes in memory have to be saved first.
            words.append(os.fsdecode(source) if is_path(source) else "FILE")
    words += ["--kind", drawing.name]
    unused = {flag for each in declared() for flag in each.uses}.difference(drawing.uses)
    for options in (inputs.reading, context.figure_options):
        for option in options.given:
            if option.flag not in unused:
                for text in _as_typed(option, getattr(options, option.name)):
                    words += [option.flag, text]
    return shell_command(words)


def _as_typed(option: Option, value: object) -> list[str]:
    """Return the text that follows an option's flag, for each time that the flag is given."""
    if not isinstance(value, tuple):
        return [format_value(value)]
    texts = list(map(format_value, value))
    return [":".join(texts)] if option.name == "span" else texts


def one_figure(context: FigureContext, kinds: Sequence[str]) -> Figure:
    """Draw and return the first of the named figures, or the main figure if none is named."""
    drawing = next(iter(chosen_drawings(context, kinds).values()))
    warn_of_unused(context, [drawing])
    with style.house_style():
        figure = _only_figure(context, drawing)()
        style.choose_fonts(figure)
        figure.draw_without_rendering()  # Settles its ticks in our style.
    # So that a notebook shows it, although pyplot does not know of it.
    figure._repr_png_ = partial(style.render, figure, "png", 130)  # type: ignore[attr-defined]
    return figure


def save_figures(
    context: FigureContext, kinds: Sequence[str], output: Path, form: str | None, *, force: bool
) -> Iterator[Path]:
    """Save the figures, and yield the path of each once it is written.

    They go into the folder `output`, or the first of them into the one file that it names.
    """
    chosen = chosen_drawings(context, kinds)
    if form:
        form = require_choice("figure format", form, FIGURE_FORMATS)
    suffix = output.suffix[1:].lower()
    if suffix in FIGURE_FORMATS:
        if len(kinds) > 1 or form not in (None, suffix):
            raise InputError(f"{output} holds one {suffix} figure. For more, name a folder.")
        drawn = list(chosen.values())[:1]
        figures = {output: _only_figure(context, drawn[0])}
    elif output.is_file() or suffix in ("jpg", "jpeg", "tif", "tiff", "eps", "gif", "bmp", "fig"):
        raise InputError(f"{output}: name a folder, or a {', '.join(FIGURE_FORMATS)} file.")
    else:
        drawn = list(chosen.values())
        figures = {
            output / f"{stem}.{form or 'png'}": draw
            for drawing in drawn
            for stem, draw in figures_of(context, drawing).items()
        }
    warn_of_unused(context, drawn)
    for path in figures:
        require_free(path, force=force)
    with style.house_style():
        for path, draw in figures.items():
            style.save(draw(), path)
            yield path
