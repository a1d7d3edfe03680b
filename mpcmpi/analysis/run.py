"""All of a run's observables come together here."""

import math
import os
from dataclasses import astuple, dataclass, field, replace
from typing import Any

import numpy as np

from mpcmpi.analysis.bodies.observables import Observables
from mpcmpi.analysis.bodies.suspension import Suspension, measure_suspension
from mpcmpi.analysis.bodies.swimmer import TRANSIENT_BEATS, SwimmerAnalysis
from mpcmpi.analysis.flow.profile import Profile, measure_profile
from mpcmpi.analysis.flow.vessel import VesselFlow, measure_vessel_flow
from mpcmpi.analysis.motion.helix import Helix
from mpcmpi.analysis.opened import Run, open_run
from mpcmpi.analysis.tables.records import CURVE, to_json
from mpcmpi.errors import InputError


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

    def as_dict(self) -> dict[str, Any]:
        """Returns what `mpcmpi analyze --json` prints: each estimate as `name` and `name_error`, None if unknown."""
        return to_json(self)


def checked_skip(skip: float) -> float:
    if not 0 <= skip < math.inf:
        raise InputError(f"the number of beats to skip must be 0 or more, not {skip}")
    return float(skip)


def analyze(run: Run | str | os.PathLike[str], *, skip: float = TRANSIENT_BEATS) -> Analysis:
    """Returns the observables of an open run, or of the run in a folder.

    - `skip`: beats left out at the start.

    Each is an attribute with a `value` and an `error`, and `as_dict()` is what `analyze --json` prints.
    """
    skip = checked_skip(skip)
    if not isinstance(run, Run):
        with open_run(run) as opened:
            return analyze(opened, skip=skip)
    vessel = measure_vessel_flow(run.profile_sums(), run.job, skip * run.slowest_beat * bool(run.job.items))
    analysis = replace(_analyze(run, skip), forces=run.forces, vessel=vessel)
    if not vessel.velocity_x.known:
        return analysis
    values, errors = zip(
        *map(astuple, (vessel.velocity_x, vessel.velocity_y, vessel.velocity_z)), strict=True
    )
    return replace(analysis, mean_velocity=values, mean_velocity_error=errors)


def _analyze(run: Run, skip: float) -> Analysis:
    job = run.job
    profile = measure_profile(run.profile_sums(), job, skip * run.slowest_beat if job.items else 0)
    if not job.items:
        alone = "the job is the fluid alone; `mpcmpi status` gives its temperature and momentum"
        return replace(Analysis() if job.profile else _nothing(alone), profile=profile)
    if len(run.trajectory.time) < 2:
        reason = "the run is too short: it has fewer than two records"
        empty = (body.load("observables")(reason=reason) for body in job.each_body)
        return replace(_nothing(reason), profile=profile, bodies=tuple(empty))
    bodies = tuple(
        body.load("observables").measure(part, skip)
        for body, part in zip(job.each_body, run.bodies(), strict=True)
    )
    if job.swimmer:  # the shorthand has its observables at the top too
        return Analysis(**vars(bodies[0]), profile=profile, bodies=bodies)
    beats = max(math.floor(np.ptp(run.trajectory.time) / run.slowest_beat - skip + 1e-3), 0)
    return Analysis(
        beats_used=beats, profile=profile, suspension=measure_suspension(run, skip), bodies=bodies
    )


def _nothing(reason: str) -> Analysis:
    return Analysis(reason=reason, helix=Helix(reason=reason), path_helix=Helix(reason=reason))
