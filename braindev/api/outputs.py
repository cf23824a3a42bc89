"""The public functions that write figures, reports and files for other programs."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from braindev.analyses.study.spec import StudyOptions
from braindev.api.calls import opened, options_among, reads_sources
from braindev.core.errors import InputError
from braindev.engine.shared_options import FigureOptions
from braindev.sources.inputs import Inputs
from braindev.sources.opening import Sources
from braindev.system.files import PathLike

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def _opened_with_design(
    source: Sources, options: dict[str, Any]
) -> tuple[Inputs, StudyOptions, FigureOptions]:
    """Open the source, and return it with the options for the study's design and for figures."""
    inputs = opened(source, options, StudyOptions, FigureOptions)
    return (
        inputs,
        StudyOptions(**options_among(options, StudyOptions)),
        FigureOptions(**options_among(options, FigureOptions)),
    )


def _require_all_used(inputs: Inputs) -> None:
    """Raise the error about the inputs that could not be used, if there are any."""
    if inputs.failures:
        raise inputs.failures.error()


@reads_sources
def plot(
    source: Sources,
    output: PathLike | None = None,
    *,
    kind: Sequence[str] | None = None,
    measures: Sequence[str] | None = None,
    format: str | None = None,
    force: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> "Figure | list[Path]":
    """Draw one figure and return it, or save figures as `braindev plot` does.

    Args:
        source: Runs of one model, recordings, networks or numbers, as for `analyze`.
        output: A folder for all that suit the source, or a .png, .svg or .pdf file for one.
        kind: A name in docs/reference/figures.md, or for a folder several. For one figure, by
            default the main one.
        measures: For the figures of measures, as for `analyze_compare`.
        format: Of the files in a folder: "png" (the default), "svg" or "pdf".
        force: Replace what is there.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`, and those of
            `analyze_compare` that describe a design or how wells are measured, such as `by` or
            `network_bursts`. Also `network`, as for `analyze_graph`; `pair`, the sender and
            receiver in the figure of synapses; and `against`, the swept keys on the axes of the
            figures response and heatmap.

    Returns:
        Without `output`, a matplotlib Figure. With it, the paths that were written.

    Example:
        >>> import braindev
        >>> spikes = braindev.Spikes.from_trains({"a": [0.5, 2], "b": [1]}, time_unit="s")
        >>> braindev.plot(spikes, kind="raster").axes[0].get_xlabel()
        'Time (s)'
        >>> [path.name for path in braindev.plot(spikes, "raster.svg")]
        ['raster.svg']
    """
    from braindev.engine.batch import Batch
    from braindev.report import gallery

    inputs, design, figure_options = _opened_with_design(source, options)
    kinds = kind or ()
    if output is None and (len(kinds) > 1 or format):
        raise InputError("several kinds and a format are for saving. Give an output.")
    context = gallery.figure_context(Batch(inputs, jobs), measures or (), design, figure_options)
    result: Figure | list[Path]
    if output is None:
        result = gallery.one_figure(context, kinds)
    else:
        result = list(gallery.save_figures(context, kinds, Path(output), format, force=force))
    _require_all_used(inputs)
    return result


@reads_sources
def write_report(
    source: Sources,
    output: PathLike | None = None,
    *,
    measures: Sequence[str] | None = None,
    force: bool = False,
    jobs: int | None = None,
    **options: Any,
) -> Path:
    """Write one self-contained web page, with figures, tables, methods and provenance.

    Args:
        source: Runs, recordings or both (paths, Runs or Spikes), or a table of measures.
        output: The HTML file; by default reports/NAME.html.
        measures: Those to test and draw, as for `analyze_compare`.
        force: Replace it if it exists.
        jobs: The most cores to use.
        options: Those of `read_recording`, such as `span` or `samples`, and those of
            `analyze_compare` that describe a design or how wells are measured, such as `by` or
            `network_bursts`. Also `network`, as for `analyze_graph`; `pair`, the sender and
            receiver in the figure of synapses; and `against`, the swept keys on the axes of the
            figures response and heatmap.

    Returns:
        The page's path.

    Example:
        >>> import braindev
        >>> config = braindev.load_config(None, {"steps": 2000, "network.neurons": 20})
        >>> page = braindev.write_report(braindev.simulate(config, "run.h5"), "run.html")
        >>> "<h2>Methods</h2>" in page.read_text(encoding="utf-8")
        True
    """
    from braindev.engine.batch import Batch
    from braindev.report.page import write_page

    inputs, design, figure_options = _opened_with_design(source, options)
    path = write_page(
        Batch(inputs, jobs),
        None if output is None else Path(output),
        measures or (),
        design,
        figure_options,
        force=force,
    )
    _require_all_used(inputs)
    return path


@reads_sources
def export(
    source: Sources,
    output: PathLike,
    *,
    format: str | None = None,
    steps: Sequence[int] | None = None,
    network: str | None = None,
    force: bool = False,
    **reading: Any,
) -> list[Path]:
    """Write networks or spikes for other programs.

    Args:
        source: As for `analyze`.
        output: A file, or a folder for several.
        format: "graphml", "edges" or "mat" for networks; "spikes", "sonata" or "nwb" for spikes,
            whose times are then in seconds, or in ms for SONATA. By default, as the name ends.
        steps: A run's snapshots; by default the last. An empty list is all of them.
        network: What infers a recording's network: "te" (the default), "synapses" or "sttc".
        force: Replace what is there.
        reading: The options of `read_recording`, such as `wells` or `span`.

    Returns:
        The paths that were written.

    Example:
        >>> import braindev
        >>> (path,) = braindev.export([[0, 1], [0, 0]], "pair.graphml")
        >>> braindev.analyze_graph(path).edges.tolist()
        [1]
    """
    from braindev.engine.inference import inference_by
    from braindev.sources.export import export

    inputs = opened(source, reading)
    written: list[Path] = []
    export(inputs, Path(output), format, steps, inference_by(network), written.append, force=force)
    _require_all_used(inputs)
    return written
