"""The mean flow field of a body that is alone in a periodic box is held against a squirmer's."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.bodies.squirmer.settings import SquirmerSettings
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.fluid.stokes.blake import blake_flows
from mpcmpi.results.opened import Run

SHELLS, BANDS = 4, 10  # rings around the axis, by distance and by the cosine of the polar angle
ORIENTATIONS = 32  # of the body, over which the images' flow is averaged
THINNEST = 2.0  # cells between the inner and the outer radius


@dataclass(frozen=True)
class SquirmerFit:
    """This is the squirmer of the body's radius whose flow is nearest. One run gives no error bars; seeds do."""

    b1: Estimate = UNKNOWN  # cells per time unit
    b2: Estimate = UNKNOWN
    beta: Estimate = UNKNOWN
    misfit: float | None = None  # of the flow's root mean square


class Rings(NamedTuple):
    """A flow is kept as the radial and the polar velocity in each ring, times the root of its volume."""

    measured: np.ndarray
    first_mode: np.ndarray
    second_mode: np.ndarray
    uniform: np.ndarray  # along the axis


def flow_in_rings(
    run: Run, body: SwimmerSettings | SquirmerSettings, inner: float, outer: float
) -> Rings | None:
    job, settings = run.job, run.job.output.flow_field
    field = (
        run.flow_field()
        if run.is_alone
        and not (job.walls or job.obstacles or job.drives_flow or any(job.external_force) or body.aspect > 1)
        else None
    )
    if field is None or settings is None or not field.samples.any():
        return None
    outer = min(outer, -field.origin, min(job.box) / 2)
    if outer < inner + max(THINNEST, field.spacing):
        return None
    sampled = np.flatnonzero(field.samples)
    velocity, body_velocity = (
        np.average(each[sampled], axis=0, weights=field.samples[sampled])
        for each in (field.velocity, field.body_velocity)
    )
    grid = np.moveaxis(np.indices(velocity.shape[:3]), 0, -1) * field.spacing + field.origin
    distances = np.linalg.norm(grid, axis=-1)
    kept = (
        (distances >= inner)
        & (distances <= outer)
        & grid[..., :2].any(axis=-1)
        & np.isfinite(velocity[..., 0])
    )
    points, radial = grid[kept], grid[kept] / distances[kept, None]
    polar = radial[:, 2:] * radial - [0, 0, 1]
    polar /= np.linalg.norm(polar, axis=1, keepdims=True)
    shells = np.digitize(distances[kept], np.linspace(inner, outer, SHELLS + 1)[1:-1])
    _, rings = np.unique(shells * BANDS + ((radial[:, 2] + 1) / 2 * BANDS).astype(int), return_inverse=True)

    def in_rings(flow: np.ndarray) -> np.ndarray:
        sums = [np.bincount(rings, np.sum(flow * direction, axis=1)) for direction in (radial, polar)]
        return np.ravel(sums / np.sqrt(np.bincount(rings)))

    records, modes = run.trajectory, np.zeros((2, len(points), 3))
    later = records.orientation[
        min(np.searchsorted(records.time, (settings.skip_beats or 0) * run.beat), len(records.time) - 1) :
    ]
    for quaternion in later[((np.arange(ORIENTATIONS) + 0.5) * len(later) / ORIENTATIONS).astype(int)]:
        to_lab = Rotation.from_quat(quaternion).as_matrix()
        modes += (
            blake_flows(points @ to_lab.T / body.radius, to_lab[:, 2], np.divide(job.box, body.radius))
            @ to_lab
        )
    uniform = in_rings(np.array([0.0, 0.0, 1.0]))
    # The fluid recoils from the body's momentum, of which Blake's flow holds that of the fluid that it displaces.
    recoil = body_velocity[2] * (job.total_mass / job.fluid.density / job.cells - 1)
    first, second = map(in_rings, modes / ORIENTATIONS)
    return Rings(in_rings(velocity[kept]) + recoil * uniform, first, second, uniform)


def fit_squirmer(rings: Rings | None) -> SquirmerFit:
    """Fit it by least squares. A uniform flow is free too, as the slowest thermal noise looks like one."""
    if rings is None:
        return SquirmerFit()
    modes = np.column_stack(rings[1:])
    b1, b2, _ = best = np.linalg.lstsq(modes, rings.measured, rcond=None)[0]
    misfit = np.linalg.norm(modes @ best - rings.measured) / np.linalg.norm(rings.measured)
    return SquirmerFit(Estimate(float(b1)), Estimate(float(b2)), Estimate(float(b2 / b1)), float(misfit))


def deviation_from_blake(rings: Rings | None, squirmer: SquirmerSettings) -> float | None:
    """Returns the root mean square of the difference over that of Blake's flow, with nothing fitted."""
    if rings is None or not squirmer.b1:
        return None
    expected = squirmer.b1 * (rings.first_mode + squirmer.beta * rings.second_mode)
    return float(np.linalg.norm(rings.measured - expected) / np.linalg.norm(expected))
