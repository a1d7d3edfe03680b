"""A free body in a driven flow: how it points against the flow, and how fast it moves through it."""

import math
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.analysis.motion import running_total
from mpcmpi.analysis.observables import SweepFigure, group, observable
from mpcmpi.analysis.units import CELLS_PER_TIME
from mpcmpi.bodies import causes
from mpcmpi.bodies.motion.track import Track
from mpcmpi.bodies.records import Records

SETTLING = 2  # start-up times; what is left after one would still pass for a part of the swimming speed
TITLE = "In the driven flow"


@dataclass(frozen=True)
class InFlow:
    upstream: Estimate = observable("alignment with upstream", headline=True)
    slip: Estimate = observable(
        "speed through the flow",
        CELLS_PER_TIME,
        headline=True,
        ruled_out_by=[causes.UNKNOWN_FLOW],
    )
    reason: str | None = None


def flow_group() -> Any:
    return group(None, TITLE, place=4, figure=SweepFigure("flow", f"{TITLE}.", table=TITLE))


def upstream_of(records: Records) -> np.ndarray:
    """Return the unit vector against the driven flow, at each sample. It is NaN where nothing flows."""
    assert records.driven_flow
    downstream = records.driven_flow.downstream(records.position)
    lengths = np.linalg.norm(downstream, axis=1, keepdims=True)
    return -downstream / np.where(lengths > 0, lengths, np.nan)


def alignment_of(records: Records) -> np.ndarray:
    """Return the cosine between the body's axis and the upstream direction, at each sample."""
    return np.sum(records.axis * upstream_of(records), axis=1)


def slip_start(records: Records) -> float:
    return SETTLING * records.start_up.duration


def distance_through_flow(records: Records) -> np.ndarray:
    """Return how far the body has moved along its axis, less what the undisturbed flow would have carried it."""
    assert records.driven_flow and records.driven_flow.velocity
    flow, axis = records.driven_flow.velocity(records.position), records.axis
    carried = (flow[1:] + flow[:-1]) / 2 * np.diff(records.time)[:, None]
    between = (axis[1:] + axis[:-1]) / np.linalg.norm(axis[1:] + axis[:-1], axis=1, keepdims=True)
    return running_total(np.sum((np.diff(records.comoving_position, axis=0) - carried) * between, axis=1))


def measure_flow(track: Track) -> InFlow | None:
    records = track.records
    if not (flow := records.driven_flow):
        return None
    if not np.isfinite(alignment := alignment_of(records)).all():
        return InFlow(
            reason="nothing flows at the body, as the force only presses the fluid against a boundary"
        )
    if not flow.velocity:
        return InFlow(track.mean(alignment), reason=f"slip is left out, as {flow.reason}")
    late = replace(
        track, records=replace(records, start_up=replace(records.start_up, duration=slip_start(records)))
    )
    if late.too_short:
        return InFlow(track.mean(alignment), reason=f"slip is left out, as {late.too_short}")
    slip = late.mean_velocity(distance_through_flow(records))
    bias = late.mean(np.sum(flow.error(records.position) * track.motion.axis, axis=1))
    return InFlow(track.mean(alignment), Estimate(slip.value, math.hypot(slip.error, bias.value)))
