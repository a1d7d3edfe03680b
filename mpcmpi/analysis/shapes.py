"""The cilia's shapes, from the frames of all beads."""

import numpy as np

from mpcmpi.analysis.motion import Motion, interpolate
from mpcmpi.storage.trajectory import Trajectory

STRANDS = 3


def last_frames(trajectory: Trajectory, duration: float, most: int = 75) -> np.ndarray:
    """The indices of the frames in the last `duration`, thinned evenly to `most`."""
    times = trajectory.frame_time
    frames = np.flatnonzero(times > times.max(initial=0) - duration * (1 - 1e-9))
    return frames[np.linspace(0, len(frames) - 1, min(len(frames), most)).round().astype(int)]


def centre_lines(trajectory: Trajectory, beads: np.ndarray) -> np.ndarray:
    """[cilium, level from base to tip, xyz]: the middle of the three strands."""
    cilia = len(trajectory.anchors)
    if not cilia:
        return np.empty((0, 2, 3))
    return beads[trajectory.species > 0].reshape(cilia, -1, STRANDS, 3).mean(axis=2)


def cilium_lines(trajectory: Trajectory, motion: Motion, frame: int) -> np.ndarray:
    """The centre lines of a frame as the body sees them: in its axes, from its centre."""
    beads = trajectory.frame(frame)
    to_lab = motion.rotation_at(trajectory.frame_time[frame]).as_matrix()
    return (centre_lines(trajectory, beads) - beads[0]) @ to_lab


def frame_phases(trajectory: Trajectory, frames: np.ndarray) -> np.ndarray:
    """[frame, cilium]: the fraction of the beat, from the start of the power stroke."""
    if not len(trajectory.anchors):
        return np.empty((len(frames), 0))
    return interpolate(trajectory.frame_time[frames], trajectory.time, trajectory.phases) % 1
