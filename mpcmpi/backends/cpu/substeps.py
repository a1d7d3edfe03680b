"""The substeps of a body with cilia, from one collision to the next."""

import numpy as np

from mpcmpi.backends.cpu.springs import copy_from_slots, copy_to_slots, kick_and_drift
from mpcmpi.bodies.network import Network
from mpcmpi.bodies.repulsion import Repulsion, repel
from mpcmpi.cilia.beat import Beat
from mpcmpi.cilia.cilia import STILL
from mpcmpi.cilia.motors import Motor, move_motors
from mpcmpi.cilia.rods import Rods
from mpcmpi.compiler.jit import inlined, kernel


@inlined
def _set_rest_lengths(rest: np.ndarray, rods: Rods) -> None:
    for segment, cilium in np.ndindex(rods.active.shape):
        rest[rods.springs[0, segment, cilium]] = rods.active[segment, cilium]
        for diagonal in range(1, 5):
            rest[rods.springs[diagonal, segment, cilium]] = rods.diagonal[segment, cilium]


@kernel
def make_substeps(
    positions: np.ndarray,
    velocities: np.ndarray,
    step: int,
    stages: np.ndarray,
    network: Network,
    repulsion: Repulsion | None,
    wall_responses: np.ndarray,
    rods: Rods,
    beat: Beat | None,
    motor: Motor,
    first_motor: int,
    diagonals_follow: bool,
) -> float:
    work, targets, by_slot = 0.0, rods.targets, network.positions.T
    copy_to_slots(network, positions, velocities)
    _set_rest_lengths(network.rest, rods)
    for stage in range(len(stages)):
        if beat is not None and stages[stage, 0] != STILL:
            beat.fill_targets(targets, step + stages[stage, 0], by_slot, rods.beads)
            work += move_motors(by_slot, rods, motor, first_motor, diagonals_follow)
            _set_rest_lengths(network.rest, rods)
        if repulsion is not None:
            repel(network, repulsion, wall_responses, stages[stage, 1])
        kick_and_drift(network, stages[stage, 1], stages[stage, 2])
    copy_from_slots(network, positions, velocities)
    return work
