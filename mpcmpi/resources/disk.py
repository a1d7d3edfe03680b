"""How much disk space a run needs."""

from mpcmpi.config.job import Job

SAVED_BEAD_BYTES = 290  # most of them in the filters of the hydrodynamic power


def disk_bytes(job: Job) -> tuple[float, float]:
    """Of the two checkpoints and a third while it is written; and of the trajectory with its draft."""
    frames = 1 + (job.steps // job.frame_steps if job.frame_steps else 0)
    samples = 1 + job.steps // job.sample_steps
    trajectory = frames * 12 * job.bead_count + samples * 8 * (15 * len(job.each_body) + job.cilia_count)
    return 3 * (24 * job.particles + SAVED_BEAD_BYTES * job.bead_count), 2 * trajectory
