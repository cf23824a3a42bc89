"""Where channels or neurons are, from a text file."""

import logging

import numpy as np

from braindev.core.arrays import Floats
from braindev.core.errors import InputError, quote
from braindev.core.records import parse_records
from braindev.core.text import channel_name

log = logging.getLogger(__name__)

_PITCH = 200.0
_COLUMNS = {
    "name": ("channel", "electrode", "name", "unit", "neuron", "id", "label"),
    "x": ("x", "x_um", "x_pos", "xpos"),
    "y": ("y", "y_um", "y_pos", "ypos"),
    "z": ("z", "z_um"),
    "column": ("column", "col"),
    "row": ("row",),
}


def read_positions(data: bytes, name: str) -> dict[str, list[float]]:
    """By channel name, in µm."""
    expected = "the columns channel, x and y (or channel, column and row)"
    records = parse_records(data, name, _COLUMNS, expected)
    present = {column for record in records for column in record.cells}
    on_grid = not {"x", "y"} <= present
    axes = ["column", "row"] if on_grid else [axis for axis in "xyz" if axis in present]
    if not {"name", *axes} <= present:
        raise InputError(f"{name} needs {expected}.")
    if on_grid:
        log.info("%s gives columns and rows, which are taken as %g µm apart.", name, _PITCH)
    positions: dict[str, list[float]] = {}
    for record in records:
        place = [record.number(axis) for axis in axes]
        channel = channel_name(record.cells.get("name", ""))
        if channel in positions or not channel:
            raise InputError(
                f"{record.where}: the channel {quote(channel)} is repeated or missing."
            )
        scale = _PITCH if on_grid else 1
        positions[channel] = [np.nan if value is None else value * scale for value in place]
    return positions


def distances(positions: Floats) -> Floats:
    """Between all pairs of rows."""
    squares = np.zeros((len(positions), len(positions)))
    for axis in positions.T:
        squares += (axis[:, None] - axis) ** 2
    return np.sqrt(squares, out=squares)
