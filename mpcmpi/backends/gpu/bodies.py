"""A rank's bodies move on its GPU in batches. A kind that has no kernels there moves on the host."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, Protocol

import numba
import numpy as np

from mpcmpi.backends.gpu import body_kernels as kernels
from mpcmpi.backends.gpu.beads import SMALL_BLOCK
from mpcmpi.backends.gpu.body_kernels import BodyArrays, SolidArrays, Springs
from mpcmpi.backends.gpu.device import BODY_STREAM, FLUID_STREAM, Launch, LaunchShape
from mpcmpi.backends.gpu.fluid import NO_TICK
from mpcmpi.backends.gpu.mirror import Mirror
from mpcmpi.backends.gpu.networks import prepare_substeps
from mpcmpi.backends.gpu.particles import Tick
from mpcmpi.backends.gpu.threads import TOTAL_BYTES, Blocks
from mpcmpi.bodies.body import Body, SolidBody
from mpcmpi.bodies.ciliated.body import CiliatedBody
from mpcmpi.bodies.contact.contacts import SphereContacts, Touched
from mpcmpi.bodies.rigid.body import RigidBody
from mpcmpi.fluid.collision.beads import VELOCITY
from mpcmpi.fluid.solid_bodies import IMPULSE_UNIT


class BodyRows(NamedTuple):
    """This is a body with its rows in the arrays that it shares with others."""

    body: Body
    number: int  # in the order of moving
    rows: np.ndarray
    touched: Touched
    surface: np.ndarray  # these two are empty unless it is solid
    impulses: np.ndarray


class Batch(Protocol):
    members: Sequence[BodyRows]

    def move(self, tick: Tick) -> None: ...

    def send(self, tick: Tick) -> None:
        """Write out the beads, and the surfaces and spheres."""

    def receive(self, tick: Tick) -> None:
        """Take the beads' velocities after the collision, and the kicks."""

    def total(self, tick: Tick) -> None:
        """Add up what nothing in the step waits for."""


def has_kernels(body: Body) -> bool:
    return isinstance(body, CiliatedBody | RigidBody)


def _arrays_of(member: BodyRows) -> BodyArrays:
    body, solid, springs, motion = member.body, None, None, np.zeros(0)
    if isinstance(body, CiliatedBody):
        dynamics = body.cilia.dynamics
        motion = dynamics.clamps.motion if dynamics.clamps else motion
        totals = dynamics.work_of_motors, dynamics.work, body.dissipation.arrays
        springs = Springs(body.places, body.bonds, body.longest, dynamics.walls, *totals)
    if isinstance(body, RigidBody):
        solid = SolidArrays(body.shell, member.surface, member.impulses, motion)
    return BodyArrays(
        member.number,
        body.masses,
        body.positions,
        body.velocities,
        member.rows,
        member.touched,
        solid,
        springs,
    )


class DeviceBatch:
    """The same kernels serve all its `members`."""

    def __init__(self, mirror: Mirror, members: Sequence[BodyRows], fault: Any) -> None:
        self.members, self._device = members, mirror.device
        entries = list(map(_arrays_of, members))
        (table,), count, (*_, solid, springs) = mirror.tables(entries), len(members), entries[0]
        most = max(len(each.springs.bonds) // 4 if each.springs else len(each.masses) for each in entries)
        threads = Blocks(-(-most // SMALL_BLOCK))

        def on_shells(kernel: Any) -> list[Launch]:
            return [self._prepare(kernel, count, table, fault)] if solid else []

        if springs:
            bodies: list[Any] = [member.body for member in members]
            pushed = [(body.half_push, body.positions, body.velocities) for body in bodies if body.half_push]
            push = (
                [self._prepare(kernels.push_swimmers, len(pushed), *mirror.tables(pushed))] if pushed else []
            )
            substeps = prepare_substeps(
                mirror, {each.number: body for each, body in zip(members, bodies, strict=True)}, fault
            )
            self.moves = [
                *push,
                *on_shells(kernels.take_motions),
                *substeps,
                *on_shells(kernels.place_shells),
                *push,
            ]
        else:
            self.moves = on_shells(kernels.move_shells)
        self.send = self._prepare(kernels.send_beads, count * threads.number, table, threads, fault)
        self.receive = self._prepare(kernels.receive_beads, count * threads.number, table, threads, fault)
        self._total = springs and self._prepare(kernels.total_dissipation, count, table, stream=FLUID_STREAM)

    def _prepare(self, kernel: Any, blocks: int, *arguments: Any, stream: int = BODY_STREAM) -> Launch:
        return self._device.prepare(
            kernel, LaunchShape(blocks, SMALL_BLOCK, TOTAL_BYTES), NO_TICK, *arguments, stream=stream
        )

    def move(self, tick: Tick) -> None:
        for launch in self.moves:
            launch(tick)

    def total(self, tick: Tick) -> None:
        if self._total:
            self._total(tick)


class HostBatch:
    """Its `members` move as on the processor, and their rows are copied in each step."""

    def __init__(self, mirror: Mirror, members: Sequence[BodyRows], contacts: SphereContacts | None) -> None:
        self.members, self._mirror, self._contacts = members, mirror, contacts

    def move(self, tick: Tick) -> None:
        for member in self.members:
            member.body.advance(tick.step)

    def send(self, tick: Tick) -> None:
        for body, _, rows, touched, surface, _ in self.members:
            body.before_collision()
            rows[:, : VELOCITY + 3] = np.hstack([body.positions, body.velocities])
            if isinstance(body, SolidBody):
                surface[:] = body.surface
            if self._contacts:
                self._contacts.note_places(body)
            self._mirror.upload(rows, surface, touched.sphere, touched.cilia)

    def receive(self, tick: Tick) -> None:
        for body, _, rows, touched, _, impulses in self.members:
            self._mirror.download(rows, impulses, touched.on_sphere, touched.on_cilia)
            body.velocities[:] = rows[:, VELOCITY : VELOCITY + 3]
            if isinstance(body, SolidBody):
                body.kick(impulses, IMPULSE_UNIT)
            body.after_collision(tick.step + 1)
            if self._contacts:
                self._contacts.kick(body)

    def total(self, tick: Tick) -> None:
        pass


def _likeness(member: BodyRows) -> object:
    """Bodies share a batch if their kernels are the same, and their sizes within a factor of two."""
    body = member.body
    if not has_kernels(body):
        return None
    cilia = body.cilia if isinstance(body, CiliatedBody) else None
    beats = cilia and (tuple(dict.fromkeys(map(numba.typeof, cilia.groups))), len(cilia.dynamics.stages))
    return numba.typeof(_arrays_of(member)), beats, len(body.masses).bit_length()


def make_batches(
    mirror: Mirror, members: Iterable[BodyRows], contacts: SphereContacts | None, fault: Any
) -> list[Any]:
    alike = defaultdict(list)
    for member in members:
        alike[_likeness(member)].append(member)
    return [
        DeviceBatch(mirror, each, fault) if key else HostBatch(mirror, each, contacts)
        for key, each in alike.items()
    ]
