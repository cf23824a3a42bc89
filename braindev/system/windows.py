"""The system calls of Windows. Import native.py, not this.

posix.py says what each function promises.
"""

import ctypes
import errno
import msvcrt
import os
import re
import signal
import stat
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from ctypes import wintypes
from pathlib import Path
from typing import Any, TypeVar

assert sys.platform == "win32"  # For mypy.

T = TypeVar("T")

# Ctrl-C and Ctrl-Break. SIGTERM can come only from within the process.
STOP_SIGNALS = (signal.SIGINT, signal.SIGBREAK, signal.SIGTERM)
MOST_WORKERS = 60  # WaitForMultipleObjects takes 64 handles, and Python needs some.
# Office's prefix. Samba marks a name with a leading dot as hidden, and a rename can keep the mark.
DRAFT_PREFIX = "~$"
IGNORES_CASE = True
LONGEST_PATH = 259

_RETRY_SECONDS = 3.0
# A lock forbids reading too, so it lies far past the end of the file.
_LOCKED_BYTE = 1 << 30
_LOCKFILE_FAIL_IMMEDIATELY, _LOCKFILE_EXCLUSIVE_LOCK = 1, 2
_MOVEFILE_REPLACE_EXISTING, _MOVEFILE_WRITE_THROUGH = 1, 8
_ERROR_INVALID_FUNCTION, _ERROR_LOCK_VIOLATION, _ERROR_NOT_SUPPORTED = 1, 33, 50


class _Overlapped(ctypes.Structure):
    """The Windows structure OVERLAPPED, which says where in a file a lock lies."""

    _fields_ = (
        ("Internal", ctypes.c_void_p),
        ("InternalHigh", ctypes.c_void_p),
        ("Offset", wintypes.DWORD),
        ("OffsetHigh", wintypes.DWORD),
        ("hEvent", wintypes.HANDLE),
    )


_kernel = ctypes.WinDLL("kernel32", use_last_error=True)
_kernel.LockFileEx.argtypes = (wintypes.HANDLE, *[wintypes.DWORD] * 4, ctypes.POINTER(_Overlapped))
_kernel.UnlockFileEx.argtypes = (
    wintypes.HANDLE,
    *[wintypes.DWORD] * 3,
    ctypes.POINTER(_Overlapped),
)
_kernel.MoveFileExW.argtypes = (wintypes.LPCWSTR, wintypes.LPCWSTR, wintypes.DWORD)


def lock(descriptor: int, *, shared: bool = False, wait: bool = False) -> bool:
    """Lock a file with LockFileEx, and return False where there are no locks.

    msvcrt.locking and filelock have no shared lock, without which two readers would take each other
    for a writer. portalocker has one, but only through pywin32.

    Microsoft's page on LockFileEx does not list its errors. We take 33 for a lock that is held, as
    under Wine, and 1 and 50 for a file system without locks. Any other error is raised.
    """
    flags = 0 if shared else _LOCKFILE_EXCLUSIVE_LOCK
    if not wait:
        flags |= _LOCKFILE_FAIL_IMMEDIATELY
    place = _Overlapped(Offset=_LOCKED_BYTE)
    if _kernel.LockFileEx(msvcrt.get_osfhandle(descriptor), flags, 0, 1, 0, place):
        return True
    code = ctypes.get_last_error()
    if code in (_ERROR_INVALID_FUNCTION, _ERROR_NOT_SUPPORTED):
        return False
    if code == _ERROR_LOCK_VIOLATION:
        raise BlockingIOError(errno.EAGAIN, ctypes.FormatError(code))
    raise ctypes.WinError(code)


def unlock(descriptor: int) -> None:
    """Release the lock, which Windows frees for a closed file only when it gets round to it."""
    place = _Overlapped(Offset=_LOCKED_BYTE)
    _kernel.UnlockFileEx(msvcrt.get_osfhandle(descriptor), 0, 1, 0, place)


def read_at(descriptor: int, count: int, offset: int) -> bytes:
    """Read at an offset. This moves the position, so one thread at a time may use a descriptor."""
    os.lseek(descriptor, offset, os.SEEK_SET)
    return os.read(descriptor, count)


