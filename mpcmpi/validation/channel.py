"""Checking the walls with Poiseuille flow along x and Couette flow along y, which share a channel without coupling."""

from dataclasses import dataclass, replace

import numpy as np

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.fluid.settings import WallSettings
from mpcmpi.job.job import Job
from mpcmpi.job.output import OutputSettings, ProfileSettings
from mpcmpi.results.profile import measure_profile
from mpcmpi.simulation.simulation import Simulation

PEAK = 1.0  # each flow's top speed, in cells per time unit; parallel flow is not compressed, however fast


@dataclass(frozen=True)
class ChannelFlows:
    """What is measured in the channel. Each pair is (Poiseuille, Couette), and slip lengths are in cells.

    A deviation is the largest difference from theory in any layer of cells along z.
    """

    viscosity: Estimate
    slip_lengths: tuple[Estimate, Estimate]
    deviations: tuple[float, float]  # of the velocity, relative to PEAK
    density_deviation: float  # relative to the mean density
    temperature_deviation: float


def measure_channel(bulk: Job, viscosity: float, steps: int) -> ChannelFlows:
    """Add walls to the job `bulk`, and compare its flows with the no-slip solutions for this viscosity."""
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
    parabola = 4 * (z * (1 - z) - 1 / (12 * gap**2))  # 4 z (1 - z), averaged over a cell's height

    def deviation(found: tuple[float, ...] | None, unit: float, expected: np.ndarray | float) -> float:
        return float(np.abs(np.array(found) / unit - expected).max())

    return ChannelFlows(
        poiseuille.viscosity,
        (poiseuille.slip_length, couette.slip_length),
        (deviation(poiseuille.velocity_x, PEAK, parabola), deviation(couette.velocity_y, PEAK, z)),
        deviation(couette.density, density, 1.0),
        deviation(couette.temperature, 1.0, 1.0),
    )
