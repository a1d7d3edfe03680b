"""All of a swimmer's observables come together here."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar, Self

from scipy.spatial.transform import Rotation

from mpcmpi.analysis import kinematics
from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.analysis.kinematics import Turning
from mpcmpi.analysis.motion import Motion
from mpcmpi.analysis.results import leaves
from mpcmpi.bodies.ciliated.following import Following, measure_following
from mpcmpi.bodies.ciliated.rhythm import is_beating, measure_rhythm, shortage
from mpcmpi.bodies.motion.helix import Helix, HelixFitter
from mpcmpi.bodies.motion.holding import Holding, measure_holding
from mpcmpi.bodies.motion.squirmer_flow import SquirmerFit, fit_squirmer, flow_in_rings
from mpcmpi.bodies.observables import FOLLOWING, HOLDING, IN_SI_UNITS, NEAREST_SQUIRMER, Observables
from mpcmpi.bodies.si import SiValues
from mpcmpi.bodies.start_up import steady_beats
from mpcmpi.bodies.surroundings import withhold
from mpcmpi.bodies.swimmer import controls
from mpcmpi.bodies.swimmer.controls import Diffusion, Drag
from mpcmpi.bodies.swimmer.coordination import Coordination, measure_coordination
from mpcmpi.bodies.swimmer.published import Published, measure_published
from mpcmpi.bodies.swimmer.twin import Twin, stokes_twin
from mpcmpi.fluid.stokes.blobs import drag_along
from mpcmpi.fluid.stokes.sphere import StokesSphere
from mpcmpi.fluid.theory import viscosity
from mpcmpi.results.opened import Run

TRANSIENT_BEATS = 1.0
MOTION = (
    *(
        "speed",
        "speed_fluctuation",
        "spin",
        "net_speed",
        "net_spin",
        "helix",
        "path_helix",
        "turning",
        "diffusion",
    ),
    *("published.speed", "published.fluctuation", "published.spin"),
)
EFFICIENCY = "hydrodynamic_efficiency"
TOO_FEW_SAMPLES = "the body turns by over 90 degrees between two records: raise output.samples_per_beat"
STOKES_RADII = (  # those of a sphere alone in open fluid
    *(f"{group}.hydrodynamic_radius" for group in ("helix", "path_helix", "diffusion", "drag")),
    "drag.rotational_radius",
)


@dataclass(frozen=True)
class SwimmerAnalysis(Observables):
    """A rate per beat is always per nominal beat, the swimmer's `power_time + recovery_time`."""

    kind = "swimmer"
    sections: ClassVar = {
        "": "Swimming",
        **IN_SI_UNITS,
        "stokes": "The same strokes in ideal Stokes flow",
        **FOLLOWING,
        **HOLDING,
        "published": "As Rode, Elgeti and Gompper measured",
        "coordination": "Cilia",
        "helix": "Helix, from the body axis",
        "path_helix": "Helix, from the path",
        "turning": "Mean turn of a beat",
        "diffusion": "Rotational diffusion",
        "drag": "Drag",
        **NEAREST_SQUIRMER,
    }
    headlines = "net_speed", "net_spin", "speed_fluctuation", "hydrodynamic_power", "hydrodynamic_efficiency"

    net_speed: Estimate = UNKNOWN  # R per beat
    net_spin: Estimate = UNKNOWN  # degrees per beat
    hydrodynamic_power: Estimate = UNKNOWN  # kT per beat
    hydrodynamic_efficiency: Estimate = UNKNOWN
    speed: Estimate = UNKNOWN  # R per beat
    speed_fluctuation: Estimate = UNKNOWN  # R per beat
    spin: Estimate = UNKNOWN  # degrees per beat
    motor_work: Estimate = UNKNOWN  # kT per beat; mostly numerical vibration
    beat_period: Estimate = UNKNOWN  # time units
    beats_used: int = 0
    reason: str | None = None
    helix: Helix = field(default_factory=Helix)
    path_helix: Helix = field(default_factory=Helix)
    turning: Turning = field(default_factory=Turning)
    coordination: Coordination = field(default_factory=Coordination)
    diffusion: Diffusion = field(default_factory=Diffusion)
    drag: Drag = field(default_factory=Drag)
    published: Published = field(default_factory=Published)
    squirmer_fit: SquirmerFit = field(default_factory=SquirmerFit)
    following: Following | None = None
    holding: Holding | None = None
    stokes: Twin | None = None
    si: SiValues | None = None

    @classmethod
    def measure(cls, run: Run, skip: float) -> Any:
        return analyze_swimmer(run, skip)

    def with_twin(self, run: Run, skip: float) -> Self:
        return replace(self, stokes=stokes_twin(run, motion_of(run, skip)))

    def unsaid(self, body: Any) -> list[str]:
        """An imposed beat's phases would repeat the job, and the helices' reasons each other or the run's."""
        of_cilia = leaves(self.coordination).keys() - {"amplitude"} if not body.is_self_organized else ()
        names = ["motor_work", *(f"coordination.{name}" for name in of_cilia)]
        names += ["helix.reason"] * (not self.beats_used)
        return names + ["path_helix.reason"] * (
            not self.beats_used or self.path_helix.reason == self.helix.reason
        )


