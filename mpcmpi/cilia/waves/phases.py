"""The starts of the cilia's power strokes give their period, and phases that grow evenly in time."""

import math

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_of

STALL_BEATS = 3


def stroke_starts(time: np.ndarray, phase: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return when one cilium's phase first passes each whole number, and those numbers."""
    cycles = np.arange(math.ceil(phase[0]), math.floor(phase[-1]) + 1)
    return np.interp(cycles, np.maximum.accumulate(phase), time), cycles


def even_phases(time: np.ndarray, phases: np.ndarray) -> np.ndarray:
    """Return phases that grow linearly from the start of one power stroke to the next.

    A phase read from the cilium's shape speeds up and slows down within a beat, which would blur phase differences.
    """
    even = phases.copy()
    for cilium, phase in enumerate(phases.T):
        starts, cycles = stroke_starts(time, phase)
        if len(starts) > 1:
            # The unfinished cycles at the two ends are taken to last as long as their neighbours.
            starts = np.pad(starts, 1, "reflect", reflect_type="odd")
            even[:, cilium] = np.interp(time, starts, np.arange(cycles[0] - 1, cycles[-1] + 2))
    return even


def stalled_cilia(time: np.ndarray, phases: np.ndarray, beat: float) -> list[int]:
    """Return the cilia that have advanced less than half a cycle in the last STALL_BEATS periods of length `beat`."""
    recent = phases[time >= time[-1] - STALL_BEATS * beat]
    if time[-1] - time[0] < STALL_BEATS * beat:
        return []
    return np.flatnonzero(recent[-1] - recent[0] < 0.5).tolist()


def measure_period(time: np.ndarray, phases: np.ndarray) -> tuple[Estimate, Estimate]:
    """Return the mean time between power strokes, and its standard deviation from cilium to cilium."""
    durations = [np.diff(stroke_starts(time, phase)[0]) for phase in phases.T]
    durations = [cycles for cycles in durations if len(cycles)]
    if not durations:
        return UNKNOWN, UNKNOWN
    periods = [cycles.mean() for cycles in durations]
    # Coupled cilia speed up and slow down together, so a beat of them all counts as one sample.
    shared = min(map(len, durations))
    error = mean_of(np.mean([cycles[-shared:] for cycles in durations], axis=0)).error
    spread = Estimate(float(np.std(periods, ddof=1))) if len(periods) > 1 else UNKNOWN
    return Estimate(float(np.mean(periods)), error), spread
