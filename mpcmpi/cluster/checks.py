"""Every point of a sweep is checked before any is started."""

from pathlib import Path

from mpcmpi.backends.devices import CPU, check_support
from mpcmpi.cluster.shared import check_shared
from mpcmpi.errors import InputError
from mpcmpi.job.checks import check_ranks
from mpcmpi.job.resources.limits import check_limits
from mpcmpi.job.sweep import Sweep
from mpcmpi.simulation.assembly.start import check_start
from mpcmpi.storage.folder import RunFolder


def check_points(sweep: Sweep, path: Path, ranks: int, threads: int, device: str = CPU) -> None:
    for job in sweep.jobs.values():
        check_ranks(job, ranks)
        check_support(job, device, ranks)
        check_limits(job, ranks, threads)
    if check_shared(sweep, path):
        return
    for name, job in sweep.jobs.items():
        try:
            if not RunFolder(path / name).checkpoints():
                check_start(job)
        except InputError as error:
            raise InputError(f"point {name}: {error}") from None
