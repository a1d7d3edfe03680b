"""A solid body's mass lies in a shell of beads on its surface."""

import math

from mpcmpi.shapes import spheroid

SHELL_SPACING = 0.9  # of a spheroid's beads, about as on a sphere


def subdivisions(radius: float) -> int:
    """Count the pieces into which each edge of an icosahedron is cut, to lay out a sphere's beads."""
    return math.ceil(1.2 * radius)


def shell_beads(radius: float, aspect: float) -> int:
    if aspect > 1:
        return int(spheroid.rings(radius * aspect, radius, SHELL_SPACING)[1].sum())
    return 10 * subdivisions(radius) ** 2 + 2


def shell_mass(radius: float, aspect: float, density: float) -> float:
    """Return the mass of a shell, which is that of a layer of fluid one cell thick on its surface."""
    return spheroid.area(radius * aspect, radius) * density
