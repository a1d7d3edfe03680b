"""A mean begins only once the flow is steady. Where a run is too short for that, the mean is left out."""

import math
from collections.abc import Iterator

import numpy as np

from mpcmpi.job.job import Job

STEADY_SHARE = 0.25  # of the start-up time, which a mean must span at least where it needs no whole beats
ACCELERATES = (
    "nothing brakes the fluid, so the whole box gains speed; "
    "add a no-slip wall, or for a body's weight set fluid.balance_force"
)


def run_longer(job: Job, start_up: float, needed: float) -> str:
    """Return the reason for a mean that is left out, with the `needed` time in the units of the job's `run`."""
    beats, steps = math.ceil(needed / job.slowest_beat), math.ceil(needed / job.fluid.collision_time)
    length = f"run.beats to {beats}" if job.run.beats else f"run.steps to {steps}"
    return f"the flow is still starting up, which takes {start_up:.4g} time units: set {length} or more"


def steady_part(job: Job, time: np.ndarray, start: float, start_up: float) -> tuple[slice, str | None]:
    """Return the records from `start` on in which the flow is steady; or all of those, and why no mean is valid."""
    first, steady = np.searchsorted(time, [start, start_up])
    if steady <= first:
        return slice(first, None), None
    if time[-1] >= (1 + STEADY_SHARE) * start_up and len(time) - steady > 2:
        return slice(steady, None), None
    interval = np.diff(time).max()  # by which the last record may fall short of the run's end
    needed = start_up + max(STEADY_SHARE * start_up, 3 * interval) + interval
    return slice(first, None), run_longer(job, start_up, needed)


def steady_beats(job: Job, edges: np.ndarray, start_up: float) -> tuple[np.ndarray, str | None]:
    """Return the edges of the whole beats in which the flow is steady, and the reason if the start-up leaves none."""
    steady = edges[edges >= start_up]
    if len(steady) > 1 or len(edges) < 2:
        return steady if len(steady) else edges, None
    period = edges[1] - edges[0]
    return edges, run_longer(
        job, start_up, edges[0] + period * (math.ceil((start_up - edges[0]) / period) + 2)
    )


def accelerated(name: str, acceleration: tuple[float, ...]) -> Iterator[str]:
    """Yield the components of a velocity in the box that never become steady."""
    return (f"{name}_{axis}" for axis, part in zip("xyz", acceleration, strict=True) if part)
