"""The part of a simulation that the built-in observers use."""

from typing import Protocol

import numpy as np

from mpcmpi.backends.backend import Fluid
from mpcmpi.bodies.body import Body
from mpcmpi.job.job import Job
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.storage.history import History


class Observed(Protocol):
    comm: Communicator
    fluid: Fluid
    bodies: dict[int, Body]
    history: History

    @property
    def job(self) -> Job: ...

    @property
    def step(self) -> int: ...

    def tracers(self) -> np.ndarray: ...
