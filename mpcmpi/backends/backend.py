"""`Simulation` uses the CPU or the GPU only through the interface of a back end."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, nullcontext
from typing import NamedTuple

import numpy as np

from mpcmpi.backends.tracers import OwnTracers
from mpcmpi.bodies.body import Body, SolidBody
from mpcmpi.bodies.contact.contacts import UNTOUCHED, SphereContacts, Touched, sphere_rows
from mpcmpi.bodies.contact.excluded_volume import Contact
from mpcmpi.errors import SimulationError
from mpcmpi.fluid.formats import CELL, FRACTION_BITS, Block
from mpcmpi.fluid.geometry import Geometry
from mpcmpi.fluid.grid import Grid
from mpcmpi.fluid.initial import thermal_layers
from mpcmpi.fluid.obstacles import Obstacles
from mpcmpi.fluid.sampling import FlowGrid
from mpcmpi.fluid.solid_bodies import SolidBodies, cover_cells, mark_inside, solid_volumes
from mpcmpi.job.job import Job
from mpcmpi.parallel.beads import SharedRows
from mpcmpi.parallel.collectives import Communicator, from_all
from mpcmpi.parallel.neighbours import Neighbours
from mpcmpi.parallel.timers import Timers
from mpcmpi.parallel.waiting import keep_largest, wait
from mpcmpi.shapes.solid import clearances

Pushing = Callable[[Body, int], AbstractContextManager[None]]
"""A context around a body's move, which gives it half the impulse of a user's forces at each end."""


class Space(NamedTuple):
    """The grid and the boundaries within which a slab's particles move."""

    grid: Grid
    geometry: Geometry
    solids: SolidBodies | None
    obstacles: Obstacles | None


class Fluid(ABC):
    """The fluid particles of one rank, whose x lies within its `layers` of cells."""

    def __init__(self, space: Space) -> None:
        self.grid, self._geometry, self.solids, self.obstacles = space
        grid, self.vessel = space.grid, space.obstacles and space.obstacles.solid
        self.layers, self.count = range(grid.first_layer, grid.first_layer + grid.layers), 0

    def fill_thermally(self, particles: int, seed: int) -> None:
        """Fill the layers, outside all solids, with their share of this many particles at thermal velocities."""
        grid, volumes = self.grid, np.zeros(self.grid.size_x)
        if self.solids:
            cover_cells(self.solids, (0, 0, 0), grid)
            volumes += solid_volumes(self.solids.surfaces, grid.size_x)
        if self.obstacles:
            volumes += self.obstacles.volumes.sum(axis=1)
        solid = (volumes, self.is_inside) if volumes.any() else None
        box = grid.size_x, grid.size_y, grid.height
        self.fill(thermal_layers(box, particles, seed, self.layers, solid))

    def is_inside(self, positions: np.ndarray) -> np.ndarray:
        inside = np.zeros(len(positions), bool)
        if self.solids:
            mark_inside(self.solids, positions, inside, self.grid)
        if self.obstacles:
            inside |= clearances(self.obstacles.solid, positions / CELL) <= 0
        return inside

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
        """Yield all particles, `size` at a time, in arrays that the next block may overwrite."""

    @abstractmethod
    def sums_by_height(self, bins_per_cell: int) -> np.ndarray:
        """Return the sums of the particles' `profile_terms` in each bin along z."""

    @abstractmethod
    def sample_flow(self, totals: np.ndarray, phase: int, points: FlowGrid) -> None:
        """Add the cells' velocities to `totals[phase]`, by the time that `collect_flow` returns."""

    def collect_flow(self, totals: np.ndarray) -> None:  # noqa: B027
        """Add the samples that are still on their way."""


class Share(NamedTuple):
    """One rank's share of the work: one of the `slabs`, and the `bodies` that it owns, by their numbers."""

    comm: Communicator
    slabs: list[range]
    bodies: dict[int, Body]
    contact: Contact
    pushing: Pushing | None
    tracers: OwnTracers | None


class BodyRows(NamedTuple):
    """A body, with its rows in the arrays that it shares with other bodies."""

    body: Body
    number: int  # in the order of moving
    touched: Touched
    surface: np.ndarray  # `surface` and `impulses` are empty unless the body is solid
    impulses: np.ndarray


