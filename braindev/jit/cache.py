"""Where a kernel's compiled code is kept between processes.

numba's own store writes an index first and then a numbered file. After a failed save, or a race
between two nodes, the index leads to code that was compiled for something else. Here a file is
named for all that its code depends on, and ends with a checksum.
"""

import contextlib
import functools
import hashlib
import pickle
import sys
import uuid
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
from numba.core.serialize import dumps

from braindev.system.machine import cache_folder

_CHECKSUM_BYTES = 8


@functools.cache
def source_checksum(*files: str) -> str:
    return _checksum(b"".join(Path(file).read_bytes() for file in files)).hex()


@contextlib.contextmanager
def writable_cache(source_file: str) -> Iterator[None]:
    """Keep numba from trying a read-only installation. It asks tempfile, which on Windows takes
    the refusal for a name in use, and tries two billion more."""
    chosen = numba.config.CACHE_DIR
    if not chosen and not _takes_files(Path(source_file).with_name("__pycache__")):
        numba.config.CACHE_DIR = str(cache_folder() / "kernels")
    try:
        yield
    finally:
        numba.config.CACHE_DIR = chosen


@functools.cache
def _takes_files(folder: Path) -> bool:
    trial = folder / uuid.uuid4().hex
    try:
        folder.mkdir(exist_ok=True)
        trial.touch()
    except OSError:
        return False
    with contextlib.suppress(OSError):  # A virus scanner may have it open.
        trial.unlink()
    return True


class KernelCache:
    """Stands in for numba's IndexDataCacheFile. A key is a signature and a processor."""

    def __init__(self, folder: str, function: Any, source: str, options: dict[str, Any]) -> None:
        self._folder = Path(folder)
        self._kernel = f"{function.__module__.rpartition('.')[2]}.{function.__name__}"
        self._edition = f"{self._kernel}-{source}"
        self._globals = function.__globals__
        self._options = options

    def load(self, key: Any) -> Any:
        """None if the code is missing or damaged."""
        try:
            content = self._path(key).read_bytes()
        except OSError:
            return None
        code, checksum = content[:-_CHECKSUM_BYTES], content[-_CHECKSUM_BYTES:]
        return pickle.loads(code) if _checksum(code) == checksum else None

    def save(self, key: Any, compiled: Any) -> None:
        """Code that cannot be saved, on a full disk say, is still in memory."""
        code, path = dumps(compiled), self._path(key)
        draft = path.with_suffix(f".{uuid.uuid4().hex}")
        with contextlib.suppress(OSError):
            try:
                draft.write_bytes(code + _checksum(code))
                draft.replace(path)
            finally:
                draft.unlink(missing_ok=True)
            for other in self._folder.glob(f"{self._kernel}-*.code"):
                if not other.name.startswith(self._edition):
                    other.unlink()

    def _path(self, key: Any) -> Path:
        # numba freezes global numbers into the code, and they may come from another file.
        numbers = sorted(item for item in self._globals.items() if isinstance(item[1], int | float))
        variant = (key, numbers, self._options, numba.__version__, sys.implementation.cache_tag)
        return self._folder / f"{self._edition}-{_checksum(repr(variant).encode()).hex()}.code"


def _checksum(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()[:_CHECKSUM_BYTES]
