"""`run` and `sweep run` end with the headline results, and with the commands that a user is likely to give next."""

import shlex
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path

from mpcmpi.cli.options import warn
from mpcmpi.job.job import Job

SPARE_SECONDS = 120  # of the wall time, without which no analysis begins
SKIP = 1.0


def has_results(job: Job) -> bool:
    return bool(job.items or job.profile or job.tracers)


def _run_tables(folder: Path) -> Sequence[object]:
    from mpcmpi.results.opened import open_run
    from mpcmpi.results.run import analyze
    from mpcmpi.results.sweep import Member, pooled_rows
    from mpcmpi.results.tables.sweep import headline_table

    with open_run(folder) as run:
        analysis, is_part = analyze(run, skip=SKIP), run.last_stretch() is not run
    member = Member(folder.name, folder, run.job, {}, run.status.state, analysis.reason, analysis)
    table = headline_table(*pooled_rows([member]))
    return [replace(table, title="Results since the last change") if is_part else table]


def _sweep_tables(folder: Path) -> Sequence[object]:
    from mpcmpi.cluster.results import sweep_rows
    from mpcmpi.results.tables.sweep import sweep_tables

    return sweep_tables(sweep_rows(folder, SKIP) or [], scalings=())


def _print_ending(
    tables: Callable[[Path], Sequence[object]], folder: Path, seconds_left: float | None
) -> None:
    if seconds_left is None or seconds_left > SPARE_SECONDS:
        try:
            print(*(f"\n{table}" for table in tables(folder)), sep="\n", flush=True)
        except Exception as error:  # the runs have finished, whatever becomes of their analysis
            warn(f"the results cannot be shown: {error}")
    name = shlex.quote(f"./{folder}" if str(folder).startswith("-") else str(folder))
    print(f"\nFor all results, and for the figures:\n  mpcmpi analyze {name}\n  mpcmpi plot {name}")


def end_run(job: Job, folder: Path, seconds_left: float | None) -> None:
    if has_results(job):
        _print_ending(_run_tables, folder, seconds_left)
    else:
        print(f"\nFor the fluid's temperature and momentum:\n  mpcmpi status {shlex.quote(str(folder))}")


def end_sweep(jobs: Sequence[Job], folder: Path, seconds_left: float | None) -> None:
    if any(map(has_results, jobs)):
        _print_ending(_sweep_tables, folder, seconds_left)
