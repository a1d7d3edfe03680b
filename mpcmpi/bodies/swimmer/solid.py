"""A solid swimmer is a rigid body that is closed to the fluid, with its cilia clamped in it."""

from collections.abc import Mapping

import numpy as np

from mpcmpi.beads.clamps import load_motion, store_motion
from mpcmpi.beads.faults import SOUND
from mpcmpi.bodies.rigid.body import RigidBody, in_lab
from mpcmpi.bodies.rigid.shell import Shell, place_shell, take_motion
from mpcmpi.bodies.swimmer.body import Swimmer
from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.threads import ONE_THREAD, Threads


@kernel
def before_substeps(threads: Threads, shell: Shell, words: np.ndarray) -> int:
    """Hand the shell's motion to the clamps. Returns any fault that this thread has seen."""
    motion, fault = take_motion(threads, shell)
    for _ in threads.share(1):
        store_motion(words, motion)
    return fault


@kernel
def after_substeps(threads: Threads, shell: Shell, words: np.ndarray, step: int) -> None:
    place_shell(threads, shell, load_motion(words), step)


class SolidSwimmer(Swimmer, RigidBody):
    """Its first beads become those of the shell that it takes."""

    def take_shell(self, shell: Shell) -> None:
        super().take_shell(
            shell._replace(positions=self.positions[self._body], velocities=self.velocities[self._body])
        )

    def _make_step(self, step: int) -> None:
        clamps = self.cilia.dynamics.clamps
        assert clamps
        if (fault := before_substeps(ONE_THREAD, self._typed_shell, clamps.motion)) != SOUND:
            raise self.error(step, fault, 0)
        super()._make_step(step)
        after_substeps(ONE_THREAD, self._typed_shell, clamps.motion, step)

    def axis(self) -> np.ndarray:
        return RigidBody.axis(self)

    def pose(self) -> tuple[np.ndarray, np.ndarray]:
        return self.centre().copy(), self.shell.orientation.copy()

    def potential_energy(self) -> float:
        return Swimmer.potential_energy(self) + RigidBody.potential_energy(self)

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        super().restore(state)
        clamped = slice(len(self.masses), None)
        self.places[clamped] = self.centre() + in_lab(self.shell.orientation, self.structure.shape[clamped])
