"""A rank's bodies move on its GPU in batches. A body with a stage that has no kernel there moves on the host."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from functools import cache
from itertools import zip_longest
from typing import Any

import numba
import numpy as np

from mpcmpi.backends.backend import BodyRows
from mpcmpi.backends.gpu import body_kernels as kernels
from mpcmpi.backends.gpu.beads import SMALL_BLOCK
from mpcmpi.backends.gpu.body_kernels import BodyArrays, SolidArrays, Springs
from mpcmpi.backends.gpu.device import BODY_STREAM, Launch, LaunchShape
from mpcmpi.backends.gpu.fluid import NO_TICK
from mpcmpi.backends.gpu.mirror import Mirror
from mpcmpi.backends.gpu.networks import prepare_substeps
from mpcmpi.backends.gpu.particles import Tick
from mpcmpi.backends.gpu.threads import TOTAL_BYTES, Blocks
from mpcmpi.bodies.body import Body, SolidBody, Stage
from mpcmpi.bodies.ciliated.body import add_dissipation, make_substeps, note_velocities
from mpcmpi.bodies.contact.contacts import SphereContacts
from mpcmpi.bodies.rigid.body import add_slip, move_shell, remove_slip
from mpcmpi.bodies.swimmer.body import hand_motion_to_clamps, push_for_half_a_step, take_motion_from_clamps
from mpcmpi.fluid.collision.beads import VELOCITY
from mpcmpi.fluid.solid_bodies import IMPULSE_UNIT

BeadRows = Mapping[Body, np.ndarray]  # the rows in which each body's beads travel

# The kernel that does each stage of a move. The substeps have several, which `prepare_substeps` chooses from.
_MOVES: dict[Stage, Any] = {
    move_shell: kernels.move_shells,
    push_for_half_a_step: kernels.push_swimmers,
    hand_motion_to_clamps: kernels.take_motions,
    make_substeps: None,
    take_motion_from_clamps: kernels.place_shells,
}
# For a body with one of these moves, `send_beads` and `receive_beads` do these stages before and after the collision.
_AROUND_COLLISION: dict[Stage, tuple[Stage, Stage]] = {
    move_shell: (add_slip, remove_slip),
    make_substeps: (note_velocities, add_dissipation),
}


def has_kernels(body: Body) -> bool:
    """Tell whether the GPU's kernels do exactly the stages that the body declares."""
    move, before, after = body.stages
    built_in = [pair for stage, pair in _AROUND_COLLISION.items() if stage in move]
    return bool(built_in) and set(move) <= _MOVES.keys() and list(zip_longest(before, after)) == built_in


def _arrays_of(member: BodyRows, rows: BeadRows) -> BodyArrays:
    body: Any = member.body
    solid, springs, sleeves, motion = None, None, None, np.zeros(0)
    if make_substeps in body.stages.move:
        dynamics, sleeves = body.cilia.dynamics, body.sleeves
        motion = dynamics.clamps.motion if dynamics.clamps else motion
        totals = dynamics.work_of_motors, dynamics.work, body.dissipation.arrays
        springs = Springs(body.all_positions, body.bonds, body.longest, dynamics.walls, *totals)
    if len(member.surface):
        solid = SolidArrays(body.shell, member.surface, member.impulses, motion)
    beads = body.masses, body.positions, body.velocities
    return BodyArrays(member.number, *beads, rows[body], member.touched, solid, springs, sleeves)


