"""This is what a back end must do. `Simulation` knows no more of it than this."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext

import numpy as np

from mpcmpi.errors import SimulationError
from mpcmpi.physics.bodies.body import Body
from mpcmpi.physics.fluid.formats import FRACTION_BITS, Block
from mpcmpi.physics.fluid.grid import Grid
from mpcmpi.physics.fluid.sampling import FlowGrid
from mpcmpi.resources.timers import Timers

Pushing = Callable[[Body, int], AbstractContextManager[None]]
"""A user's forces act on a body in a step as the block that moves it begins and ends."""


class Fluid(ABC):
    """These are the particles of one rank, whose x lies in these `layers` of cells."""

    def __init__(self, grid: Grid) -> None:
        self.grid, self.layers, self.count = grid, range(grid.first_layer, grid.first_layer + grid.layers), 0

    def fill(self, blocks: Iterable[Block]) -> None:
        """Take, before the first step, those particles of the blocks that lie in the layers."""
        sizes = np.array([self.grid.size_x, self.grid.size_y, self.grid.height])
        for positions, velocities in blocks:
            cells = np.array([positions[:, axis].max(initial=0) for axis in range(3)]) >> FRACTION_BITS
            if np.any(cells >= sizes):
                raise SimulationError("a particle of the starting state lies outside the box")
            self._append(
                np.require(positions, np.uint32, ["C", "W"]), np.require(velocities, np.float32, ["C", "W"])
            )
        self.sort()

    @abstractmethod
    def _append(self, positions: np.ndarray, velocities: np.ndarray) -> None: ...

    @abstractmethod
    def sort(self) -> None:
        """Bring neighbours in space together in memory, which changes no result."""

    @abstractmethod
    def normalise(self, mean: np.ndarray, factor: float) -> None:
        """Before the first step, turn each velocity v into factor * (v - mean)."""

    @abstractmethod
    def blocks(self, size: int = 2**15) -> Iterator[Block]:
        """Yields all particles, `size` at a time, in arrays that the next block may overwrite."""

    @abstractmethod
    def sums_by_height(self, bins_per_cell: int) -> np.ndarray:
        """Returns the sums of the particles' `profile_terms` in each bin along z."""

    @abstractmethod
    def sample_flow(self, totals: np.ndarray, phase: int, points: FlowGrid) -> None:
        """Add the cells' velocities to `totals[phase]`, by the time that `collect_flow` returns."""

    def collect_flow(self, totals: np.ndarray) -> None:  # noqa: B027
        """Add the samples that are still on their way."""


class Backend(ABC):
    """A back end holds the fluid and the bodies of one rank, and the steps that they make.

    Between two calls of `advance` the bodies' own arrays are up to date, and a script may change their beads.
    """

    fluid: Fluid
    bodies: dict[int, Body]  # by their numbers
    timers: Timers
    step = 0
    longest_stretch = 1  # the most steps of one `advance`, after which a Ctrl-C can take effect

    @abstractmethod
    def fill_thermally(self, particles: int) -> None:
        """Give the fluid its share of this many particles, at about kT = 1."""

    @abstractmethod
    def advance(self, steps: int) -> None:
        """After a fault, `step` is the step in which it happened."""

    def working(self) -> AbstractContextManager[None]:
        """Returns all work that changes the fluid is done within this."""
        return nullcontext()
