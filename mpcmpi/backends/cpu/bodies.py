"""A rank's bodies move in batches. All squirmers in a row share one compiled loop, and other bodies go one by one."""

from collections.abc import Sequence
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from mpcmpi.backends.backend import BodyRows, Pushing
from mpcmpi.beads.faults import SOUND
from mpcmpi.bodies.body import SolidBody, Stages
from mpcmpi.bodies.contact.contacts import SphereContacts, is_loaded
from mpcmpi.bodies.contact.touch import AXIS as AXIS_OF_SPHERE
from mpcmpi.bodies.rigid import body as rigid
from mpcmpi.bodies.rigid.shell import Shell, add_slip, kick_shell, move_shell
from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.tables import Table, entry_of, tables_of
from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.compiler.tuples import typed
from mpcmpi.fluid.solid_bodies import AXIS, IMPULSE_UNIT

_SHELL_STAGES = Stages([rigid.move_shell], [rigid.add_slip], [rigid.remove_slip])


class _ShellRows(NamedTuple):
    shell: Shell
    surface: np.ndarray
    impulses: np.ndarray
    sphere: np.ndarray  # `sphere` and `on_sphere` have no row if the body has no contacts
    on_sphere: np.ndarray
    unit: float


@kernel
def _move_shells(shells: Table, step: int) -> tuple[int, int]:
    """Move the shells, and write out what the fluid and other bodies meet. Return the first fault, with its shell."""
    for number in range(len(shells.words)):
        body = entry_of(shells, number)
        shell, surface, sphere = body.shell, body.surface, body.sphere
        fault = move_shell(ONE_THREAD, shell, step)
        if fault != SOUND:
            return fault, number
        add_slip(ONE_THREAD, shell, 1.0)
        for word in range(len(surface)):
            surface[word] = shell.surface[word]
        for axis in range(3 * len(sphere)):
            sphere[0, axis], sphere[0, AXIS_OF_SPHERE + axis] = surface[axis], surface[AXIS + axis]
    return SOUND, 0


@kernel
def _kick_shells(shells: Table) -> None:
    for number in range(len(shells.words)):
        body = entry_of(shells, number)
        kick_shell(ONE_THREAD, body.shell, body.impulses, IMPULSE_UNIT)
        add_slip(ONE_THREAD, body.shell, -1.0)
        if len(body.on_sphere) and is_loaded(body.on_sphere, 0):
            kick_shell(ONE_THREAD, body.shell, body.on_sphere[0], body.unit)


class ShellBatch:
    """A batch of rigid bodies that have just the stages of a squirmer. No Python runs for any one of them."""

    def __init__(self, members: Sequence[Any]) -> None:
        self._members = members
        self._arrays: dict[object, Any] = {}
        (table,) = tables_of(
            _ShellRows(
                self._sharing(body.shell), surface, impulses, touched.sphere, touched.on_sphere, touched.unit
            )
            for body, _, touched, surface, impulses in self._members
        )
        self._table = typed(table)

    def _sharing(self, shell: Shell) -> Shell:
        """Return a shell that shares its constants and its work space with its like, which keeps them in the cache."""
        arrays = {name: getattr(shell, name) for name in ("shape", "slip", "thermal", "terms")}
        like = shell.shape.tobytes(), shell.slip.tobytes()
        return shell._replace(**self._arrays.setdefault(like, arrays))

    def move(self, step: int) -> None:
        fault, number = _move_shells(self._table, step)
        if fault != SOUND:
            raise self._members[number].body.error(step, fault, 0)

    def kick(self, step: int) -> None:
        _kick_shells(self._table)


class StagedBatch:
    """A batch of bodies whose stages are called one after the other."""

    def __init__(
        self, members: Sequence[BodyRows], contacts: SphereContacts | None, pushing: Pushing | None
    ) -> None:
        self._members, self._contacts, self._pushing = members, contacts, pushing

    def move(self, step: int) -> None:
        for body, _, _, surface, _ in self._members:
            if self._pushing:
                with self._pushing(body, step):
                    body.advance(step)
            else:
                body.advance(step)
            for stage in body.stages.before_collision:
                stage(body, step)
            if isinstance(body, SolidBody):
                surface[:] = body.surface
            if self._contacts:
                self._contacts.note_places(body)

    def kick(self, step: int) -> None:
        """Add the impulses of bounced particles before the `after_collision` stages, and the repulsion after them."""
        for body, _, _, _, impulses in self._members:
            if isinstance(body, SolidBody):
                body.kick(impulses, IMPULSE_UNIT)
            for stage in body.stages.after_collision:
                stage(body, step)
            if self._contacts:
                self._contacts.kick(body)


CpuBatch = ShellBatch | StagedBatch


def make_batches(
    members: Sequence[BodyRows], contacts: SphereContacts | None, pushing: Pushing | None
) -> list[CpuBatch]:
    """Return batches that keep the bodies in their order. A script's forces are called for each body in turn."""
    runs = groupby(members, lambda member: member.body.stages == _SHELL_STAGES and not pushing)
    return [
        ShellBatch([*run]) if is_shell else StagedBatch([*run], contacts, pushing) for is_shell, run in runs
    ]