def write_at(descriptor: int, data: memoryview, offset: int) -> int:
    os.lseek(descriptor, offset, os.SEEK_SET)
    return os.write(descriptor, data)


def sync(descriptor: int) -> None:
    os.fsync(descriptor)


def replace(draft: Path, path: Path) -> None:
    """Rename with MoveFileExW, and wait for the disk.

    A folder cannot be synced, and os.replace does not wait.
    """

    def move() -> None:
        flags = _MOVEFILE_REPLACE_EXISTING | _MOVEFILE_WRITE_THROUGH
        if not _kernel.MoveFileExW(str(draft), str(path), flags):
            code = ctypes.get_last_error()
            raise OSError(None, ctypes.FormatError(code).rstrip("."), str(path), code)

    retried(move)


def retried(action: Callable[[], T]) -> T:
    """Call `action`, and try again for a few seconds while its file is in use.

    An open file cannot be deleted or replaced, nor opened while it is being either. Readers and
    virus scanners soon let go. Excel does not.
    """
    deadline = time.monotonic() + _RETRY_SECONDS
    while True:
        try:
            return action()
        except PermissionError as error:
            name = error.filename
            if name and Path(name).is_dir():
                raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), name) from None
            if time.monotonic() > deadline:
                raise
        time.sleep(0.01)


def cache_home() -> Path:
    return Path(os.environ.get("LOCALAPPDATA") or Path.home() / "AppData" / "Local")


def start_worker(
    command: Sequence[str], handles: Sequence[int], **options: Any
) -> "subprocess.Popen[bytes]":
    for handle in handles:
        os.set_handle_inheritable(handle, True)
    return subprocess.Popen(
        command,
        startupinfo=subprocess.STARTUPINFO(lpAttributeList={"handle_list": list(handles)}),
        creationflags=subprocess.CREATE_NEW_PROCESS_GROUP,  # Which Ctrl-C does not reach.
        **options,
    )


def inherited(handle: int) -> Any:
    from multiprocessing.connection import PipeConnection

    return PipeConnection(handle)


def terminate_self() -> None:
    """Raise SIGTERM if it has a handler, and otherwise end this process at once.

    os.kill asks no handler. Without one, raising the signal would unload libraries that other
    threads are using, which can hang.
    """
    if callable(signal.getsignal(signal.SIGTERM)):
        signal.raise_signal(signal.SIGTERM)
    else:
        os.kill(os.getpid(), signal.SIGTERM)


def is_running(pid: int) -> bool:
    """Return whether the process exists. psutil tells, since os.kill(pid, 0) would send Ctrl-C."""
    import psutil

    return pid < 1 << 31 and bool(psutil.pid_exists(pid))


def user_number() -> int | None:
    """Return None, since Windows does not number its users."""
    return None


def physical_memory() -> int:
    import psutil

    return int(psutil.virtual_memory().total)


def process_memory_limits() -> list[int]:
    """Return no limits, since Windows has no `ulimit`."""
    return []


def is_broken_pipe(error: OSError) -> bool:
    """Return whether the error means that the program that read our output has ended.

    The C library reports a write to a closed pipe as an invalid argument.
    """
    if error.errno == errno.EINVAL and not error.filename:
        return stat.S_ISFIFO(os.fstat(1).st_mode)
    return isinstance(error, BrokenPipeError)


def console_code_page() -> str | None:
    return f"cp{_kernel.GetConsoleOutputCP() or _kernel.GetOEMCP()}"


def shell_command(words: Iterable[str]) -> str:
    """Return the words as a command for PowerShell, and for cmd unless one needs single quotes."""
    return " ".join(map(_quoted, words))


def _quoted(word: str) -> str:
    """Return a word in the quotes that PowerShell needs, if it needs any."""
    if re.fullmatch(r"[\w\\/:.=+-]+", word):
        return word
    word = word.rstrip("\\")  # It would hide the closing quote.
    if not re.search('[$`"\u201c-\u201e]', word):  # PowerShell takes curly quotes for plain ones.
        return f'"{word}"'
    return "'" + re.sub("['\u2018-\u201b]", r"\g<0>\g<0>", word) + "'"
