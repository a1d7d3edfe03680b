"""Elementary functions are computed from series, so that they round alike on any device.

The functions of lanes are accurate to float32 rounding.
"""

import math
from typing import Any, TypeAlias

from mpcmpi.compiler.jit import inlined
from mpcmpi.compiler.lanes.arithmetic import (
    bits_of,
    low_word,
    multiply_add,
    real_from_bits,
    spread,
    to_real,
    widened,
)

# Lanes exist only in compiled code, so for a type checker these are just names.
Reals: TypeAlias = Any
Words: TypeAlias = Any

_ROOT_HALF_BITS = 0x3F3504F3  # sqrt(1/2) as a float32
_ATANH = tuple(2 / power for power in (9, 7, 5, 3, 1))
_SINE = tuple((-1) ** (power // 2) / math.factorial(power) for power in (9, 7, 5, 3, 1))
_ARCTANGENT = tuple((-1) ** (power // 2) / power for power in range(23, 0, -2))
_COSINE = tuple((-1) ** (power // 2) / math.factorial(power) for power in (8, 6, 4, 2, 0))


@inlined
def high_product(word: Words, factor: int) -> Words:
    """Return word * factor / 2^32, rounded down, for a factor below 2^32."""
    return low_word(widened(word) * (factor & 0xFFFFFFFF) >> 32)


@inlined
def _polynomial(x: Reals, coefficients: tuple[float, ...]) -> Reals:
    value = spread(coefficients[0])
    for index in range(1, len(coefficients)):
        value = multiply_add(value, x, coefficients[index])
    return value


@inlined
def log(x: Reals) -> Reals:
    """Return log x = e log 2 + 2 atanh((m - 1) / (m + 1)), for a positive, normal x = 2^e m with m near 1."""
    exponent_bits = (bits_of(x) - _ROOT_HALF_BITS) & 0xFF800000
    mantissa = real_from_bits(bits_of(x) - exponent_bits)
    ratio = (mantissa - 1) / (mantissa + 1)
    return multiply_add(
        to_real(exponent_bits), math.log(2) / 2**23, ratio * _polynomial(ratio * ratio, _ATANH)
    )


@inlined
def sine_and_cosine(angle: Reals) -> tuple[Reals, Reals]:
    """Return the sine and the cosine of an angle between -pi / 4 and pi / 4."""
    square = angle * angle
    return angle * _polynomial(square, _SINE), _polynomial(square, _COSINE)


@inlined
def arctan2(y: float, x: float) -> float:
    """Return atan2(y, x) of float64 numbers. The angle is reduced below pi / 4 and halved twice for the series."""
    tangent = min(abs(x), abs(y)) / max(abs(x), abs(y), 1e-300)
    for _ in range(2):
        tangent /= 1 + math.sqrt(1 + tangent * tangent)
    series = 0.0
    for coefficient in _ARCTANGENT:
        series = series * tangent * tangent + coefficient
    angle = 4 * tangent * series
    angle = math.pi / 2 - angle if abs(y) > abs(x) else angle
    angle = math.pi - angle if x < 0 else angle
    return -angle if y < 0 else angle
