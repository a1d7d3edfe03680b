"""Run a job for many parameter values, on this machine or as a SLURM array."""

import argparse
import time
from dataclasses import replace
from functools import partial
from pathlib import Path

from mpcmpi.cli.ending import end_sweep
from mpcmpi.cli.options import (
    add_device_argument,
    add_experiment_arguments,
    add_no_results_argument,
    add_set_argument,
    add_walltime_argument,
    positive_integer,
    script_from,
    walltime_from,
    warn,
)
from mpcmpi.errors import STOPPED_EARLY
from mpcmpi.job.changes import all_warnings
from mpcmpi.job.loading import parse_overrides
from mpcmpi.job.sweep import load_sweep, shared_decisions


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(dest="action", metavar="ACTION", required=True)
    run = _add_action(actions, "run", "Run the unfinished points on this machine.")
    count = partial(run.add_argument, type=positive_integer, metavar="N")
    count(
        "-j",
        "--jobs",
        help="runs at a time (default: as many as the cores, the memory and any GPUs have room for)",
    )
    count("--ranks", default=1, help="MPI ranks of each run (default: 1)")
    count("--threads", default=1, help="threads of each rank (default: 1)")
    run.add_argument(
        "--launcher",
        metavar="COMMAND",
        help="the command that starts the ranks (default: mpiexec, but a run with one rank is started directly)",
    )
    add_device_argument(run)
    add_walltime_argument(run)
    add_no_results_argument(run)
    run.add_argument(
        "--done", type=Path, metavar="CSV", help="skip the runs that are finished in this results.csv"
    )
    submit = _add_action(actions, "submit", "Submit the points that are neither finished nor queued.")
    submit.add_argument("--dry-run", action="store_true", help="write the array script, but do not submit it")


def _add_action(actions: argparse._SubParsersAction, name: str, summary: str) -> argparse.ArgumentParser:
    parser = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
    parser.add_argument(
        "sweep", type=Path, metavar="SWEEP", help="a sweep file; `mpcmpi example` can write one"
    )
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="DIR", help="the sweep's folder")
    add_set_argument(parser)
    add_experiment_arguments(parser)
    return parser


def execute(arguments: argparse.Namespace) -> int:
    from mpcmpi.cli.status import sweep_table
    from mpcmpi.cluster.local import CoreShare, run_sweep
    from mpcmpi.cluster.results import finished_jobs
    from mpcmpi.cluster.status import sweep_status
    from mpcmpi.cluster.submit import submit_sweep

    sweep = load_sweep(arguments.sweep, parse_overrides(arguments.set))
    sweep = replace(sweep, script=script_from(arguments), start_from=arguments.start_from)
    for warning in dict.fromkeys(warning for job in sweep.jobs.values() for warning in all_warnings(job)):
        warn(warning)
    report = partial(print, flush=True)
    for note in shared_decisions(sweep):
        report(note)
    if arguments.action == "submit":
        submit_sweep(sweep, arguments.output, dry_run=arguments.dry_run, report=report)
        return 0

    share = CoreShare(
        arguments.ranks, arguments.threads, arguments.jobs, arguments.launcher, arguments.device
    )
    done = finished_jobs(arguments.done) if arguments.done else frozenset()
    started, limit = time.monotonic(), walltime_from(arguments)
    runs = sweep_status(run_sweep(sweep, arguments.output, share, report, done, limit))
    if done:
        runs = [
            run
            for run in runs
            if run.status.state == "finished" or run.point.identity.fingerprint() not in done
        ]
    if runs:
        report(f"\n{sweep_table(runs)}")
    states = {run.status.state for run in runs if run.point.wanted}
    if not states <= {"finished"}:
        report("\nRun the same command to go on with the runs that have not finished.")
        return 1 if "failed" in states else STOPPED_EARLY
    if runs and not arguments.no_results:
        end_sweep([*sweep.jobs.values()], arguments.output, limit and limit - (time.monotonic() - started))
    return 0
