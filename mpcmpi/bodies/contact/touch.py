"""Two bodies repel each other with a harmonic force wherever they are closer than a given gap.

A sphere is a row of x, y, z, its radius and a label, and a bead has the radius 0. A spheroid's row has the long
semi-axis as the radius, followed by the short semi-axis and the direction of the axis. A row of forces on a spheroid
has the torque after the force.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numba import int64

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.memory import add_atomically
from mpcmpi.compiler.lanes.vectors import Vector, cross, dot, minus, times, vector_at
from mpcmpi.shapes.contact import Spheroid, overlap

RADIUS, LABEL, SPHERE_WORDS = 3, 4, 5
SHORT, AXIS, SPHEROID_WORDS = 5, 6, 9
FORCE_UNIT = 2.0**-24  # forces are whole multiples of it, which add up alike in any order


class Touch(Protocol):
    @property
    def gap(self) -> float: ...

    def push(
        self,
        target: np.ndarray,
        rows: np.ndarray,
        other: int,
        apart: Vector,
        reach: float,
        force: np.ndarray,
        reactions: np.ndarray | None,
    ) -> None:
        """Add the repulsion of `rows[other]` to the target's `force`, and its opposite to the `reactions`.

        `apart` points from the other body to the target, and is shorter than `reach`, the sum of the radii and the
        gap.
        """


@inlined_methods
class SphereTouch(NamedTuple):
    gap: float
    stiffness: float

    def push(
        self,
        target: np.ndarray,
        rows: np.ndarray,
        other: int,
        apart: Vector,
        reach: float,
        force: np.ndarray,
        reactions: np.ndarray | None,
    ) -> None:
        tension = self.stiffness * (reach / np.sqrt(dot(apart, apart)) - 1) / FORCE_UNIT
        for axis in range(3):
            part = int64(np.rint(tension * apart[axis]))
            force[axis] += part
            if reactions is not None:
                add_atomically(reactions[other], axis, -part)


@inlined
def _spheroid(row: np.ndarray) -> Spheroid:
    return Spheroid(row[RADIUS], row[SHORT], vector_at(row, AXIS))


@inlined_methods
class SpheroidTouch(NamedTuple):
    gap: float
    stiffness: float

    def push(
        self,
        target: np.ndarray,
        rows: np.ndarray,
        other: int,
        apart: Vector,
        reach: float,
        force: np.ndarray,
        reactions: np.ndarray | None,
    ) -> None:
        depth, normal, point = overlap(_spheroid(rows[other]), _spheroid(target), apart, self.gap)
        if depth > 0:
            push, arm = times(self.stiffness * depth / FORCE_UNIT, normal), minus(point, apart)
            own, opposite = (*push, *cross(arm, push)), (*push, *cross(point, push))
            for word in range(6):
                force[word] += int64(np.rint(own[word]))
                if reactions is not None:
                    add_atomically(reactions[other], word, -int64(np.rint(opposite[word])))
