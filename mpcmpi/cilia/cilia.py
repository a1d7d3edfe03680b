"""A set of cilia at work: rods whose motors follow a beat, between the Verlet steps of their network."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpcmpi.bodies.network import Network
from mpcmpi.bodies.repulsion import Repulsion
from mpcmpi.cilia.beat import Beat
from mpcmpi.cilia.motors import Motor, Motors
from mpcmpi.cilia.rods import Rods
from mpcmpi.config.beats import StrokeSettings

STILL = -1.0  # a stage in which the motors do not move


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
            stages.append((STILL, kick, 0.0))
        stages.append((substep / substeps if substep in times else STILL, kick, dt * (substep < substeps)))
    return np.array(stages)


class Dynamics(NamedTuple):
    """All that a back end needs for the substeps of a body with cilia, in the order in which it takes them."""

    stages: np.ndarray
    network: Network
    repulsion: Repulsion | None
    wall_responses: np.ndarray
    rods: Rods
    beat: Beat | None
    motors: Motors
    work: np.ndarray  # has one element, the motors' work so far


class Cilia:
    """With no `beat` they are passive. `repelled` marks the beads on which the walls' `repulsion` acts.

    `make_substeps` is the processor's loop, with which they `drive` their body.
    """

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
        make_substeps: Callable[..., None],
    ) -> None:
        self.rods, self.beat, self.repulsion, self.repelled = rods, beat, repulsion, repelled
        self.work = np.zeros(())  # done by the motors so far, in kT
        moves = settings.motor_moves if beat and len(rods.beads) else 0
        stages = _stages(substeps, moves, settings.motor_timing == "within", collision_time)
        self._make_substeps = make_substeps
        self.dynamics = Dynamics(
            stages,
            network,
            repulsion,
            network.inverse_masses * repelled[network.beads],
            rods,
            beat,
            Motors(motor, settings.passive_segments, settings.diagonals == "follow"),
            self.work.reshape(1),
        )

    def drive(self, step: int, positions: np.ndarray, velocities: np.ndarray) -> None:
        """Move the motors and all beads of the network in turn, from `step` to the next collision."""
        self._make_substeps(positions, velocities, step, *self.dynamics)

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
