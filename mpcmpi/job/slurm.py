"""The `slurm` section of a sweep file says what each run asks of the queue."""

import re
import shlex
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from mpcmpi.config.documents import place_of
from mpcmpi.config.setting import setting
from mpcmpi.config.table import apply
from mpcmpi.config.values import parse_duration, refusal
from mpcmpi.errors import InputError

_OPTION = re.compile(r"--([a-z][a-z-]*)(?:[= ] *(.+))?")
# Tasks are found in the queue, timed and continued through these, so `options` may not change them.
_RESERVED = ("array", "chdir", "job-name", "ntasks", "cpus-per-task", "time", "requeue", "no-requeue", "wrap")


@dataclass(frozen=True)
class SlurmSettings:
    ntasks: int = setting(1, "Number of MPI ranks of each run.", least=1)
    cpus_per_task: int = setting(1, "Number of threads of each rank.", least=1, most=4096)
    gpus: int = setting(
        0,
        "Number of [GPUs](gpu.md) of each run. A run with GPUs has one rank for each, unless you set `ntasks`. "
        "The GPUs are on one node, unless `options` holds a number of nodes, as in `--nodes=2`.",
        least=0,
        most=4096,
    )
    runs_per_gpu: int = setting(
        1,
        "Number of runs that share one GPU. Each has one rank, and together they make one task, that is, one "
        "element of the SLURM job array.",
        least=1,
        most=48,
    )
    time: str = setting(
        "24:00:00", "Time limit of one allocation. A longer run goes on in further allocations."
    )
    partition: str | None = setting(None, "The partition to which the runs are submitted.")
    account: str | None = setting(None, "The account to charge.")
    throttle: int | None = setting(
        None, "Largest number of the job array's tasks that run at the same time.", least=1, most=1_000_000
    )
    array_size: int | None = setting(
        None, "Largest number of tasks in one job array. With null, it is the cluster's limit.", least=1
    )
    requeue: bool = setting(
        True,
        "Requeue a task that runs out of time, or submit a follow-up job if SLURM refuses that. With `false`, the "
        "task always submits a follow-up job.",
    )
    launcher: str | None = setting(
        None,
        "Command that starts the ranks. With null, it is `srun`, or `srun --mpi=pmi2` if the `mpich` extra is "
        "installed.",
    )
    modules: tuple[str, ...] = setting((), "Environment modules to load.")
    options: tuple[str, ...] = setting((), "Further long options of sbatch, as in `[--mem=8G, --exclusive]`.")

    @property
    def seconds(self) -> float:
        return parse_duration(self.time)


def split_option(option: str, name: str = "slurm.options") -> tuple[str, str | None]:
    """Return the name and the value of `--name=value`."""
    match = _OPTION.fullmatch(option)
    if not match:
        raise refusal(name, "long options of sbatch, one to an item, as in --mem=8G", option)
    if match[1] in _RESERVED:
        raise InputError(f"{name} cannot hold --{match[1]}: mpcmpi controls that option itself")
    return match[1], match[2]


def split_command(command: str, name: str) -> list[str]:
    """Return a command's words, split as a shell would, but with nothing expanded."""
    try:
        words = shlex.split(command)
    except ValueError:
        raise refusal(name, "a command with balanced quotes", command) from None
    if not words:
        raise refusal(name, "a command", command)
    return words


def read_slurm_settings(written: Mapping[str, Any]) -> SlurmSettings:
    settings = apply(SlurmSettings(), written, prefix="slurm.")
    parse_duration(settings.time, f"{place_of(written, 'time')}slurm.time")
    for option in settings.options:
        split_option(option, f"{place_of(written, 'options')}slurm.options")
    if settings.launcher:
        split_command(settings.launcher, f"{place_of(written, 'launcher')}slurm.launcher")
    return _with_gpus(settings, written) if settings.gpus or settings.runs_per_gpu > 1 else settings


def _with_gpus(settings: SlurmSettings, written: Mapping[str, Any]) -> SlurmSettings:
    gpus = settings.gpus if "gpus" in written else 1
    settings = replace(settings, gpus=gpus, ntasks=settings.ntasks if "ntasks" in written else gpus)
    if settings.runs_per_gpu > 1 and (settings.gpus, settings.ntasks) != (1, 1):
        raise InputError(
            f"{place_of(written, 'runs_per_gpu')}slurm.runs_per_gpu needs slurm.gpus and slurm.ntasks to be 1"
        )
    if settings.ntasks < settings.gpus:
        raise InputError(
            f"{place_of(written, 'ntasks')}slurm.ntasks must be at least slurm.gpus, as each GPU needs a rank"
        )
    if {"gpus", "gpus-per-task"} & {split_option(option)[0] for option in settings.options}:
        raise InputError(
            f"{place_of(written, 'options')}slurm.options cannot ask for GPUs, as slurm.gpus does so"
        )
    return settings
