"""Fluid particles bounce back from the moving surface of a solid body.

A particle that ends its flight inside a body is taken back to where it met the surface. There its velocity v becomes 2
u - v, where u is the velocity of the surface, and it flies on for the rest of the step. The body takes up the momentum
that the particle lost.

On a squirmer, u includes the slip -B1 (1 + beta z / a) t. Here z is the height along the axis, a is the semi-axis in
that direction, and t is the part of the unit axis that is tangent to the surface (Theers, Westphal, Gompper and Winkler
2016). On a sphere the slip is B1 sin(theta) (1 + beta cos(theta)), toward the rear.
"""

import numpy as np

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, cross, dot, minus, plus, times, vector_at
from mpcmpi.fluid.solid_bodies import (
    ASPECT,
    AXIS,
    B1,
    BETA,
    RADIUS,
    SPIN,
    VELOCITY,
    squashed,
)


@inlined
def rebound(
    surface: np.ndarray, arm: Vector, velocity: Vector, duration: float
) -> tuple[Vector, Vector, Vector]:
    """Return the point where a particle hit the surface, and its position and velocity after the bounce.

    `arm` is where the free flight ended. All three positions are in cells, from the body's centre.
    """
    radius, drift, axis = surface[RADIUS], vector_at(surface, VELOCITY), vector_at(surface, AXIS)
    spin, is_round = vector_at(surface, SPIN), surface[ASPECT] == 1
    sweep = (
        (0.0, 0.0, 0.0) if is_round else cross(spin, arm)
    )  # a spheroid's turning carries its surface outward
    drift = plus(drift, sweep)
    flight = minus(velocity, drift)
    end, path = squashed(surface, arm), squashed(surface, flight)
    along, square = dot(end, path), dot(path, path) + 1e-30
    time = min(
        (along + np.sqrt(along * along + square * (radius * radius - dot(end, end)))) / square, duration
    )
    # Another body or a wall may have left the particle inside already. It is then moved out to the surface.
    entry = add_scaled(end, -time, path)
    normal = times(1 / np.sqrt(dot(entry, entry)), entry)
    point, height = times(radius, normal), dot(normal, axis)
    if not is_round:
        point, normal = (
            add_scaled(point, (surface[ASPECT] - 1) * radius * height, axis),
            squashed(surface, normal),
        )
        normal = times(1 / np.sqrt(dot(normal, normal)), normal)
    slip = times(surface[B1] * (1 + surface[BETA] * height), minus(times(dot(normal, axis), normal), axis))
    if dot(flight, normal) < 0:
        flight = minus(times(2.0, plus(minus(cross(spin, point), sweep), slip)), flight)
    return point, add_scaled(point, time, flight), plus(drift, flight)
