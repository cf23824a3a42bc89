"""Comparing paths, which may lie on different drives, or be one file under two spellings."""

import os
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from braindev.system import native


def file_key(name: str | Path) -> str:
    """Return a key that is equal for names that this system takes for one file.

    Windows and macOS ignore case, and macOS also takes the two spellings of an accent for one.
    """
    return unicodedata.normalize("NFC", str(name)).casefold() if native.IGNORES_CASE else str(name)


def common_folder(paths: Iterable[Path]) -> Path | None:
    """Return the deepest path that all these share, or None, as for different drives."""
    try:
        return Path(os.path.commonpath(list(paths)))
    except ValueError:
        return None


def path_from(folder: Path, path: Path) -> Path:
    """Return `path` relative to `folder` if that is possible, and otherwise absolute."""
    try:
        return Path(os.path.relpath(path, folder))
    except ValueError:
        return path.absolute()
