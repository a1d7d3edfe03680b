"""Positions and the cells' sums are fixed-point numbers, whose range limits the speed of a fluid particle."""

import math
from typing import NamedTuple

import numpy as np

from mpcmpi.fluid.settings import FluidSettings

FRACTION_BITS = 20
CELL = 1 << FRACTION_BITS  # the side of a cell, in fixed point

Box = tuple[int, int, int]
Block = tuple[np.ndarray, np.ndarray]  # rows of fixed-point positions in the box, and of float32 velocities


class CellWords(NamedTuple):
    sums: int
    record: int


CELL_WORDS = {  # by `FluidSettings.rule`
    ("srd", False): CellWords(4, 8),
    ("srd", True): CellWords(24, 16),
    ("andersen", False): CellWords(4, 4),
    ("andersen", True): CellWords(16, 12),
}


def virtual_density(fluid: FluidSettings, in_obstacles: bool = False) -> float:
    """Return the number of virtual particles per cell behind a no-slip wall, which `walls.py` explains.

    An obstacle is rough on the scale of a quarter cell, which brakes the fluid. Its density is therefore lower, and is
    fitted to the flow through a pipe.
    """
    return fluid.density * ((2.0 if fluid.angular_momentum else 2.5) - 0.4 * in_obstacles)


def sum_bits(density: float, bursts: bool = False) -> tuple[int, int]:
    """Return how many bits a cell needs for its count and for its sum of v^2, if the mean v^2 may reach 16.

    `bursts` makes room, at some cost in precision, for particles that cilia fling at speeds of 100.
    """
    count_bits = math.ceil(math.log2(2 * density + 12 * math.sqrt(density) + 32))
    return count_bits, max(count_bits + 4, 17 * bursts)


def speed_limit(box: Box, fluid: FluidSettings, bursts: bool = False) -> float:
    """Return the speed above which a particle could overflow its cell's sums, or cross the box in one step."""
    return min(2 ** (sum_bits(fluid.density, bursts)[1] / 2 - 1), (min(box) - 1) / fluid.collision_time)
