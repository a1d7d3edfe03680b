"""Run a job, or go on from the checkpoint in its folder."""

import argparse
import time
from pathlib import Path

from mpcmpi.cli.ending import end_run
from mpcmpi.cli.options import (
    add_device_argument,
    add_experiment_arguments,
    add_job_arguments,
    add_no_results_argument,
    add_walltime_argument,
    job_from_arguments,
    positive_integer,
    script_from,
    walltime_from,
)
from mpcmpi.errors import STOPPED_EARLY, MpcmpiError
from mpcmpi.parallel.world import world
from mpcmpi.runner import signals


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_job_arguments(parser)
    add_device_argument(parser)
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the run's folder")
    add_walltime_argument(parser)
    add_experiment_arguments(parser)
    add_no_results_argument(parser)
    parser.add_argument(
        "--threads",
        type=positive_integer,
        metavar="N",
        help="threads in each rank (default: SLURM's cpus-per-task, or 1)",
    )


def execute(arguments: argparse.Namespace) -> int:
    started = time.monotonic()
    limit = walltime_from(arguments)
    with signals.held_back():
        comm = world()
        signals.listen_for_life()  # after MPI has set its own handlers
    from mpcmpi.parallel.collectives import on_root
    from mpcmpi.runner.driver import run

    job, script = on_root(comm, lambda: (job_from_arguments(arguments), script_from(arguments)))

    def seconds_left() -> float | None:
        return limit and max(limit - (time.monotonic() - started), 1e-3)

    try:
        options = {name: getattr(arguments, name) for name in ("threads", "device", "start_from")}
        status = run(job, arguments.output, max_walltime=seconds_left(), comm=comm, script=script, **options)
    except Exception as error:
        if comm.rank == 0 or isinstance(error, MpcmpiError):
            raise
        return 1  # all ranks have failed, and one traceback is enough
    if status.state != "finished":
        return STOPPED_EARLY
    if comm.rank == 0 and not arguments.no_results:
        end_run(job, arguments.output, seconds_left())
    return 0
