"""What a free body does at walls and obstacles: how near it stays, whether it circles, and how it meets them."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_of, mean_of_events, share_of_events
from mpcmpi.analysis.motion import interpolate, whole_periods
from mpcmpi.analysis.observables import SweepFigure, curve, group, observable
from mpcmpi.analysis.units import CELLS, DEGREES, TIME_UNITS
from mpcmpi.analysis.visits import find_visits
from mpcmpi.bodies import causes
from mpcmpi.bodies.motion.boundary import Boundary, boundary_of
from mpcmpi.bodies.motion.track import Track

STRIDE = 0.5  # radii; over a shorter way, thermal motion would set the direction of the path
FEWEST_TURNS = 4  # from one stride to the next
LEAST_TURN, LARGEST_TURN = 1e-6, 2.0  # radians in a stride
TITLE = "At walls and obstacles"
TOO_SPARSE = (
    "the encounters are left out, as a body moves too far between two records: raise output.samples_per_beat"
)


@dataclass(frozen=True)
class WallEncounter:
    """A stay within one body length of a wall. An angle is None if the records do not cover that end of the stay."""

    time: float  # at which it begins
    duration: float
    closest: float  # gap
    angle_in: float | None
    angle_out: float | None


@dataclass(frozen=True)
class AtWall:
    gap: Estimate = observable("gap", CELLS, headline=True)
    pitch: Estimate = observable("pitch", DEGREES, headline=True)
    time_near: Estimate = observable("share of time near a wall", headline=True)
    circling_radius: Estimate = observable(
        "radius of circling", CELLS, headline=True, ruled_out_by=[causes.FLOW]
    )
    encounter_count: Estimate = observable("number of encounters")
    escaped: Estimate = observable("share of encounters that end", headline=True)
    duration: Estimate = observable("duration of an encounter", TIME_UNITS, headline=True)
    closest: Estimate = observable("closest gap", CELLS, plotted=True)
    angle_in: Estimate = observable("angle in", DEGREES, headline=True)
    angle_out: Estimate = observable("angle out", DEGREES, headline=True)
    encounters: tuple[WallEncounter, ...] | None = curve()
    reason: str | None = None


def wall_group() -> Any:
    return group(None, TITLE, place=3, figure=SweepFigure("wall", f"{TITLE}.", table=TITLE))


def measure_wall(track: Track) -> AtWall | None:
    records = track.records
    if not (boundary := boundary_of(records)):
        return None
    level = boundary.gap / records.settings.length
    radius, no_radius = _circling_radius(track, boundary, level)
    events, no_events = _encounters(track, boundary, level)
    return AtWall(
        gap=track.mean(boundary.gap),
        pitch=track.mean(boundary.pitch(track.motion.axis)),
        time_near=track.mean(1.0 * (level < 1)),
        circling_radius=radius,
        **events,
        reason="; ".join(filter(None, (no_radius, no_events))) or None,
    )


def _encounters(track: Track, boundary: Boundary, level: np.ndarray) -> tuple[dict[str, Any], str | None]:
    """Return the fields that describe the encounters, and why any is missing. No transient is left out of them."""
    records, length = track.records, track.records.settings.length
    if np.linalg.norm(np.diff(records.position, axis=0), axis=1).max() > length / 2:
        return {}, TOO_SPARSE
    visits, pitch = find_visits(records.time, level), boundary.pitch(track.steady_axis)
    angles_in = np.where(visits.has_start, np.interp(visits.start, records.time, pitch), np.nan)
    angles_out = np.where(visits.has_end, np.interp(visits.end, records.time, pitch), np.nan)
    durations, closest = visits.end - visits.start, visits.lowest * length
    rows = np.column_stack([visits.start, durations, closest, angles_in, angles_out]).tolist()
    found: dict[str, Any] = {
        "encounters": tuple(WallEncounter(*map(known_or_none, row)) for row in rows),
        "encounter_count": Estimate(float(len(rows))),
        "escaped": share_of_events(visits.has_end),
        "duration": mean_of_events(durations[visits.has_start & visits.has_end]),
        "closest": mean_of_events(closest),
        "angle_in": mean_of_events(angles_in),
        "angle_out": mean_of_events(angles_out),
    }
    if not rows:
        return found, "the body never comes within its own length of a wall"
    return found, None if found["duration"].known else "no encounter both begins and ends within the run"


def known_or_none(value: float) -> Any:
    return value if math.isfinite(value) else None


def _circling_radius(track: Track, boundary: Boundary, level: np.ndarray) -> tuple[Estimate, str | None]:
    """Return the radius of the path along the surface, from the angle between one stride and the next.

    The radius is positive if the path turns anticlockwise as the fluid sees it. Only strides near a surface count.
    """
    records, time = track.records, track.records.time
    interval = track.motion.period if records.is_beating else float(np.median(np.diff(time)))
    times = whole_periods(track.edges[0], time[-1], interval)
    path, normals = (interpolate(times, time, each) for each in (records.position, boundary.normal))
    is_near, every = np.interp(times, time, level) < 1, 1
    while np.count_nonzero(is_near[::every]) >= FEWEST_TURNS + 2:
        strides, normal, near = np.diff(path[::every], axis=0), normals[::every][1:-1], is_near[::every]
        kept = near[:-2] & near[1:-1] & near[2:]
        before, after = (np.cross(normal, each)[kept] for each in (strides[:-1], strides[1:]))
        lengths = (np.linalg.norm(before, axis=1) + np.linalg.norm(after, axis=1)) / 2
        if len(lengths) >= FEWEST_TURNS and np.median(lengths) >= STRIDE * records.settings.radius:
            sines, cosines = (
                np.sum(np.cross(before, after) * normal[kept], axis=1),
                np.sum(before * after, axis=1),
            )
            return _radius_of(mean_of(np.arctan2(sines, cosines)), mean_of(lengths))
        every = math.ceil(1.3 * every)
    return UNKNOWN, "circling_radius is left out, as the body does not travel far enough along a wall"


def _radius_of(turn: Estimate, stride: Estimate) -> tuple[Estimate, str | None]:
    if not max(3 * turn.error, LEAST_TURN) < abs(turn.value) < LARGEST_TURN:
        return UNKNOWN, "circling_radius is left out, as the path along the wall shows no steady turn"
    chord = Estimate(2 * math.sin(abs(turn.value) / 2), turn.error)  # of the unit circle
    return stride.times(chord.power(-1)).scaled(math.copysign(1, turn.value)), None
