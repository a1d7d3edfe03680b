"""A *visit* is a stretch of time in which a body stays near something, such as a wall or another body.

Nearness is given as a *level*: the distance divided by the distance that counts as near. A visit lasts from the first
to the last moment at a level below 1. It is over once the level has exceeded LEAVING, so that thermal jitter and the
back and forth of a beat do not split one visit into many.
"""

from typing import NamedTuple

import numpy as np

LEAVING = 1.25


class Visits(NamedTuple):
    """Each array has one entry for each visit."""

    first: np.ndarray  # the index of its first sample
    start: np.ndarray
    end: np.ndarray
    lowest: np.ndarray  # level
    has_start: np.ndarray  # false if it was under way when the records began
    has_end: np.ndarray  # false if it was still under way when they ended


def find_visits(time: np.ndarray, level: np.ndarray) -> Visits:
    """Return the visits in a series, or in several that are joined end to end with an infinite level between them."""
    time, level = np.pad(time, 1), np.pad(level, 1, constant_values=np.inf)
    near = np.flatnonzero(level < 1)
    departures = np.cumsum(level > LEAVING)[near]
    starts = np.flatnonzero(np.diff(departures, prepend=-1))
    first, last = near[starts], near[np.flatnonzero(np.diff(departures, append=-1))]

    def crossing(inside: np.ndarray, outside: np.ndarray) -> np.ndarray:
        share = (1 - level[inside]) / (level[outside] - level[inside])
        return time[inside] + share * (time[outside] - time[inside])

    return Visits(
        first=first - 1,
        start=crossing(first, first - 1),
        end=crossing(last, last + 1),
        lowest=np.minimum.reduceat(level[near], starts),
        has_start=np.isfinite(level[first - 1]),
        has_end=np.isfinite(level[last + 1]),
    )
