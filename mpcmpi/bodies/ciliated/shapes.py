"""The centre lines and the phases of the cilia in a recorded frame of beads."""

from collections.abc import Sequence

import numpy as np

from mpcmpi.analysis.motion import Motion, interpolate
from mpcmpi.bodies.records import Records

STRANDS = 3
FEWEST_FRAMES_PER_BEAT = 5  # to trace a stroke


def last_frames(times: np.ndarray, duration: float, most: int = 75) -> np.ndarray:
    """Return the indices of the frames whose `times` lie in the last `duration`, thinned evenly to `most`."""
    frames = np.flatnonzero(times > times.max(initial=0) - duration * (1 - 1e-9))
    kept = min(len(frames), most)
    return frames[np.arange(1, kept + 1) * len(frames) // max(kept, 1) - 1]


def on_cilia(body: Records) -> np.ndarray:
    return np.isin(body.species, (1, 2))


def levels_of(body: Records) -> np.ndarray:
    """Return the number of levels of beads that a frame holds of each cilium."""
    settings, cilia = body.settings, len(body.anchors)
    return np.array(
        settings.free_levels
        if len(settings.groups) > 1
        else [on_cilia(body).sum() // (STRANDS * cilia)] * cilia
    )


def centre_lines(body: Records, beads: np.ndarray) -> np.ndarray:
    """Return the middle of the three strands, as [cilium, level, xyz]. A short cilium repeats its tip."""
    if not len(body.anchors):
        return np.empty((0, 2, 3))
    middles, levels = beads[on_cilia(body)].reshape(-1, STRANDS, 3).mean(axis=1), levels_of(body)[:, None]
    return middles[np.cumsum(levels)[:, None] - levels + np.minimum(np.arange(levels.max()), levels - 1)]


def centre_of(body: Records, beads: np.ndarray) -> np.ndarray:
    """Return the centre of a free body. A mesh has its first bead there."""
    return beads[~on_cilia(body)].mean(axis=0) if body.settings.is_solid else beads[0]


def cilium_lines(body: Records, motion: Motion, frame: int) -> np.ndarray:
    """Return the centre lines of a frame as the body sees them: in its axes, from its centre."""
    beads = body.frame(frame)
    to_lab = motion.rotation_at(body.frame_time[frame]).as_matrix()
    return (centre_lines(body, beads) - centre_of(body, beads)) @ to_lab


def frame_phases(body: Records, frame: int) -> np.ndarray:
    """Return each cilium's fraction of the beat, from the start of its power stroke."""
    if not len(body.anchors):
        return np.empty(0)
    time = body.frame_time[frame : frame + 1]
    after = int(np.searchsorted(body.time, time[0]))
    around = slice(max(after - 1, 0), after + 1)
    return interpolate(time, body.time[around], body.phases[around])[0] % 1


def bead_phases(bodies: Sequence[Records], frame: int) -> np.ndarray:
    """Return the phase of each bead's cilium, and -1 for the beads of a sphere."""
    parts = [np.full(len(body.species), -1, np.float32) for body in bodies]
    for phases, body in zip(parts, bodies, strict=True):
        if len(body.anchors):
            phases[on_cilia(body)] = np.repeat(frame_phases(body, frame), STRANDS * levels_of(body))
    return np.concatenate(parts)
