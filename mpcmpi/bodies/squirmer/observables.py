"""A squirmer's velocity and flow are held against theory."""

import math
from dataclasses import dataclass, field
from typing import Any, ClassVar

import numpy as np
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_in_blocks
from mpcmpi.analysis.kinematics import axial_velocity
from mpcmpi.analysis.motion import Motion
from mpcmpi.bodies.motion.holding import Holding, measure_holding
from mpcmpi.bodies.motion.squirmer_flow import SquirmerFit, deviation_from_blake, fit_squirmer, flow_in_rings
from mpcmpi.bodies.observables import HOLDING, IN_SI_UNITS, NEAREST_SQUIRMER, Observables
from mpcmpi.bodies.si import SiValues
from mpcmpi.bodies.squirmer.settings import SquirmerSettings
from mpcmpi.bodies.start_up import ACCELERATES, accelerated, steady_part
from mpcmpi.bodies.surroundings import withhold
from mpcmpi.bodies.swimmer.controls import centre_of_mass_shift
from mpcmpi.fluid.theory import viscosity
from mpcmpi.results.opened import Run

OF_FREE_SWIMMING = "over_theory", "flow_deviation", "squirmer_fit"
MANY_MEMORIES = 50  # times in which vorticity passes the body
FLOW_RADII = 1.5, 3.0  # between which the flow is compared with Blake's


@dataclass(frozen=True)
class SquirmerAnalysis(Observables):
    kind = "squirmer"
    sections: ClassVar = {"": "Squirmer", **IN_SI_UNITS, **HOLDING, **NEAREST_SQUIRMER}
    headlines = "velocity", "over_theory", "velocity_x", "velocity_z", "height", "upward"

    velocity: Estimate = UNKNOWN  # along the axis, in cells per time unit
    over_theory: Estimate = UNKNOWN  # for a sphere, 2 B1 / 3
    start: float | None = None  # time units
    flow_deviation: float | None = None
    squirmer_fit: SquirmerFit = field(default_factory=SquirmerFit)
    reason: str | None = None
    velocity_x: Estimate = UNKNOWN  # in the frame of the box
    velocity_y: Estimate = UNKNOWN
    velocity_z: Estimate = UNKNOWN
    height: Estimate = UNKNOWN  # of its centre between walls, in cells
    upward: Estimate = UNKNOWN  # the z component of its axis there
    holding: Holding | None = None
    si: SiValues | None = None

    @classmethod
    def measure(cls, run: Run, skip: float) -> Any:
        return analyze_squirmer(run, skip)


def start_without_beats(run: Run, skip: float) -> float:
    """Where nothing needs whole beats, at most half of a run is skipped."""
    time = run.trajectory.time
    return float(min(time[0] + skip * run.beat, time[(len(time) - 1) // 2]))


def squirmer_motion(run: Run, skip: float) -> Motion:
    run.require_finite("position", "orientation")
    records = run.trajectory
    position = records.position - centre_of_mass_shift(records.acceleration, records.time)
    rotation = Rotation.from_quat(records.orientation)
    return Motion(records.time, position, rotation, start_without_beats(run, skip), run.beat)


def _diffusive_error(run: Run, squirmer: SquirmerSettings, duration: float) -> float:
    """Return the error that diffusion gives a mean velocity, if the mean is too short to show it by its own scatter."""
    eta, radius = viscosity(run.job.fluid), squirmer.radius
    is_short = 0 < duration < MANY_MEMORIES * radius**2 * run.job.fluid.density / eta
    return math.sqrt(2 / (6 * math.pi * eta * radius * duration)) if is_short else 0.0


def analyze_squirmer(run: Run, skip: float) -> SquirmerAnalysis:
    (squirmer,), motion = run.job.each_body, squirmer_motion(run, skip)
    assert isinstance(squirmer, SquirmerSettings)
    kept, too_short = steady_part(run.whole_job, motion.time, motion.start, run.start_up)
    velocity = mean_in_blocks(axial_velocity(motion)[kept])
    in_box = np.diff(run.trajectory.position, axis=0) / np.diff(motion.time)[:, None]
    x, y, z = map(mean_in_blocks, in_box[kept].T)
    if not squirmer.fixed:
        floor = _diffusive_error(run, squirmer, motion.time[-1] - motion.time[kept.start])
        velocity, x, y, z = (Estimate(each.value, max(each.error, floor)) for each in (velocity, x, y, z))
    rings = flow_in_rings(run, squirmer, *(squirmer.radius * radii for radii in FLOW_RADII))
    result = SquirmerAnalysis(
        velocity=velocity,
        over_theory=velocity.scaled(1 / squirmer.speed) if squirmer.b1 else UNKNOWN,
        start=max(motion.start, run.start_up * (not too_short)),
        flow_deviation=deviation_from_blake(rings, squirmer),
        squirmer_fit=fit_squirmer(rings),
        velocity_x=x,
        velocity_y=y,
        velocity_z=z,
        height=mean_in_blocks(run.trajectory.position[kept, 2]) if run.job.walls else UNKNOWN,
        upward=mean_in_blocks(motion.axis[kept, 2]) if run.job.walls else UNKNOWN,
        holding=measure_holding(run, motion.time[kept], too_short) if squirmer.fixed else None,
    )
    result = withhold(result, run.surroundings.holding, "velocity", *OF_FREE_SWIMMING)
    result = withhold(result, run.surroundings.steering, *OF_FREE_SWIMMING)
    result = withhold(result, run.surroundings.flow, "velocity", "over_theory")
    result = withhold(result, run.surroundings.force, *OF_FREE_SWIMMING)
    result = withhold(result, ACCELERATES, *accelerated("velocity", run.trajectory.acceleration))
    return withhold(result, too_short, "velocity", "velocity_x", "velocity_y", "velocity_z")
