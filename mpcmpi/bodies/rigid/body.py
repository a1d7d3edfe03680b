"""To the simulation, a rigid body is its shell."""

from collections.abc import Mapping
from typing import Self

import numpy as np

from mpcmpi.beads.faults import THROUGH_WALL
from mpcmpi.beads.rigid_motion import quaternion_in, rotated
from mpcmpi.bodies.body import SolidBody
from mpcmpi.bodies.rigid.shell import Shell, kick_shell
from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.lanes.vectors import put_row, row
from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.compiler.typed import BoundKernel, typed
from mpcmpi.errors import SimulationError
from mpcmpi.fluid.solid_bodies import AXIS, B1, BETA
from mpcmpi.shapes.spheroid import extent


@kernel
def _rotate(orientation: np.ndarray, vectors: np.ndarray, found: np.ndarray) -> None:
    for index in range(len(vectors)):
        put_row(found, index, rotated(quaternion_in(orientation), row(vectors, index)))


def in_lab(orientation: np.ndarray, vectors: np.ndarray) -> np.ndarray:
    """Turn rows of vectors from a body's axes to the lab's."""
    _rotate(orientation, np.ascontiguousarray(vectors, float), found := np.empty((len(vectors), 3)))
    return found


class RigidBody(SolidBody):
    shell: Shell

    def take_shell(self, shell: Shell) -> None:
        self.shell, self.surface, self.sphere_beads = shell, shell.surface, len(shell.shape)
        self._typed_shell, self._impulses = typed(shell), np.zeros(6)
        self._kick = BoundKernel(kick_shell, ONE_THREAD, self._typed_shell, self._impulses)
        self.holding = shell.holding if shell.inertia.is_fixed else None
        self._find_axis()

    def adopt(self, other: Self) -> None:
        super().adopt(other)
        own, self.surface[[B1, BETA]] = self.shell, other.surface[[B1, BETA]]
        live = {name: getattr(own, name) for name in ("positions", "velocities", "surface", "orientation")}
        self.take_shell(other.shell._replace(**live))

    def _find_axis(self) -> None:
        self.axis()[:] = in_lab(self.shell.orientation, np.eye(3)[2:])[0]

    def centre(self) -> np.ndarray:
        return self.surface[:3]

    def axis(self) -> np.ndarray:
        return self.surface[AXIS : AXIS + 3]

    def kick(self, impulses: np.ndarray, unit: float) -> None:
        self._impulses[:] = impulses
        self._kick(unit)

    def error(self, step: int, fault: int, spring: int) -> SimulationError:
        if fault == THROUGH_WALL or not self.shell.obstacles:
            return self.shell.walls.error(step)
        return self.shell.obstacles.error(step)

    def potential_energy(self) -> float:
        shell, height = self.shell, extent(self.radius * self.aspect, self.radius, self.axis()[2])
        return shell.walls.energy(self.centre()[2], height) + (
            shell.obstacles.energy(shell.positions) if shell.obstacles else 0.0
        )

    def arrays(self) -> dict[str, np.ndarray]:
        return super().arrays() | {"centre": self.centre(), "orientation": self.shell.orientation}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        super().restore(state)
        self._find_axis()
