"""To the simulation, a swimmer is beads that move on their own between collisions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from mpcmpi.compiler.threads import ONE_THREAD
from mpcmpi.config.bodies.swimmer import SwimmerSettings
from mpcmpi.physics.bodies.body import Species
from mpcmpi.physics.cilia.cilia import Cilia
from mpcmpi.physics.cilia.ciliated import CiliatedBody
from mpcmpi.physics.swimmer.dynamics import Push, push_body
from mpcmpi.physics.swimmer.structure import Structure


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
    structure: Structure

    def __init__(
        self,
        item: str,
        settings: SwimmerSettings,
        structure: Structure,
        cilia: Cilia,
        places: np.ndarray,
        collision_time: float,
        averaging_time: float,
        acceleration: Sequence[float],
    ) -> None:
        super().__init__(structure, cilia, places, collision_time, averaging_time, acceleration)
        self.sphere_beads, self.radius = settings.body_beads, settings.radius
        self._item, self._settings = item, settings
        self._body = slice(settings.body_beads)
        if settings.force or settings.torque:
            time, terms = collision_time / 2, np.zeros((2, settings.body_beads))
            self.half_push = Push(
                settings.force * time, settings.torque * time, self.masses[self._body], terms
            )

    def advance(self, step: int) -> None:
        self._push_for_half_a_step()
        super().advance(step)
        self._push_for_half_a_step()

    def observe(self, step: int) -> Observation:
        from scipy.spatial.transform import Rotation  # 40 MB, which only the owner should need

        body, masses = self.positions[self._body], self.masses[self._body]
        centre = np.average(body, axis=0, weights=masses)
        rotation, _ = Rotation.align_vectors(body - centre, self.structure.shape[self._body])
        return Observation(
            position=centre,
            orientation=rotation.as_quat(),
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
