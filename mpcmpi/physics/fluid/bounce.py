"""Bounce-back from solid spheres.

A particle that ends its flight inside one is taken back to where it met the surface. There its velocity relative to
the surface is reversed, and it flies on for the rest of the step. The sphere gets the momentum that it lost.
"""

import numpy as np

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, cross, dot, minus, plus, times, vector_at
from mpcmpi.physics.fluid.solid_bodies import (
    AXIS,
    B1,
    BETA,
    RADIUS,
    SPIN,
    VELOCITY,
)


@inlined
def rebound(
    surface: np.ndarray, arm: Vector, velocity: Vector, duration: float
) -> tuple[Vector, Vector, Vector]:
    """The point that was hit, and the particle's place and velocity. Places are counted from the centre."""
    radius, drift, axis = surface[RADIUS], vector_at(surface, VELOCITY), vector_at(surface, AXIS)
    flight = minus(velocity, drift)
    along, square = dot(arm, flight), dot(flight, flight) + 1e-30
    time = min(
        (along + np.sqrt(along * along + square * (radius * radius - dot(arm, arm)))) / square, duration
    )
    # One that was inside already, as another sphere or a wall may leave it, is put on the nearest part of the surface.
    entry = add_scaled(arm, -time, flight)
    normal = times(1 / np.sqrt(dot(entry, entry)), entry)
    point, cosine = times(radius, normal), dot(normal, axis)
    slip = times(surface[B1] * (1 + surface[BETA] * cosine), minus(times(cosine, normal), axis))
    if dot(flight, normal) < 0:
        flight = minus(times(2.0, plus(cross(vector_at(surface, SPIN), point), slip)), flight)
    return point, add_scaled(point, time, flight), plus(drift, flight)
