"""One channel carries Poiseuille's flow along x and Couette's along y, which do not disturb each other."""

from dataclasses import dataclass, replace

import numpy as np

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.fluid.settings import WallSettings
from mpcmpi.job.job import Job
from mpcmpi.job.output import OutputSettings, ProfileSettings
from mpcmpi.results.profile import measure_profile
from mpcmpi.simulation.simulation import Simulation

PEAK = 1.0  # of either flow; parallel flow is not compressed, however fast


@dataclass(frozen=True)
class ChannelFlows:
    """Each pair is of Poiseuille's flow and of Couette's. A deviation is the largest in any cell's height."""

    viscosity: Estimate
    slip_lengths: tuple[Estimate, Estimate]
    deviations: tuple[float, float]  # over the peak
    density_deviation: float  # relative
    temperature_deviation: float


def measure_channel(bulk: Job, viscosity: float, steps: int) -> ChannelFlows:
    """Put walls on this fluid, and compare its flows with those of this viscosity and no slip."""
    gap, density = bulk.box[2], bulk.fluid.density
    forced = replace(bulk.fluid, force=(8 * viscosity * PEAK / (density * gap**2), 0.0, 0.0))
    sliding, output = (
        WallSettings(top_velocity=(0.0, PEAK)),
        OutputSettings(profile=ProfileSettings(every=10)),
    )
    job = replace(bulk, fluid=forced, walls=sliding, output=output)
    simulation = Simulation(job)
    simulation.advance(steps)
    sums = simulation.profile.so_far() if simulation.profile else None
    poiseuille = measure_profile(sums, replace(job, walls=WallSettings()))
    couette = measure_profile(sums, replace(job, fluid=bulk.fluid))

    z = np.array(couette.z) / gap
    parabola = 4 * (z * (1 - z) - 1 / (12 * gap**2))  # its mean over a cell

    def deviation(found: tuple[float, ...] | None, unit: float, expected: np.ndarray | float) -> float:
        return float(np.abs(np.array(found) / unit - expected).max())

    return ChannelFlows(
        poiseuille.viscosity,
        (poiseuille.slip_length, couette.slip_length),
        (deviation(poiseuille.velocity_x, PEAK, parabola), deviation(couette.velocity_y, PEAK, z)),
        deviation(couette.density, density, 1.0),
        deviation(couette.temperature, 1.0, 1.0),
    )
