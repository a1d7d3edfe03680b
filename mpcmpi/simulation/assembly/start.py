"""Whether a job's bodies can start. That takes building and placing them, so it comes after all cheaper checks."""

from mpcmpi.config.job import Job


def check_start(job: Job) -> list[str]:
    """Returns warnings, or raises InputError. It loads SciPy and numba only for the jobs that need them."""
    if job.ciliated:
        from mpcmpi.simulation.assembly.stability import check_stability

        check_stability(job)
    if job.free_bodies and job.body_count > 1:
        from mpcmpi.config.arrangement import arrange

        return arrange(job).warnings
    return []
