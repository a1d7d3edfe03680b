"""The cilia's shapes come from the frames of all beads."""

from typing import Any

import numpy as np

from mpcmpi.analysis.motion import Motion, interpolate
from mpcmpi.bodies.swimmer.placement import of_each_cilium, tangent_frames
from mpcmpi.storage.trajectory import Trajectory

STRANDS = 3
FEWEST_FRAMES_PER_BEAT = 5  # to trace a stroke


def last_frames(trajectory: Trajectory, duration: float, most: int = 75) -> np.ndarray:
    """Returns the indices of the frames in the last `duration`, thinned evenly to `most`."""
    times = trajectory.frame_time
    frames = np.flatnonzero(times > times.max(initial=0) - duration * (1 - 1e-9))
    kept = min(len(frames), most)
    return frames[np.arange(1, kept + 1) * len(frames) // max(kept, 1) - 1]


def beads_by_body(trajectory: Trajectory, frame: int) -> list[np.ndarray]:
    return np.split(
        trajectory.frame(frame), np.cumsum([len(body.species) for body in trajectory.bodies])[:-1]
    )


def on_cilia(body: Trajectory) -> np.ndarray:
    return np.isin(body.species, (1, 2))


def levels_of(body: Trajectory) -> np.ndarray:
    """Counts those of each cilium that a frame holds."""
    (settings,), cilia = body.job.ciliated.values(), len(body.anchors)
    return np.array(
        settings.free_levels
        if len(settings.groups) > 1
        else [on_cilia(body).sum() // (STRANDS * cilia)] * cilia
    )


def centre_lines(body: Trajectory, beads: np.ndarray) -> np.ndarray:
    """Returns the middle of the three strands, as [cilium, level, xyz]. A short cilium repeats its tip."""
    if not len(body.anchors):
        return np.empty((0, 2, 3))
    middles, levels = beads[on_cilia(body)].reshape(-1, STRANDS, 3).mean(axis=1), levels_of(body)[:, None]
    return middles[np.cumsum(levels)[:, None] - levels + np.minimum(np.arange(levels.max()), levels - 1)]


def centre_of(body: Trajectory, beads: np.ndarray) -> np.ndarray:
    """A mesh has a bead there."""
    return beads[~on_cilia(body)].mean(axis=0) if body.job.solid_bodies else beads[0]


def cilium_lines(trajectory: Trajectory, motion: Motion, frame: int) -> np.ndarray:
    """Returns the centre lines of a frame as the body sees them: in its axes, from its centre."""
    beads = trajectory.frame(frame)
    to_lab = motion.rotation_at(trajectory.frame_time[frame]).as_matrix()
    return (centre_lines(trajectory, beads) - centre_of(trajectory, beads)) @ to_lab


def cilium_frames(body: Trajectory) -> tuple[np.ndarray, np.ndarray]:
    """Returns where each cilium leaves the surface, and its axes as rows: the power stroke, across, the normal."""
    settings: Any = body.job.each_body[0]
    if settings.stands_on_wall:
        origins, normals = body.anchors, np.tile([0.0, 0.0, 1.0], (len(body.anchors), 1))
        strokes = np.broadcast_to(np.append(settings.axis, 0) / np.hypot(*settings.axis), normals.shape)
    else:
        x, y, z = body.anchors.T
        tilts = np.resize(np.radians(of_each_cilium(settings, "tilt")), len(z))
        normals, strokes = tangent_frames(
            np.arctan2(z, np.hypot(x, y)), np.arctan2(y, x), tilts, settings.aspect
        )
        origins = body.anchors * settings.radius * [1, 1, settings.aspect]
    return origins, np.stack([strokes, np.cross(normals, strokes), normals], axis=1)


def frame_phases(trajectory: Trajectory, frame: int) -> np.ndarray:
    """Returns each cilium's fraction of the beat, from the start of its power stroke."""
    if not len(trajectory.anchors):
        return np.empty(0)
    time = trajectory.frame_time[frame : frame + 1]
    after = int(np.searchsorted(trajectory.time, time[0]))
    around = slice(max(after - 1, 0), after + 1)
    return interpolate(time, trajectory.time[around], trajectory.phases[around])[0] % 1


def bead_phases(trajectory: Trajectory, frame: int) -> np.ndarray:
    """Returns the phase of each bead's cilium, and -1 for the beads of a sphere."""
    parts = [np.full(len(body.species), -1, np.float32) for body in trajectory.bodies]
    for phases, body in zip(parts, trajectory.bodies, strict=True):
        if len(body.anchors):
            phases[on_cilia(body)] = np.repeat(frame_phases(body, frame), STRANDS * levels_of(body))
    return np.concatenate(parts)
