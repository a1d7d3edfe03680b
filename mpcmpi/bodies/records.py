"""A body's observables and figures are made from its `Records`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from mpcmpi.bodies.environment import Environment
from mpcmpi.errors import InputError
from mpcmpi.fluid.flow_field import FlowField
from mpcmpi.fluid.start_up import StartUp


class DrivenFlow(NamedTuple):
    """The flow that a force or a sliding wall drives, as it would be without the bodies.

    Each function takes the points of a path [sample, axis], and returns a vector for each.
    """

    downstream: Callable[[np.ndarray], np.ndarray]  # of any length
    velocity: Callable[[np.ndarray], np.ndarray] | None = (
        None  # relative to the box's centre of mass, if that is free
    )
    error: Callable[[np.ndarray], np.ndarray] = np.zeros_like  # by which all velocities may be off together
    reason: str | None = None  # why there is no `velocity`


@dataclass(frozen=True, eq=False, repr=False)
class Records:
    """All that a run has recorded of one body, or all that one stretch of a run has.

    Each series that the kind records is an attribute, such as `position` or `phases`, with a row for each `time`.
    """

    settings: Any  # of the body's item in the job
    environment: Environment
    path: Path  # of the trajectory's file
    run_beat: float  # the period in which the run's length and `skip` count, in time units

    step: np.ndarray
    time: np.ndarray
    series: Mapping[str, np.ndarray]

    frame_step: np.ndarray
    frame_time: np.ndarray
    frame: Callable[[int], np.ndarray]  # returns the unwrapped positions of the beads at `frame_time[index]`
    species: np.ndarray
    masses: np.ndarray
    bonds: np.ndarray
    anchors: np.ndarray  # of the cilia

    # The rest comes from the run's other files, so only `Run.bodies` fills it in.
    surroundings: Mapping[str, str] = field(default_factory=dict)  # the reason for each cause that applies
    start_up: StartUp = field(default_factory=StartUp)
    stalled_cilia: tuple[int, ...] = ()  # as the run reported them
    flow_field: Callable[[], FlowField | None] = lambda: None  # returns the mean flow in the body's frame
    flow_start: float = 0.0  # the time from which that flow was averaged
    driven_flow: DrivenFlow | None = None
    drift: tuple[float, ...] = (0.0, 0.0, 0.0)  # the velocity of the whole box's centre of mass at the start

    def __getattr__(self, name: str) -> np.ndarray:
        try:
            return vars(self)["series"][name]
        except KeyError:
            raise AttributeError(f"the records of this body have no series {name!r}") from None

    @property
    def beat(self) -> float:
        """Return the nominal period of the body's cilia, or the run's if it has none, in time units."""
        return self.settings.period or self.run_beat

    @property
    def clock(self) -> float | None:
        """Return the run's beat as the unit for an axis of time, or None if no cilium beats."""
        bodies = self.environment.items.values()
        return self.run_beat if any(each.cilia_count and each.is_active for each in bodies) else None

    @property
    def is_beating(self) -> bool:
        return bool(self.settings.cilia_count and self.settings.is_active)

    @property
    def is_free(self) -> bool:
        return not self.settings.stands_on_wall

    @property
    def axis(self) -> np.ndarray:
        """Return a free body's axis n in the box, at each sample."""
        return _axes_of(self.orientation)

    @property
    def comoving_position(self) -> np.ndarray:
        """Return the position in the frame of the whole box, which forces may have set in motion."""
        accelerated = np.outer(self.time**2 / 2, self.environment.acceleration)
        return self.position - accelerated - np.outer(self.time, self.drift)

    @property
    def comoving_velocity(self) -> np.ndarray:
        return self.velocity - np.outer(self.time, self.environment.acceleration) - self.drift

    def require_finite(self, *series: str) -> None:
        if not all(np.isfinite(self.series[name]).all() for name in series):
            raise InputError(f"{self.path} is damaged: some of its records are not finite")


def _axes_of(orientations: np.ndarray) -> np.ndarray:
    x, y, z, w = (orientations / np.linalg.norm(orientations, axis=1, keepdims=True)).T
    return np.column_stack([2 * (x * z + y * w), 2 * (y * z - x * w), 1 - 2 * (x * x + y * y)])


class Poses(NamedTuple):
    """The poses of several bodies, one in each row. A body on a wall rests at the origin, in the axes of the box."""

    centres: np.ndarray
    orientations: np.ndarray  # quaternions (x, y, z, w)
    velocities: np.ndarray
    is_free: np.ndarray

    @property
    def axes(self) -> np.ndarray:
        """Return the bodies' z axes, and zeros for a body on a wall."""
        return _axes_of(self.orientations) * self.is_free[:, None]


def poses_at(bodies: Sequence[Records], frame: int) -> Poses:
    """Return the poses at the time of a frame, which may lie between two samples.

    The velocity is the mean between the two samples, which has far less thermal noise than either sample's own.
    """
    times, time = bodies[0].time, bodies[0].frame_time[frame]
    after = min(max(int(np.searchsorted(times, time)), 1), len(times) - 1)
    rows = [max(after - 1, 0), after]
    interval = np.ptp(times[rows]) or np.inf
    share = (time - times[rows[0]]) / interval
    is_free = np.array([body.is_free for body in bodies])
    places, turns = np.zeros((2, len(bodies), 3)), np.tile([0.0, 0.0, 0.0, 1.0], (2, len(bodies), 1))
    for number in np.flatnonzero(is_free).tolist():
        places[:, number], turns[:, number] = bodies[number].position[rows], bodies[number].orientation[rows]
    turns[1] *= np.where(np.sum(turns[0] * turns[1], axis=1, keepdims=True) < 0, -1, 1)
    centres, between = (pair[0] + share * (pair[1] - pair[0]) for pair in (places, turns))
    orientations = between / np.linalg.norm(between, axis=1, keepdims=True)
    return Poses(centres, orientations, (places[1] - places[0]) / interval, is_free)
