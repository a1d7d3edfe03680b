"""Two free bodies have an *encounter* while their centres are closer than the sum of their ranges.

A body's range is its length, or with cilia their reach plus half the body's length. The run is searched in blocks of
samples, each with a list of the pairs that can meet in it, so the cost grows linearly with the number of bodies.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from mpcmpi.analysis.estimates import Estimate, mean_of_events, share_of_events
from mpcmpi.analysis.motion import running_total
from mpcmpi.analysis.observables import SweepFigure, group, observable
from mpcmpi.analysis.units import CELLS, DEGREES, TIME_UNITS
from mpcmpi.analysis.visits import LEAVING, Visits, find_visits
from mpcmpi.bodies.motion.at_wall import TOO_SPARSE, known_or_none
from mpcmpi.bodies.motion.track import Track
from mpcmpi.bodies.records import Records
from mpcmpi.shapes.crowd import Crowd

SKIN = 0.25  # of the shortest range; no body moves further within a block
SAMPLES_AT_ONCE = 10**6
MOST_LISTED = 200_000
TITLE = "Encounters between bodies"


@dataclass(frozen=True)
class Encounter:
    bodies: tuple[int, int]
    time: float  # at which it begins
    duration: float
    closest: float  # distance between the centres
    deflections: tuple[float | None, float | None]  # None unless the records cover the whole encounter


@dataclass(frozen=True)
class EncounterMeans:
    """All but the first two are means over the encounters that begin and end within the run."""

    count: Estimate = observable("number of encounters", headline=True, plotted=False)
    escaped: Estimate = observable("share of encounters that end", headline=True)
    duration: Estimate = observable("duration of an encounter", TIME_UNITS, headline=True)
    closest: Estimate = observable("closest distance", CELLS, headline=True)
    deflection: Estimate = observable("deflection", DEGREES, headline=True)
    turn_away: Estimate = observable("turn away from the other", DEGREES, headline=True)
    reason: str | None = None


def encounter_group() -> Any:
    return group(None, TITLE, place=9, figure=SweepFigure("encounter", f"{TITLE}.", table=TITLE))


@dataclass(frozen=True)
class Paths:
    """The paths of some free bodies. The centres and the axes are [sample, body, xyz]."""

    time: np.ndarray
    centres: np.ndarray
    axes: np.ndarray
    ranges: np.ndarray
    periods: np.ndarray

    @property
    def longest_steps(self) -> np.ndarray:
        """Return the furthest that any body moves from each sample to the next, in the shortest range."""
        return np.linalg.norm(np.diff(self.centres, axis=0), axis=2).max(axis=1) / self.ranges.min()

    def nearest_image(self, apart: np.ndarray) -> np.ndarray:
        return apart - self.periods * np.rint(apart / self.periods)

    def between_samples(self, series: np.ndarray, times: np.ndarray, bodies: np.ndarray) -> np.ndarray:
        place = np.interp(times, self.time, np.arange(len(self.time)))
        before = np.minimum(place.astype(int), len(self.time) - 2)
        share = (place - before)[:, None]
        return (1 - share) * series[before, bodies] + share * series[before + 1, bodies]


def _periods(bodies: Sequence[Records]) -> np.ndarray:
    """Return the periods of the box. Between walls, the one along z is so long that no image is ever the nearest."""
    around = bodies[0].environment
    return np.add(around.box, [0.0, 0.0, 10 * sum(around.box) * bool(around.walls)])


def nearest_distances(bodies: Sequence[Records]) -> np.ndarray:
    """Return the distance from each free body's centre to the nearest other one, as [sample, body]."""
    periods = _periods(bodies)
    centres = np.stack([body.position for body in bodies], axis=1) % periods % periods
    return np.array([KDTree(each, boxsize=periods).query(each, 2)[0][:, 1] for each in centres])


def paths_of(bodies: Sequence[Records], skip: float) -> Paths:
    tracks = (Track(body, body.settings.load("observables").motion(body, skip)) for body in bodies)
    ranges = np.array([body.settings.reach + body.settings.length / 2 for body in bodies])
    return Paths(
        time=bodies[0].time,
        centres=np.stack([body.comoving_position for body in bodies], axis=1),
        axes=np.stack([track.steady_axis for track in tracks], axis=1),
        ranges=ranges,
        periods=_periods(bodies),
    )


def _spans(paths: Paths) -> np.ndarray:
    """Return the spans of samples outside of which two bodies are surely apart, as rows of: body, body, start, stop."""
    blocks = running_total(paths.longest_steps) // SKIN
    edges = np.append(np.flatnonzero(np.diff(blocks, prepend=-1)), len(blocks))
    radii = np.repeat(LEAVING * paths.ranges[:, None] + SKIN * paths.ranges.min(), 2, axis=1)
    count, spans = len(radii), []
    pairs = starts = np.empty(0, int)  # the pairs that were near in the last block, and since when
    for sample in edges.tolist():
        near = np.empty(0, int)
        if sample < len(blocks):
            crowd = Crowd(paths.centres[sample], paths.axes[sample], radii, paths.periods)
            near = np.sort([count, 1] @ crowd.near_pairs())
        stay = np.isin(pairs, near, assume_unique=True)
        spans.append(np.column_stack([*np.divmod(pairs, count), starts, np.full_like(pairs, sample)])[~stay])
        since = np.full_like(near, sample)
        since[np.searchsorted(near, pairs[stay])] = starts[stay]
        pairs, starts = near, since
    return np.concatenate(spans)


