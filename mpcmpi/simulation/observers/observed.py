"""The built-in observers see this much of a simulation."""

from typing import Protocol

from mpcmpi.backends.backend import Fluid
from mpcmpi.config.job import Job
from mpcmpi.parallel.collectives import Communicator
from mpcmpi.physics.bodies.body import Body


class Observed(Protocol):
    comm: Communicator
    fluid: Fluid
    bodies: dict[int, Body]

    @property
    def job(self) -> Job: ...

    @property
    def step(self) -> int: ...
