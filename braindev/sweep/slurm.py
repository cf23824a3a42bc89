"""A sweep as Slurm job arrays."""

import logging
import re
import shutil
import signal
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from braindev.core.errors import BraindevError, InputError, Interrupted, quote
from braindev.sweep.manifest import Sweep, Task
from braindev.sweep.sbatch import Refused, submit_array
from braindev.sweep.slurm_options import SlurmOptions, script_parameters
from braindev.sweep.slurm_queue import JOBS, Queue, SlurmJob, array_limit, warn_of_holdups
from braindev.sweep.tasks import LOGS, Work, run_task
from braindev.system import progress
from braindev.system.locks import claim, revoke_claim, slurm_job
from braindev.system.native import STOP_SIGNALS, WINDOWS
from braindev.system.signals import deferred_stop

log = logging.getLogger(__name__)

_ACTIVE = ("running", "queued")
# Each look at the queue costs Slurm's controller time, so the pauses between them double.
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 10, 60

Job = Callable[[str, int], None]
"""What a job calls, with the folder of the work and the number of its task."""


class _Job:
    """What an array element runs. It holds names only: the run's state is in its file."""

    def __call__(self, folder: str, number: int) -> None:
        """Run task `number` of the sweep in `folder`."""
        run_in_job(Sweep(Path(folder)), number)

    def checkpoint(self, *arguments: Any) -> Any:
        """Tell submitit to requeue the same call, which resumes the run from its file."""
        from submitit.helpers import DelayedSubmission

        return DelayedSubmission(self, *arguments)


def run_in_job(sweep: Sweep, number: int) -> None:
    """Make a run within one of submitit's jobs, and save it if a signal stops the job."""
    import submitit

    warning = signal.Signals[f"SIG{submitit.JobEnvironment.USR_SIG}"]
    task = sweep.task(number)
    revoke_claim(task.path, slurm_job())  # This job may have been requeued from a dead node.
    try:
        # submitit's handler would requeue at once, and it ignores SIGTERM.
        with deferred_stop([*STOP_SIGNALS, warning]) as stop:
            run_task(sweep.draft(task), task.path, stop)
    except Interrupted as interrupted:
        print(interrupted, flush=True)
        if interrupted.signal_number == warning:
            signal.raise_signal(warning)  # Now that the run is saved, let submitit requeue.
        raise SystemExit(128 + interrupted.signal_number) from None


def run_on_slurm(
    work: Work,
    tasks: Sequence[Task],
    options: SlurmOptions,
    finished: Callable[[Path], None],
    on_progress: progress.ProgressCallback = progress.ignore,
    *,
    job: Job | None = None,
    last: bool = False,
) -> bool:
    """Submit the runs that are neither done nor in the queue, and return whether all are done.

    With `options.wait`, stay until they have ended, and raise if any has failed. Call `finished`
    for each run that is found complete. Each element of an array calls `job`, which by default
    makes a run of a sweep. The `last` tasks start only when the work's other jobs have all ended.

    With `options.wait`, the queue is read after 10, 20 and 40 seconds, and from then on once a
    minute.
    """
    open_tasks, job = list(tasks), job or _Job()
    warned: set[str] = set()
    unsent = _submit_missing(work, tasks, options, job, last=last)
    most_listed, pause = 0, _FIRST_PAUSE_SECONDS
    while True:
        queue = Queue(work)
        states = {task.number: queue.status(task).state for task in open_tasks}
        for task in open_tasks:
            if states[task.number] == "done":
                finished(task.path)
        open_tasks = [task for task in open_tasks if states[task.number] != "done"]
        on_progress(len(tasks) - len(open_tasks), len(tasks))
        holdups = queue.holdups(open_tasks)
        warn_of_holdups(work, {why: n for why, n in holdups.items() if why not in warned})
        warned |= holdups.keys()
        if not options.wait or not (unsent or any(s in _ACTIVE for s in states.values())):
            break
        if queue.is_stuck(open_tasks):
            raise BraindevError(
                f"Slurm will not start the jobs as they are ({', '.join(holdups)}). "
                "Cancel them with scancel, and give the command again with other options."
            )
        listed = len(queue.listed())
        if unsent and queue.answers and listed < max(1, most_listed):
            left = _submit_missing(work, unsent, options, job, last=last)
            listed += len(unsent) - len(left)
            unsent = left
        most_listed = listed
        time.sleep(pause)
        pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
    if open_tasks and options.wait:
        raise BraindevError(
            f"{len(open_tasks):,} of {len(tasks):,} {work.noun}s failed. `{work.status_command} "
            "--table runs` gives the reasons, and the same command tries them again."
        )
    if open_tasks:
        log.info("`%s` shows their progress.", work.status_command)
    return not open_tasks


