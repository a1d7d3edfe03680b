"""Theory predicts the fluid's viscosity and simple flows. The cell size a, the particle mass m and kT are all 1."""

import math
from typing import Any

from mpcmpi.fluid.settings import FluidSettings, WallSettings

LARGEST_RATIO = 0.3  # of radius to box side, up to which Hasimoto's series holds


def share_removed(fluid: FluidSettings) -> float:
    """Return the mean share S of a velocity relative to its cell that a collision removes."""
    if fluid.collision == "andersen":
        return 1.0
    return 2 * (1 - math.cos(math.radians(fluid.rotation_angle))) / 3


def viscosity(fluid: FluidSettings) -> float:
    """Return the dynamic viscosity eta: the kinetic part plus the collisional part, assuming molecular chaos.

    With angular momentum, the formula is Noguchi and Gompper's (arXiv:0804.2218) for many particles n per cell, but
    with n - 19/10 in place of n - 7/5. The difference comes from fluctuations of the inertia tensor's off-diagonal.
    """
    density, time, angle = fluid.density, fluid.collision_time, math.radians(fluid.rotation_angle)
    # The shares of a relative velocity, and of its stress, that a collision removes.
    momentum = share_removed(fluid)
    stress = 1.0 if fluid.collision == "andersen" else 2 * (2 - math.cos(angle) - math.cos(2 * angle)) / 5
    if fluid.angular_momentum:
        # `few` corrects the large-n formula for cells with up to three particles, averaged over their positions.
        few = (1.9 + density * (0.9 + density * (0.165 + 0.016 * density))) * math.exp(-density)
        partners = (density - 1.9 + few) / 2
        relaxation = stress + (3 * momentum - 11 * stress / 2) / (2 * max(density, 3))
    else:
        partners = density - 1 + math.exp(-density)
        relaxation = stress * partners / density
    return density * time * (1 / relaxation - 1 / 2) + momentum * partners / (12 * time)


def sound_speed(fluid: FluidSettings) -> float:
    """Return the ideal gas's speed of sound: isothermal with the thermostat, and adiabatic without it."""
    return 1.0 if fluid.thermostat else math.sqrt(5 / 3)


def periodic_mobility(radius: float, side: float) -> float:
    """Return the mobility of a sphere in a periodic cube over its mobility in open fluid (Hasimoto's series)."""
    ratio = radius / side
    return 1 - 2.837 * ratio + 4.19 * ratio**3 - 27.4 * ratio**6


def channel_flow(fluid: FluidSettings, walls: WallSettings, height: float, z: Any) -> list[Any]:
    """Return the steady v_x and v_y at heights z, as Poiseuille plus Couette flow. At least one wall is no-slip."""
    if walls.top == "slip":
        forced, dragged = z * (2 * height - z), 0
    elif walls.bottom == "slip":
        forced, dragged = height**2 - z**2, 1
    else:
        forced, dragged = z * (height - z), z / height
    fluidity = fluid.density / (2 * viscosity(fluid))
    return [fluid.force[axis] * fluidity * forced + walls.top_velocity[axis] * dragged for axis in range(2)]


def shear_decay_time(fluid: FluidSettings, walls: WallSettings | None, height: float) -> float:
    """Return the time in which the slowest shear mode decays to 1/e.

    `height` is the gap between the walls, or the period of the box if there are no walls.
    """
    half_wave = height / 2 if walls is None else height if walls.bottom == walls.top else 2 * height
    return (half_wave / math.pi) ** 2 * fluid.density / viscosity(fluid)


def settling_time(fluid: FluidSettings, walls: WallSettings | None, height: float) -> float:
    """Return six decay times of the slowest shear mode across z, after which 0.25% of that mode is left."""
    return 6 * shear_decay_time(fluid, walls, height)
