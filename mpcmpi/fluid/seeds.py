"""A job's bodies are set up with these random numbers."""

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
