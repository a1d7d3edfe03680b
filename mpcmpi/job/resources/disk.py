"""Estimate the disk space that a run needs."""

from mpcmpi.job.job import Job

SAVED_BEAD_BYTES = 290  # of a body with cilia; most of them in the filters of the hydrodynamic power
SAVED_SHELL_BEAD_BYTES = 48


def checkpoint_bytes(job: Job) -> int:
    ciliated = sum(each.count * each.bead_count for each in job.ciliated.values())
    return (
        24 * (job.particles + (job.tracers.count if job.tracers else 0))
        + SAVED_BEAD_BYTES * ciliated
        + SAVED_SHELL_BEAD_BYTES * (job.bead_count - ciliated)
    )


def disk_bytes(job: Job) -> tuple[float, float]:
    """Return the bytes of the checkpoints and of the trajectory.

    Two checkpoints are kept while a third is written, and the trajectory has a spare copy of the same size.
    """
    frames = 1 + (job.steps // job.frame_steps if job.frame_steps else 0)
    samples = 1 + job.steps // job.sample_steps
    trajectory = frames * 12 * job.bead_count + samples * 8 * (15 * job.body_count + job.cilia_count)
    trajectory += 12 * job.tracers.count * (1 + job.steps // job.tracer_steps) if job.tracers else 0
    return 3 * checkpoint_bytes(job), 2 * trajectory
