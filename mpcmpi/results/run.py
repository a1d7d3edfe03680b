"""All of a run's observables come together here."""

import math
import os
from dataclasses import astuple, dataclass, field, fields, replace
from typing import Any

import numpy as np

from mpcmpi.analysis.results import CURVE, to_json
from mpcmpi.bodies.motion.helix import Helix
from mpcmpi.bodies.observables import Observables
from mpcmpi.bodies.si import SiValues, in_si_units
from mpcmpi.bodies.squirmer.observables import start_without_beats
from mpcmpi.bodies.swimmer.observables import TRANSIENT_BEATS, SwimmerAnalysis
from mpcmpi.errors import InputError
from mpcmpi.fluid.tracers.observables import Transport, measure_transport
from mpcmpi.job.job import Job
from mpcmpi.job.scale import units_of
from mpcmpi.results.crowd import Crowding
from mpcmpi.results.opened import Run, open_run
from mpcmpi.results.pair import Pair, measure_pair
from mpcmpi.results.profile import Profile, measure_profile
from mpcmpi.results.suspension import Suspension, crowd_of, measure_suspension
from mpcmpi.results.vessel import VesselFlow, measure_vessel_flow
from mpcmpi.storage.history import Origin


@dataclass(frozen=True)
class Analysis(SwimmerAnalysis):
    """These are a run's observables, as docs/observables.md defines them. `reason` says why there are none or few.

    Those of a swimmer are known here if it is the only body. `bodies` has those of each body.
    """

    profile: Profile = field(default_factory=Profile)
    suspension: Suspension = field(default_factory=Suspension)
    bodies: tuple[Observables, ...] = field(default=(), metadata=CURVE)
    vessel: VesselFlow = field(default_factory=VesselFlow)
    mean_velocity: tuple[float, ...] | None = field(
        default=None, metadata=CURVE
    )  # that of `vessel`, as a vector
    mean_velocity_error: tuple[float, ...] | None = field(default=None, metadata=CURVE)
    forces: tuple[str, ...] = field(default=(), metadata=CURVE)  # the names of a script's own
    time_used: float | None = None  # after the transient
    crowd: Crowding | None = None
    pair: Pair | None = None
    tracers: Transport | None = None
    origin: Origin | None = field(default=None, metadata=CURVE)
    stretches: tuple["Stretch", ...] = field(default=(), metadata=CURVE)

    def as_dict(self) -> dict[str, Any]:
        """Returns what `mpcmpi analyze --json` prints: each estimate as `name` and `name_error`, None if unknown."""
        return to_json(self)


@dataclass(frozen=True)
class Stretch(Analysis):
    """These are the observables from one change of the job to the next."""

    first_step: int = 0
    last_step: int = 0
    change: str = ""  # with which it begins


def checked_skip(skip: float) -> float:
    if not 0 <= skip < math.inf:
        raise InputError(f"the number of beats to skip must be 0 or more, not {skip}")
    return float(skip)


def analyze(
    run: Run | str | os.PathLike[str], *, skip: float = TRANSIENT_BEATS, stokes: bool = False
) -> Analysis:
    """Returns the observables of an open run, or of the run in a folder.

    - `skip`: beats left out at the start, and after each change of the job.
    - `stokes`: add each swimmer's [Stokes twin](organisms.md#the-stokes-twin).

    Each is an attribute with a `value` and an `error`, and `as_dict()` is what `analyze --json` prints.
    """
    skip = checked_skip(skip)
    if not isinstance(run, Run):
        with open_run(run) as opened:
            return analyze(opened, skip=skip, stokes=stokes)
    stretches = tuple(
        Stretch(
            **vars(_with_vessel(part, skip, stokes)),
            first_step=part.start,
            last_step=part.end,
            change=part.change,
        )
        for part in run.stretches()
    )
    if run.last_stretch() is run:
        whole = _with_vessel(run, skip, stokes)
    else:
        whole = Analysis(**{each.name: getattr(stretches[-1], each.name) for each in fields(Analysis)})
    return replace(whole, origin=run.history.origin, stretches=stretches)


def _with_vessel(run: Run, skip: float, stokes: bool) -> Analysis:
    job, skipped = run.job, skip * run.beat
    vessel = measure_vessel_flow(run.profile_sums(), job, skipped * bool(job.items))
    tracers = measure_transport(run.trajectory, skipped, run.start_up) if job.tracers else None
    analysis = replace(_analyze(run, skip, stokes), forces=run.forces, vessel=vessel, tracers=tracers)
    if not vessel.velocity_x.known:
        return analysis
    values, errors = zip(
        *map(astuple, (vessel.velocity_x, vessel.velocity_y, vessel.velocity_z)), strict=True
    )
    return replace(analysis, mean_velocity=values, mean_velocity_error=errors)


def _analyze(run: Run, skip: float, stokes: bool) -> Analysis:
    job = run.job
    profile = measure_profile(run.profile_sums(), job, skip * run.beat if job.items else 0, run.start_up)
    if not job.items:
        alone = "the job is the fluid alone; `mpcmpi status` gives its temperature and momentum"
        return replace(Analysis() if job.profile or job.tracers else _nothing(alone), profile=profile)
    if len(run.trajectory.time) < 2:
        reason = "the run is too short: it has fewer than two records"
        empty = (body.load("observables")(reason=reason) for body in job.each_body)
        return replace(_nothing(reason), profile=profile, bodies=tuple(empty))
    parts = run.bodies()
    bodies = tuple(
        body.load("observables").measure(part, skip) for body, part in zip(job.each_body, parts, strict=True)
    )
    if stokes:
        bodies = tuple(body.with_twin(part, skip) for body, part in zip(bodies, parts, strict=True))
    bodies, units = _scaled(job, bodies, parts)
    shared: dict[str, Any] = {
        "profile": profile,
        "bodies": bodies,
        "pair": measure_pair(run.trajectory, skip * run.beat),
    }
    if job.swimmer:  # a single swimmer has its observables at the top too
        return Analysis(**vars(bodies[0]), **shared)
    beats = max(math.floor(np.ptp(run.trajectory.time) / run.beat - skip + 1e-3), 0)
    return Analysis(
        beats_used=beats,
        time_used=None if job.ciliated else float(run.trajectory.time[-1] - start_without_beats(run, skip)),
        suspension=measure_suspension(run, skip),
        crowd=crowd_of(run, skip),
        si=units,
        **shared,
    )


def _scaled(job: Job, bodies: tuple[Any, ...], parts: list[Run]) -> tuple[tuple[Any, ...], SiValues | None]:
    """Returns the observables with their SI values, and the units. Self-organised cilia set their own period."""
    if not job.scale:
        return bodies, None
    leader = next(
        found
        for found, body in zip(bodies, job.each_body, strict=True)
        if body.cilia_count and body.is_active
    )
    if not leader.beat_period.known:
        units, unknown = None, SiValues(reason="the run is too short to know the beat's period")
    else:
        units = units_of(job, leader.beat_period.value)
    scaled = tuple(
        replace(
            body,
            si=in_si_units(body, units, getattr(part.job.each_body[0], "radius", 1.0), part.job.beat_period)
            if units
            else unknown,
        )
        if hasattr(body, "si")
        else body
        for body, part in zip(bodies, parts, strict=True)
    )
    return scaled, in_si_units({}, units, 1.0, 1.0) if units else unknown


def _nothing(reason: str) -> Analysis:
    return Analysis(reason=reason, helix=Helix(reason=reason), path_helix=Helix(reason=reason))
