"""A kind's function `make(environment, settings, start)` returns one part of an item, as a `Body`."""

from collections.abc import Sequence
from typing import NamedTuple

from mpcmpi.beads.confinement import Confinement
from mpcmpi.beads.repulsion import NO_WALLS, Repulsion
from mpcmpi.bodies.environment import Environment
from mpcmpi.bodies.settings import FreeBodySettings
from mpcmpi.fluid.seeds import Purpose, generator


class Start(NamedTuple):
    item: str = "swimmer"  # the dotted key, for messages
    number: int = 0  # of the body, which keys its random numbers
    part: int = 0  # within the item
    place: Sequence[float] | None = None  # that it was given among other bodies
    axis: Sequence[float] | None = None
    placement_seed: int | None = None  # of its cilia, if not the job's

    def pose(
        self, environment: Environment, body: FreeBodySettings
    ) -> tuple[Sequence[float], Sequence[float]]:
        """Returns the position and the axis."""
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
