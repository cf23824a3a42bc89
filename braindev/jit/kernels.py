"""How kernels are compiled and cached.

A kernel's cache is named for the source of its own file, of lanes.py, and of each file from which
a compiled function is imported by name. A call through a module's name would hide an edit.
"""

import contextlib
import functools
import logging
from collections.abc import Callable
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
from numba.core import event, registry
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher
from numba.core.runtime import rtsys

from braindev.core.errors import InputError
from braindev.jit.cache import KernelCache, source_checksum, writable_cache
from braindev.system.locks import queued

P = ParamSpec("P")
R = TypeVar("R")

log = logging.getLogger(__name__)

# No fastmath: it would let results differ between processors. Without the runtime (_nrt), kernels
# cannot allocate, and taking a row of a matrix costs no atomic reference count.
_OPTIONS = {"error_model": "numpy", "nogil": True, "_nrt": False}
_LANES = str(Path(__file__).with_name("lanes.py"))
# Lanes exist only in compiled code.
_JIT_DISABLED = "NUMBA_DISABLE_JIT is set, but kernels run only compiled. Unset it."


def require_compiler() -> None:
    if numba.config.DISABLE_JIT:
        raise InputError(_JIT_DISABLED)


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function that only kernels call. To compile sooner, Python gets no way in."""
    options = {"forceinline": True, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(Callable[P, R], numba.njit(**options, **_OPTIONS)(function))


def uncached(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function anew in each process."""
    return cast(Callable[P, R], numba.njit(forceinline=True, **_OPTIONS)(function))


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    """Compile a function on its first call, and cache it on disk if anywhere is writable.

    Args:
        function: Takes arrays and scalars. It cannot allocate, and no bounds are checked.

    Returns:
        The compiled function, for Python to call.

    Example:
        >>> import numpy as np
        >>> from braindev.extend import kernel
        >>> @kernel
        ... def leak(voltage, kept):
        ...     for i in range(len(voltage)):
        ...         voltage[i] *= kept
        >>> voltage = np.ones(2)
        >>> leak(voltage, 0.5)
        >>> voltage.tolist()
        [0.5, 0.5]
    """
    if not Path(function.__code__.co_filename).is_file():  # As in a notebook.
        return uncached(function)
    dispatcher = None if numba.config.DISABLE_JIT else _dispatcher(function)

    @functools.wraps(function)
    def call(*args: P.args, **kwargs: P.kwargs) -> R:
        if dispatcher is None:
            raise InputError(_JIT_DISABLED)
        if not dispatcher.overloads:
            with global_compiler_lock:  # Our listener would hear any other thread that compiles.
                _load_or_compile(dispatcher, tuple(numba.typeof(arg) for arg in args))
        return cast(R, dispatcher(*args, **kwargs))

    return call


def _source_files(function: Callable[..., Any], files: list[str]) -> list[str]:
    file = function.__code__.co_filename
    if file not in files and Path(file).is_file():
        files.append(file)
        for value in list(function.__globals__.values()):
            if isinstance(value, Dispatcher):
                _source_files(value.py_func, files)
    return files


def _dispatcher(function: Callable[..., Any]) -> Any:
    source = source_checksum(*_source_files(function, [_LANES]))
    function.__qualname__ += f"_{source}"  # In the names of any file that numba writes itself.
    try:
        with writable_cache(function.__code__.co_filename):
            dispatcher = numba.njit(cache=True, **_OPTIONS)(function)
    except RuntimeError:
        return numba.njit(**_OPTIONS)(function)
    folder = dispatcher.stats.cache_path
    dispatcher._cache._cache_file = KernelCache(folder, function, source, _OPTIONS)
    # The outer method first loads all that compiling needs, which takes a tenth of a second.
    dispatcher._cache.load_overload = dispatcher._cache._load_overload
    return dispatcher


@functools.cache
def link_runtime() -> None:
    """All that cached code needs."""
    with global_compiler_lock:
        rtsys.initialize(registry.cpu_target.target_context)


class _NotCached(Exception):
    pass


class _RefuseToCompile(event.Listener):  # type: ignore[misc]
    def on_start(self, _: Any) -> None:
        raise _NotCached

    def on_end(self, _: Any) -> None:
        pass


def _loads_from_cache(dispatcher: Any, signature: tuple[Any, ...]) -> bool:
    try:
        with event.install_listener("numba:compile", _RefuseToCompile()):
            dispatcher.compile(signature)
    except _NotCached:
        return False
    return True


def _load_or_compile(dispatcher: Any, signature: tuple[Any, ...]) -> None:
    """Of many processes that find the cache cold, one compiles and the others wait for it."""
    link_runtime()
    if _loads_from_cache(dispatcher, signature):
        return
    folder = dispatcher.stats.cache_path
    with queued(Path(folder, "compile.lock")) if folder else contextlib.nullcontext():
        if _loads_from_cache(dispatcher, signature):
            return
        # The same words for every kernel, so that a command says them once.
        remark = "The result is kept" if folder else "To keep the result, set NUMBA_CACHE_DIR"
        log.info("Compiling for this computer, which takes some seconds. %s.", remark)
        log.debug("Kernel %s", dispatcher.__name__)
        with contextlib.suppress(OSError):  # numba first tries the folder, which may be full.
            dispatcher.compile(signature)
