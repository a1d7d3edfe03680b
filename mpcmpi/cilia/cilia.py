"""A set of cilia at work: rods whose motors follow a beat, between the Verlet steps of their network."""

import numpy as np

from mpcmpi.bodies.network import Network
from mpcmpi.bodies.repulsion import Repulsion, repel
from mpcmpi.bodies.springs import copy_from_slots, copy_to_slots, kick_and_drift
from mpcmpi.cilia.beat import Beat
from mpcmpi.cilia.motors import Motor, move_motors
from mpcmpi.cilia.rods import Rods
from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.config.beats import StrokeSettings

_STILL = -1.0  # a stage in which the motors do not move


def _stages(substeps: int, moves: int, within: bool, collision_time: float) -> np.ndarray:
    """Velocity Verlet, with two half kicks joined into one unless the motors move between them.

    A row is the motors' time as a fraction of the step, and the durations of the kick and the drift that follow.
    """
    times = {substeps * (move + within) // moves for move in range(moves)}
    dt, stages = collision_time / substeps, []
    for substep in range(substeps + 1):
        kick = dt if 0 < substep < substeps else dt / 2
        if substep in times and substep and not within:
            kick /= 2
            stages.append((_STILL, kick, 0.0))
        stages.append((substep / substeps if substep in times else _STILL, kick, dt * (substep < substeps)))
    return np.array(stages)


@inlined
def _set_rest_lengths(rest: np.ndarray, rods: Rods) -> None:
    for segment, cilium in np.ndindex(rods.active.shape):
        rest[rods.springs[0, segment, cilium]] = rods.active[segment, cilium]
        for diagonal in range(1, 5):
            rest[rods.springs[diagonal, segment, cilium]] = rods.diagonal[segment, cilium]


@kernel
def _drive(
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
        if beat is not None and stages[stage, 0] != _STILL:
            beat.fill_targets(targets, step + stages[stage, 0], by_slot, rods.beads)
            work += move_motors(by_slot, rods, motor, first_motor, diagonals_follow)
            _set_rest_lengths(network.rest, rods)
        if repulsion is not None:
            repel(network, repulsion, wall_responses, stages[stage, 1])
        kick_and_drift(network, stages[stage, 1], stages[stage, 2])
    copy_from_slots(network, positions, velocities)
    return work


class Cilia:
    """With no `beat` they are passive. `repelled` marks the beads on which the walls' `repulsion` acts."""

    def __init__(
        self,
        settings: StrokeSettings,
        network: Network,
        rods: Rods,
        beat: Beat | None,
        motor: Motor,
        substeps: int,
        collision_time: float,
        repulsion: Repulsion | None,
        repelled: np.ndarray,
    ) -> None:
        self.rods, self.beat, self.repulsion, self.repelled = rods, beat, repulsion, repelled
        self.work = np.zeros(())  # done by the motors so far, in kT
        moves = settings.motor_moves if beat and len(rods.beads) else 0
        stages = _stages(substeps, moves, settings.motor_timing == "within", collision_time)
        self._parts = (
            stages,
            network,
            repulsion,
            network.inverse_masses * repelled[network.beads],
            rods,
            beat,
            motor,
            settings.passive_segments,
            settings.diagonals == "follow",
        )

    def drive(self, step: int, positions: np.ndarray, velocities: np.ndarray) -> None:
        """Move the motors and all beads of the network in turn, from `step` to the next collision."""
        self.work += _drive(positions, velocities, step, *self._parts)

    def phases(self, step: int) -> np.ndarray:
        return self.beat.phases_at(step) if self.beat else np.zeros(len(self.rods.beads))

    def arrays(self) -> dict[str, np.ndarray]:
        """The state, as live arrays."""
        own = {
            "active_lengths": self.rods.active.T,
            "diagonal_lengths": self.rods.diagonal.T,
            "work": self.work,
        }
        return own | (self.beat.arrays() if self.beat else {})
