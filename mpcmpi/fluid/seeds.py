"""The bodies and the tracers are set up with random numbers, which have a separate stream for each purpose."""

from enum import IntEnum

import numpy as np


class Purpose(IntEnum):
    PLACEMENT = 1
    PHASES = 2
    POSITIONS = 3
    AXIS = 4
    TRACERS = 5


def generator(seed: int, purpose: Purpose, body: int = 0) -> np.random.Generator:
    return np.random.Generator(np.random.Philox(key=np.array([seed, purpose + 256 * body], np.uint64)))
