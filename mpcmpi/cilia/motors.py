"""A motor bends a cilium by moving a spring's rest length toward the target that the beat sets.

A motor is a ratchet: under load it stalls, at a limit on either its energy or its force, but never slips back. Each
segment has a motor on the active strand or, to follow a table of shapes, on all three strands.
"""

from typing import NamedTuple, Protocol

import numpy as np
from numba import int64

from mpcmpi.cilia.beat import Beat
from mpcmpi.cilia.rods import MOTOR_SPRINGS, STRANDS, Rods
from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.vectors import Vector, distance
from mpcmpi.compiler.tables import Table, for_each_entry
from mpcmpi.compiler.threads import Threads

STILL, SAME_TARGETS = -1.0, -2.0  # in place of a time: the motors do not move, or their targets stay


class Motor(Protocol):
    def next_rest(self, length: float, rest: float, target: float) -> float:
        """Return a spring's rest length after one move of its motor, given the spring's present `length`."""


@inlined_methods
class EnergyLimited(NamedTuple):
    slack: float  # 2 E_max / stiffness, where E_max is the most energy that one move may add to the spring

    def next_rest(self, length: float, rest: float, target: float) -> float:
        """Return the rest length nearest the target that raises (length - rest)^2 by at most `slack`."""
        # The old rest length is within this reach too, so the new one lies between it and the target.
        reach = np.sqrt((length - rest) ** 2 + self.slack)
        return min(max(target, length - reach), length + reach)


@inlined_methods
class ForceLimited(NamedTuple):
    reach: float  # in cells

    def next_rest(self, length: float, rest: float, target: float) -> float:
        """Return the spring's new rest length.

        The motor moves it toward the target, but at most `reach` beyond the spring's present length, so the motor
        stalls at the force stiffness times reach.
        """
        if abs(target - length) <= self.reach:
            return target
        lead = length + self.reach if target > length else length - self.reach
        return lead if (lead - rest) * (target - rest) > 0 else rest


class Motors(NamedTuple):
    motor: Motor
    first_segment: int  # the segments below this one have no motor
    diagonals_follow: bool


@inlined
def _energy_added(stiffness: float, length: float, old_rest: float, new_rest: float) -> float:
    return 0.5 * stiffness * ((length - new_rest) ** 2 - (length - old_rest) ** 2)


@inlined
def _strand_lengths(rods: Rods, cilium: int, segment: int) -> Vector:
    return rods.active[segment, cilium], rods.others[0, segment, cilium], rods.others[1, segment, cilium]


@inlined
def _between(lengths: Vector, lower: int, upper: int, side: float) -> float:
    """Return the rest length of the spring from strand `lower` to strand `upper` of the next level."""
    return lengths[lower] if lower == upper else np.sqrt(side * side + lengths[lower] * lengths[upper])


@inlined
def _move_strands(
    motor: Motor, beat: Beat, rods: Rods, cilium: int, segment: int, positions: np.ndarray
) -> float:
    """Move the motors on all three strands of a segment, and return the energy that they add to the springs."""
    old, beads, work = _strand_lengths(rods, cilium, segment), rods.beads[cilium], 0.0
    for strand in range(STRANDS):
        length = distance(positions, beads[segment, strand], beads[segment + 1, strand])
        target = beat.target(rods.strokes[cilium], strand * len(rods.active) + segment)
        lengths = rods.others[strand - 1] if strand else rods.active
        lengths[segment, cilium] = motor.next_rest(length, old[strand], target)
    new, side = _strand_lengths(rods, cilium, segment), rods.bond_length
    for lower, upper in MOTOR_SPRINGS:
        length = distance(positions, beads[segment, lower], beads[segment + 1, upper])
        work += _energy_added(
            rods.stiffness, length, _between(old, lower, upper, side), _between(new, lower, upper, side)
        )
    return work


@inlined
def _set_rest_lengths(rest: np.ndarray, rods: Rods, cilium: int, segment: int) -> None:
    if len(rods.others):
        lengths = _strand_lengths(rods, cilium, segment)
        for spring, (lower, upper) in enumerate(MOTOR_SPRINGS):
            rest[rods.springs[spring, segment, cilium]] = _between(lengths, lower, upper, rods.bond_length)
        return
    rest[rods.springs[0, segment, cilium]] = rods.active[segment, cilium]
    for diagonal in range(1, 5):
        rest[rods.springs[diagonal, segment, cilium]] = rods.diagonal[segment, cilium]


