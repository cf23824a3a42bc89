"""What this process may use of the machine."""

import contextlib
import os
from pathlib import Path

from braindev.core.errors import InputError

_MOST_JOBS = 1024


def memory_bytes() -> int:
    """Physical memory, or the limit of the container or cluster job if that is lower."""
    limits = [os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")]
    return min(limits + [int(words[0]) for words in _group_limits("memory.max")])


def job_count(asked: int | None) -> int:
    """By default, the cores that CPU affinity and any container's quota allow."""
    if asked is not None:
        if not 1 <= asked <= _MOST_JOBS:
            raise InputError(f"--jobs must be from 1 to {_MOST_JOBS}, not {asked}.")
        return asked
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    quotas = [-(-int(quota) // int(period)) for quota, period in _group_limits("cpu.max")]
    return min([cores or 1, *quotas])


def _group_limits(name: str) -> list[list[str]]:
    """The words of this limit in each control group, up to the root, that sets it."""
    limits = []
    with contextlib.suppress(OSError):
        group = Path(Path("/proc/self/cgroup").read_text().strip().rpartition(":")[2])
        for folder in (group, *group.parents):
            with contextlib.suppress(OSError):
                limits.append(Path(f"/sys/fs/cgroup{folder}/{name}").read_text().split())
    return [words for words in limits if words and words[0].isdigit()]


def format_bytes(size: float) -> str:
    for unit, factor in (("TB", 1e12), ("GB", 1e9)):
        if size >= factor:
            return f"{size / factor:,.1f} {unit}"
    return f"{size / 1e6:.3g} MB"
