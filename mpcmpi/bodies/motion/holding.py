"""A fixed body is held by a force and a torque."""

from dataclasses import dataclass

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_in_blocks
from mpcmpi.analysis.motion import interpolate
from mpcmpi.results.opened import Run


@dataclass(frozen=True)
class Holding:
    """These are what the support exerts on the body, in the axes of the box. The torque is about its centre."""

    force_x: Estimate = UNKNOWN
    force_y: Estimate = UNKNOWN
    force_z: Estimate = UNKNOWN
    torque_x: Estimate = UNKNOWN
    torque_y: Estimate = UNKNOWN
    torque_z: Estimate = UNKNOWN
    reason: str | None = None


def measure_holding(run: Run, edges: np.ndarray, too_short: str | None) -> Holding:
    """Average over the intervals between these times, unless there is a reason why the run is `too_short`."""
    if not hasattr(run.trajectory, "holding") or run.surroundings.releasing:
        return Holding(
            reason="it is recorded only for a body that is fixed from the start of the run, and stays so"
        )
    if too_short or len(edges) < 2:
        return Holding(reason=too_short or "the run is too short")
    impulses = interpolate(edges, run.trajectory.time, run.trajectory.holding)
    x, y, z, about_x, about_y, about_z = map(mean_in_blocks, np.diff(impulses, axis=0).T / np.diff(edges))
    return Holding(x, y, z, about_x, about_y, about_z)
