"""The flat walls repel beads with a one-sided harmonic spring, which acts in every substep."""

from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.jit import inlined_methods
from mpcmpi.errors import SimulationError


@inlined_methods
class Repulsion(NamedTuple):
    """Within `reach` of z = 0 or z = `height`, a bead is pushed back by `stiffness` times its depth."""

    height: float  # 0 if there are no walls
    reach: float
    stiffness: float

    def depth_at(self, z: float, radius: float) -> float:
        """Return how far a sphere reaches into the repulsive zone: positive at the bottom wall, negative at the top."""
        return max(self.reach + radius - z, 0.0) - max(z - (self.height - self.reach - radius), 0.0)

    def kick_at(self, z: float, response: float, duration: float) -> float:
        """Return the velocity along z that a bead gains in a `duration`. `response` is its inverse mass."""
        return self.stiffness * duration * response * self.depth_at(z, 0.0)

    def is_passed(self, z: float) -> bool:
        return self.height > 0 and (z < 0 or z >= self.height)

    def energy(self, heights: np.ndarray, radius: float = 0.0) -> float:
        depths = np.clip(heights, self.reach + radius, self.height - self.reach - radius) - heights
        return float(0.5 * self.stiffness * np.sum(depths**2))

    def error(self, step: int) -> SimulationError:
        return SimulationError(
            f"a bead passed through a wall in step {step}: raise walls.stiffness (now {self.stiffness:g}) "
            f"or walls.range (now {self.reach:g})"
        )


NO_WALLS = Repulsion(0.0, 0.0, 0.0)