class DeviceBatch:
    """A batch of bodies that the same kernels move."""

    def __init__(self, mirror: Mirror, members: Sequence[BodyRows], rows: BeadRows, fault: Any) -> None:
        self.members, self._device = members, mirror.device
        entries = [_arrays_of(member, rows) for member in members]
        (table,), count, springs = mirror.tables(entries), len(members), entries[0].springs
        most = max(len(each.springs.bonds) // 4 if each.springs else len(each.masses) for each in entries)
        threads = Blocks(-(-most // SMALL_BLOCK))

        bodies: dict[int, Any] = {member.number: member.body for member in members}

        @cache
        def launches(stage: Stage) -> list[Launch]:
            if stage is make_substeps:
                return prepare_substeps(mirror, bodies, fault)
            if stage is not push_for_half_a_step:
                return [self._prepare(_MOVES[stage], count, table, fault)]
            pushed = [
                (each.half_push, each.positions, each.velocities)
                for each in bodies.values()
                if each.half_push
            ]
            return [self._prepare(_MOVES[stage], len(pushed), *mirror.tables(pushed))] if pushed else []

        self.moves = [launch for stage in members[0].body.stages.move for launch in launches(stage)]
        self.send = self._prepare(kernels.send_beads, count * threads.number, table, threads, fault)
        self._receive = self._prepare(kernels.receive_beads, count * threads.number, table, threads, fault)
        self._total = springs and self._prepare(kernels.total_dissipation, count, table)

    def _prepare(self, kernel: Any, blocks: int, *arguments: Any) -> Launch:
        shape = LaunchShape(blocks, SMALL_BLOCK, TOTAL_BYTES)
        return self._device.prepare(kernel, shape, NO_TICK, *arguments, stream=BODY_STREAM)

    def move(self, tick: Tick) -> None:
        for launch in self.moves:
            launch(tick)

    def receive(self, tick: Tick) -> None:
        self._receive(tick)
        if self._total:
            self._total(tick)


class HostBatch:
    """A batch of bodies whose stages run on the host. Their rows are copied to and from the card in each step."""

    def __init__(
        self, mirror: Mirror, members: Sequence[BodyRows], rows: BeadRows, contacts: SphereContacts | None
    ) -> None:
        self.members, self._mirror, self._rows, self._contacts = members, mirror, rows, contacts

    def move(self, tick: Tick) -> None:
        for member in self.members:
            member.body.advance(tick.step)

    def send(self, tick: Tick) -> None:
        """Write out the beads, and the surfaces and spheres."""
        for body, _, touched, surface, _ in self.members:
            rows = self._rows[body]
            for stage in body.stages.before_collision:
                stage(body, tick.step)
            rows[:, : VELOCITY + 3] = np.hstack([body.positions, body.velocities])
            if isinstance(body, SolidBody):
                surface[:] = body.surface
            if self._contacts:
                self._contacts.note_places(body)
            self._mirror.upload(rows, surface, touched.sphere, touched.cilia)

    def receive(self, tick: Tick) -> None:
        """Take the beads' velocities after the collision, and the kicks."""
        for body, _, touched, _, impulses in self.members:
            rows = self._rows[body]
            self._mirror.download(rows, impulses, touched.on_sphere, touched.on_cilia)
            body.velocities[:] = rows[:, VELOCITY : VELOCITY + 3]
            if isinstance(body, SolidBody):
                body.kick(impulses, IMPULSE_UNIT)
            for stage in body.stages.after_collision:
                stage(body, tick.step + 1)
            if self._contacts:
                self._contacts.kick(body)


Batch = DeviceBatch | HostBatch


def _likeness(member: BodyRows, rows: BeadRows) -> object:
    """Return a key that is equal for bodies with the same kernels and about the same size, or None for the host."""
    body: Any = member.body
    if not has_kernels(body):
        return None
    cilia = body.cilia if make_substeps in body.stages.move else None
    beats = cilia and (tuple(dict.fromkeys(map(numba.typeof, cilia.groups))), len(cilia.dynamics.stages))
    return (
        tuple(body.stages.move),
        numba.typeof(_arrays_of(member, rows)),
        beats,
        len(body.masses).bit_length(),
    )


def make_batches(
    mirror: Mirror, members: Iterable[BodyRows], rows: BeadRows, contacts: SphereContacts | None, fault: Any
) -> list[Batch]:
    alike = defaultdict(list)
    for member in members:
        alike[_likeness(member, rows)].append(member)
    return [
        DeviceBatch(mirror, each, rows, fault) if key else HostBatch(mirror, each, rows, contacts)
        for key, each in alike.items()
    ]
