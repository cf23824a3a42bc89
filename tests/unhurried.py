"""The command, for tests that stop a run. A run lasts about a second and could end before the test
acts, so here its second half crawls, until there is a file "hurry"."""

import sys
import time
from pathlib import Path

from braindev.runs import runner
from braindev.sweep import local
from braindev_cli.main import main

_drive, _work = runner._drive, local._work


def _crawling(*arguments):
    *others, report = arguments

    def report_and_wait(step, total):
        report(step, total)
        if total / 2 <= step < total and not Path("hurry").exists():
            time.sleep(1)

    _drive(*others, report_and_wait)


def work(task, report):
    """A worker imports this file to find it."""
    runner._drive = _crawling
    return _work(task, report)


if __name__ == "__main__":
    import unhurried

    if sys.argv[1] == "simulate":  # Checkpoint after every block, so kills often land within one.
        runner._CHECKPOINT_SECONDS = 0
    runner._drive, local._work = _crawling, unhurried.work
    main()
