"""The force and the torque that hold a fixed body in place."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from mpcmpi.analysis.estimates import Estimate, mean_in_blocks
from mpcmpi.analysis.motion import interpolate
from mpcmpi.analysis.observables import group, observable
from mpcmpi.analysis.units import Unit
from mpcmpi.bodies import causes
from mpcmpi.bodies.records import Records

FORCE, TORQUE = Unit("kT per cell"), Unit("kT")


@dataclass(frozen=True)
class Holding:
    """The force and the torque that the support exerts, in the axes of the box. The torque is about the centre."""

    force_x: Estimate = observable("holding force along $x$", FORCE, headline=True, plotted=False)
    force_y: Estimate = observable("holding force along $y$", FORCE)
    force_z: Estimate = observable("holding force along $z$", FORCE)
    torque_x: Estimate = observable("holding torque about $x$", TORQUE)
    torque_y: Estimate = observable("holding torque about $y$", TORQUE)
    torque_z: Estimate = observable("holding torque about $z$", TORQUE)
    reason: str | None = None


def holding_group() -> Any:
    return group(None, "What holds it", place=-2)


def measure_holding(records: Records, edges: np.ndarray, too_short: str | None) -> Holding:
    """Average the force and the torque between the times `edges`. `too_short` is a reason not to, or None."""
    if "holding" not in records.series or causes.RELEASED in records.surroundings:
        return Holding(
            reason="it is recorded only for a body that is fixed from the start of the run, and stays so"
        )
    if too_short or len(edges) < 2:
        return Holding(reason=too_short or "the run is too short")
    impulses = interpolate(edges, records.time, records.holding)
    x, y, z, about_x, about_y, about_z = map(mean_in_blocks, np.diff(impulses, axis=0).T / np.diff(edges))
    return Holding(x, y, z, about_x, about_y, about_z)
