"""Random numbers are a function of (seed, purpose, step, cell), so they need no state and agree on all ranks.

A *purpose* is an integer that gives each use, such as the grid shift or the collision, its own stream.
"""

import math

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import (
    WIDTH,
    bits_of,
    flag_bits,
    low_word,
    multiply_add,
    real_from_bits,
    spread,
    sqrt,
    to_real,
    where,
    widened,
)
from mpcmpi.compiler.lanes.functions import Reals, Words, log, sine_and_cosine
from mpcmpi.compiler.lanes.memory import scratch_words, store_records
from mpcmpi.compiler.lanes.vectors import Vector
from mpcmpi.fluid.formats import FRACTION_BITS

GRID_SHIFT, INITIAL_STATE, COLLISION = 0, 1, 2  # a cell's n-th try at its energy has purpose COLLISION + n
VIRTUAL_PARTICLES = 2**30  # the walls use this purpose and the next three
TRACER_NOISE = VIRTUAL_PARTICLES - 1
SHELL_NOISE = VIRTUAL_PARTICLES + 4  # plus the number of the squirmer
_SIGN, _LOW = 0x80000000, 0xFFFFFFFF


@inlined
def _round(state: tuple[Words, ...], seed: int, turn: int) -> tuple[Words, Words, Words, Words]:
    """Make one round of Philox on long words, of which only the low halves count. That saves repacking the lanes."""
    a, b, c, d = state
    first, second = (a & _LOW) * 0xD2511F53, (c & _LOW) * 0xCD9E8D57
    keys = seed + turn * 0x9E3779B9, (seed >> 32) + turn * 0xBB67AE85
    return (second >> 32) ^ b ^ keys[0], second, (first >> 32) ^ d ^ keys[1], first


@inlined
def _philox(seed: int, a: Words, b: Words, c: Words, d: Words) -> tuple[Words, Words, Words, Words]:
    """Return 128 random bits in each lane, by Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11)."""
    state = widened(a), widened(b), widened(c), widened(d)
    for turn in range(0, 10, 2):  # two at a time, as LLVM unrolls only so short a loop
        state = _round(_round(state, seed, turn), seed, turn + 1)
    return low_word(state[0]), low_word(state[1]), low_word(state[2]), low_word(state[3])


@inlined
def philox(seed: int, purpose: int, step: int, cell: Words) -> tuple[Words, Words, Words, Words]:
    return _philox(seed, cell, spread(purpose), spread(step), spread(step >> 32))


@inlined
def words_at(seed: int, step: int, position: Vector) -> tuple[Words, Words, Words, Words]:
    """Return four random words that depend on a position instead of a cell.

    The top bit of y is set. No purpose has that bit, so these words are independent of the cells'.
    """
    return _philox(seed ^ (step >> 32 << 32), position[0], position[1] | _SIGN, spread(step), position[2])


@inlined
def uniform(word: Words) -> Reals:
    """Return a uniform number in (0, 1) from a word's top 23 bits. It is never 0, and exactly symmetric about 1/2."""
    return multiply_add(to_real(word >> 9), 2.0**-23, 2.0**-24)


@inlined
def point_on_circle(word: Words) -> tuple[Reals, Reals]:
    """Return a uniform point on the unit circle. The word's top 2 bits choose a quarter, and the next 22 an angle."""
    sine, cosine = sine_and_cosine(to_real(((word << 2) & 0xFFFFFC00) | 0x200) * (math.pi / 2**33))
    swapped = (word & 0x40000000) == 0
    along = real_from_bits(bits_of(cosine) ^ (word & _SIGN))
    return where(swapped, sine, along), where(swapped, along, sine)


@inlined
def point_on_sphere(first: Words, second: Words) -> Vector:
    height = multiply_add(uniform(first), 2.0, -1.0)
    radius = sqrt(multiply_add(-height, height, 1.0))
    x, y = point_on_circle(second)
    return radius * x, radius * y, height


@inlined
def maxwellian(words: tuple[Words, Words, Words, Words]) -> Vector:
    """Return a velocity at kT = m = 1, by Box and Muller's method."""
    radius, (x, y) = sqrt(-2 * log(uniform(words[0]))), point_on_circle(words[1])
    return radius * x, radius * y, sqrt(-2 * log(uniform(words[2]))) * point_on_circle(words[3])[0]


@inlined
def try_gamma(shape: Reals, words: tuple[Words, Words, Words, Words]) -> tuple[Reals, Words]:
    """Return a trial Gamma variate for shape >= 1, and whether it is accepted (Marsaglia and Tsang's method).

    The top 24 bits of the first two words are left unused, for the rotation axis.
    """
    spare = (words[0] << 24) | ((words[1] & 0xFF) << 16) | ((words[2] & 0xFF) << 8)
    normal = sqrt(-2 * log(uniform(words[2]))) * point_on_circle(spare)[0]  # Box and Muller
    offset = shape - 1 / 3
    t = normal / sqrt(9 * offset)
    root, chance = t + 1, uniform(words[3])
    cube = root * root * root
    # The log of the acceptance probability is -3 offset times the integral of s^3 / (1 + s) from 0 to t. Bounding
    # that integral, and exp(x) by 1 + x, settles nearly all trials without a logarithm.
    is_accepted = (1 - chance) * where(t < 0, root, 1.0) > 0.75 * offset * (t * t) * (t * t)
    if flag_bits(~is_accepted):
        log_chance = multiply_add(offset, 1 - cube + log(cube), 0.5 * normal * normal)
        is_accepted = is_accepted | ((root > 0) & (log(chance) < log_chance))
    return offset * cube, is_accepted


@inlined
def gamma(shape: Reals, words: tuple[Words, Words, Words, Words], seed: int, step: int, cell: Words) -> Reals:
    """Return a Gamma(shape, 1) variate. The first trial uses `words`, and lanes that reject it draw again."""
    value, accepted = try_gamma(shape, words)
    purpose = COLLISION
    while flag_bits(~accepted):
        purpose += 1
        retry, retry_accepted = try_gamma(shape, philox(seed, purpose, step, cell))
        value = where(accepted, value, retry)
        accepted = accepted | retry_accepted
    return value


@kernel
def random_words(seed: int, purpose: int, step: int, cell: int) -> tuple[int, int, int, int]:
    """Return the four random words of one purpose, step and cell, for use outside kernels."""
    words = scratch_words(4 * WIDTH)
    store_records(words, 0, philox(seed, purpose, step, spread(cell)))
    return words[0], words[1], words[2], words[3]


def grid_shift(seed: int, step: int) -> tuple[int, int, int]:
    """Return this step's random shift of the collision grid, from 0 to 1 cell along each axis, in fixed point."""
    x, y, z, _ = (word >> (32 - FRACTION_BITS) for word in random_words(seed, GRID_SHIFT, step, 0))
    return x, y, z


def rounding_word(seed: int, step: int) -> int:
    """Return the random word that decides whether this step rounds its numbers of virtual particles up or down."""
    return random_words(seed, GRID_SHIFT, step, 0)[3]
