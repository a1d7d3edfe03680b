"""Random numbers are a function of (seed, purpose, step, global cell), so they need no state."""

import math

from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.compiler.lanes.arithmetic import (
    WIDTH,
    bits_of,
    flag_bits,
    multiply_add,
    real_from_bits,
    spread,
    sqrt,
    to_real,
    where,
    wide_product,
)
from mpcmpi.compiler.lanes.functions import Reals, Words, log, sine_and_cosine
from mpcmpi.compiler.lanes.memory import scratch_words, store_records
from mpcmpi.compiler.lanes.vectors import Vector
from mpcmpi.fluid.formats import FRACTION_BITS

GRID_SHIFT, INITIAL_STATE, COLLISION = 0, 1, 2  # a cell's n-th try at its energy has purpose COLLISION + n
VIRTUAL_PARTICLES = 2**30  # and the next three
TRACER_NOISE = VIRTUAL_PARTICLES - 1
SHELL_NOISE = VIRTUAL_PARTICLES + 4  # plus the number of the squirmer
_SIGN = 0x80000000


@inlined
def _philox(seed: int, a: Words, b: Words, c: Words, d: Words) -> tuple[Words, Words, Words, Words]:
    """Philox4x32-10 (Salmon, Moraes, Dror and Shaw, SC11) gives 128 random bits per lane."""
    for turn in range(10):
        high_a, low_a = wide_product(a, 0xD2511F53)
        high_c, low_c = wide_product(c, 0xCD9E8D57)
        a, b = high_c ^ b ^ (seed + turn * 0x9E3779B9), low_c
        c, d = high_a ^ d ^ ((seed >> 32) + turn * 0xBB67AE85), low_a
    return a, b, c, d


@inlined
def philox(seed: int, purpose: int, step: int, cell: Words) -> tuple[Words, Words, Words, Words]:
    return _philox(seed, cell, spread(purpose), spread(step), spread(step >> 32))


@inlined
def words_at(seed: int, step: int, position: Vector) -> tuple[Words, Words, Words, Words]:
    """Returns random words for a point, in place of a cell.

    The top bit of y, which no purpose has, keeps the two kinds apart.
    """
    return _philox(seed ^ (step >> 32 << 32), position[0], position[1] | _SIGN, spread(step), position[2])


@inlined
def uniform(word: Words) -> Reals:
    """Returns one in (0, 1) from the top 23 bits: the midpoints of equal bins, so never 0 and exactly symmetric."""
    return multiply_add(to_real(word >> 9), 2.0**-23, 2.0**-24)


@inlined
def point_on_circle(word: Words) -> tuple[Reals, Reals]:
    """The top 24 bits give an angle within a quarter of the circle, and one of the four quarters."""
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
    """Returns a velocity at kT = m = 1, by Box and Muller's method."""
    radius, (x, y) = sqrt(-2 * log(uniform(words[0]))), point_on_circle(words[1])
    return radius * x, radius * y, sqrt(-2 * log(uniform(words[2]))) * point_on_circle(words[3])[0]


@inlined
def try_gamma(shape: Reals, words: tuple[Words, Words, Words, Words]) -> tuple[Reals, Words]:
    """Make one trial of Marsaglia and Tsang's exact method for shape >= 1, and return the value and if it stands.

    It leaves the top 24 bits of the first two words for the rotation axis.
    """
    spare = (words[0] << 24) | ((words[1] & 0xFF) << 16) | ((words[2] & 0xFF) << 8)
    normal = sqrt(-2 * log(uniform(words[2]))) * point_on_circle(spare)[0]  # Box and Muller
    offset = shape - 1 / 3
    t = normal / sqrt(9 * offset)
    root, chance = t + 1, uniform(words[3])
    cube = root * root * root
    # The log of the chance to stand is -3 offset times the integral of s^3 / (1 + s) from 0 to t. Bounding that, and
    # exp(x) by 1 + x, settles nearly all trials without a logarithm.
    stands = (1 - chance) * where(t < 0, root, 1.0) > 0.75 * offset * (t * t) * (t * t)
    if flag_bits(~stands):
        log_chance = multiply_add(offset, 1 - cube + log(cube), 0.5 * normal * normal)
        stands = stands | ((root > 0) & (log(chance) < log_chance))
    return offset * cube, stands


@inlined
def gamma(shape: Reals, words: tuple[Words, Words, Words, Words], seed: int, step: int, cell: Words) -> Reals:
    """Returns a Gamma(shape, 1) variate. `words` make the first trial; the few lanes that fail it draw again."""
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
    """Returns the four words of one counter."""
    words = scratch_words(4 * WIDTH)
    store_records(words, 0, philox(seed, purpose, step, spread(cell)))
    return words[0], words[1], words[2], words[3]


def grid_shift(seed: int, step: int) -> tuple[int, int, int]:
    """Returns it in fixed point."""
    x, y, z, _ = (word >> (32 - FRACTION_BITS) for word in random_words(seed, GRID_SHIFT, step, 0))
    return x, y, z


def rounding_word(seed: int, step: int) -> int:
    """Returns the word by which a step rounds its numbers of virtual particles."""
    return random_words(seed, GRID_SHIFT, step, 0)[3]
