"""A sphere's drag near one wall, and what a periodic box with a second wall adds to its mobility."""

import math

import numpy as np
from scipy import integrate


def brenner(height: float) -> float:
    """Returns the drag toward the wall over Stokes's. The centre's height is in radii."""
    angle, n = math.acosh(height), np.arange(1, 40)
    above = 2 * np.sinh((2 * n + 1) * angle) + (2 * n + 1) * math.sinh(2 * angle)
    below = 4 * np.sinh((n + 0.5) * angle) ** 2 - ((2 * n + 1) * math.sinh(angle)) ** 2
    return 4 / 3 * math.sinh(angle) * float(np.sum(n * (n + 1) / (4 * n * (n + 1) - 3) * (above / below - 1)))


def faxen(height: float) -> float:
    """Returns that along the wall."""
    return 1 / np.polyval([-1 / 16, -45 / 256, 1 / 8, 0, -9 / 16, 1], 1 / height)


def _response(k: float, height: float, gap: float, is_along: bool) -> float:
    """Returns the velocity in the plane of a force with this wave number between two walls, at unit viscosity.

    The normal velocity obeys (d^2 / dz^2 - k^2)^2 w = 0 on either side, and vanishes with its slope at the walls.
    """

    def free(s: float) -> np.ndarray:
        """Returns that of a force at the distance s below, or its derivative by the force's height; and its slope."""
        decay = math.exp(-k * abs(s)) / (4 * k)
        return decay * np.array([s, 1 - k * abs(s)] if is_along else [1 + k * abs(s), -k * k * s])

    def reflections(z: float) -> np.ndarray:
        below, above = math.exp(-k * z), math.exp(-k * (gap - z))
        values = [below, z * below, above, (gap - z) * above]
        return np.array([values, [-k * below, (1 - k * z) * below, k * above, (k * (gap - z) - 1) * above]])

    weights = np.linalg.solve(
        np.vstack([reflections(0), reflections(gap)]), -np.append(free(-height), free(gap - height))
    )
    normal, lengthwise = free(0) + reflections(height) @ weights
    sideways = (
        math.expm1(-2 * k * height)
        * math.expm1(-2 * k * (gap - height))
        / (-2 * k * math.expm1(-2 * k * gap))
    )
    return (lengthwise + sideways) / 2 if is_along else normal


def box_mobility(height: float, side: float, is_along: bool) -> float:
    """Returns what a cube adds to the mobility over Stokes's. Lengths are in radii, and the sphere is a Gaussian."""

    def smoothed(k: float, gap: float) -> float:
        return _response(k, height, gap, is_along) * math.exp(-k * k / 3)

    waves = np.hypot(*np.meshgrid(*[np.arange(-16, 17) * 2 * math.pi / side] * 2)).ravel()
    in_box = sum(smoothed(k, side) for k in waves if k) + is_along * height * (1 - height / side)
    by_wall = integrate.quad(lambda k: k * smoothed(k, 1e6), 1e-4, 12)[0] / (2 * math.pi)
    return 6 * math.pi * (in_box / side**2 - by_wall)
