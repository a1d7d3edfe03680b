"""Transport coefficients of the SRD fluid, in units of a = m = kT = 1."""

import math

from mpcmpi.config.job import FluidSettings


def viscosity(fluid: FluidSettings) -> float:
    """Dynamic viscosity eta: the kinetic part plus the collisional part, assuming molecular chaos."""
    density, time, angle = fluid.density, fluid.collision_time, math.radians(fluid.rotation_angle)
    partners = density - 1 + math.exp(-density)
    kinetic = (
        density * time / 2 * (5 * density / (partners * (2 - math.cos(angle) - math.cos(2 * angle))) - 1)
    )
    collisional = partners * (1 - math.cos(angle)) / (18 * time)
    return kinetic + collisional


def sound_speed(fluid: FluidSettings) -> float:
    """That of an ideal gas: isothermal with the thermostat, adiabatic without."""
    return 1.0 if fluid.thermostat else math.sqrt(5 / 3)


def periodic_mobility(radius: float, side: float) -> float:
    """Mobility of a sphere in a periodic cube over its mobility in open fluid (Hasimoto's series)."""
    ratio = radius / side
    return 1 - 2.837 * ratio + 4.19 * ratio**3 - 27.4 * ratio**6
