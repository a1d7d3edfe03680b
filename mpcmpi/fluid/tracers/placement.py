"""Tracers start evenly spread over the fluid between two corners."""

from collections.abc import Callable

import numpy as np

from mpcmpi.errors import InputError
from mpcmpi.fluid.seeds import Purpose, generator
from mpcmpi.fluid.tracers.settings import TracerSettings

FEWEST_TRIES = 10_000
LEAST_OPEN = 0.005  # the share of the region between the corners that must be fluid


def place_tracers(
    tracers: TracerSettings,
    box: tuple[int, int, int],
    seed: int,
    is_solid_at: Callable[[np.ndarray], np.ndarray],
) -> np.ndarray:
    """Return random starting positions in the fluid, with a row for each tracer."""
    random, found, count = generator(seed, Purpose.TRACERS), np.empty((0, 3)), tracers.count
    while len(found) < count:
        points = random.uniform(tracers.low, tracers.high or box, (max(count, FEWEST_TRIES), 3))
        points = np.minimum(points, np.subtract(box, 1e-5))
        if (is_open := ~is_solid_at(points)).mean() < LEAST_OPEN and not len(found):
            raise InputError(
                "the room between tracers.low and tracers.high is all but solid: move those corners"
            )
        found = np.vstack([found, points[is_open]])
    return found[:count]
