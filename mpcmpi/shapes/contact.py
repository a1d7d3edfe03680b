"""The contact of two spheroids is found by scaling both alike until they just touch (Perram and Wertheim 1985).

A spheroid with the axis n and the semi-axes a and b has the matrix M = b^2 I + (a^2 - b^2) n n, and extends h(u) =
sqrt(u . M u) along a unit vector u. For centres a vector r apart, the contact normal is parallel to

    x = ((1 - w) M_1 + w M_2)^-1 r,    with the weight    w = h_1(x) / (h_1(x) + h_2(x)),

and these two equations are solved by iteration.
"""

from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, dot, put_row, row, times

ITERATIONS = 6  # of the weight


class Spheroid(NamedTuple):
    long: float
    short: float
    axis: Vector


@inlined
def _stretched(body: Spheroid, vector: Vector) -> Vector:
    """Return M times the vector."""
    along = (body.long**2 - body.short**2) * dot(vector, body.axis)
    return add_scaled(times(body.short**2, vector), along, body.axis)


@inlined
def _extent(body: Spheroid, direction: Vector) -> float:
    return np.sqrt(dot(direction, _stretched(body, direction)))


@inlined
def _solve(first: Spheroid, second: Spheroid, weight: float, apart: Vector) -> Vector:
    """Return x, up to a positive factor. The matrix differs from a multiple of I only along the two axes."""
    even = (1 - weight) * first.short**2 + weight * second.short**2
    p, q = (1 - weight) * (first.long**2 - first.short**2), weight * (second.long**2 - second.short**2)
    cosine, one, other = dot(first.axis, second.axis), dot(first.axis, apart), dot(second.axis, apart)
    determinant = (even + p) * (even + q) - p * q * cosine**2
    along_first = p * ((even + q) * one - q * cosine * other) / determinant
    along_second = q * ((even + p) * other - p * cosine * one) / determinant
    return add_scaled(add_scaled(apart, -along_first, first.axis), -along_second, second.axis)


@inlined
def _grown(body: Spheroid, margin: float) -> Spheroid:
    return Spheroid(body.long + margin, body.short + margin, body.axis)


@inlined
def overlap(first: Spheroid, second: Spheroid, apart: Vector, gap: float) -> tuple[float, Vector, Vector]:
    """Return by how much two spheroids are closer than the `gap`, the contact normal, and the point of contact.

    `apart` and the normal point from the first spheroid toward the second. The point is relative to the first's centre.
    """
    one, other, weight, normal = _grown(first, gap / 2), _grown(second, gap / 2), 0.5, apart
    for _ in range(ITERATIONS):
        normal = _solve(one, other, weight, apart)
        weight = _extent(one, normal) / (_extent(one, normal) + _extent(other, normal))
    normal = times(1 / np.sqrt(dot(normal, normal)), normal)
    point = add_scaled(apart, 1 / _extent(one, normal), _stretched(one, normal))
    point = add_scaled(point, -1 / _extent(other, normal), _stretched(other, normal))
    return (
        _extent(first, normal) + _extent(second, normal) + gap - dot(apart, normal),
        normal,
        times(0.5, point),
    )


@kernel
def find_overlaps(
    semi_axes: np.ndarray, axes: np.ndarray, pairs: np.ndarray, apart: np.ndarray, depths: np.ndarray
) -> None:
    """Write each pair's overlap into `depths`, and replace its vector in `apart` by the contact normal."""
    for pair in range(len(depths)):
        one, other = pairs[0, pair], pairs[1, pair]
        first = Spheroid(semi_axes[one, 0], semi_axes[one, 1], row(axes, one))
        second = Spheroid(semi_axes[other, 0], semi_axes[other, 1], row(axes, other))
        depths[pair], normal, _ = overlap(first, second, row(apart, pair), 0.0)
        put_row(apart, pair, normal)
