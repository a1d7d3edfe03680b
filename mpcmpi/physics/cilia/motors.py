"""The motors are ratchets that move the active strand's rest lengths toward the beat's targets."""

from typing import NamedTuple, Protocol

import numpy as np
from numba import int64

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.vectors import Vector, distance
from mpcmpi.compiler.threads import Threads
from mpcmpi.physics.cilia.beat import Beat
from mpcmpi.physics.cilia.rods import Rods

STILL, SAME_TARGETS = -1.0, -2.0  # in place of a time: the motors do not move, or their targets stay


class Motor(Protocol):
    def next_rest(self, length: float, rest: float, target: float) -> float:
        """Returns the rest length after one move, for a spring that has this length now."""


@inlined_methods
class EnergyLimited(NamedTuple):
    slack: float  # 2 E_max / gamma

    def next_rest(self, length: float, rest: float, target: float) -> float:
        """Returns the nearest to the target that raises the squared strain by at most `slack`."""
        # The old rest length is within this reach too, so the new one lies between it and the target.
        reach = np.sqrt((length - rest) ** 2 + self.slack)
        return min(max(target, length - reach), length + reach)


@inlined_methods
class ForceLimited(NamedTuple):
    reach: float  # c
    from_rest: bool

    def next_rest(self, length: float, rest: float, target: float) -> float:
        """It leads the present length by the reach, unless that is a move away from the target.

        Pulling `from_rest`, which the authors did not, it may pass the target and swing from side to side.
        """
        if abs(target - length) <= self.reach:
            return target
        lead = length + self.reach if target > (rest if self.from_rest else length) else length - self.reach
        return lead if (lead - rest) * (target - rest) > 0 else rest


class Motors(NamedTuple):
    """These are the motors of a set of cilia."""

    motor: Motor
    first_segment: int  # those below it have none
    diagonals_follow: bool


@inlined
def _energy_added(stiffness: float, length: float, old_rest: float, new_rest: float) -> float:
    return 0.5 * stiffness * ((length - new_rest) ** 2 - (length - old_rest) ** 2)


@inlined
def _set_rest_lengths(rest: np.ndarray, rods: Rods, cilium: int, segment: int) -> None:
    rest[rods.springs[0, segment, cilium]] = rods.active[segment, cilium]
    for diagonal in range(1, 5):
        rest[rods.springs[diagonal, segment, cilium]] = rods.diagonal[segment, cilium]


@inlined
def _move(
    motors: Motors, rods: Rods, cilium: int, segment: int, target: float, positions: np.ndarray
) -> float:
    """Returns the energy that the move puts into the springs."""
    cilia, _, _, _, active, diagonal, side, stiffness = rods
    lower, upper = cilia[cilium, segment, 0], cilia[cilium, segment + 1, 0]
    old, length = active[segment, cilium], distance(positions, lower, upper)
    active[segment, cilium] = new = motors.motor.next_rest(length, old, target)
    work = _energy_added(stiffness, length, old, new)
    if motors.diagonals_follow:
        # The diagonal of a trapezium with parallel sides `side` and `new`, and legs `side`.
        old, new = diagonal[segment, cilium], np.sqrt(side * (side + new))
        diagonal[segment, cilium] = new
        for strand in range(1, 3):
            work += _energy_added(
                stiffness, distance(positions, lower, cilia[cilium, segment + 1, strand]), old, new
            )
            work += _energy_added(
                stiffness, distance(positions, cilia[cilium, segment, strand], upper), old, new
            )
    return work


class MovingCilia(NamedTuple):
    """Some threads move these cilia, which are `size` of the `rods` from the `first` on."""

    rods: Rods
    first: int
    size: int
    rest: np.ndarray  # the rest lengths of their network, by the places in `rods.springs`


@inlined
def _motor_of(cilia: MovingCilia, number: int) -> tuple[int, int]:
    """Returns the cilium and the segment. A division of 32 bits is much the faster."""
    segments = np.uint32(len(cilia.rods.active))
    cilium = int64(np.uint32(number) // segments)
    return cilia.first + cilium, number - cilium * int64(segments)


@inlined
def set_rest_lengths(threads: Threads, cilia: MovingCilia) -> None:
    """Tell the network where the motors have left them."""
    for number in threads.share(cilia.size * len(cilia.rods.active)):
        _set_rest_lengths(cilia.rest, cilia.rods, *_motor_of(cilia, number))


@inlined
def move_motors(
    threads: Threads,
    cilia: MovingCilia,
    beat: Beat | None,
    motors: Motors,
    step: int,
    time: float,
    positions: np.ndarray,
    centre: Vector,
) -> None:
    """Move each motor once toward the target that the beat has for it at this fraction of the step."""
    if beat is None:
        return
    rods = cilia.rods
    if time != SAME_TARGETS:
        for number in threads.share(cilia.size):
            cilium = cilia.first + number
            rods.strokes[cilium] = beat.stroke_of(cilium, step + time, positions, rods.beads[cilium], centre)
        threads.wait()
    for number in threads.share(cilia.size * len(rods.active)):
        cilium, segment = _motor_of(cilia, number)
        target = beat.target(rods.strokes[cilium], segment)
        if segment >= motors.first_segment and target != rods.active[segment, cilium]:
            work = _move(motors, rods, cilium, segment, target, positions)
            rods.work[cilia.first * len(rods.active) + number] += work
            _set_rest_lengths(cilia.rest, rods, cilium, segment)
    threads.wait()


@inlined
def add_up_work(threads: Threads, of_each: np.ndarray, so_far: np.ndarray) -> None:
    """End a step: move the motors' work into the one element of `so_far`."""
    work = threads.total(of_each)
    for _ in threads.share(1):
        so_far[0] += work
    for motor in threads.share(len(of_each)):
        of_each[motor] = 0
