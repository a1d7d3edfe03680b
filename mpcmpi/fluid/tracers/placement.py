"""Tracers start evenly spread over the fluid between two corners."""

from collections.abc import Callable

import numpy as np

from mpcmpi.bodies.seeds import Purpose, generator
from mpcmpi.errors import InputError
from mpcmpi.job.job import Job

FEWEST_TRIES, LEAST_OPEN = 10_000, 0.005  # the second is a share of the room between the corners


def place_tracers(
    job: Job, is_solid_at: Callable[[np.ndarray], np.ndarray], count: int | None = None
) -> np.ndarray:
    assert job.tracers
    random, found, count = generator(job.seed, Purpose.TRACERS), np.empty((0, 3)), count or job.tracers.count
    while len(found) < count:
        points = random.uniform(job.tracers.low, job.tracers.high or job.box, (max(count, FEWEST_TRIES), 3))
        points = np.minimum(points, np.subtract(job.box, 1e-5))
        if (is_open := ~is_solid_at(points)).mean() < LEAST_OPEN and not len(found):
            raise InputError(
                "the room between tracers.low and tracers.high is all but solid: move those corners"
            )
        found = np.vstack([found, points[is_open]])
    return found[:count]
