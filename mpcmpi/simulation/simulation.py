"""A simulation is a job in memory: its back end makes the steps, and its observers sample them."""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from functools import partial
from operator import attrgetter
from pathlib import Path
from typing import Any

import numpy as np

from mpcmpi.backends.backend import Backend
from mpcmpi.backends.devices import CPU, GPU, check_support
from mpcmpi.bodies.body import Body
from mpcmpi.bodies.swimmer.body import Swimmer
from mpcmpi.compiler.floating_point import standard_floating_point
from mpcmpi.errors import InputError, SimulationError
from mpcmpi.fluid.flow_field import FlowField
from mpcmpi.fluid.formats import Block
from mpcmpi.fluid.tracers.settings import place_tracers
from mpcmpi.job.changes import Change, changed, planned_changes
from mpcmpi.job.checks import check_physics_exists, check_request, checked_count
from mpcmpi.job.job import Job
from mpcmpi.job.schedule import Assignments
from mpcmpi.job.spelling import job_keys
from mpcmpi.parallel.collectives import Communicator, broadcast, on_root, together
from mpcmpi.parallel.communicators import ALONE, compile_in_turn, private_copy
from mpcmpi.parallel.failure import deferred_interrupt, ending_all_ranks
from mpcmpi.parallel.world import unlink_own_segments, world
from mpcmpi.simulation.assembly.backend import Assembler, has_same_fluid
from mpcmpi.simulation.assembly.room import check_room_of_ranks
from mpcmpi.simulation.assembly.smallest import smallest_job
from mpcmpi.simulation.assembly.start import check_start
from mpcmpi.simulation.extensions import PART, Extensions, Force
from mpcmpi.simulation.observers import totals
from mpcmpi.simulation.observers.bodies import gather_samples
from mpcmpi.simulation.observers.fields import FluidField, FluidParticles, bin_fluid, copy_particles
from mpcmpi.simulation.observers.flow import FlowAverage
from mpcmpi.simulation.observers.observer import Observer
from mpcmpi.simulation.observers.profile import ProfileAverage
from mpcmpi.simulation.restoring import Parent, Saved, restore_parts, state_of_bodies, take_over
from mpcmpi.simulation.same_job import check_same_job
from mpcmpi.storage.history import History
from mpcmpi.storage.state import flattened

_STEP = attrgetter("step")
_compiled: set[tuple[Job, bool]] = set()


