"""A `Plan` says how jobs would be run, and makes the checks that `run` would make before their first step."""

from dataclasses import dataclass
from pathlib import Path

from mpcmpi.backends.devices import CPU, card_of, check_room, check_support
from mpcmpi.job.changes import all_warnings
from mpcmpi.job.checks import check_physics_exists, check_ranks
from mpcmpi.job.job import Job
from mpcmpi.job.resources.gpu import gpu_step_seconds
from mpcmpi.job.resources.limits import check_limits, limit_warnings
from mpcmpi.job.resources.run_time import step_seconds
from mpcmpi.simulation.assembly.start import check_start


@dataclass(frozen=True)
class Plan:
    ranks: int
    threads: int
    device: str
    parent: Path | None  # the run from whose last state the jobs start

    def check(self, job: Job) -> list[str]:
        """Return the job's warnings, or refuse the job."""
        check_ranks(job, self.ranks)
        check_support(job, self.device, self.ranks)
        check_room(
            job, self.device, self.ranks, self.threads, ranks_here=1
        )  # the others may be on other nodes
        check_limits(job, self.ranks, self.threads)
        warnings = all_warnings(job) + limit_warnings(job, self.ranks, self.threads)
        if not self.parent:
            return warnings + check_start(job)
        from mpcmpi.storage.parent import check_parent  # with h5py

        check_physics_exists(job)
        check_parent(job, self.parent)
        return warnings

    def seconds(self, job: Job) -> float:
        """Return the time that a run takes, according to the model."""
        if self.device == CPU:
            return job.steps * step_seconds(job, self.ranks, self.threads)
        return job.steps * gpu_step_seconds(job, card_of(self.device), self.ranks)
