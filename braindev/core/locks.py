"""One writer at a time, between processes."""

import contextlib
import errno
import fcntl
import os
import socket
import time
from collections.abc import Iterator
from pathlib import Path

from braindev.core.errors import InputError
from braindev.core.files import sidecar

_UNSUPPORTED = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP)
# Long enough to outlast a glance from `is_claimed`, which holds the lock for an instant.
_PATIENCE_SECONDS = 0.3


class Busy(InputError):
    """Another process is writing the file."""


@contextlib.contextmanager
def queued(lock_path: Path) -> Iterator[None]:
    """Wait for a turn at short work. Where locks do not work, go ahead without one."""
    with contextlib.ExitStack() as stack:
        with contextlib.suppress(OSError):
            fcntl.flock(stack.enter_context(lock_path.open("a")), fcntl.LOCK_EX)
        yield


@contextlib.contextmanager
def claim(path: Path, patience: float = _PATIENCE_SECONDS) -> Iterator[None]:
    """Be the only writer of `path`, or raise Busy after `patience` seconds.

    The claim dies with the process.
    """
    lock_path = sidecar(path, "lock")
    descriptor = _acquire(path, lock_path, time.monotonic() + patience)
    try:
        yield
    finally:
        try:
            lock_path.unlink(missing_ok=True)
        finally:
            os.close(descriptor)


def is_claimed(path: Path) -> bool:
    """Whether a living process is writing `path`."""
    lock_path = sidecar(path, "lock")
    try:
        with lock_path.open("rb") as file:
            fcntl.flock(file, fcntl.LOCK_SH | fcntl.LOCK_NB)
    except BlockingIOError:
        return True
    except OSError as error:
        return error.errno in _UNSUPPORTED and _owner_may_live(_owners(lock_path))
    return False


def _acquire(path: Path, lock_path: Path, deadline: float) -> int:
    while True:
        descriptor = os.open(lock_path, os.O_RDWR | os.O_CREAT | os.O_APPEND, 0o666)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
            # The last owner may have removed the file between our open and our lock.
            if os.path.samestat(os.fstat(descriptor), lock_path.stat()):
                return descriptor
        except (BlockingIOError, FileNotFoundError):
            pass
        except OSError as error:
            os.close(descriptor)
            if error.errno not in _UNSUPPORTED:
                raise
            try:
                return _acquire_by_signing(path, lock_path)
            except Busy:
                if time.monotonic() > deadline:
                    raise
                time.sleep(0.05)
                continue
        os.close(descriptor)
        if time.monotonic() > deadline:
            raise Busy(f"{path} is being written by another process. Wait, or use another name.")
        time.sleep(0.02)


def _acquire_by_signing(path: Path, lock_path: Path) -> int:
    """On a file system without locks, each claimant appends its name; the first alive wins."""
    if not _owner_may_live(_owners(lock_path)):
        me = f"{os.getpid()}@{socket.gethostname()}"
        with lock_path.open("a") as file:
            file.write(me + "\n")
        owners = _owners(lock_path)
        if me in owners and not _owner_may_live(owners[: owners.index(me)]):
            return os.open(lock_path, os.O_RDONLY)
    raise Busy(
        f"{path} is being written by another process ({', '.join(_owners(lock_path))}). "
        f"This file system has no locks, so if that process is gone, delete {lock_path}."
    )


def _owners(lock_path: Path) -> list[str]:
    try:
        return lock_path.read_text().split()
    except FileNotFoundError:
        return []


def _owner_may_live(owners: list[str]) -> bool:
    for owner in owners:
        pid, _, host = owner.partition("@")
        if host != socket.gethostname() or not pid.isdigit():
            return True
        with contextlib.suppress(ProcessLookupError):
            with contextlib.suppress(PermissionError):
                os.kill(int(pid), 0)
            return True
    return False