class Backend(ABC):
    """A back end holds the fluid and the bodies of one rank, and the steps that they make.

    Between two calls of `advance` the bodies' own arrays are up to date, and a script may change their beads.
    """

    step = 0
    longest_stretch = 1  # the most steps of one `advance`, after which a Ctrl-C can take effect

    def __init__(self, job: Job, fluid: Fluid, share: Share, timers: Timers) -> None:
        self.job, self.fluid, self.bodies, self.timers = job, fluid, share.bodies, timers
        comm, self._pushing, self.share = share.comm, share.pushing, share
        self.tracers = share.tracers if fluid.layers else None
        if self.tracers and job.tracers:
            time = job.fluid.collision_time
            self.tracers.arrays = self.tracers.arrays._replace(
                duration=time, jump=job.tracers.jump(time), seed=job.seed
            )
        self._trades_tracers = len(fluid.layers) < job.box[0]
        self._neighbours = Neighbours(
            comm, share.slabs, job.fluid.collision_time, fluid.grid.speed_limit, timers
        )
        self._solid = [body for body in self.bodies.values() if isinstance(body, SolidBody)]
        self._permeable = [body for body in self.bodies.values() if not isinstance(body, SolidBody)]
        self._surfaces = self._spheres = self._contacts = None
        if solids := fluid.solids:
            self._surfaces = SharedRows(comm, len(self._solid), solids.surfaces, solids.impulses)
        if job.free_bodies and job.body_count > 1:
            spheres = np.vstack(from_all(comm, own := sphere_rows(self.bodies)))
            impulses = np.zeros((len(spheres), 6), np.int64)
            self._spheres = shared = SharedRows(comm, len(own), spheres, impulses)
            self._contacts = SphereContacts(self.bodies, share.contact, spheres, shared.own, shared.impulses)

    def _members(self) -> tuple[list[BodyRows], list[BodyRows]]:
        """Return the solid bodies, which move first, and then the others."""
        members = []
        for number, body in enumerate(self._solid + self._permeable):
            touched = self._contacts.touched[body] if self._contacts else UNTOUCHED
            surface, impulses = np.zeros((2, 0))
            if (shared := self._surfaces) and number < len(self._solid):
                surface, impulses = shared.rows[shared.own][number], shared.impulses[shared.own][number]
            members.append(BodyRows(body, number, touched, surface, impulses))
        return members[: len(self._solid)], members[len(self._solid) :]

    def fill_thermally(self) -> None:
        """Give the fluid its share of the job's particles, at about kT = 1."""
        self._share_surfaces()
        self.fluid.fill_thermally(self.job.particles, self.job.seed)

    def is_solid_at(self, points: np.ndarray) -> np.ndarray:
        """Tell all ranks which points of the box lie in an obstacle or in a solid body."""
        self._share_surfaces()
        places = np.floor(points * CELL).astype(np.uint32)
        inside = np.zeros(len(places), np.int32)
        own = np.isin(places[:, 0] >> FRACTION_BITS, self.fluid.layers)
        if self.fluid.solids:
            cover_cells(self.fluid.solids, (0, 0, 0), self.fluid.grid)
        inside[own] = self.fluid.is_inside(places[own])
        keep_largest(self.share.comm, inside)
        return inside > 0

    def _share_surfaces(self) -> None:
        if surfaces := self._surfaces:
            for row, body in zip(surfaces.rows[surfaces.own], self._solid, strict=True):
                row[:] = body.surface
            wait(surfaces.start_sending())

    def collect_state(self) -> None:  # noqa: B027
        """Bring the arrays up to date that only a checkpoint needs."""

    def collect_tracers(self) -> None:  # noqa: B027
        """Bring the tracers' arrays up to date."""

    @abstractmethod
    def advance(self, steps: int) -> None:
        """Make this many steps. After a fault, `step` is the step in which the fault happened."""

    def working(self) -> AbstractContextManager[None]:
        """Return the context within which all work that changes the fluid must be done."""
        return nullcontext()
