"""The cilia's shapes come from the frames of all beads."""

import numpy as np

from mpcmpi.analysis.motion.motion import Motion, interpolate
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


def centre_lines(trajectory: Trajectory, beads: np.ndarray) -> np.ndarray:
    """Returns the middle of one body's three strands, as [cilium, level from base to tip, xyz]."""
    cilia = len(trajectory.anchors)
    if not cilia:
        return np.empty((0, 2, 3))
    return beads[trajectory.species > 0].reshape(cilia, -1, STRANDS, 3).mean(axis=2)


def cilium_lines(trajectory: Trajectory, motion: Motion, frame: int) -> np.ndarray:
    """Returns the centre lines of a frame as the body sees them: in its axes, from its centre."""
    beads = trajectory.frame(frame)
    to_lab = motion.rotation_at(trajectory.frame_time[frame]).as_matrix()
    return (centre_lines(trajectory, beads) - beads[0]) @ to_lab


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
            on_cilia = body.species > 0
            phases[on_cilia] = np.repeat(frame_phases(body, frame), on_cilia.sum() // len(body.anchors))
    return np.concatenate(parts)
