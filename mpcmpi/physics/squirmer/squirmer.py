"""A squirmer is a solid sphere or spheroid, whose surface slips (Lighthill 1952, Blake 1971).

A rigid shell of beads on the surface carries its mass. They enter each collision with the slip added, as the
virtual particles behind a wall do. All that the fluid loses goes to the shell, so the squirmer is free of net force and
torque. The beads' other velocities are drawn anew at kT = 1 in each step, which keeps a passive one in equilibrium.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.config.bodies.squirmer import SHELL_SPACING, SquirmerSettings
from mpcmpi.physics.bodies.body import Anatomy, SolidBody, Species
from mpcmpi.physics.bodies.confinement import Confinement, load_on_shell
from mpcmpi.physics.bodies.network import HUB
from mpcmpi.physics.bodies.repulsion import Repulsion
from mpcmpi.physics.fluid.solid_bodies import ASPECT, AXIS, B1, BETA, RADIUS, SURFACE_WORDS
from mpcmpi.physics.squirmer.rigid import add_rigid_motion, draw_noise, move_rigidly, rotate
from mpcmpi.physics.squirmer.shell import geodesic_sphere, surface_slip
from mpcmpi.shapes.spheroid import extent, points_on

_AHEAD = np.array([[0.0, 0.0, 1.0]])


@dataclass(frozen=True)
class SquirmerObservation:
    """Its fields are as for a swimmer."""

    position: np.ndarray
    orientation: np.ndarray
    velocity: np.ndarray


def _orientation_along(axis: Sequence[float]) -> np.ndarray:
    """Returns the shortest turn from z to the axis."""
    x, y, z = np.divide(axis, math.hypot(*axis))
    turn = (-y, x, 0.0, 1 + z) if z > -1 else (1.0, 0.0, 0.0, 0.0)
    return np.divide(turn, math.hypot(*turn))


class Squirmer(SolidBody):
    """It starts at rest. The seed and the body's number, which are its `key`, decide its thermal noise.

    `force` is that of the pressure gradient which drives the fluid.
    """

    kind = "squirmer"

    def __init__(
        self,
        settings: SquirmerSettings,
        mass: float,
        centre: Sequence[float],
        axis: Sequence[float],
        key: tuple[int, int],
        collision_time: float,
        repulsion: Repulsion | None,
        confinement: Confinement | None,
        force: np.ndarray,
    ) -> None:
        self.radius, self.aspect, self._ease = settings.radius, settings.aspect, (1.0, 1.0)
        if self.aspect > 1:
            points = points_on(settings.reach, self.radius, SHELL_SPACING)
            self._shape = points * [self.radius, self.radius, settings.reach]
            across, along = np.mean(self._shape[:, 0] ** 2), np.mean(self._shape[:, 2] ** 2)
            inertia = float(
                2 / 3 * (2 * across + along)
            )  # of the sphere with the same mean square, over the mass
            self._ease, turning = (inertia / float(2 * across), inertia / float(across + along)), 1 / inertia
        else:
            points, turning = geodesic_sphere(settings.subdivisions), 1.5 / self.radius**2
            self._shape = self.radius * points
        self.sphere_beads = count = len(points)
        self._slip = surface_slip(points, settings.b1, settings.beta, self.aspect)
        self.surface = np.zeros(SURFACE_WORDS)  # as the fluid takes it
        self.surface[[0, 1, 2, RADIUS, B1, BETA, ASPECT]] = (
            *centre,
            self.radius,
            settings.b1,
            settings.beta,
            self.aspect,
        )
        self._centre, self._orientation = self.surface[:3], _orientation_along(axis)
        self._responses, self._load = np.repeat([1, turning], 3) / mass, np.zeros(6)
        self._key, self._collision_time, self._repulsion = key, collision_time, repulsion
        # Many beads may touch an obstacle at once, so each is no stiffer than a step allows for its share of the mass.
        stiffest = mass / count / collision_time**2
        self._confinement = confinement and confinement._replace(
            stiffness=min(confinement.stiffness, stiffest)
        )
        self._push = force * collision_time / mass if force.any() else None
        self._noise = aligned_zeros((3, count + -count % HUB), np.float32)
        self.masses, self._mass = np.full(count, mass / count), mass
        self.positions, self.velocities, self._slip_in_lab = np.zeros((3, count, 3))
        rotate(self._orientation, self._shape, self.positions)
        self.positions += self._centre
        self._find_axis()

    def _find_axis(self) -> None:
        rotate(self._orientation, _AHEAD, self.axis()[None])

    def axis(self) -> np.ndarray:
        return self.surface[AXIS : AXIS + 3]

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        super().restore(state)
        self._find_axis()

    def advance(self, step: int) -> None:
        time, walls, obstacles = self._collision_time, self._repulsion, self._confinement
        reach = self.radius * self.aspect
        if walls and min(self._centre[2], walls.height - self._centre[2]) < reach + walls.reach:
            walls.check(self.positions, step)
            self._leave_wall(walls)
        if obstacles and load_on_shell(obstacles, self.positions, self.masses, self._centre, self._load):
            obstacles.check(step)
            self.kick(self._load * (obstacles.stiffness * time))
        if self._push is not None:
            self.velocities += self._push
        draw_noise(self._noise, *self._key, step)
        state, thermal_speed = (self.surface, self._orientation), math.sqrt(self.sphere_beads / self._mass)
        move_rigidly(
            self.positions, self.velocities, *state, self._shape, self._noise, thermal_speed, time, self._ease
        )

    def _height(self) -> float:
        """Returns how far it reaches along z."""
        return (
            extent(self.radius * self.aspect, self.radius, self.surface[AXIS + 2])
            if self.aspect > 1
            else self.radius
        )

    def _leave_wall(self, walls: Repulsion) -> None:
        """The wall pushes on the nearest point, which turns a spheroid toward lying flat."""
        height = self._height()
        impulse = walls.stiffness * walls.depths(self._centre[2], height) * self._collision_time
        self.velocities[:, 2] += impulse / self._mass
        if self.aspect > 1 and impulse:
            x, y, z = self.axis()
            turning = abs(impulse) * self.radius**2 * (self.aspect**2 - 1) * z / height
            self.kick(np.array([0, 0, 0, -turning * y, turning * x, 0]))

    def before_collision(self) -> None:
        rotate(self._orientation, self._slip, self._slip_in_lab)
        self.velocities += self._slip_in_lab

    def after_collision(self, step: int) -> None:
        self.velocities -= self._slip_in_lab

    def kick(self, impulses: np.ndarray) -> None:
        add_rigid_motion(
            self.positions, self.velocities, self.surface, impulses * self._responses, self._ease
        )

    def centre(self) -> np.ndarray:
        return self._centre

    def observe(self, step: int) -> SquirmerObservation:
        return SquirmerObservation(
            self._centre.copy(), self._orientation.copy(), self.velocities.mean(axis=0)
        )

    def potential_energy(self) -> float:
        energy = self._repulsion.energy(self._centre[2], self._height()) if self._repulsion else 0.0
        return energy + (self._confinement.energy(self.positions) if self._confinement else 0.0)

    def anatomy(self) -> Anatomy:
        species = np.where(self._shape[:, 2] > 0, Species.FRONT, Species.REAR)
        return Anatomy(np.empty((0, 2), np.int32), species, self.masses, np.empty((0, 3)))

    def arrays(self) -> dict[str, np.ndarray]:
        return super().arrays() | {"centre": self._centre, "orientation": self._orientation}
