"""Cilia at work are rods whose motors follow a beat, between the Verlet steps of their network."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from mpcmpi.config.beats import StrokeSettings
from mpcmpi.physics.bodies.confinement import Confinement
from mpcmpi.physics.bodies.network import Network
from mpcmpi.physics.bodies.repulsion import Repulsion
from mpcmpi.physics.cilia.beat import Beat
from mpcmpi.physics.cilia.motors import SAME_TARGETS, STILL, Motor, Motors
from mpcmpi.physics.cilia.rods import Rods

MID_STEP = 0.501  # it tells which stroke a step belongs to; at 0.5, rounding would decide for some phases


def _motor_times(beat: StrokeSettings, substeps: int) -> dict[int, float]:
    """Returns, for each substep with a move, the fraction of the step for which the beat sets the targets."""
    moves = beat.move_substeps(substeps)
    if not beat.is_held:
        return {substep: substep / substeps for substep in moves}
    jump = min(substep for substep in moves if substep >= beat.jump_substep)
    return dict.fromkeys(moves, SAME_TARGETS) | {0: MID_STEP - 1} | {jump: MID_STEP}


def _stages(substeps: int, times: dict[int, float], between: bool, collision_time: float) -> np.ndarray:
    """These are the stages of velocity Verlet, with two half kicks joined unless the motors move `between` them.

    A row is the motors' time, and the durations of the kick and the drift that follow.
    """
    dt, stages = collision_time / substeps, []
    for substep in range(substeps + 1):
        kick = dt if 0 < substep < substeps else dt / 2
        if substep in times and substep and between:
            kick /= 2
            stages.append((STILL, kick, 0.0))
        stages.append((times.get(substep, STILL), kick, dt * (substep < substeps)))
    return np.array(stages)


class Dynamics(NamedTuple):
    """This is all that a back end needs for the substeps of a body with cilia, in the order in which it takes them."""

    stages: np.ndarray
    network: Network
    repulsion: Repulsion | None
    wall_responses: np.ndarray
    confinement: Confinement | None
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
        confinement: Confinement | None,
        make_substeps: Callable[..., None],
    ) -> None:
        self.rods, self.beat, self.repulsion, self.repelled = rods, beat, repulsion, repelled
        self.confinement = confinement
        self.work = np.zeros(())  # done by the motors so far, in kT
        times = _motor_times(settings, substeps) if beat and len(rods.beads) else {}
        stages = _stages(substeps, times, settings.motor_timing == "between", collision_time)
        self._make_substeps = make_substeps
        self.dynamics = Dynamics(
            stages,
            network,
            repulsion,
            network.inverse_masses * repelled[network.beads],
            confinement,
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
        """Returns the state, as live arrays."""
        own = {
            "active_lengths": self.rods.active.T,
            "diagonal_lengths": self.rods.diagonal.T,
            "work": self.work,
        }
        return own | (self.beat.arrays() if self.beat else {})