@inlined
def _move(
    motors: Motors, rods: Rods, cilium: int, segment: int, target: float, positions: np.ndarray
) -> float:
    """Move the motor on a segment's active strand, and return the energy that it adds to the springs."""
    cilia, _, _, _, active, diagonal, _, side, stiffness = rods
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


class CiliaGroup(NamedTuple):
    """The cilia of a body that have the same rod, beat and motors. With no `beat`, they are passive."""

    rods: Rods
    beat: Beat | None
    motors: Motors
    shares: np.ndarray  # a row for each set of threads: its first cilium, and its number of cilia


@inlined
def _motor_of(rods: Rods, number: int) -> tuple[int, int]:
    """Return the cilium and the segment of motor `number`. The division is in 32 bits, which is much faster."""
    segments = np.uint32(len(rods.active))
    cilium = int64(np.uint32(number) // segments)
    return cilium, number - cilium * int64(segments)


@for_each_entry
def _set_groups(group: CiliaGroup, threads: Threads, share: int, rest: np.ndarray) -> None:
    rods, _, _, shares = group
    for number in threads.share(shares[share, 1] * len(rods.active)):
        _set_rest_lengths(rest, rods, *_motor_of(rods, shares[share, 0] * len(rods.active) + number))


@inlined
def set_rest_lengths(threads: Threads, groups: tuple[Table, ...], share: int, rest: np.ndarray) -> None:
    """Copy the motors' rest lengths into the network's array `rest`, at the indices in `rods.springs`."""
    _set_groups(groups, (threads, share, rest))


class Moment(NamedTuple):
    """When the motors move, as a step and a fraction `time` of it, and where the body's centre then is."""

    step: int
    time: float
    centre: Vector


@inlined
def _move_group(
    threads: Threads,
    group: CiliaGroup,
    beat: Beat | None,
    share: int,
    rest: np.ndarray,
    now: Moment,
    positions: np.ndarray,
) -> None:
    if beat is None:
        return
    rods, motors, first, size = group.rods, group.motors, group.shares[share, 0], group.shares[share, 1]
    if now.time != SAME_TARGETS:
        for number in threads.share(size):
            cilium = first + number
            rods.strokes[cilium] = beat.stroke_of(
                cilium, now.step + now.time, positions, rods.beads[cilium], now.centre
            )
        threads.wait()
    for number in threads.share(size * len(rods.active)):
        motor = first * len(rods.active) + number
        cilium, segment = _motor_of(rods, motor)
        target = beat.target(rods.strokes[cilium], segment)
        if segment >= motors.first_segment and (len(rods.others) or target != rods.active[segment, cilium]):
            if len(rods.others):
                rods.work[motor] += _move_strands(motors.motor, beat, rods, cilium, segment, positions)
            else:
                rods.work[motor] += _move(motors, rods, cilium, segment, target, positions)
            _set_rest_lengths(rest, rods, cilium, segment)


@for_each_entry
def _move_groups(
    group: CiliaGroup, threads: Threads, share: int, rest: np.ndarray, now: Moment, positions: np.ndarray
) -> None:
    _move_group(threads, group, group.beat, share, rest, now, positions)


@inlined
def move_motors(
    threads: Threads,
    groups: tuple[Table, ...],
    share: int,
    rest: np.ndarray,
    now: Moment,
    positions: np.ndarray,
) -> None:
    """Move each motor of this share of the cilia once, toward the target that its beat has for it."""
    _move_groups(groups, (threads, share, rest, now, positions))
    threads.wait()


@inlined
def add_up_work(threads: Threads, of_each: np.ndarray, so_far: np.ndarray) -> None:
    """Add the work of each motor in this step to the total `so_far[0]`, and reset `of_each` to zero."""
    work = threads.total(of_each)
    for _ in threads.share(1):
        so_far[0] += work
    for motor in threads.share(len(of_each)):
        of_each[motor] = 0
