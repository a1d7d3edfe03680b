"""The observables that every free body has, whatever its kind."""

from dataclasses import dataclass, fields, replace
from typing import Any, Self

from scipy.spatial.transform import Rotation

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.analysis.motion import Motion
from mpcmpi.analysis.observables import observable, withhold
from mpcmpi.analysis.units import CELLS, CELLS_PER_TIME
from mpcmpi.bodies.motion.at_wall import AtWall, measure_wall, wall_group
from mpcmpi.bodies.motion.in_flow import InFlow, flow_group, measure_flow
from mpcmpi.bodies.motion.track import Track
from mpcmpi.bodies.observables import Observables
from mpcmpi.bodies.records import Records
from mpcmpi.fluid.start_up import ACCELERATION, STARTING_UP, acceleration_reasons, end_of_transient

VELOCITIES = "velocity_x", "velocity_y", "velocity_z"


def _velocity(axis: int) -> Any:
    words, spoilers = f"velocity along ${'xyz'[axis]}$", [ACCELERATION[axis], STARTING_UP]
    return observable(
        words, CELLS_PER_TIME, headline=True, plotted=axis < 2, last=True, ruled_out_by=spoilers
    )


@dataclass(frozen=True, kw_only=True)
class FreeBodyObservables(Observables):
    """The base of a free kind's observables. These fields are filled in after the kind's `measure`."""

    # The velocity in the frame of the box.
    velocity_x: Estimate = _velocity(0)
    velocity_y: Estimate = _velocity(1)
    velocity_z: Estimate = _velocity(2)
    # Between walls, the height of the centre and the z component of the axis.
    height: Estimate = observable("height", CELLS, headline=True, last=True)
    upward: Estimate = observable(r"upward part of $\mathbf{n}$", headline=True, last=True)
    wall: AtWall | None = wall_group()
    flow: InFlow | None = flow_group()
    reason: str | None = None

    @classmethod
    def motion(cls, records: Records, skip: float) -> Motion:
        """Return the body's motion, whose means begin after `skip` beats."""
        records.require_finite("position", "orientation")
        rotation = Rotation.from_quat(records.orientation)
        start = end_of_transient(records.time, skip * records.beat)
        return Motion(records.time, records.comoving_position, rotation, start, records.beat)

    def with_place_in_box(self, records: Records, skip: float) -> Self:
        around, track = records.environment, Track(records, self.motion(records, skip))
        x, y, z = map(track.mean_velocity, records.position.T)
        found = FreeBodyObservables(
            velocity_x=x,
            velocity_y=y,
            velocity_z=z,
            height=track.mean(records.position[:, 2]) if around.walls else UNKNOWN,
            upward=track.mean(track.motion.axis[:, 2]) if around.walls else UNKNOWN,
            wall=measure_wall(track),
            flow=measure_flow(track),
            reason=self.reason,
        )
        found = withhold(found, {**acceleration_reasons(around.acceleration), STARTING_UP: track.too_short})
        return replace(self, **{each.name: getattr(found, each.name) for each in fields(found)})
