"""A sweep as Slurm job arrays, through submitit. Nothing here needs accounting (sacct)."""

import json
import logging
import math
import re
import shutil
import signal
import subprocess
import time
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from braindev.core import progress
from braindev.core.errors import BraindevError, InputError, Interrupted, quote
from braindev.core.files import replace_file
from braindev.core.locks import claim
from braindev.core.signals import STOP_SIGNALS, deferred_stop
from braindev.sweep.manifest import Sweep, Task
from braindev.sweep.tasks import LOGS, Status, run_task, status_of

log = logging.getLogger(__name__)

_JOBS = "slurm-jobs.json"
_MOST_REQUEUES = 1000
_ACTIVE = ("running", "queued")
_TIME = re.compile(r"(?:(\d{1,4})-)?(\d{1,7})(?::(\d\d?))?(?::(\d\d?))?")


@dataclass(frozen=True)
class SlurmOptions:
    """As the user typed them. Time and memory are estimated where they are not given."""

    partition: str | None = None
    account: str | None = None
    time: str | None = None
    memory: str | None = None
    extra: Sequence[str] = ()
    array_limit: int | None = None
    at_once: int | None = None
    wait: bool = False

    def __post_init__(self) -> None:
        # These go into a shell script, and sbatch reads quotes in its own way.
        for text in (self.partition, self.account, *self.extra):
            if text is not None and not re.fullmatch(r"[\w@%+=:,./&|\[\]-]+", text, re.ASCII):
                raise InputError(f"{quote(text)} has characters that a Slurm option cannot hold.")
        if self.memory is not None and not re.fullmatch(r"\d+([KMGT]B?)?", self.memory, re.I):
            raise InputError(f"--memory {quote(self.memory)}: write it as 800M or 2G.")
        if self.time is not None:
            minutes(self.time)
        for flag, count in (("--array-limit", self.array_limit), ("--jobs", self.at_once)):
            if count is not None and count < 1:
                raise InputError(f"{flag} must be 1 or more, not {count}.")


def minutes(text: str) -> int:
    """From any of sbatch's forms: M, M:S, H:M:S, D-H, D-H:M and D-H:M:S."""
    match = _TIME.fullmatch(text.strip())
    if match:
        days, *parts = (None if part is None else int(part) for part in match.groups())
        units = (60, 1, 1 / 60) if days is not None or parts[2] is not None else (1, 1 / 60, 0)
        total = 1440 * (days or 0) + sum((n or 0) * u for n, u in zip(parts, units, strict=True))
        if total:
            return math.ceil(total)
    raise InputError(f"--time {quote(text)}: write minutes (90), H:MM:SS or D-H:MM:SS.")


class _Job:
    """What an array element runs. It holds names only: the run's state is in its file."""

    def __call__(self, folder: str, number: int) -> None:
        import submitit

        warning = signal.Signals[f"SIG{submitit.JobEnvironment.USR_SIG}"]
        sweep = Sweep(Path(folder))
        task = sweep.task(number)
        try:
            # submitit's handler would requeue at once, and it ignores SIGTERM.
            with deferred_stop([*STOP_SIGNALS, warning]) as stop:
                run_task(sweep.draft(task), task.path, stop)
        except Interrupted as interrupted:
            print(interrupted, flush=True)
            if interrupted.signal_number == warning:
                signal.raise_signal(warning)  # Now that the run is saved, let submitit requeue.
            raise SystemExit(128 + interrupted.signal_number) from None

    def checkpoint(self, *arguments: Any) -> Any:
        from submitit.helpers import DelayedSubmission

        return DelayedSubmission(self, *arguments)


def run_on_slurm(
    sweep: Sweep,
    tasks: Sequence[Task],
    options: SlurmOptions,
    finished: Callable[[Path], None],
    report: progress.Report = progress.ignore,
) -> bool:
    """Submit the runs that are neither done nor in the queue. True if all are done on return."""
    with claim(sweep.folder / _JOBS, patience=600):
        states = statuses(sweep, tasks, must_know=True)
        left = [t for t in tasks if states[t.number].state not in ("done", *_ACTIVE)]
        if left:
            _submit(sweep, left, options)
    open_tasks = list(tasks)
    while True:
        states = statuses(sweep, open_tasks)
        for task in open_tasks:
            if states[task.number].state == "done":
                finished(task.path)
        open_tasks = [task for task in open_tasks if states[task.number].state != "done"]
        report(len(tasks) - len(open_tasks), len(tasks))
        counts = Counter(states[task.number].state for task in open_tasks)
        if not options.wait or not any(counts[state] for state in _ACTIVE):
            break
        time.sleep(min(60, 3 + len(open_tasks) / 50))
    if open_tasks and options.wait:
        raise BraindevError(
            f"{len(open_tasks):,} of {len(tasks):,} runs failed. `{sweep.command('status')} "
            "--table runs` gives the reasons, and the same command tries them again."
        )
    if open_tasks:
        log.info("`%s` shows their progress.", sweep.command("status"))
    return not open_tasks


