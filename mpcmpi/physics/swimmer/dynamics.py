"""An external force or torque pushes the swimmer's body."""

from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.threads import Threads


class Push(NamedTuple):
    """The first beads, as many as have these `masses`, gain this momentum along x and angular momentum about x."""

    impulse: float
    angular_impulse: float
    masses: np.ndarray
    terms: np.ndarray  # work space for the sums over them, in two rows


@kernel
def push_body(threads: Threads, push: Push, positions: np.ndarray, velocities: np.ndarray) -> None:
    """The beads take the push as if they were one rigid body."""
    impulse, angular_impulse, masses, terms = push
    for bead in threads.share(len(masses)):
        terms[0, bead], terms[1, bead] = masses[bead] * positions[bead, 1], masses[bead] * positions[bead, 2]
    mass = threads.total(masses)
    y, z = threads.total(terms[0]) / mass, threads.total(terms[1]) / mass
    for bead in threads.share(len(masses)):
        terms[0, bead] = masses[bead] * ((positions[bead, 1] - y) ** 2 + (positions[bead, 2] - z) ** 2)
    spin = angular_impulse / threads.total(terms[0])
    for bead in threads.share(len(masses)):
        velocities[bead, 0] += impulse / mass
        velocities[bead, 1] -= spin * (positions[bead, 2] - z)
        velocities[bead, 2] += spin * (positions[bead, 1] - y)
