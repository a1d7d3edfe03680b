"""A rigid body drifts and turns. Its orientation is a quaternion (x, y, z, w) from body to lab axes."""

from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, cross, dot, plus, times, vector_at

Quaternion = tuple[float, float, float, float]


class Inertia(NamedTuple):
    """The *spin* of a body is the angular velocity of a sphere with its mean square radius and angular momentum."""

    per_momentum: float  # the velocity that it gives
    per_angular_momentum: float  # the spin
    along: float  # a spheroid turns faster than that sphere about its axis by this factor
    across: float  # and more slowly across it
    is_fixed: bool  # so that its velocity and spin only count what it has been given


class RigidMotion(NamedTuple):
    centre: Vector
    orientation: Quaternion
    velocity: Vector
    spin: Vector


@inlined
def quaternion_in(array: np.ndarray) -> Quaternion:
    return array[0], array[1], array[2], array[3]


@inlined
def rotated(orientation: Quaternion, vector: Vector) -> Vector:
    axis = vector_at(orientation, 0)
    twice = times(2.0, cross(axis, vector))
    return plus(add_scaled(vector, orientation[3], twice), cross(axis, twice))


@inlined
def axis_of(orientation: Quaternion) -> Vector:
    return rotated(orientation, (0.0, 0.0, 1.0))


@inlined
def angular_velocity(spin: Vector, axis: Vector, inertia: Inertia) -> Vector:
    return add_scaled(times(inertia.across, spin), (inertia.along - inertia.across) * dot(spin, axis), axis)


@inlined
def kicked_body(
    motion: RigidMotion, momentum: Vector, angular_momentum: Vector, inertia: Inertia
) -> RigidMotion:
    velocity = add_scaled(motion.velocity, inertia.per_momentum, momentum)
    spin = add_scaled(motion.spin, inertia.per_angular_momentum, angular_momentum)
    return RigidMotion(motion.centre, motion.orientation, velocity, spin)


@inlined
def drifted_body(motion: RigidMotion, duration: float, inertia: Inertia) -> RigidMotion:
    """The angle must be small."""
    if inertia.is_fixed:
        return motion
    centre, orientation, velocity, spin = motion
    half = times(0.5 * duration, angular_velocity(spin, axis_of(orientation), inertia))
    axis, scalar = vector_at(orientation, 0), orientation[3]
    axis, scalar = plus(add_scaled(axis, scalar, half), cross(half, axis)), scalar - dot(half, axis)
    norm = np.sqrt(dot(axis, axis) + scalar * scalar)
    turned = (*times(1 / norm, axis), scalar / norm)
    return RigidMotion(add_scaled(centre, duration, velocity), turned, velocity, spin)
