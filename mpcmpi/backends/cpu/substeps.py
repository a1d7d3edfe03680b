"""A body with cilia makes substeps from one collision to the next."""

import numpy as np

from mpcmpi.backends.cpu.springs import copy_from_slots, copy_to_slots, kick_and_drift
from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.lanes.vectors import row
from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.physics.bodies.confinement import Confinement, find_planes, push_off_planes
from mpcmpi.physics.bodies.network import HUB, Network
from mpcmpi.physics.bodies.repulsion import Repulsion, repel
from mpcmpi.physics.cilia.beat import Beat
from mpcmpi.physics.cilia.motors import STILL, Motors, MovingCilia, add_up_work, move_motors, set_rest_lengths
from mpcmpi.physics.cilia.rods import Rods


@kernel
def make_substeps(
    positions: np.ndarray,
    velocities: np.ndarray,
    step: int,
    stages: np.ndarray,
    network: Network,
    repulsion: Repulsion | None,
    wall_responses: np.ndarray,
    confinement: Confinement | None,
    rods: Rods,
    beat: Beat | None,
    motors: Motors,
    work: np.ndarray,
) -> None:
    thread, cilia, by_slot = (
        ONE_THREAD,
        MovingCilia(rods, 0, len(rods.beads), network.rest),
        network.positions.T,
    )
    copy_to_slots(network, positions, velocities)
    set_rest_lengths(thread, cilia)
    if confinement is not None:
        find_planes(confinement, by_slot, network.inverse_masses)
    for stage in range(len(stages)):
        if stages[stage, 0] != STILL:
            move_motors(thread, cilia, beat, motors, step, stages[stage, 0], by_slot, row(by_slot, HUB))
        if repulsion is not None:
            repel(network, repulsion, wall_responses, stages[stage, 1])
        if confinement is not None:
            push_off_planes(
                confinement, by_slot, network.velocities.T, network.inverse_masses, stages[stage, 1]
            )
        kick_and_drift(network, stages[stage, 1], stages[stage, 2])
    copy_from_slots(network, positions, velocities)
    add_up_work(thread, rods.work, work)
