"""The public function that reads recordings."""

from collections.abc import Sequence

from braindev.api.calls import reads_sources
from braindev.core.spikes import Spikes
from braindev.formats.spikes.reading import Reading
from braindev.sources.inputs import Inputs
from braindev.sources.option_checks import check_options
from braindev.system.files import PathLike


@reads_sources
def read_recording(
    path: PathLike | Sequence[PathLike],
    *,
    wells: Sequence[str] = (),
    span: tuple[float, float] | None = None,
    samples: PathLike | Sequence[PathLike] | None = None,
    positions: PathLike | None = None,
    time_unit: str | None = None,
    columns: str | None = None,
    reader: str | None = None,
    variable: str | None = None,
    heading: str | Sequence[str] = (),
) -> list[Spikes]:
    """Read the spikes of each culture in a file or a folder.

    Every analysis takes the result as its source.

    Args:
        path: A file, a folder, or a list of these.
        wells: Only these wells of a plate, such as `["A1", "B3"]`. By default all.
        span: The start and stop of the stretch to keep, in seconds.
        samples: A sample sheet, or several, with each file's or well's culture, age and labels.
        positions: A table of each channel's x and y, in µm.
        time_unit: For a file that does not state it: "s", "ms", "us", or a rate such as "20kHz".
        columns: What the columns of a text file hold, in order, such as "channel,time".
        reader: The format's name, if it is not recognised. docs/reference/formats.md lists them.
        variable: Which variable of a MATLAB or .npz file, such as "data.spikes", if several fit.
            Or which tab of a workbook.
        heading: The columns of a table or a sheet that have unusual headings, such as
            `["time=Onset", "plate=date,MEA"]`.

    Returns:
        One `Spikes`, in seconds, for each file, or for each well of a plate.

    Example:
        >>> import braindev
        >>> from pathlib import Path
        >>> _ = Path("day7.csv").write_text("time_ms,channel\\n100,e1\\n250,e2\\n")
        >>> braindev.read_recording("day7.csv", span=(0, 60))
        [<Spikes 'day7.csv': 2 from 2 channels, 0 to 60 s, culture day7>]
    """
    reading = Reading.of({k: v for k, v in locals().items() if k != "path" and v is not None})
    inputs = Inputs.of(path, reading=reading)
    check_options(inputs, spikes=True)
    return [spikes for index in range(len(inputs)) for spikes in inputs.open(index).cultures]
