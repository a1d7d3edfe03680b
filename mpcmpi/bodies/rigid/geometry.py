"""A solid body's mass lies in a shell of beads on its surface."""

import math

from mpcmpi.shapes import spheroid

SHELL_SPACING = 0.9  # of a spheroid's beads, about as on a sphere


def subdivisions(radius: float) -> int:
    """Counts those of each edge of the icosahedron on which a sphere's beads lie."""
    return math.ceil(1.2 * radius)


def shell_beads(radius: float, aspect: float) -> int:
    if aspect > 1:
        return int(spheroid.rings(radius * aspect, radius, SHELL_SPACING)[1].sum())
    return 10 * subdivisions(radius) ** 2 + 2


def shell_mass(radius: float, aspect: float, density: float) -> float:
    """Returns that of a layer of fluid one cell thick."""
    return spheroid.area(radius * aspect, radius) * density
