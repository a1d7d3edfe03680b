"""A run's records become one xarray `Dataset`, with named dimensions and coordinates."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from mpcmpi.bodies import causes
from mpcmpi.bodies.motion.boundary import boundary_of
from mpcmpi.bodies.motion.in_flow import alignment_of, distance_through_flow, slip_start
from mpcmpi.bodies.records import Records
from mpcmpi.errors import InputError
from mpcmpi.fluid.flow_field import FlowField
from mpcmpi.job.job import Job
from mpcmpi.results.encounters import nearest_distances
from mpcmpi.storage.fields import ProfileSums
from mpcmpi.storage.series import ROW_SHAPES
from mpcmpi.storage.trajectory import Trajectory

Variable = tuple[str, tuple[str | tuple[str, ...], Any]]
_LAST_DIMENSIONS = {
    "position": ("component",),
    "velocity": ("component",),
    "orientation": ("quaternion",),
    "transport": ("wall_axis",),
    "holding": ("load",),
}
_LABELS = {
    "component": "x y z",
    "quaternion": "x y z w",
    "wall_axis": "x y",
    "load": "x y z about_x about_y about_z",
}


def _derived(bodies: Sequence[Records]) -> Iterator[Variable]:
    """Yield the series that follow from the poses of the free bodies. They are NaN for a carpet."""
    found: dict[str, dict[int, np.ndarray]] = defaultdict(dict)
    for number, body in enumerate(bodies):
        if not body.is_free:
            continue
        found["axis"][number] = body.axis
        if boundary := boundary_of(body):
            found["gap"][number], found["pitch"][number] = boundary.gap, boundary.pitch(body.axis)
        if body.driven_flow:
            found["upstream"][number] = alignment_of(body)
        if body.driven_flow and body.driven_flow.velocity and causes.UNKNOWN_FLOW not in body.surroundings:
            slip = np.gradient(distance_through_flow(body), body.time) if len(body.time) > 1 else np.nan
            found["slip"][number] = np.where(body.time >= slip_start(body), slip, np.nan)
    if len(free := [number for number, body in enumerate(bodies) if body.is_free]) > 1:
        found["nearest"] = dict(zip(free, nearest_distances([bodies[each] for each in free]).T, strict=True))
    for name, series in found.items():
        missing = np.full_like(next(iter(series.values())), np.nan)
        rows = np.stack([series.get(number, missing) for number in range(len(bodies))], axis=1)
        yield name, (("time", "body", "component")[: rows.ndim], rows)


def _samples(records: Trajectory) -> Iterator[Variable]:
    """Yield the bodies' series and frames. A series that a body lacks is NaN for that body."""
    bodies = records.bodies
    yield "time", ("time", records.time)
    yield "step", ("time", records.step)
    yield "body", ("body", range(len(bodies)))
    yield "kind", ("body", [each.settings.kind for each in bodies])
    for name in dict.fromkeys(name for body in bodies for name in body.series if name != "phases"):
        missing = np.full((len(records.time), *ROW_SHAPES.get(name, ())), np.nan)
        rows = [body.series.get(name, missing) for body in bodies]
        yield name, (("time", "body", *_LAST_DIMENSIONS.get(name, ())), np.stack(rows, axis=1))
    if cilia := [body.phases for body in bodies if len(body.anchors)]:
        yield "phases", (("time", "cilium"), np.hstack(cilia))
        counts = [len(each.anchors) for each in bodies]
        yield "body_of_cilium", ("cilium", np.repeat(range(len(bodies)), counts))
        yield "anchors", (("cilium", "component"), records.anchors)
    beads = _stacked(records.frame, len(records.frame_time), len(records.species))
    yield "frame_time", ("frame_time", records.frame_time)
    yield "beads", (("frame_time", "bead", "component"), beads)
    yield "species", ("bead", records.species)
    yield "body_of_bead", ("bead", records.body_of_bead)


def _stacked(read: Any, frames: int, points: int) -> np.ndarray:
    found = np.empty((frames, points, 3), np.float32)
    for frame in range(frames):
        found[frame] = read(frame)
    return found


def _fields(job: Job, flow: FlowField | None, sums: ProfileSums | None) -> Iterator[Variable]:
    if flow:
        bins, *sides, _ = flow.velocity.shape
        yield "phase", (("phase",), (np.arange(bins) + 0.5) / bins)
        for name, side in zip("xyz", sides, strict=True):
            yield name, ((name,), flow.origin + flow.spacing * np.arange(side))
        yield "flow", (("phase", *"xyz", "component"), flow.velocity)
        yield "flow_samples", (("phase",), flow.samples)
    if sums and (profile := job.profile):
        middles = (np.cumsum(sums.samples) - sums.samples / 2) * profile.every * job.fluid.collision_time
        volumes = sums.samples[:, None] * job.box[0] * job.box[1] / profile.bins_per_cell
        yield "profile_time", (("profile_time",), middles)
        yield "height", (("height",), (np.arange(sums.count.shape[1]) + 0.5) / profile.bins_per_cell)
        yield "profile_density", (("profile_time", "height"), sums.count / volumes)
        velocity = sums.momentum / np.maximum(sums.count, 1)[..., None]
        yield "profile_velocity", (("profile_time", "height", "component"), velocity)


def to_xarray(
    records: Trajectory,
    bodies: Sequence[Records],
    flow: FlowField | None,
    sums: ProfileSums | None,
    attributes: dict[str, str],
) -> Any:
    try:
        import xarray
    except ImportError:
        raise InputError(
            "to_xarray needs xarray: pip install xarray, or mpcmpi's extra of that name"
        ) from None
    job = records.job
    found = dict(_samples(records) if job.items else ()) | dict(_fields(job, flow, sums))
    found |= dict(_derived(bodies))
    if job.tracers:
        found["tracer_time"] = ("tracer_time",), records.tracer_time
        positions = _stacked(records.tracers, len(records.tracer_time), job.tracers.count)
        found["tracers"] = ("tracer_time", "tracer", "component"), positions
    dataset = xarray.Dataset(found, attrs=attributes | {"flow_frame": job.flow_frame or ""})
    dataset = dataset.set_coords(found.keys() & {"step", "kind", "species", "body_of_bead", "body_of_cilium"})
    return dataset.assign_coords(
        {name: labels.split() for name, labels in _LABELS.items() if name in dataset.dims}
    )
