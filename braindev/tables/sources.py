"""Opening whatever the user gives, by its content."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TypeGuard, cast

import numpy as np
from numpy.typing import ArrayLike

from braindev.core.arrays import Array
from braindev.core.errors import InputError
from braindev.core.files import PathLike, is_hdf5, read_bytes
from braindev.core.networks import NetworkSeries
from braindev.core.numbers import is_series, read_matrix, read_series
from braindev.core.sheets import MAX_SHEET_BYTES, Sheet, parse_sheet
from braindev.formats.graphs import from_matrix, is_graphml, read_graphml
from braindev.runs.reader import Run, open_run
from braindev.tables.folders import files_in

Source = PathLike | ArrayLike
Sources = Source | Sequence[PathLike]


@dataclass(frozen=True, eq=False)
class Opened:
    """`content` is a run, a table of text, the bytes of a GraphML file, or an array."""

    name: str
    content: Run | Sheet | bytes | Array

    @property
    def is_series(self) -> bool:
        if isinstance(self.content, Sheet):
            return is_series(self.content)
        return isinstance(self.content, np.ndarray) and self.content.ndim == 1

    @property
    def run(self) -> Run:
        if not isinstance(self.content, Run):
            raise InputError(f"{self.name} is not a run, and only runs will do here.")
        return self.content

    def networks(self, directed: bool | None = None) -> NetworkSeries:
        content = self.content
        if isinstance(content, Run):
            if directed is False:
                raise InputError(f"{self.name} is a run, and its wiring is directed.")
            return content.networks()
        if isinstance(content, bytes):
            return read_graphml(content, self.name, directed=directed)
        if isinstance(content, Sheet):
            matrix = read_matrix(content)
            return from_matrix(matrix.values, self.name, matrix.labels, directed=directed)
        return from_matrix(content, self.name, directed=directed)

    def numbers(self, column: str | None = None) -> Array:
        if isinstance(self.content, Sheet):
            return read_series(self.content, column, "Choose one with --column.")
        if isinstance(self.content, np.ndarray) and self.content.squeeze().ndim <= 1:
            return self.content.ravel()
        raise InputError(f"{self.name} is not a list of numbers.")


@dataclass(frozen=True, eq=False)
class Inputs:
    """Sources not yet opened, and how to open them."""

    sources: Sequence[Source]
    partial: bool = False

    @classmethod
    def of(cls, given: Sources, *, partial: bool = False) -> "Inputs":
        """One source or a list of paths, where a folder stands for what it holds."""
        several = isinstance(given, list | tuple) and given and all(map(_is_path, given))
        sources: list[Source] = []
        for source in cast(Sequence[Source], given if several else [given]):
            if not _is_path(source) or isinstance(source, Run):
                sources.append(source)
            elif Path(source).is_dir():
                sources += files_in(Path(source), partial=partial)
            else:
                sources.append(Path(source))
        return cls(sources, partial)

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def name(self) -> str:
        """The one file, or the folder that holds them all."""
        paths = [Path(source) for source in self.sources if _is_path(source)]
        if len({path.is_absolute() for path in paths}) > 1:
            paths = [path.absolute() for path in paths]
        return (os.path.commonpath(paths) or ".") if paths else "array"

    @property
    def stem(self) -> str:
        path = Path(self.name).absolute()
        return (path.name if path.is_dir() else path.stem) or "all"

    def subset(self, indices: Sequence[int]) -> "Inputs":
        return replace(self, sources=[self.sources[index] for index in indices])

    def open(self, index: int) -> Opened:
        return open_source(self.sources[index], partial=self.partial)


def _is_path(source: object) -> TypeGuard[PathLike]:
    return isinstance(source, str | os.PathLike)


def open_source(source: Source, *, partial: bool = False) -> Opened:
    if isinstance(source, Run):  # Whoever opened it has already chosen whether it may be partial.
        return Opened(str(source.path), source)
    if not isinstance(source, str | os.PathLike):
        try:
            return Opened("array", np.asarray(source, np.float64))
        except (TypeError, ValueError):
            raise InputError(
                f"expected a path, a run or an array of numbers, not {type(source).__name__}."
            ) from None
    path = Path(source)
    if is_hdf5(path):
        return Opened(str(path), open_run(path, partial=partial))
    data = read_bytes(path, MAX_SHEET_BYTES)
    return Opened(str(path), data if is_graphml(data) else parse_sheet(data, str(path)))
