"""A squirmer (Lighthill 1952, Blake 1971): a solid sphere, off whose slipping surface the fluid bounces back.

A rigid shell of beads on the surface carries its mass. They enter each collision with the slip added, as the
virtual particles behind a wall do. All that the fluid loses goes to the shell, so the squirmer is free of net force and
torque. The beads' other velocities are drawn anew at kT = 1 in each step, which keeps a passive one in equilibrium.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.config.bodies.squirmer import SquirmerSettings
from mpcmpi.physics.bodies.body import Anatomy, SolidBody, Species
from mpcmpi.physics.bodies.network import HUB
from mpcmpi.physics.bodies.repulsion import Repulsion
from mpcmpi.physics.fluid.solid_bodies import B1, BETA, RADIUS, SURFACE_WORDS
from mpcmpi.physics.squirmer.rigid import add_rigid_motion, draw_noise, move_rigidly, rotate
from mpcmpi.physics.squirmer.shell import geodesic_sphere, surface_slip


@dataclass(frozen=True)
class SquirmerObservation:
    """As for a swimmer."""

    position: np.ndarray
    orientation: np.ndarray
    velocity: np.ndarray


def _orientation_along(axis: Sequence[float]) -> np.ndarray:
    """The shortest turn from z to the axis."""
    x, y, z = np.divide(axis, math.hypot(*axis))
    turn = (-y, x, 0.0, 1 + z) if z > -1 else (1.0, 0.0, 0.0, 0.0)
    return np.divide(turn, math.hypot(*turn))


class Squirmer(SolidBody):
    """Starts at rest. The seed and the body's number, which are its `key`, decide its thermal noise.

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
        force: np.ndarray,
    ) -> None:
        normals = geodesic_sphere(settings.subdivisions)
        self.sphere_beads, self.radius = len(normals), settings.radius
        self._shape = settings.radius * normals
        self._slip = surface_slip(normals, settings.b1, settings.beta)
        self.surface = np.zeros(SURFACE_WORDS)  # as the fluid takes it
        self.surface[[0, 1, 2, RADIUS, B1, BETA]] = *centre, settings.radius, settings.b1, settings.beta
        self._centre, self._orientation = self.surface[:3], _orientation_along(axis)
        self._responses = np.repeat([1, 1.5 / settings.radius**2], 3) / mass
        self._key, self._collision_time, self._repulsion = key, collision_time, repulsion
        self._push = force * collision_time / mass if force.any() else None
        self._noise = aligned_zeros((3, len(normals) + -len(normals) % HUB), np.float32)
        self.masses, self._mass = np.full(len(normals), mass / len(normals)), mass
        self.positions, self.velocities, self._slip_in_lab = np.zeros((3, len(normals), 3))
        rotate(self._orientation, self._shape, self.positions)
        self.positions += self._centre

    def advance(self, step: int) -> None:
        time, walls = self._collision_time, self._repulsion
        is_near_wall = (
            walls and min(self._centre[2], walls.height - self._centre[2]) < self.radius + walls.reach
        )
        if walls and is_near_wall:
            walls.check(self.positions, step)
            self.velocities[:, 2] += (
                walls.stiffness * walls.depths(self._centre[2], self.radius) * time / self._mass
            )
        if self._push is not None:
            self.velocities += self._push
        draw_noise(self._noise, *self._key, step)
        beads, thermal_speed = (self.positions, self.velocities), math.sqrt(self.sphere_beads / self._mass)
        move_rigidly(*beads, self.surface, self._orientation, self._shape, self._noise, thermal_speed, time)

    def before_collision(self) -> None:
        rotate(self._orientation, self._slip, self._slip_in_lab)
        self.velocities += self._slip_in_lab

    def after_collision(self, step: int) -> None:
        self.velocities -= self._slip_in_lab

    def kick(self, impulses: np.ndarray) -> None:
        add_rigid_motion(self.positions, self.velocities, self._centre, impulses * self._responses)

    def centre(self) -> np.ndarray:
        return self._centre

    def observe(self, step: int) -> SquirmerObservation:
        return SquirmerObservation(
            self._centre.copy(), self._orientation.copy(), self.velocities.mean(axis=0)
        )

    def potential_energy(self) -> float:
        return self._repulsion.energy(self._centre[2], self.radius) if self._repulsion else 0.0

    def anatomy(self) -> Anatomy:
        species = np.where(self._shape[:, 2] > 0, Species.FRONT, Species.REAR)
        return Anatomy(np.empty((0, 2), np.int32), species, self.masses, np.empty((0, 3)))

    def arrays(self) -> dict[str, np.ndarray]:
        return super().arrays() | {"centre": self._centre, "orientation": self._orientation}
