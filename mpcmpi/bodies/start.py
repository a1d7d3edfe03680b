"""A kind's function `make(job, settings, start)` returns one part of an item, as a `Body`."""

from collections.abc import Sequence
from typing import NamedTuple

from mpcmpi.beads.confinement import Confinement
from mpcmpi.beads.repulsion import NO_WALLS, Repulsion
from mpcmpi.bodies.seeds import Purpose, generator
from mpcmpi.bodies.settings import FreeBodySettings
from mpcmpi.job.job import Job


class Start(NamedTuple):
    item: str = "swimmer"  # the dotted key, for messages
    number: int = 0  # of the body, which keys its random numbers
    part: int = 0  # within the item
    place: Sequence[float] | None = None  # that it was given among other bodies
    axis: Sequence[float] | None = None
    placement_seed: int | None = None  # of its cilia, if not the job's

    def pose(self, job: Job, body: FreeBodySettings) -> tuple[Sequence[float], Sequence[float]]:
        """Returns the position and the axis."""
        axis = (
            self.axis or body.axis or generator(job.seed, Purpose.AXIS, self.number).normal(size=3).tolist()
        )
        return self.place or body.position or [side / 2 for side in job.box], axis


def make_repulsion(job: Job) -> Repulsion:
    return (
        Repulsion(float(job.box[2]), float(job.walls.range), float(job.walls.stiffness))
        if job.walls
        else NO_WALLS
    )


def make_confinement(job: Job) -> Confinement | None:
    if not job.obstacles:
        return None
    settings = job.excluded_volume
    return Confinement(job.vessel.solid, float(settings.obstacle_range), float(settings.obstacle_stiffness))
