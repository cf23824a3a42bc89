"""What this process may use of the machine."""

import contextlib
import os
from pathlib import Path

from braindev.core.errors import InputError
from braindev.system import native

_MOST_JOBS = 1024
_UNCHECKED_BYTES = 1e7  # In bytes. Small tasks are many, and need not ask.
_MEMBERSHIP = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")


def memory_bytes() -> int:
    """Return the most memory that one process may use, which `ulimit` may have lowered."""
    return min([shared_memory_bytes(), *native.process_memory_limits()])


def shared_memory_bytes() -> int:
    """Return the memory of the machine, container or cluster job, which our processes share.

    `ulimit` is left out. It holds for each process apart, and so does not limit --jobs.
    """
    limits = [native.physical_memory()]
    groups = _group_limits("", "memory.max") + _group_limits("memory", "memory.limit_in_bytes")
    return min(limits + [int(words[0]) for words in groups])


def require_memory(least: float, task: str, remedy: str) -> None:
    """Refuse a task that needs more memory than a process may use.

    `least` is the bytes that the task cannot do without, so nothing that would fit is refused.
    """
    if least > _UNCHECKED_BYTES and least > (available := memory_bytes()):
        raise InputError(
            f"{task} needs at least {format_bytes(least)} of memory, and there is only "
            f"{format_bytes(available)}. {remedy}"
        )


def job_count(asked: int | None) -> int:
    """Return the number of cores to use, after checking the number that was asked for.

    By default, it is all that CPU affinity and any container's quota allow.
    """
    if asked is not None:
        if not 1 <= asked <= _MOST_JOBS:
            raise InputError(f"--jobs must be from 1 to {_MOST_JOBS}, not {asked}.")
        return asked
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    groups = _group_limits("", "cpu.max")
    groups += _group_limits("cpu", "cpu.cfs_quota_us", "cpu.cfs_period_us")
    quotas = [-(-int(quota) // int(period)) for quota, period in groups]
    return min([cores or 1, *quotas])


def _group_limits(controller: str, *names: str) -> list[list[str]]:
    """Return the words of these files in each control group, up to the root, that sets a limit.

    cgroup v1 has a tree for each controller. v2 has one tree, whose controller is "".
    """
    limits = []
    for folder in _group_folders(controller):
        with contextlib.suppress(OSError):
            limits.append(" ".join((folder / name).read_text() for name in names).split())
    return [words for words in limits if words and words[0].isdigit()]  # No limit: max, or -1.


def _group_folders(controller: str) -> list[Path]:
    """Return the folders of this process's control group and of all the groups above it."""
    with contextlib.suppress(OSError):
        for line in _MEMBERSHIP.read_text().splitlines():
            controllers, _, name = line.partition(":")[2].partition(":")
            if controller in controllers.split(","):
                group = Path(name.lstrip("/"))
                return [_GROUPS / controller / folder for folder in (group, *group.parents)]
    return []


def cache_folder() -> Path:
    return Path(os.environ.get("XDG_CACHE_HOME") or native.cache_home(), "braindev")


def format_bytes(size: float) -> str:
    """Return a size for a message, in MB, GB or TB."""
    for unit, factor in (("TB", 1e12), ("GB", 1e9)):
        if size >= factor:
            return f"{size / factor:,.1f} {unit}"
    return f"{size / 1e6:.3g} MB"
