"""Half a harmonic spring keeps bodies out of the walls, and acts on a bead in every substep."""

from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.jit import kernel
from mpcmpi.errors import SimulationError
from mpcmpi.physics.bodies.network import Network


class Repulsion(NamedTuple):
    """Within `reach` of z = 0 or z = `height`, a bead is pushed back by `stiffness` times its depth."""

    height: float
    reach: float
    stiffness: float

    def depths(self, heights: np.ndarray, radius: float = 0.0) -> np.ndarray:
        """Returns those of beads, or of spheres with this radius.

        They are positive at the bottom, and negative at the top.
        """
        return np.clip(heights, self.reach + radius, self.height - self.reach - radius) - heights

    def energy(self, heights: np.ndarray, radius: float = 0.0) -> float:
        return float(0.5 * self.stiffness * np.sum(self.depths(heights, radius) ** 2))

    def check(self, positions: np.ndarray, step: int) -> None:
        if positions[:, 2].min() < 0 or positions[:, 2].max() >= self.height:
            raise SimulationError(
                f"a bead passed through a wall in step {step}: raise walls.stiffness (now {self.stiffness:g}) "
                f"or walls.range (now {self.reach:g})"
            )


@kernel
def repel(network: Network, repulsion: Repulsion, responses: np.ndarray, duration: float) -> None:
    """`responses` has each slot's inverse mass, or 0 if the walls leave it alone."""
    heights, velocities = network.positions[2], network.velocities[2]
    lowest, highest, stiffness = repulsion.reach, repulsion.height - repulsion.reach, repulsion.stiffness
    for slot in range(len(heights)):
        depth = max(lowest - heights[slot], 0.0) - max(heights[slot] - highest, 0.0)
        velocities[slot] += stiffness * duration * responses[slot] * depth
