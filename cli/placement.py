"""The options that send a sweep to Slurm."""

from typing import TYPE_CHECKING, Annotated

import typer

from braindev.core.errors import InputError

if TYPE_CHECKING:
    from braindev.sweep.slurm import SlurmOptions

Slurm = Annotated[bool, typer.Option("--slurm", help="Submit the runs as Slurm job arrays.")]
Partition = Annotated[str | None, typer.Option(metavar="NAME", help="Slurm: the partition.")]
Account = Annotated[str | None, typer.Option(metavar="NAME", help="Slurm: the account.")]
Time = Annotated[
    str | None,
    typer.Option(metavar="H:MM:SS", help="Slurm: the wall time, at which a run is requeued."),
]
Memory = Annotated[
    str | None,
    typer.Option("--memory", "--mem", metavar="SIZE", help="Slurm: memory for a run, such as 2G."),
]
Sbatch = Annotated[
    list[str] | None,
    typer.Option(metavar="OPTION", help="Slurm: any other option, such as qos=short. Repeatable."),
]
ArrayLimit = Annotated[
    int | None,
    typer.Option(metavar="N", help="Slurm: the most runs in an array. By default the cluster's."),
]
Wait = Annotated[bool, typer.Option("--wait", help="Slurm: stay until the runs have ended.")]


def slurm_options(
    slurm: bool,
    partition: str | None,
    account: str | None,
    time: str | None,
    memory: str | None,
    sbatch: list[str] | None,
    array_limit: int | None,
    jobs: int | None,
    wait: bool,
) -> "SlurmOptions | None":
    from braindev.sweep.slurm import SlurmOptions

    if slurm:
        return SlurmOptions(partition, account, time, memory, sbatch or (), array_limit, jobs, wait)
    if any([partition, account, time, memory, sbatch, array_limit, wait]):
        raise InputError("a Slurm option is given without --slurm. Add it to submit the runs.")
    return None
