"""The figures that suit a set of files, and saving them."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from braindev.core.errors import InputError, require_choice
from braindev.core.files import require_free
from braindev.figures import firing, style, wiring
from braindev.tables.batch import Batch
from braindev.tables.compare import FINAL, choose_measures
from braindev.tables.defaults import FIGURE_FORMATS
from braindev.tables.ensemble import Ensemble

Drawings = dict[str, Callable[[], Figure]]


def drawings(batch: Batch, measures: Sequence[str] = ()) -> Drawings:
    """By kind, with the main figure first. Nothing is computed until one is called."""
    return run_drawings(Ensemble(batch), measures)


def run_drawings(ensemble: Ensemble, measures: Sequence[str] = ()) -> Drawings:
    def topology() -> Figure:
        names = [name.removesuffix("_speed") for name in measures] or FINAL
        return wiring.topology(ensemble, choose_measures(ensemble, ensemble.snapshots, names))

    def heat_map() -> Figure:
        chosen = choose_measures(ensemble, ensemble.outcomes(), measures or FINAL)
        return wiring.heat_map(ensemble, chosen)

    kinds: Drawings = {
        "topology": topology,
        "degrees": partial(wiring.degrees, ensemble),
        "matrices": partial(wiring.matrices, ensemble),
        "raster": partial(firing.raster, ensemble),
        "dfa": partial(firing.fluctuations, ensemble),
    }
    if ensemble.runs[0].config.model.has_drive:
        kinds["input-rate"] = partial(firing.input_rate, ensemble)
    if len(wiring.map_keys(ensemble)) == 2:
        kinds["heatmap"] = heat_map
    return kinds


def save_figures(
    available: Drawings, kinds: Sequence[str], output: Path, form: str | None, *, force: bool
) -> Iterator[Path]:
    """Into the folder `output`, or as the one file that it names."""
    chosen = [require_choice("figure, for these files, called", kind, available) for kind in kinds]
    form = form and require_choice("figure format", form, FIGURE_FORMATS)
    suffix = output.suffix[1:].lower()
    if suffix in FIGURE_FORMATS:
        if len(chosen) > 1 or form not in (None, suffix):
            raise InputError(f"{output} holds one {suffix} figure. For more, name a folder.")
        paths = {(chosen or list(available))[0]: output}
    elif output.is_file() or suffix in ("jpg", "jpeg", "tif", "tiff", "eps", "gif", "bmp", "fig"):
        raise InputError(f"{output}: name a folder, or a {', '.join(FIGURE_FORMATS)} file.")
    else:
        paths = {kind: output / f"{kind}.{form or 'png'}" for kind in chosen or available}
    for path in paths.values():
        require_free(path, force=force)
    with style.house_style():
        for kind, path in paths.items():
            style.save(available[kind](), path)
            yield path
