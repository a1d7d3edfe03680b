"""A harmonic spring pulls a bead at r toward its partner at r' with the force k (1 - rest / length) (r' - r).

The factor before r' - r is called the *tension*. A bead first takes one kick from all its springs in bands, and then
one from each of its ties (see `network.py`). Every back end keeps this order, so all round alike.
"""

from typing import Any

import numpy as np

from mpcmpi.beads.network import HUB
from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import multiply_add, sqrt, to_double, to_single
from mpcmpi.compiler.lanes.functions import Reals
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, dot, minus, plus, row, times


@inlined
def squared_length(apart: Vector) -> Any:
    """Return |apart|^2 plus a tiny number, which avoids a division by zero where a band has no spring."""
    x, y, z = apart
    return multiply_add(x, x, multiply_add(y, y, multiply_add(z, z, 1e-30)))


@inlined
def rough_length(square: Any) -> Reals:
    return sqrt(to_single(square))


@inlined
def tension(stiffness: Any, rest: Any, square: Any, rough: Reals) -> Any:
    """Return k (1 - rest / length). One Newton step refines 1 / `rough`, the float32 length, to 13 digits."""
    guess = to_double(1 / rough)
    return stiffness * multiply_add(rest * guess, multiply_add(square * 0.5, guess * guess, -1.5), 1)


@inlined
def add_spring_force(force: Vector, tension: Any, here: Vector, there: Vector) -> Vector:
    return add_scaled(force, tension, minus(there, here))


@inlined
def kicked(velocity: Vector, force: Vector, inverse_mass: Any, duration: float) -> Vector:
    return add_scaled(velocity, inverse_mass * duration, force)


@inlined
def tie_impulse(tension: Any, apart: Vector, duration: float) -> Vector:
    return times(tension * duration, apart)


@inlined
def after_impulse(velocity: Vector, impulse: Vector, inverse_mass: Any) -> Vector:
    """Return the velocity after an impulse. The product is rounded on its own, so that numbers and lanes agree."""
    return plus(times(inverse_mass, impulse), velocity)


@inlined
def drifted(position: Any, velocity: Any, duration: float) -> Any:
    return multiply_add(velocity, duration, position)


@inlined
def move_hub_as_one(velocities: np.ndarray, axis: int, first: int) -> None:
    """Give the hub's slots, from the `first` on, their mean velocity along one axis."""
    mean = 0.0
    for slot in range(first, first + HUB):
        mean += velocities[axis, slot] / HUB
    for slot in range(first, first + HUB):
        velocities[axis, slot] = mean


@inlined
def is_torn(positions: np.ndarray, first: int, second: int, longest: float) -> bool:
    """Return whether a spring is longer than `longest`, or its length is NaN."""
    apart = minus(row(positions, first), row(positions, second))
    return not dot(apart, apart) < longest**2


@kernel
def first_torn_spring(positions: np.ndarray, bonds: np.ndarray, longest: np.ndarray) -> int:
    """Return the number of the first torn spring, or -1 if there is none."""
    for spring in range(len(bonds)):
        if is_torn(positions, bonds[spring, 0], bonds[spring, 1], longest[spring]):
            return spring
    return -1