def _submit(sweep: Sweep, tasks: list[Task], options: SlurmOptions) -> None:
    import submitit
    from submitit.core.utils import FailedJobError

    folder = sweep.folder.absolute()
    if not (shutil.which("sbatch") and shutil.which("srun")):
        raise InputError("--slurm needs sbatch and srun. Run it on the cluster's login node.")
    if re.search(r"""[%\\'"\n\r]""", str(folder)):
        raise InputError(f"Slurm cannot write logs under {quote(folder, 200)}. Use a plainer name.")
    executor = submitit.SlurmExecutor(folder / LOGS, max_num_timeout=_MOST_REQUEUES)
    executor.update_parameters(**_parameters(sweep, tasks, options))
    limit = options.array_limit or _array_limit()
    jobs, previous = _read_jobs(sweep), None
    for first in range(0, len(tasks), limit):
        numbers = [task.number for task in tasks[first : first + limit]]
        if previous and options.at_once:  # Slurm's limit on running jobs holds for one array.
            executor.update_parameters(dependency=f"afterany:{previous}")
        try:
            with deferred_stop() as stop:  # A submitted job must not go unrecorded.
                submitted = executor.map_array(_Job(), [str(folder)] * len(numbers), numbers)
                jobs |= {n: job.job_id for n, job in zip(numbers, submitted, strict=True)}
                replace_file(sweep.folder / _JOBS, [json.dumps(jobs).encode()])
        except FailedJobError as error:
            raise BraindevError(
                f"Slurm refused the job: {str(error).strip()}\n{first:,} of {len(tasks):,} runs "
                "were submitted. The same command submits the rest."
            ) from None
        previous = submitted[0].job_id.partition("_")[0]
        log.info("Submitted %d run(s) as Slurm job %s.", len(numbers), previous)
        if stop.signal_number:
            raise Interrupted(stop.signal_number, "Stopped. The same command submits the rest.")


def _parameters(sweep: Sweep, tasks: list[Task], options: SlurmOptions) -> dict[str, Any]:
    needs = sweep.estimates(tasks)
    seconds = max(need.seconds for need in needs)
    limit = minutes(options.time) if options.time else min(240, 10 + math.ceil(seconds / 15))
    megabytes = 500 + math.ceil(1.5 * max(need.memory_bytes for need in needs) / 1e6)
    extra = [text.lstrip("-").partition("=") for text in options.extra]
    parameters = {
        "job_name": "braindev",
        "partition": options.partition,
        "account": options.account,
        "time": limit,
        "mem": (options.memory or f"{megabytes}M").upper().removesuffix("B"),
        "cpus_per_task": 1,
        "signal_delay_s": min(300, 15 * limit),
        "array_parallelism": options.at_once or len(tasks),
        "wckey": None,
        "srun_args": ["--cpu-bind=none"],  # Or it inherits the binding of a job that submits it.
        "stderr_to_stdout": True,
        "additional_parameters": {"requeue": True}
        | {name: value if equals else True for name, equals, value in extra},
    }
    if any(name.startswith("mem") for name, _, _ in extra):  # Slurm takes one kind of request.
        parameters["mem"] = None
    return parameters


def _array_limit() -> int:
    """The cluster's largest array: MaxArraySize, or max_array_tasks if that is lower."""
    found = re.findall(
        r"(?:MaxArraySize\s*=\s*|max_array_tasks=)(\d+)", _ask("scontrol", "show", "config") or ""
    )
    return max(1, min(map(int, found), default=500))


def statuses(sweep: Sweep, tasks: Sequence[Task], *, must_know: bool = False) -> dict[int, Status]:
    """By task number. The queue is read before the files, so a job that ends is never missed."""
    jobs = _read_jobs(sweep)
    listing = None
    if jobs and shutil.which("squeue"):
        listing = _ask("squeue", "--noheader", "--all", "--array", "--format=%i %T")
        if listing is None and must_know:
            raise BraindevError("squeue does not answer, so nothing was submitted. Try again.")
    queue = dict(line.split()[:2] for line in (listing or "").splitlines() if " " in line.strip())

    def scheduled(job: str | None) -> Status | None:
        if job is None or not shutil.which("squeue"):
            return None
        if listing is None:
            return Status("queued", note=f"Slurm job {job}; squeue does not answer")
        if job in queue:
            state = "running" if queue[job] == "RUNNING" else "queued"
            return Status(state, note=f"Slurm job {job}")
        log_file = sweep.folder / LOGS / f"{job}_0_log.out"
        return Status("failed", note=f"Slurm job {job} ended early or was cancelled: {log_file}")

    return {task.number: status_of(task.path, scheduled(jobs.get(task.number))) for task in tasks}


def _read_jobs(sweep: Sweep) -> dict[int, str]:
    """The latest Slurm job of each task that was ever submitted."""
    path = sweep.folder / _JOBS
    try:
        return {int(number): str(job) for number, job in json.loads(path.read_bytes()).items()}
    except FileNotFoundError:
        return {}
    except (ValueError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged. When its jobs have ended, delete it.") from None


def _ask(*command: str) -> str | None:
    try:
        return subprocess.run(
            command, capture_output=True, text=True, check=True, timeout=120
        ).stdout
    except (OSError, subprocess.SubprocessError):
        return None
