"""To the simulation, a swimmer is beads that move on their own between collisions."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from mpcmpi.bodies.body import Species
from mpcmpi.bodies.ciliated.body import Build, CiliatedBody
from mpcmpi.bodies.swimmer.dynamics import make_push, push_body
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.cilia.cilia import Cilia
from mpcmpi.compiler.threads import ONE_THREAD


@dataclass(frozen=True)
class Observation:
    position: np.ndarray  # the body's centre of mass, unwrapped
    orientation: np.ndarray  # quaternion (x, y, z, w) from body to lab axes; the body's z axis is n
    phases: np.ndarray  # per cilium, in cycles; a power stroke starts at each whole number
    work: float  # done by the motors so far, in kT
    velocity: np.ndarray  # of the centre of mass of all beads
    heat: float  # the fall of the beads' sum of m v^2 in all collisions so far
    flow_work: float  # done on the flow so far, in kT


class Swimmer(CiliatedBody):
    """This is a sphere with cilia. Its messages call its settings by the dotted key `item`."""

    kind = "swimmer"

    def __init__(
        self,
        item: str,
        settings: SwimmerSettings,
        structure: Build,
        cilia: Cilia,
        places: np.ndarray,
        collision_time: float,
        averaging_time: float,
        acceleration: Sequence[float],
    ) -> None:
        super().__init__(structure, cilia, places, collision_time, averaging_time, acceleration)
        self.sphere_beads, self.radius, self.aspect = settings.sphere_beads, settings.radius, settings.aspect
        self._item, self._settings = item, settings
        self._body = slice(self.sphere_beads)
        on_mesh = not settings.is_solid  # a shell takes its weight and its support itself
        home = self.positions[: self.sphere_beads * (settings.fixed and on_mesh)].copy()
        loads = (
            (settings.force, 0.0, -settings.weight * on_mesh),
            settings.torque,
            settings.bottom_heaviness * on_mesh,
        )
        self.half_push = make_push(*loads, self.masses[self._body], home, collision_time)
        self.holding = self.half_push.holding if len(home) else None

    def axis(self) -> np.ndarray:
        front, rear = self.positions[self._body][-2:]
        return (front - rear) / np.linalg.norm(front - rear)

    def arrays(self) -> dict[str, np.ndarray]:
        is_held = self.half_push and len(self.half_push.home)
        return super().arrays() | ({"home": self.half_push.home} if is_held else {})

    def take_over(self, other: Self, step: int, own_step: int) -> None:
        if self.half_push:
            self.half_push.home[:] = other.positions[: len(self.half_push.home)]
        super().take_over(other, step, own_step)

    def adopt(self, other: Self) -> None:
        super().adopt(other)
        self._settings = other._settings

    def advance(self, step: int) -> None:
        self._push_for_half_a_step()
        self._make_step(step)
        self._push_for_half_a_step()

    def _make_step(self, step: int) -> None:
        super().advance(step)

    def pose(self) -> tuple[np.ndarray, np.ndarray]:
        """Returns the body's position and orientation."""
        from scipy.spatial.transform import Rotation  # 40 MB, which only the owner should need

        body, masses = self.positions[self._body], self.masses[self._body]
        centre = np.average(body, axis=0, weights=masses)
        return centre, Rotation.align_vectors(body - centre, self.structure.shape[self._body])[0].as_quat()

    def observe(self, step: int) -> Observation:
        return Observation(
            *self.pose(),
            phases=self.cilia.phases(step),
            work=float(self.cilia.work),
            velocity=np.average(self.velocities, axis=0, weights=self.masses),
            heat=float(self.dissipation.heat),
            flow_work=float(self.dissipation.flow_work),
        )

    def _push_for_half_a_step(self) -> None:
        if self.half_push:
            push_body(ONE_THREAD, self.half_push, self.positions, self.velocities)

    def explain_instability(self, step: int, spring: int) -> str:
        in_body = np.count_nonzero(self.structure.species[self.structure.bonds[spring]] == Species.BODY)
        part, stiffness = [
            ("a cilium", "stiffness"),
            ("an anchor", "anchor_stiffness"),
            ("the body", "body_stiffness"),
        ][in_body]
        item, motor = self._item, "motor_reach" if self._settings.beat.stall == "force" else "motor_energy"
        return (
            f"the swimmer became unstable in step {step}: {self.fate_of(spring, part)}. Most often the time step is "
            f"too long for the springs: raise {item}.substeps (now {self._settings.substeps}), or "
            f"{item}.bead_mass and {item}.centre_mass. If that does not help, {item}.{stiffness} is too "
            f"low for the load, which {item}.beat.{motor}, {item}.force and {item}.torque set"
        )