class Simulation:
    """A simulation is a job in memory, with no files. Every rank makes one, and all call its methods together.

    - `job`: from `load_job` or `build_job`. It stays as it is, whatever is `set`. `step` counts the steps made.
    - `comm`: an mpi4py communicator; all ranks by default.
    - `threads`: of each rank.
    - `forces`: functions `force(time, positions)`, or with [a third parameter](extending.md#a-force).
    - `observers`: instances of `Observer`.
    - `device`: `cpu`, [`gpu` or `emulated-gpu`](gpu.md). All give the same bits.
    """

    @standard_floating_point()
    def __init__(
        self,
        job: Job,
        *,
        comm: Communicator | None = None,
        threads: int = 1,
        forces: Iterable[Force] = (),
        observers: Iterable[Observer] = (),
        device: str = "cpu",
        saved: Saved | None = None,
        parent: Parent | None = None,
    ) -> None:
        comm = comm or world()
        check_same_job(comm, job)
        threads = checked_count("threads", threads, least=1)
        check_request(job, comm.size)
        if not (saved or parent):
            check_physics_exists(job)
        check_support(job, device, comm.size)
        if device != CPU:
            check_room_of_ranks(job, device, comm, threads)
        unlink_own_segments(comm)
        comm = private_copy(comm, self)
        self._extensions = extensions = Extensions(forces, observers, bool(job.items), comm)
        small = smallest_job(job)
        if not (saved or parent or job == small):
            on_root(comm, partial(check_start, job))
        if device == CPU:
            _compile(comm, small, threads)
        self._job, self.comm = job, comm
        self._fault: str | None = None
        self._must_prove = device == GPU and not isinstance(self, _Trial)

        pushing = partial(extensions.pushing, job.fluid.collision_time) if extensions.forces else None
        self._planned, state = planned_changes(job), saved.state if saved else {}
        self.history = parent.history if parent else broadcast(comm, History.from_state(state))
        self._assembler = Assembler(job, device, comm, threads, self.history)
        bodies = self._assembler.bodies(job, is_restored=bool(saved or parent))
        self._present = self.history.last_job(job)
        self._change_bodies(bodies, job, step=0)
        self._use(self._assembler.backend(self._present, self._assembler.share(job, bodies, pushing)))
        self._flow = FlowAverage(job.output.flow_field, self) if job.output.flow_field else None
        self.profile = ProfileAverage(job.profile, self) if job.profile else None
        self._averages = {each.name: each for each in (self._flow, self.profile) if each}
        self.observers: list[Observer] = [*self._averages.values(), *self._extensions.guarded.values()]
        with self.backend.working():
            if saved:
                self._restore(saved)
            elif parent:
                self._start_from(parent)
            else:
                self._start_at_rest()

    def _use(self, backend: Backend) -> None:
        self.backend, self._tracers = backend, backend.share.tracers
        self.fluid, self.bodies, self.timers = backend.fluid, backend.bodies, backend.timers
        if self._must_prove:
            from mpcmpi.simulation.proof import prove_card  # which the processor never loads

            prove_card(_Trial, self._present, backend.device, self.comm)  # type: ignore[attr-defined]

    @property
    def job(self) -> Job:
        return self._job

    @job.setter
    def job(self, job: Job) -> None:
        if job != self._job:
            raise InputError(
                "a simulation keeps the job that it was made with; make a new one for another job"
            )

    @property
    def step(self) -> int:
        return self.backend.step

    @step.setter
    def step(self, step: int) -> None:
        self.backend.step = step

    @property
    def time(self) -> float:
        """Return the time simulated so far, which is the steps made times `fluid.collision_time`."""
        return self.step * self.job.fluid.collision_time

    @property
    def swimmer(self) -> Swimmer | None:
        """Return on rank 0 the first body, if it is a swimmer, and None elsewhere.

        Its `positions` (unwrapped, in cells) and `velocities` have a row for each bead. They are **live arrays**: each
        step overwrites them, and writing to them changes the run, so keep a `.copy()`. Its `observe(step)` returns
        the body's `position`, `orientation`, `phases` and `work`, and the `velocity`, `heat` and `flow_work` of all
        beads, as a trajectory has them.
        """
        first = self.bodies.get(0)
        return first if isinstance(first, Swimmer) else None

    def advance(
        self, steps: int = 1, callback: Callable[["Simulation"], object] | None = None, every: int = 1
    ) -> None:
        """Make this many steps, and call `callback(self)` after each one that is a multiple of `every`.

        Ctrl-C takes effect between two steps, the same on all ranks.
        """
        steps, every = checked_count("steps", steps, least=0), checked_count("every", every, least=1)
        failing_together = ending_all_ranks(self.comm) if self._extensions else nullcontext()
        with failing_together, deferred_interrupt(self.comm) as let_interrupt_through:
            for stretch in self._stretches(steps, [every] if callback else []):
                self.make_steps(stretch)
                if callback and self.step % every == 0:
                    with self.timers.section("output"):
                        callback(self)
                let_interrupt_through()

    def make_steps(self, steps: int) -> None:
        """Make this many steps, for a caller that handles signals itself."""
        with self._changing(), self.backend.working():
            self.timers.start()
            for stretch in self._stretches(steps, [observer.every for observer in self.observers]):
                self._fault = "it was interrupted"
                self.backend.advance(stretch)
                self._fault = None
                for observer in self.observers:
                    if self.step % observer.every == 0:
                        observer.observe(self)
                self._follow_schedule()
                self.timers.lap("output")

    def set(self, values: Mapping[str, Any] | None) -> None:
        """Change [some keys of the job](experiments.md) from this step on. Only rank 0's `values` count.

        The others may pass None. An empty mapping changes nothing.
        """
        self._check_whole()
        if change := on_root(self.comm, lambda: self._checked(values)):
            with self._changing():
                self._change(change)

    def _checked(self, values: Mapping[str, Any] | None) -> Assignments | None:
        if values is None or values == {}:
            return None
        change = Assignments.of("the argument of `set`", values, job_keys())
        return None if changed(self._present, change) == self._present else change

    def _follow_schedule(self) -> None:
        first, last = (find(self._planned, self.step, key=_STEP) for find in (bisect_left, bisect_right))
        for change in self._planned[first:last]:
            self._change(change.assignments)

    def _change(self, assignments: Assignments) -> None:
        old, before = self.backend, self._present
        self._present = changed(before, assignments)
        old.collect_state()
        self._change_bodies(self.bodies, before, self.step)
        is_same = has_same_fluid(before, self._present)
        self._use(self._assembler.backend(self._present, old.share, old.fluid if is_same else None))
        if not is_same:
            self.fluid.fill(old.fluid.blocks())
            if self._flow:
                self._flow.move_to(self.fluid)
        self.step, self.timers.seconds = old.step, old.timers.seconds
        self.history.changes.append(Change(self.step, assignments))

    def _change_bodies(self, bodies: Mapping[int, Body], before: Job, step: int) -> None:
        """Give the bodies the present job's settings. A solid body also depends on the seed and the fluid's force."""
        job, is_same = self._present, has_same_fluid(before, self._present)
        items = [
            item
            for item, body in job.items.items()
            if body != before.items[item] or (item in job.solid_bodies and not is_same)
        ]
        for number, fresh in self._assembler.bodies(job, True, items).items() if items else ():
            fresh.take_over(bodies[number], step, step)
            bodies[number].adopt(fresh)

    def _stretches(self, steps: int, periods: list[int]) -> Iterator[int]:
        """Cut the steps into what the back end makes at once, with an end at each multiple of the periods."""
        while steps:
            ends = [each - self.step % each for each in periods]
            ahead = bisect_right(self._planned, self.step, key=_STEP)
            ends += [step - self.step for step, _ in self._planned[ahead : ahead + 1]]
            stretch = min(steps, self.backend.longest_stretch, *ends)
            yield stretch
            steps -= stretch

    @contextmanager
    def _changing(self) -> Iterator[None]:
        """Mark the simulation as broken if the block raises an exception, which leaves the state half changed."""
        self._check_whole()
        try:
            with standard_floating_point():
                yield
        except BaseException as error:
            self._fault = f"it was interrupted by {error!r}"
            raise

    def _check_whole(self) -> None:
        if self._fault:
            raise SimulationError(
                f"this simulation cannot go on, as {self._fault} in the middle of step {self.step}. "
                "Make a new one; `run` can go on from a checkpoint"
            )

    @standard_floating_point()
    def measure(self) -> totals.Measurement:
        """Return the fluid's `particles` and `temperature`, and the `momentum` and `energy` of fluid and bodies.

        The energy leaves out weights, and the repulsion between bodies.
        """
        self._check_whole()
        return totals.measure(self.comm, self.fluid.blocks(), self.bodies)

    @standard_floating_point()
    def digest(self, blocks: Iterable[Block] | None = None) -> str:
        """Return the hash of fluid and bodies that `status` shows, which is the same on any number of ranks."""
        self._check_whole()  # a caller that is going through `fluid.blocks` anyway passes them on
        return totals.digest(self.comm, self.step, blocks or self.fluid.blocks(), self.bodies)

    @standard_floating_point()
    def fluid_field(self, spacing: int = 1) -> FluidField:
        """Return the whole fluid at this step, in cubes of side `spacing` cells, on every rank.

        Returns `density[x, y, z]` in particles per cell, and their mean `velocity[x, y, z, axis]`, which is 0 in an
        empty cube. The first cube has a corner at the origin, and `spacing` must divide the box.
        """
        self._check_whole()
        spacing = checked_count("spacing", spacing, least=1)
        return bin_fluid(self.comm, self.fluid.blocks(), self.job.box, spacing)

    @standard_floating_point()
    def particles(self) -> FluidParticles:
        """Return copies of the `positions` (in cells) and `velocities` of this rank's fluid particles.

        Their order changes from step to step. A rank may call this alone.
        """
        self._check_whole()
        return copy_particles(self.fluid.blocks(), self.fluid.count)

    @standard_floating_point()
    def sample(self) -> list[dict[str, np.ndarray]]:
        """Return on rank 0 what a trajectory records of the bodies at this step, and an empty list elsewhere.

        There is a dictionary for each item of `bodies`, and its arrays have a row for each body of the item's `count`.
        """
        self._check_whole()
        return gather_samples(self)

    def tracers(self) -> np.ndarray:
        """Return on rank 0 a copy of the tracers' unwrapped positions, and no rows elsewhere."""
        self._check_whole()
        self.backend.collect_tracers()
        return self._tracers.gathered() if self._tracers else np.empty((0, 3))

    def flow_field(self) -> FlowField | None:
        """Return, on rank 0, the average so far, if the job asks for one."""
        with self._changing():
            return self._flow.field() if self._flow else None

    def write_files(self, folder: Path) -> None:
        """Let each observer write its own files into the folder."""
        for observer in self.observers:
            with together(self.comm):
                observer.write_files(folder)

    def state(self) -> dict[str, np.ndarray]:
        """Return, on rank 0, all that a checkpoint needs besides the fluid."""
        with self._changing():
            self.backend.collect_state()
            observed = flattened({name: part.state() for name, part in self._shared_parts().items()})
            bodies = state_of_bodies(self.comm, self.bodies, self.history)
        return bodies | observed | self.history.state() if self.comm.rank == 0 else {}

    def _shared_parts(self) -> dict[str, Any]:
        others = {PART: self._extensions, "tracers": self._tracers}
        return self._averages | {name: part for name, part in others.items() if part}

    def _restore(self, saved: Saved) -> None:
        self.step = int(saved.step)
        restore_parts(self.comm, saved, self.bodies, self._shared_parts())
        self.fluid.fill(saved.blocks(self.fluid.layers))  # last, as only some ranks may meet damage here

    def _start_from(self, parent: Parent) -> None:
        """Go on from another run's last state. Its tracers go on too, unless their number or their corners differ."""
        settings = parent.job.tracers, self.job.tracers
        before, now = ((each.count, each.low, each.high) if each else None for each in settings)
        former = self._assembler.bodies(parent.job, is_restored=True)
        shared = {"tracers": self._tracers} if now and now == before else {}
        restore_parts(self.comm, parent.saved, former, shared)
        for number, body in self.bodies.items():
            take_over(body, former[number], parent.saved.step)
        if now != before:
            self._place_tracers()
        with together(self.comm):
            self.fluid.fill(parent.saved.blocks(self.fluid.layers))
        self._follow_schedule()

    def _place_tracers(self) -> None:
        job = self.history.with_own_noise(self.job)
        if self._tracers and job.tracers:
            self._tracers.fill(place_tracers(job.tracers, job.box, job.seed, self.backend.is_solid_at))

    def _start_at_rest(self) -> None:
        """Start with no total momentum, and at kT = 1 exactly."""
        self.backend.fill_thermally()
        count, momentum, squares = totals.fluid_moments(self.comm, self.fluid.blocks())
        factor = math.sqrt(3 * (count - 1) / (squares - np.sum(momentum * momentum) / count))
        self.fluid.normalise(momentum / count, factor)
        self._place_tracers()
        self._follow_schedule()


class _Trial(Simulation):
    """A simulation by which a card is proved."""


def _compile(comm: Communicator, small: Job, threads: int) -> None:
    def call_all_kernels() -> None:
        simulation = Simulation(small, comm=ALONE, threads=threads)
        simulation.make_steps(1)
        simulation.digest()

    is_cold = (small, threads > 1) not in _compiled
    _compiled.add((small, threads > 1))  # now, since the small simulation comes back here
    compile_in_turn(comm, call_all_kernels if is_cold else None)
