"""A shell of equal beads moves as a rigid body. Orientations are quaternions (x, y, z, w) from body to lab axes."""

import numpy as np

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import WIDTH, lane_numbers
from mpcmpi.compiler.lanes.memory import store
from mpcmpi.compiler.lanes.vectors import (
    Vector,
    add_scaled,
    cross,
    dot,
    minus,
    plus,
    put_row,
    row,
    times,
    vector_at,
)
from mpcmpi.physics.fluid.random import SHELL_NOISE, maxwellian, philox
from mpcmpi.physics.fluid.solid_bodies import AXIS


@inlined
def _rigid_part(positions: np.ndarray, velocities: np.ndarray, centre: Vector) -> tuple[Vector, Vector]:
    """Returns the mean velocity, and the angular velocity that a sphere would have with this angular momentum."""
    momentum, angular, squares = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0
    for bead in range(len(positions)):
        arm, velocity = minus(row(positions, bead), centre), row(velocities, bead)
        momentum, angular = plus(momentum, velocity), plus(angular, cross(arm, velocity))
        squares += dot(arm, arm)
    return times(1 / len(positions), momentum), times(1.5 / squares, angular)


@inlined
def _spin_of(of_sphere: Vector, axis: Vector, ease: tuple[float, float]) -> Vector:
    """A spheroid turns more easily than that sphere about its axis, and less easily across it, by these factors."""
    return add_scaled(times(ease[1], of_sphere), (ease[0] - ease[1]) * dot(of_sphere, axis), axis)


@inlined
def _rotated(orientation: np.ndarray, vector: Vector) -> Vector:
    axis = vector_at(orientation, 0)
    twice = times(2.0, cross(axis, vector))
    return plus(add_scaled(vector, orientation[3], twice), cross(axis, twice))


@kernel
def rotate(orientation: np.ndarray, vectors: np.ndarray, rotated: np.ndarray) -> None:
    for index in range(len(vectors)):
        put_row(rotated, index, _rotated(orientation, row(vectors, index)))


@kernel
def add_rigid_motion(
    positions: np.ndarray,
    velocities: np.ndarray,
    surface: np.ndarray,
    motion: np.ndarray,
    ease: tuple[float, float],
) -> None:
    """`motion` is a velocity, and the angular velocity of a sphere."""
    spin = _spin_of(vector_at(motion, 3), vector_at(surface, AXIS), ease)
    for bead in range(len(positions)):
        turning = cross(spin, minus(row(positions, bead), vector_at(surface, 0)))
        put_row(velocities, bead, plus(row(velocities, bead), plus(vector_at(motion, 0), turning)))


@inlined
def _turn(orientation: np.ndarray, angle: Vector) -> None:
    """Turn it by a small angle about an axis of the lab."""
    half, axis, scalar = times(0.5, angle), vector_at(orientation, 0), orientation[3]
    axis, scalar = plus(add_scaled(axis, scalar, half), cross(half, axis)), scalar - dot(half, axis)
    norm = np.sqrt(dot(axis, axis) + scalar * scalar)
    orientation[0], orientation[1], orientation[2] = times(1 / norm, axis)
    orientation[3] = scalar / norm


@kernel
def draw_noise(noise: np.ndarray, seed: int, body: int, step: int) -> None:
    """Draw velocities [axis, bead] at unit mass, for a whole number of WIDTH beads."""
    for first in range(0, noise.shape[1], WIDTH):
        velocity = maxwellian(philox(seed, SHELL_NOISE + body, step, lane_numbers() + first))
        for axis in range(3):
            store(noise, first + axis * noise.shape[1], velocity[axis])


@kernel
def move_rigidly(
    positions: np.ndarray,
    velocities: np.ndarray,
    surface: np.ndarray,
    orientation: np.ndarray,
    shape: np.ndarray,
    noise: np.ndarray,
    thermal_speed: float,
    duration: float,
    ease: tuple[float, float],
) -> None:
    """Keep the rigid part of the beads' motion and follow it, and take all the rest anew from the `noise`.

    `surface` begins with the centre, and gets the velocity, the angular velocity and the axis after it.
    """
    velocity, spin = _rigid_part(positions, velocities, vector_at(surface, 0))
    centre = add_scaled(vector_at(surface, 0), duration, velocity)
    _turn(orientation, times(duration, _spin_of(spin, _rotated(orientation, (0.0, 0.0, 1.0)), ease)))
    axis = _rotated(orientation, (0.0, 0.0, 1.0))
    for word, value in enumerate((*centre, *velocity, *_spin_of(spin, axis, ease), *axis)):
        surface[word] = value
    rotate(orientation, shape, positions)
    for bead in range(len(shape)):
        put_row(positions, bead, plus(centre, row(positions, bead)))
        put_row(velocities, bead, times(thermal_speed, (noise[0, bead], noise[1, bead], noise[2, bead])))
    stray_velocity, stray_spin = _rigid_part(positions, velocities, centre)
    velocity, spin = minus(velocity, stray_velocity), _spin_of(minus(spin, stray_spin), axis, ease)
    for bead in range(len(shape)):
        rigid = plus(velocity, cross(spin, minus(row(positions, bead), centre)))
        put_row(velocities, bead, plus(row(velocities, bead), rigid))
