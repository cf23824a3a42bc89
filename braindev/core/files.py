"""Reading and replacing whole files safely."""

import contextlib
import os
from collections.abc import Iterable
from pathlib import Path
from typing import BinaryIO

from braindev.core.errors import InputError

PathLike = str | os.PathLike[str]

HDF5_SIGNATURE = b"\x89HDF\r\n\x1a\n"


def sidecar(path: Path, role: str) -> Path:
    """The hidden helper file that sits beside `path`, whichever link leads there."""
    real = path.resolve() if path.is_symlink() else path
    return real.with_name(f".{real.name}.{role}")


def open_input(path: Path) -> BinaryIO:
    try:
        return path.open("rb")
    except FileNotFoundError:
        raise InputError(f"{path}: no such file. Check the name and the folder.") from None
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}).") from None


def read_limited(file: BinaryIO, name: str, limit: int) -> bytes:
    data = file.read(limit + 1)
    if len(data) > limit:
        raise InputError(f"{name} is larger than the limit of {limit / 1e6:g} MB for such a file.")
    return data


def read_bytes(path: Path, limit: int) -> bytes:
    with open_input(path) as file:
        return read_limited(file, str(path), limit)


def is_hdf5(path: Path) -> bool:
    if not path.is_file():  # Peeking into a pipe would eat its first bytes.
        return False
    with open_input(path) as file:
        return file.read(len(HDF5_SIGNATURE)) == HDF5_SIGNATURE


def require_free(path: Path, *, force: bool) -> None:
    if path.exists() and not path.is_file():
        raise InputError(f"{path} is a folder or a device. Name a file.")
    if path.exists() and not force:
        raise InputError(f"{path} already exists. Give --force to replace it, or another name.")


def replace_file(path: Path, parts: Iterable[bytes | bytearray | memoryview]) -> None:
    """Write `path` so that a crash leaves the old content or the new. One writer at a time."""
    draft = sidecar(path, "new")
    try:
        with draft.open("wb") as file:
            file.writelines(parts)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path.resolve())
    finally:
        draft.unlink(missing_ok=True)
    with contextlib.suppress(OSError):  # Some network file systems cannot sync a folder.
        folder = os.open(draft.parent, os.O_RDONLY)
        try:
            os.fsync(folder)
        finally:
            os.close(folder)
