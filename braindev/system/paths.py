"""Paths that may lie on different drives, which have no folder in common."""

import os
from collections.abc import Iterable
from pathlib import Path


def common_folder(paths: Iterable[Path]) -> Path | None:
    try:
        return Path(os.path.commonpath(list(paths)))
    except ValueError:
        return None


def path_from(folder: Path, path: Path) -> Path:
    """Relative where that can be, and otherwise absolute."""
    try:
        return Path(os.path.relpath(path, folder))
    except ValueError:
        return path.absolute()
