"""A job takes memory and time on a GPU."""

import math
from dataclasses import dataclass

from mpcmpi.config.job import Job
from mpcmpi.physics.fluid.formats import CELL_WORDS
from mpcmpi.resources.memory import FLOW_POINT_BYTES

CONTEXT_BYTES = 600e6  # that CUDA takes for each process
_PARTICLE_BYTES = 24 + 8  # with its place and a spare word for the sort
_BEAD_BYTES = 1050  # with its springs, its links and its filters
# The two figures of the time's model are estimates, which `make benchmark-gpu` prints beside what it measures.
SHARE_OF_BANDWIDTH = 0.5
SUBSTEP_SECONDS = 4.5e-6  # for up to 1,000 springs on each multiprocessor in use


@dataclass(frozen=True)
class Card:
    name: str
    architecture: int  # the compute capability, such as 90 for 9.0
    multiprocessors: int
    shared_bytes: int  # the most that a block can have
    memory: int  # bytes
    bandwidth: float  # its peak, in bytes a second

    @property
    def largest_cluster(self) -> int:
        """Returns the most blocks of a cluster, or 0 before Hopper.

        A cluster must lie within one of the card's eight groups of multiprocessors, so 16 need a large card.
        """
        if self.architecture < 90:
            return 0
        return 16 if self.architecture < 110 and self.multiprocessors >= 128 else 8


def gpu_memory_bytes(job: Job) -> float:
    """Returns the size of the job's arrays on the card."""
    words, flow = CELL_WORDS[job.fluid.rule], job.output.flow_field
    in_whole_tiles = math.prod(side + -side % 8 for side in job.box)  # the sort counts the particles of each
    return (
        _PARTICLE_BYTES * job.particles
        + 4 * (words.sums + words.record + bool(job.items)) * job.cells
        + 4 * in_whole_tiles
        + _BEAD_BYTES * job.bead_count
        + (FLOW_POINT_BYTES * flow.phases * flow.points**3 if flow else 0)
        + 24 * min(job.particles, 2**16)
    )


def gpu_step_seconds(job: Job, card: Card) -> float:
    """The fluid is bound by the bytes that it moves, and the swimmer, which runs beside it, by its substeps."""
    words = CELL_WORDS[job.fluid.rule]
    fluid = (48 * job.particles + 4 * (4 * words.sums + 2 * words.record) * job.cells) / card.bandwidth
    substeps = sum(body.work.substeps for body in job.items.values())
    swimmer = substeps * max(1, job.bead_count / (250 * card.multiprocessors))
    return max(fluid / SHARE_OF_BANDWIDTH, swimmer * SUBSTEP_SECONDS)