def motion_of(run: Run, skip: float = TRANSIENT_BEATS) -> Motion:
    """Returns the body's motion, to be averaged over the period that its cilia really have."""
    swimmer, records = run.swimmer("analyze"), run.trajectory
    run.require_finite("position", "orientation")
    start = records.time[0] + skip * run.job.beat_period
    period, sphere = measure_rhythm(run, start).period, StokesSphere(swimmer.radius, viscosity(run.job.fluid))
    return Motion(
        time=records.time,
        position=records.position - controls.centre_of_mass_shift(records.acceleration, records.time),
        rotation=Rotation.from_quat(records.orientation),
        start=start,
        period=period.value if period.known else run.job.beat_period,
        clocked=not (swimmer.is_self_organized or run.surroundings.steering or len(run.job.beat_periods) > 1),
        diffusion=(1 / sphere.friction, sphere.rotational_mobility),
    )


def analyze_swimmer(run: Run, skip: float) -> SwimmerAnalysis:
    job, swimmer = run.job, run.swimmer("analyze")
    motion, beat, beating = motion_of(run, skip), job.beat_period, is_beating(job)
    steady, too_short = steady_beats(run.whole_job, motion.edges, run.start_up)
    if swimmer.is_towed and not swimmer.fixed:  # its drift follows the flow that it drags along
        motion = replace(motion, start=float(steady[0]))
    sphere = StokesSphere(swimmer.radius, viscosity(job.fluid))
    rhythm, fitter = measure_rhythm(run, motion.start), HelixFitter(motion, sphere, beat)
    net_speed = kinematics.net_speed(motion)
    motor_power, flow_power = (
        motion.mean_rate(run.trajectory.work),
        motion.mean_rate(run.trajectory.flow_work),
    )
    towing_power = (
        Estimate(abs(net_speed.value), net_speed.error)
        .power(2)
        .scaled(sphere.viscosity * drag_along(swimmer.radius, swimmer.aspect))
    )
    lag = motion.period if beating else controls.memory_time(swimmer, sphere.viscosity / job.fluid.density)
    result = SwimmerAnalysis(
        speed=kinematics.speed(motion).scaled(beat / swimmer.radius),
        speed_fluctuation=kinematics.speed_fluctuation(motion).scaled(beat / swimmer.radius),
        spin=kinematics.spin(motion).scaled(math.degrees(beat)),
        net_speed=net_speed.scaled(beat / swimmer.radius),
        net_spin=kinematics.net_spin(motion).scaled(math.degrees(beat)),
        motor_work=motor_power.scaled(beat),
        hydrodynamic_power=flow_power.scaled(beat),
        hydrodynamic_efficiency=towing_power.times(flow_power.power(-1)) if beating else UNKNOWN,
        published=measure_published(run.trajectory, motion, swimmer),
        beat_period=rhythm.period,
        beats_used=motion.beats,
        reason=shortage(motion.beats, motion.time[-1], skip, beat),
        helix=fitter.of_axis(),
        path_helix=fitter.of_path(),
        turning=kinematics.measure_turning(motion, beat),
        coordination=(
            measure_coordination(run.trajectory, motion, rhythm.stalled, rhythm.spread)
            if beating
            else Coordination()
        ),
        # A turn about a fixed axis of the lab wanders as seen from the body, and would pass for diffusion.
        diffusion=Diffusion() if swimmer.torque else controls.measure_diffusion(motion, lag, sphere, beat),
        # A swimmer's own propulsion would pass for a response to the force.
        drag=Drag() if beating else controls.measure_drag(motion, job, swimmer, sphere),
        squirmer_fit=fit_squirmer(flow_in_rings(run, swimmer, swimmer.reach + 1, math.inf)),
        following=None
        if run.surroundings.steering
        else measure_following(run.trajectory, motion.start, motion),
        holding=measure_holding(run, steady, too_short) if swimmer.fixed else None,
    )
    result = _in_surroundings(result, run)
    result = withhold(result, too_short if swimmer.is_towed else None, *MOTION, "drag")
    return withhold(result, TOO_FEW_SAMPLES if motion.is_undersampled else None, *MOTION, "drag")


def _in_surroundings(result: SwimmerAnalysis, run: Run) -> SwimmerAnalysis:
    around = run.surroundings
    result = withhold(result, around.holding, *MOTION, EFFICIENCY, "drag", "squirmer_fit")
    result = withhold(
        result, "the body is no sphere" if run.swimmer("analyze").aspect > 1 else None, *STOKES_RADII
    )
    result = withhold(result, around.flow, *MOTION, EFFICIENCY, "drag")
    result = withhold(result, around.filter, "hydrodynamic_power", "hydrodynamic_efficiency")
    result = withhold(result, around.force, EFFICIENCY, "squirmer_fit")
    result = withhold(result, around.script or around.turning, "diffusion", "drag")
    result = withhold(result, None if run.is_alone else "there are other bodies", "drag")
    return withhold(result, around.neighbours, *STOKES_RADII)
