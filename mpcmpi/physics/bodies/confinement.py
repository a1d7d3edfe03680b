"""Obstacles repel beads as the walls do, by half a harmonic spring.

Within one step a bead moves so little that the surface next to it is a plane, which is found once for all substeps.
"""

from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, cross, dot, minus, put_row, row, vector_at
from mpcmpi.errors import SimulationError
from mpcmpi.shapes.solid import Solid, clearance, clearances, normal_at

FLIGHT = 0.2  # cells, more than a bead covers in a step


class Confinement(NamedTuple):
    solid: Solid
    reach: float
    stiffness: float
    beads: np.ndarray  # those that are near a surface in this step
    planes: np.ndarray  # for each of them the normal n, and the n . r below which the spring acts
    counts: np.ndarray  # of those beads, and of the beads that are inside

    def check(self, step: int) -> None:
        if self.counts[1]:
            raise SimulationError(
                f"a bead entered an obstacle in step {step}: raise excluded_volume.obstacle_stiffness (now "
                f"{self.stiffness:g}) or excluded_volume.obstacle_range (now {self.reach:g})"
            )

    def energy(self, positions: np.ndarray) -> float:
        return float(
            0.5 * self.stiffness * np.sum(np.maximum(self.reach - clearances(self.solid, positions), 0) ** 2)
        )


def empty_confinement(solid: Solid, reach: float, stiffness: float, beads: int) -> Confinement:
    return Confinement(
        solid, reach, stiffness, np.zeros(beads, np.int64), np.zeros((beads, 4)), np.zeros(2, np.int64)
    )


@inlined
def find_planes(confinement: Confinement, positions: np.ndarray, responses: np.ndarray) -> None:
    """Beads with no response to a force are passed over."""
    solid, reach, _, beads, planes, counts = confinement
    counts[:] = 0
    for bead in range(len(positions)):
        here = row(positions, bead)
        found = clearance(solid, here)
        if responses[bead] > 0 and found < reach + FLIGHT:
            normal = normal_at(solid, here)
            put_row(planes, counts[0], normal)
            beads[counts[0]], planes[counts[0], 3] = bead, dot(normal, here) - found + reach
            counts[0], counts[1] = counts[0] + 1, counts[1] + (found < 0)


@inlined
def _depth(confinement: Confinement, near: int, positions: np.ndarray) -> tuple[float, Vector]:
    normal = row(confinement.planes, near)
    return max(
        confinement.planes[near, 3] - dot(normal, row(positions, confinement.beads[near])), 0.0
    ), normal


@inlined
def push_off_planes(
    confinement: Confinement,
    positions: np.ndarray,
    velocities: np.ndarray,
    responses: np.ndarray,
    duration: float,
) -> None:
    for near in range(confinement.counts[0]):
        (depth, normal), bead = _depth(confinement, near, positions), confinement.beads[near]
        kick = confinement.stiffness * duration * responses[bead] * depth
        put_row(velocities, bead, add_scaled(row(velocities, bead), kick, normal))


@kernel
def load_on_shell(
    confinement: Confinement, positions: np.ndarray, masses: np.ndarray, centre: np.ndarray, load: np.ndarray
) -> bool:
    """Find the force and the torque on a rigid body at unit stiffness, and return whether there are any."""
    find_planes(confinement, positions, masses)
    force, torque = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
    for near in range(confinement.counts[0]):
        depth, normal = _depth(confinement, near, positions)
        arm = minus(row(positions, confinement.beads[near]), vector_at(centre, 0))
        force, torque = add_scaled(force, depth, normal), add_scaled(torque, depth, cross(arm, normal))
    for word, value in enumerate((*force, *torque)):
        load[word] = value
    return dot(force, force) + dot(torque, torque) > 0
