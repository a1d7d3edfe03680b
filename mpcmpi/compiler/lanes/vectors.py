"""A vector in space is a tuple of three numbers or lanes, so it lives in registers and needs no allocation."""

from typing import Any, TypeAlias

import numpy as np
from numba.extending import overload

from mpcmpi.compiler.jit import INLINED, inlined
from mpcmpi.compiler.lanes.arithmetic import Lanes, lane_of, multiply_add, where
from mpcmpi.compiler.lanes.memory import load, store

Vector: TypeAlias = tuple[Any, Any, Any]


@inlined
def row(array: np.ndarray, index: int) -> Vector:
    return array[index, 0], array[index, 1], array[index, 2]


@inlined
def put_row(array: np.ndarray, index: int, vector: Vector) -> None:
    array[index, 0], array[index, 1], array[index, 2] = vector


@inlined
def column(array: np.ndarray, index: int) -> Vector:
    return array[0, index], array[1, index], array[2, index]


@inlined
def load_columns(array: np.ndarray, first: int) -> Vector:
    """Return a column of an array [axis, item] in each lane."""
    return load(array, first), load(array, first + array.shape[1]), load(array, first + 2 * array.shape[1])


@inlined
def store_columns(array: np.ndarray, first: int, vector: Vector) -> None:
    for axis in range(3):
        store(array, first + axis * array.shape[1], vector[axis])


@inlined
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inlined
def times(factor: float, a: Vector) -> Vector:
    return factor * a[0], factor * a[1], factor * a[2]


def dot(a: Vector, b: Vector) -> Any:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@overload(dot, jit_options=INLINED, strict=False)
def _compile_dot(a: Any, b: Any) -> Any:
    if isinstance(a[0], Lanes):
        return lambda a, b: multiply_add(a[0], b[0], multiply_add(a[1], b[1], a[2] * b[2]))
    return dot


@inlined
def cross(a: Vector, b: Vector) -> Vector:
    return (
        multiply_add(a[1], b[2], -a[2] * b[1]),
        multiply_add(a[2], b[0], -a[0] * b[2]),
        multiply_add(a[0], b[1], -a[1] * b[0]),
    )


@inlined
def add_scaled(a: Vector, factor: Any, b: Vector) -> Vector:
    """Return a + factor * b."""
    return (
        multiply_add(b[0], factor, a[0]),
        multiply_add(b[1], factor, a[1]),
        multiply_add(b[2], factor, a[2]),
    )


@inlined
def distance(positions: np.ndarray, first: int, second: int) -> float:
    apart = minus(row(positions, second), row(positions, first))
    return np.sqrt(dot(apart, apart))


@inlined
def vector_at(values: Any, start: int) -> Vector:
    """Return three consecutive elements of a tuple or an array."""
    return values[start], values[start + 1], values[start + 2]


@inlined
def either(flags: Any, a: Vector, b: Vector) -> Vector:
    """Return `a` in the lanes whose flag is set, and `b` in the others."""
    return where(flags, a[0], b[0]), where(flags, a[1], b[1]), where(flags, a[2], b[2])


@inlined
def in_lane(vector: Vector, lane: int) -> Vector:
    return lane_of(vector[0], lane), lane_of(vector[1], lane), lane_of(vector[2], lane)
