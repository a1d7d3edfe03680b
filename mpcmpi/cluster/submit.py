"""`sweep submit`: the points that are neither finished nor under way, as SLURM arrays."""

import shutil
from collections.abc import Callable
from pathlib import Path

from mpcmpi.cluster import queue
from mpcmpi.cluster.attempts import forget_attempts
from mpcmpi.cluster.folder import SweepFolder, update_file
from mpcmpi.cluster.script import array_script
from mpcmpi.cluster.status import point_status
from mpcmpi.config.checks import check_ranks
from mpcmpi.config.sweep import Sweep
from mpcmpi.errors import InputError


def submit_sweep(sweep: Sweep, path: Path, *, dry_run: bool, report: Callable[[str], None]) -> None:
    slurm, path = sweep.slurm, path.resolve()
    for job in sweep.jobs.values():
        check_ranks(job, slurm.ntasks)
    if not str(path).isprintable():
        raise InputError(f"an sbatch script cannot name the folder {str(path)!r}; choose another with -o")
    has_slurm = shutil.which("sbatch") is not None
    if not (has_slurm or dry_run):
        raise InputError(
            "sbatch is not on the PATH: use `mpcmpi sweep run` here, or --dry-run for the script"
        )
    size = slurm.array_size or queue.largest_array()

    with SweepFolder.prepare(path, sweep) as folder:
        # The queue is read first: a task that ends in between is then seen in one place or both.
        tasks = queue.queued_tasks(folder) if has_slurm else {}
        states = {point.name: point_status(point).state for point in folder.points() if point.wanted}
        unfinished = [name for name, state in states.items() if state != "finished"]
        names = [name for name in unfinished if name not in tasks and states[name] != "running"]
        report(
            f"{len(states)} runs: {len(states) - len(unfinished)} finished, "
            f"{len(unfinished) - len(names)} queued or running, {len(names)} to submit"
        )
        earlier = sorted({task.array_id for task in tasks.values()})
        for start in range(0, len(names), size):
            batch = names[start : start + size]
            number = folder.array_number(batch)
            script, name = path / "slurm" / f"array-{number}.sbatch", queue.job_name(folder, number)
            update_file(script, array_script(path, name, batch, slurm))
            if dry_run:
                report(f"Wrote {script} for {len(batch)} of them; it was not submitted")
                continue
            for point in map(folder.point, batch):
                forget_attempts(point)
            # SLURM throttles each array by itself, so under a throttle one array waits for the other.
            earlier = [queue.submit_script(script, name, after=earlier if slurm.throttle else [])]
            report(f"Submitted {script} for {len(batch)} of them as job {earlier[0]}")
