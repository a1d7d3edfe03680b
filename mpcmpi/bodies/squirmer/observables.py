"""A squirmer's observables: its velocity and its flow, compared with theory."""

from dataclasses import dataclass
from typing import Self

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.analysis.observables import SiValues, observable, withhold
from mpcmpi.analysis.units import CELLS_PER_TIME, TIME_UNITS
from mpcmpi.bodies import causes
from mpcmpi.bodies.motion.free_body import FreeBodyObservables
from mpcmpi.bodies.motion.holding import Holding, holding_group, measure_holding
from mpcmpi.bodies.motion.squirmer_flow import (
    SquirmerFit,
    deviation_from_blake,
    fit_squirmer,
    flow_in_rings,
    squirmer_fit_group,
)
from mpcmpi.bodies.motion.track import Track
from mpcmpi.bodies.observables import si_values
from mpcmpi.bodies.records import Records
from mpcmpi.fluid.start_up import STARTING_UP

NO_FREE_SWIMMING = causes.HELD, causes.STEERED, causes.FORCE
FLOW_RADII = 1.5, 3.0  # between which the flow is compared with Blake's


@dataclass(frozen=True)
class SquirmerAnalysis(FreeBodyObservables):
    kind = "squirmer"
    title = "Squirmer"

    # The velocity along the axis, and its ratio to that of a lone squirmer in Stokes flow.
    velocity: Estimate = observable(
        "velocity",
        CELLS_PER_TIME,
        headline=True,
        si=True,
        ruled_out_by=[causes.HELD, causes.FLOW, STARTING_UP],
    )
    over_theory: Estimate = observable(
        "velocity over theory's", headline=True, ruled_out_by=[*NO_FREE_SWIMMING, causes.FLOW]
    )
    start: float | None = observable("start of the mean", TIME_UNITS, default=None)
    flow_deviation: float | None = observable(
        "deviation from Blake's flow", default=None, ruled_out_by=NO_FREE_SWIMMING
    )
    squirmer_fit: SquirmerFit = squirmer_fit_group(ruled_out_by=NO_FREE_SWIMMING)
    holding: Holding | None = holding_group()
    si: SiValues | None = si_values()

    @classmethod
    def measure(cls, records: Records, skip: float) -> Self:
        squirmer, track = records.settings, Track(records, cls.motion(records, skip))
        velocity = track.mean_velocity(track.motion.advance)
        rings = flow_in_rings(records, *(squirmer.radius * radii for radii in FLOW_RADII))
        result = cls(
            velocity=velocity,
            over_theory=velocity.scaled(1 / squirmer.speed) if squirmer.b1 else UNKNOWN,
            start=max(track.motion.start, 0.0 if track.too_short else records.start_up.duration),
            flow_deviation=deviation_from_blake(rings, squirmer.b1, squirmer.beta),
            squirmer_fit=fit_squirmer(rings),
            holding=measure_holding(records, track.edges, track.too_short) if squirmer.fixed else None,
        )
        return withhold(result, {**records.surroundings, STARTING_UP: track.too_short})