def _visits(paths: Paths) -> Iterator[tuple[np.ndarray, Visits]]:
    """Yield the encounters in batches: their pairs of bodies [encounter, 2], and their times."""
    spans = _spans(paths)
    starts, stops = np.maximum(spans[:, 2] - 1, 0), np.minimum(spans[:, 3] + 1, len(paths.time))
    sizes = stops - starts + 1  # with one entry that parts a span from the next
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // SAMPLES_AT_ONCE)) + 1
    for low, high in pairwise([0, *cuts, len(spans)]):
        span, ends = np.repeat(np.arange(low, high), sizes[low:high]), np.cumsum(sizes[low:high])
        sample = np.minimum(stops[span] + 1 + np.arange(len(span)) - ends[span - low], stops[span] - 1)
        first, second = spans[span, :2].T
        apart = paths.nearest_image(paths.centres[sample, first] - paths.centres[sample, second])
        level = np.linalg.norm(apart, axis=1) / (paths.ranges[first] + paths.ranges[second])
        level[ends - 1] = np.inf
        visits = find_visits(paths.time[sample], level)
        yield spans[span[visits.first], :2], visits


def _turns(paths: Paths, own: np.ndarray, other: np.ndarray, visits: Visits) -> np.ndarray:
    """Return by how many degrees one body's axis turns in each encounter, in all and away from the other body.

    The latter angle lies in the plane of the body's axis and the other's centre, as the encounter begins.
    """
    before, after = (paths.between_samples(paths.axes, times, own) for times in (visits.start, visits.end))
    here, there = (paths.between_samples(paths.centres, visits.start, each) for each in (own, other))
    away = np.cross(np.cross(before, paths.nearest_image(here - there)), before)
    away *= (np.linalg.norm(before, axis=1) / np.maximum(np.linalg.norm(away, axis=1), 1e-300))[:, None]
    across = np.linalg.norm(np.cross(before, after), axis=1), np.sum(after * away, axis=1)
    angles = np.degrees(np.arctan2(across, np.sum(before * after, axis=1)))
    return np.where(visits.has_start & visits.has_end, angles, np.nan)


def find_encounters(
    paths: Paths, numbers: Sequence[int]
) -> tuple[tuple[Encounter, ...] | None, EncounterMeans]:
    """Return the encounters in the order of time, and their means. `numbers` has each body's number in the job."""
    if paths.longest_steps.max() > 0.5:
        return None, EncounterMeans(reason=TOO_SPARSE)
    batches = []
    for pairs, visits in _visits(paths):
        closest = visits.lowest * paths.ranges[pairs].sum(axis=1)
        one, other = pairs.T
        turns = (*_turns(paths, one, other, visits), *_turns(paths, other, one, visits))
        batches.append(
            np.column_stack([visits.start, pairs, visits.end - visits.start, closest, *turns, visits.has_end])
        )
    rows = np.concatenate(batches)
    rows = rows[np.lexsort(rows.T[2::-1])]
    whole, reason = rows[np.isfinite(rows[:, 5])], None
    if len(rows) > MOST_LISTED:
        reason = f"the list of encounters is left out, as there are more than {MOST_LISTED:,}"
    elif not len(whole):
        reason = "no encounter both begins and ends within the run" if len(rows) else "no two bodies meet"
    means = EncounterMeans(
        count=Estimate(float(len(rows))),
        escaped=share_of_events(rows[:, -1]),
        duration=mean_of_events(whole[:, 3]),
        closest=mean_of_events(whole[:, 4]),
        deflection=mean_of_events(whole[:, [5, 7]].mean(axis=1)),
        turn_away=mean_of_events(whole[:, [6, 8]].mean(axis=1)),
        reason=reason,
    )
    listed = (
        Encounter(
            (numbers[int(one)], numbers[int(other)]),
            time,
            duration,
            closest,
            (*map(known_or_none, turns[::2]),),
        )
        for time, one, other, duration, closest, *turns, _ in map(np.ndarray.tolist, rows)
    )
    return None if len(rows) > MOST_LISTED else tuple(listed), means


def measure_encounters(bodies: Sequence[Records], skip: float) -> dict[str, Any]:
    """Return the fields `encounters` and `encounter` of a run that has two free bodies or more."""
    numbers = [number for number, body in enumerate(bodies) if body.is_free]
    if len(numbers) < 2:
        return {}
    listed, means = find_encounters(paths_of([bodies[each] for each in numbers], skip), numbers)
    return {"encounters": listed, "encounter": means}
