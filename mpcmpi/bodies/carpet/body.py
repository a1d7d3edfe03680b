"""A patch of a carpet is a few of its cilia, which move as one body.

A carpet is cut into the same patches on any number of ranks, so its checkpoints and its sums do not depend on that.
"""

from dataclasses import dataclass

import numpy as np

from mpcmpi.bodies.carpet.settings import CarpetSettings
from mpcmpi.bodies.ciliated.body import Build, CiliatedBody
from mpcmpi.cilia.cilia import Cilia


@dataclass(frozen=True)
class PatchObservation:
    """Its fields are as for a swimmer."""

    phases: np.ndarray
    work: float
    heat: float
    flow_work: float


class Patch(CiliatedBody):
    """Its messages call its settings by the dotted key `item`."""

    kind = "carpet"

    def __init__(
        self,
        item: str,
        settings: CarpetSettings,
        structure: Build,
        cilia: Cilia,
        collision_time: float,
        averaging_time: float,
    ) -> None:
        super().__init__(
            structure, cilia, structure.shape.copy(), collision_time, averaging_time, (0.0, 0.0, 0.0)
        )
        self._item, self._settings = item, settings

    def centre(self) -> np.ndarray:
        return self.structure.anchors.mean(axis=0)

    def axis(self) -> np.ndarray:
        return np.append(self._settings.axis, 0) / np.hypot(*self._settings.axis)

    def body_velocity(self) -> np.ndarray:
        return np.zeros(3)

    def observe(self, step: int) -> PatchObservation:
        totals = self.cilia.work, self.dissipation.heat, self.dissipation.flow_work
        return PatchObservation(self.cilia.phases(step), *map(float, totals))

    def explain_instability(self, step: int, spring: int) -> str:
        return (
            f"the carpet became unstable in step {step}: {self.fate_of(spring, 'a cilium')}. Most often the time "
            f"step is too long for the springs: raise {self._item}.substeps (now {self._settings.substeps}), or "
            f"{self._item}.bead_mass. If that does not help, {self._item}.stiffness is too low for the load"
        )
