"""Cilia at work are rods whose motors follow a beat, between the Verlet steps of their network."""

from itertools import accumulate
from typing import NamedTuple

import numpy as np

from mpcmpi.beads.clamps import Clamps
from mpcmpi.beads.confinement import Confinement
from mpcmpi.beads.network import Network
from mpcmpi.beads.repulsion import Repulsion
from mpcmpi.cilia.beat import Clock
from mpcmpi.cilia.motors import SAME_TARGETS, STILL, CiliaGroup, set_rest_lengths
from mpcmpi.cilia.settings import StrokeSettings
from mpcmpi.cilia.substeps import make_substeps
from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.tables import Table, tables_of
from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.compiler.typed import typed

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


def stages_of(beat: StrokeSettings | None, substeps: int, collision_time: float) -> np.ndarray:
    """The `beat` says when the motors of a body move, if it has any."""
    times = _motor_times(beat, substeps) if beat else {}
    return _stages(substeps, times, bool(beat and beat.motor_timing == "between"), collision_time)


class Dynamics(NamedTuple):
    """This is all that a back end needs for the substeps of a body with cilia, but for its groups of cilia."""

    stages: np.ndarray
    network: Network
    walls: Repulsion
    wall_responses: np.ndarray  # each slot's inverse mass, or 0 if walls and obstacles leave it alone
    obstacles: Confinement | None
    clamps: Clamps | None
    work_of_motors: np.ndarray  # of all groups, in this step
    work: np.ndarray  # has one element, the motors' work so far


class Cilia:
    """The cilia of a body `drive` its beads from one collision to the next.

    `places` has that of each of the body's springs in the network.
    """

    def __init__(
        self,
        groups: list[CiliaGroup],
        dynamics: Dynamics,
        places: np.ndarray,
        wave: np.ndarray,
    ) -> None:
        self.wave = wave  # the phases that an imposed beat would have at step 0 of a run with no changes
        self.groups, self.dynamics = groups, dynamics
        self.work = dynamics.work.reshape(())  # done by the motors so far, in kT
        self._tables, self._places = typed(tables_of(groups)), places
        self._planes = np.zeros((len(dynamics.network.beads) * bool(dynamics.obstacles), 5))

    def drive(self, step: int, positions: np.ndarray, velocities: np.ndarray) -> int:
        """Move the motors and all beads of the network in turn, up to the next collision. Returns any fault."""
        return make_substeps(positions, velocities, step, self._tables, self._planes, *self.dynamics)

    def phases(self, step: int) -> np.ndarray:
        return np.concatenate(
            [beat.phases_at(step) if beat else np.zeros(len(rods.beads)) for rods, beat, *_ in self.groups]
        )

    def stalled(self, step: int) -> list[int]:
        firsts = accumulate((len(group.rods.beads) for group in self.groups), initial=0)
        return [
            first + cilium
            for first, group in zip(firsts, self.groups, strict=False)
            if group.beat
            for cilium in group.beat.stalled(step)
        ]

    def rest_lengths(self) -> np.ndarray:
        """Returns those of the body's springs, as the motors have left them."""
        _copy_rest_lengths(self._tables, rest := self.dynamics.network.rest.copy())
        return rest[self._places]

    def arrays(self) -> dict[str, np.ndarray]:
        """Returns the state, as live arrays. Those of a further group have its number after their names."""
        arrays = {"work": self.work}
        for number, (rods, beat, *_) in enumerate(self.groups):
            own = {"active_lengths": rods.active.T, "diagonal_lengths": rods.diagonal.T}
            own |= ({"other_lengths": rods.others.T} if len(rods.others) else {}) | (
                beat.arrays() if beat else {}
            )
            arrays |= {f"{name}_{number}" if number else name: array for name, array in own.items()}
        return arrays

    def take_over(self, other: "Cilia", step: int, own_step: int) -> None:
        """Phases go on from where the other's are after its `step`, but for the change in an imposed wave."""
        theirs = [(group, row) for group in other.groups for row in range(len(group.rods.beads))]
        phases, is_imposed = (
            other.phases(step),
            np.array([isinstance(group.beat, Clock) for group, _ in theirs]),
        )
        # Cilia that had their own timing join the wave by the shortest way, which the first of them does not need.
        apart = self.wave - self.wave[:1] - (phases - phases[:1])
        waved, stop = phases + np.where(is_imposed, self.wave - other.wave, apart - np.rint(apart)), 0
        for rods, beat, *_ in self.groups:
            own = slice(stop, stop := stop + len(rods.beads))
            if beat:
                beat.go_on_from((waved if isinstance(beat, Clock) else phases)[own], own_step)
            for cilium, (group, row) in enumerate(theirs[own]):
                for name in ("active", "diagonal", "others"):
                    getattr(rods, name)[..., cilium] = getattr(group.rods, name)[..., row]
                if beat and group.beat and beat.arrays().keys() == group.beat.arrays().keys():
                    for name, array in beat.arrays().items():
                        array[cilium] = group.beat.arrays()[name][row]
                        if name == "last_progress":
                            array[cilium] += own_step - step

    def clocks(self) -> dict[str, np.ndarray]:
        """Returns what `take_over` has made of the imposed phases, as live arrays."""
        return {
            str(n): group.beat.offsets for n, group in enumerate(self.groups) if isinstance(group.beat, Clock)
        }


@kernel
def _copy_rest_lengths(groups: tuple[Table, ...], rest: np.ndarray) -> None:
    set_rest_lengths(ONE_THREAD, groups, 0, rest)
