"""In the collisions the beads hand heat to the fluid, and do work on the flow.

The *heat* is the fall of their sum of m v^2, which is twice the kinetic energy that they lose. Most of it is
vibration that the thermostat removes at once.

The *flow work* is the part that moves fluid: the integral of the sum of F . v over the beads, where F is a bead's
force on the fluid and v its velocity, both after the same low-pass filter (Butterworth's, of order four).

The filter is fed means over short blocks of steps, and a collision on the border counts half for each block. F is
then even under time reversal and v odd, so thermal motion adds nothing on average.
"""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.vectors import Vector
from mpcmpi.compiler.threads import ONE_THREAD, Threads

BLOCKS = 30  # in an averaging time
POLE_ANGLES = (math.pi / 8, 3 * math.pi / 8)  # one for each second-order section of the filter


def _low_pass(cutoff: float) -> np.ndarray:
    """Return the feedback weights of the filter's second-order sections. `cutoff` is in radians per block of steps."""
    decays = [math.exp(-cutoff * math.cos(angle)) for angle in POLE_ANGLES]
    turns = [math.cos(cutoff * math.sin(angle)) for angle in POLE_ANGLES]
    return np.array([(2 * decay * turn, -decay * decay) for decay, turn in zip(decays, turns, strict=True)])


class DissipationArrays(NamedTuple):
    """The part of a `Dissipation` that the kernels use."""

    masses: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    before: np.ndarray  # the velocities with which the beads entered the collision
    impulses: np.ndarray  # that the beads have given to the fluid in this block of steps
    origins: np.ndarray  # the beads' positions as the block began
    filtered: np.ndarray  # [impulse or displacement, section, latest or previous output, bead and axis]
    of_beads: np.ndarray  # [heat or flow work, bead] in the last collision
    heat: np.ndarray  # the two totals have one element each
    flow_work: np.ndarray
    weights: np.ndarray
    acceleration: Vector
    block_steps: int
    block_time: float


@inlined
def _filter(signal: float, outputs: np.ndarray, channel: int, weights: np.ndarray) -> float:
    """Take in one value of a channel, and return the filter's output."""
    for section in range(len(POLE_ANGLES)):
        first, second = weights[section, 0], weights[section, 1]
        latest, earlier = outputs[section, 0, channel], outputs[section, 1, channel]
        signal = (1 - first - second) * signal + first * latest + second * earlier
        outputs[section, 0, channel], outputs[section, 1, channel] = signal, latest
    return signal


@inlined
def dissipate(arrays: DissipationArrays, bead: int, step: int) -> None:
    """Find one bead's heat in the collision number `step`, and its flow work if a block of steps ends there."""
    heat = work = 0.0
    for axis in range(3):
        before, after = arrays.before[bead, axis], arrays.velocities[bead, axis]
        impulse = arrays.masses[bead] * (before - after)
        heat += impulse * (before + after)
        arrays.impulses[bead, axis] += impulse
    if step % arrays.block_steps == 0:
        for axis in range(3):
            half = 0.5 * arrays.masses[bead] * (arrays.before[bead, axis] - arrays.velocities[bead, axis])
            drift = arrays.acceleration[axis] * arrays.block_time**2 * (step / arrays.block_steps - 0.5)
            position, channel = arrays.positions[bead, axis], 3 * bead + axis
            given, moved = arrays.impulses[bead, axis] - half, position - (arrays.origins[bead, axis] + drift)
            given = _filter(given, arrays.filtered[0], channel, arrays.weights)
            work += given * _filter(moved, arrays.filtered[1], channel, arrays.weights)
            arrays.impulses[bead, axis], arrays.origins[bead, axis] = half, position
    arrays.of_beads[0, bead], arrays.of_beads[1, bead] = heat, work


@inlined
def add_up_dissipation(threads: Threads, arrays: DissipationArrays, step: int) -> None:
    """Add what `dissipate` has found for each bead to the running totals."""
    heat = threads.total(arrays.of_beads[0])
    work = threads.total(arrays.of_beads[1]) if step % arrays.block_steps == 0 else 0.0
    for _ in threads.share(1):
        arrays.heat[0] += heat
        arrays.flow_work[0] += work / arrays.block_time


@kernel
def _dissipate_all(arrays: DissipationArrays, step: int) -> None:
    for bead in range(len(arrays.masses)):
        dissipate(arrays, bead, step)
    add_up_dissipation(ONE_THREAD, arrays, step)


class Dissipation:
    """A body's running totals of heat and flow work, in kT. They read the beads' live arrays, and never change them.

    An external force gives the fluid and the bodies a common `acceleration`, and v is measured in that moving frame.
    """

    def __init__(
        self,
        masses: np.ndarray,
        positions: np.ndarray,
        velocities: np.ndarray,
        averaging_time: float,
        collision_time: float,
        acceleration: Sequence[float],
    ) -> None:
        block_steps = max(1, round(averaging_time / collision_time / BLOCKS))
        block_time, (x, y, z) = block_steps * collision_time, map(float, acceleration)
        self.heat, self.flow_work = np.zeros(()), np.zeros(())
        self.arrays = DissipationArrays(
            masses,
            positions,
            velocities,
            before=velocities.copy(),
            impulses=np.zeros_like(positions),
            origins=positions.copy(),
            filtered=np.zeros((2, len(POLE_ANGLES), 2, positions.size)),
            of_beads=np.zeros((2, len(masses))),
            heat=self.heat.reshape(1),
            flow_work=self.flow_work.reshape(1),
            weights=_low_pass(min(2 * math.pi * block_time / averaging_time, math.pi)),
            acceleration=(x, y, z),
            block_steps=block_steps,
            block_time=block_time,
        )

    def before_collision(self) -> None:
        self.arrays.before[...] = self.arrays.velocities

    def after_collision(self, step: int) -> None:
        """Add the last collision to the totals. `step` already counts that collision."""
        _dissipate_all(self.arrays, step)

    def state(self) -> dict[str, np.ndarray]:
        return {
            "heat": self.heat,
            "flow_work": self.flow_work,
            "impulses": self.arrays.impulses,
            "origins": self.arrays.origins,
            "filtered": self.arrays.filtered,
        }

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        """Restore the totals, after the beads. Any that the state lacks, as in format 1, start from zero."""
        self.arrays.origins[...] = self.arrays.positions
        for name, array in self.state().items():
            array[...] = state.get(name, array)