def _submit_missing(
    work: Work, tasks: Sequence[Task], options: SlurmOptions, job: Job, *, last: bool
) -> list[Task]:
    """Submit the tasks that are neither done nor in the queue.

    Return those that have to wait for room in the queue.
    """
    with claim(work.folder / JOBS, patience=600):
        queue = Queue(work)
        if not queue.answers:
            raise BraindevError("squeue does not answer, so nothing was submitted. Try again.")
        states = [queue.status(task).state for task in tasks]
        left = [t for t, s in zip(tasks, states, strict=True) if s not in ("done", *_ACTIVE)]
        active = sum(state in _ACTIVE for state in states)
        if active and (options.typed() or options.at_once):
            log.warning(
                "%d %s(s) are already queued or running, and keep their options. "
                "To change those, cancel them first.",
                active,
                work.noun,
            )
        for task in left:
            if task.number in queue.jobs:
                revoke_claim(task.path, queue.jobs[task.number].id)
        return _submit(work, left, options, queue, job, last=last) if left else []


def _submit(
    work: Work, tasks: list[Task], options: SlurmOptions, queue: Queue, job: Job, *, last: bool
) -> list[Task]:
    """Submit the tasks as job arrays, and return those that have to wait for room in the queue.

    Slurm takes all of an array or none, so smaller ones are tried until no more fits.
    """
    folder = work.folder.absolute()
    if WINDOWS or not (shutil.which("sbatch") and shutil.which("srun")):
        raise InputError("--slurm needs sbatch and srun. Run it on the cluster's login node.")
    if re.search(r"""[%\\'"\n\r]""", str(folder)):
        raise InputError(f"Slurm cannot write logs under {quote(folder, 200)}. Use a plainer name.")
    parameters = script_parameters(options, work.estimates(tasks))
    parameters["array_parallelism"] = options.at_once or len(tasks)
    clusters = options.clusters()
    size = options.array_limit or min(map(array_limit, clusters))
    listed = dict.fromkeys(each.array for each in queue.listed())
    ahead = [array for array in listed if array.cluster in clusters or "all" in clusters]
    left = tasks
    while left:
        numbers = [task.number for task in left[:size]]
        calls = [(str(folder), number) for number in numbers]
        asked, environment = parameters, options.environment()
        # Slurm's limit on running jobs holds for one array, so arrays take turns.
        if ahead and (last or options.at_once):
            asked = _after(ahead, parameters)
            environment.pop("SBATCH_CLUSTERS", None)
        try:
            with deferred_stop() as stop:  # A submitted job must not go unrecorded.
                jobs = submit_array(folder / LOGS, job, calls, asked, environment)
                queue.record(dict(zip(numbers, jobs, strict=True)))
        except Refused as refusal:
            if not stop.signal_number:
                if refusal.may_be_too_many:
                    size = len(numbers) // 2
                    if size:
                        continue
                if refusal.may_be_too_many and options.wait and (ahead or listed):
                    log.info(
                        "Slurm takes no more for now. %d %s(s) wait for room.", len(left), work.noun
                    )
                    return left
                raise BraindevError(
                    f"Slurm refused the job: {refusal}\n{len(tasks) - len(left):,} of "
                    f"{len(tasks):,} {work.noun}s were submitted. "
                    "The same command submits the rest."
                ) from None
        else:
            left, ahead = left[size:], [jobs[0].array]
            log.info("Submitted %d %s(s) as %s.", len(jobs), work.noun, jobs[0].array)
        if stop.signal_number:
            raise Interrupted(stop.signal_number, "Stopped. The same command submits the rest.")
    return []


def _after(arrays: list[SlurmJob], parameters: dict[str, Any]) -> dict[str, Any]:
    """Return the parameters for an array that starts when these arrays have ended.

    A job can wait only for jobs on the same cluster.
    """
    asked = dict(parameters["additional_parameters"])
    if cluster := arrays[-1].cluster:
        asked.pop("cluster", None)
        asked["clusters"] = cluster
    ended = ":".join(["afterany", *(array.id for array in arrays if array.cluster == cluster)])
    asked["dependency"] = ",".join(filter(None, (asked.get("dependency"), ended)))
    return parameters | {"additional_parameters": asked}
