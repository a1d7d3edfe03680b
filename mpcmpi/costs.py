"""What a job will take: a model of its time on any number of ranks, its memory and its disk space."""

import os
from pathlib import Path

from mpcmpi.config.job import Job
from mpcmpi.errors import InputError
from mpcmpi.parallel.slabs import split_layers

PARTICLE_SECONDS = 3.3e-9
CELL_SECONDS = 8e-9
BEAD_SECONDS = 1e-8
PROCESS_BYTES = 220e6


def plan_slabs(job: Job, ranks: int, threads: int = 1) -> list[range]:
    swimmer = job.swimmer.bead_count * job.swimmer.substeps * BEAD_SECONDS if job.swimmer else 0.0
    layer = (job.particles * PARTICLE_SECONDS + job.cells * CELL_SECONDS) / job.box[0] / threads
    return split_layers(job.box[0], ranks, swimmer / layer)


def memory_bytes(job: Job, ranks: int, threads: int = 1) -> float:
    """Of all ranks together."""
    cells = job.cells * (1 + ranks / job.box[0])
    return 25 * job.particles + (32 + 16 * threads) * cells + ranks * PROCESS_BYTES


def check_memory(job: Job, ranks: int, threads: int = 1, ranks_here: int | None = None) -> None:
    needed = memory_bytes(job, ranks, threads) * (ranks_here or ranks) / ranks
    available = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    if needed > available:
        raise InputError(
            f"the job needs about {needed / 1e9:.3g} GB of memory, and there are {available / 1e9:.3g} GB"
        )
