"""A job's bodies are built and placed, to see that they can start.

That takes building and placing them, so it comes after all cheaper checks.
"""

from mpcmpi.config.job import Job
from mpcmpi.errors import InputError


def check_start(job: Job) -> list[str]:
    """Returns warnings, or raises InputError. It loads SciPy and numba only for the jobs that need them."""
    if job.obstacles:
        from mpcmpi.simulation.assembly.vessel import vessel_faults

        for fault in vessel_faults(job):
            raise InputError(fault)
    if job.ciliated:
        from mpcmpi.simulation.assembly.stability import check_stability

        check_stability(job)
    if job.needs_arranging:
        from mpcmpi.config.arrangement import arrange

        return arrange(job).warnings
    return []
