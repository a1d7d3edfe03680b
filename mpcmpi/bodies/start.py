"""A kind of body is called as `Kind(environment, settings, start)` to make one part of an item.

A kind that needs a function for that, such as the swimmer with its two classes, defines `make_<kind>` instead.
"""

from collections.abc import Sequence
from typing import NamedTuple

from mpcmpi.beads.confinement import Confinement
from mpcmpi.beads.repulsion import NO_WALLS, Repulsion
from mpcmpi.bodies.environment import Environment
from mpcmpi.bodies.settings import FreeBodySettings
from mpcmpi.fluid.seeds import Purpose, generator


class Start(NamedTuple):
    """The identity of a new body, and the place and axis that the job has chosen for it."""

    item: str = "swimmer"  # the dotted key, for messages
    number: int = 0  # of the body, which keys its random numbers
    part: int = 0  # within the item
    place: Sequence[float] | None = None  # if the body was arranged among others
    axis: Sequence[float] | None = None
    placement_seed: int | None = None  # places the cilia, if the job's own seed does not

    def pose(
        self, environment: Environment, body: FreeBodySettings
    ) -> tuple[Sequence[float], Sequence[float]]:
        """Return the body's position and axis at the start."""
        axis = (
            self.axis
            or body.axis
            or generator(environment.seed, Purpose.AXIS, self.number).normal(size=3).tolist()
        )
        return self.place or body.position or [side / 2 for side in environment.box], axis


def make_repulsion(environment: Environment) -> Repulsion:
    return (
        Repulsion(
            float(environment.box[2]), float(environment.walls.range), float(environment.walls.stiffness)
        )
        if environment.walls
        else NO_WALLS
    )


def make_confinement(environment: Environment) -> Confinement | None:
    if not environment.obstacles:
        return None
    settings = environment.excluded_volume
    return Confinement(
        environment.vessel.solid, float(settings.obstacle_range), float(settings.obstacle_stiffness)
    )
