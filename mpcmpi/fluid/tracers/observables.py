"""Tracers are carried along, spread, and mix."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_of
from mpcmpi.analysis.results import CURVE
from mpcmpi.bodies.start_up import ACCELERATES, accelerated, steady_part
from mpcmpi.bodies.surroundings import withhold
from mpcmpi.storage.trajectory import Trajectory

MOST_TIMES, PER_CUBE = 200, 20
Curve = tuple[float, ...] | None


@dataclass(frozen=True)
class Transport:
    velocity_x: Estimate = UNKNOWN  # of their mean position
    velocity_y: Estimate = UNKNOWN
    velocity_z: Estimate = UNKNOWN
    dispersion_x: Estimate = UNKNOWN  # half the growth of the variance of their displacements
    dispersion_y: Estimate = UNKNOWN
    dispersion_z: Estimate = UNKNOWN
    mixing_x: float | None = None  # at the end, of the halves that this axis parts at the start
    mixing_y: float | None = None
    mixing_z: float | None = None
    start: float | None = None
    reason: str | None = None
    time: Curve = field(default=None, metadata=CURVE)
    variances: tuple[tuple[float, ...], ...] | None = field(default=None, metadata=CURVE)  # [axis, time]
    mixings: tuple[tuple[float, ...], ...] | None = field(default=None, metadata=CURVE)
    density: Curve = field(default=None, metadata=CURVE)  # in each layer of cells along z, over its mean


def mixing(positions: np.ndarray, dyes: np.ndarray, box: np.ndarray, side: float) -> np.ndarray:
    """Returns 1 less Danckwerts's intensity of segregation, for each column of `dyes`, which are +1 or -1.

    That is the mean product of two tracers' dyes within a cube of this side, to which their scatter adds nothing.
    """
    counts = np.maximum(np.rint(box / side), 1).astype(int)
    cubes = np.unique(
        np.ravel_multi_index(tuple((positions / box * counts // 1).astype(int).T), counts, mode="wrap"),
        return_inverse=True,
    )[1]
    sizes = np.bincount(cubes)
    products = np.array([np.sum(np.bincount(cubes, dye) ** 2 - sizes) for dye in dyes.T])
    return 1 - products / pairs if (pairs := np.sum(sizes * (sizes - 1.0))) else np.full(3, np.nan)


def measure_transport(records: Trajectory, skipped: float, start_up: float) -> Transport:
    """The `skipped` time is at most half of the run. The rates also leave out the flow's `start_up`."""
    job, times = records.job, records.tracer_time
    if len(times) < 3:
        return Transport(reason="it needs three records of the tracers: run longer, or lower tracers.every")
    assert job.tracers
    frames = np.arange(0, len(times), -(-len(times) // MOST_TIMES))
    first, box, times = records.tracers(0), np.array(job.box, float), times[frames]
    dyes = np.where(first % box > np.median(first % box, axis=0), 1.0, -1.0)
    side = max((PER_CUBE * job.open_volume / job.tracers.count) ** (1 / 3), 1.0)
    start = int(min(np.searchsorted(times, times[0] + skipped), (len(times) - 1) // 2))
    kept, too_short = steady_part(job, times, times[start], start_up)
    start = kept.start
    means, variances, mixings, layers = [], [], [], np.zeros(job.box[2])
    for number, positions in enumerate(map(records.tracers, frames.tolist())):
        means.append(np.mean(positions - first, axis=0))
        variances.append(np.var(positions - first, axis=0))
        mixings.append(mixing(positions, dyes, box, side))
        layers += (number >= start) * np.histogram(positions[:, 2] % box[2], job.box[2], (0, box[2]))[0]
    found: dict[str, Any] = {}
    for name, series in {"velocity": np.array(means), "dispersion": np.array(variances) / 2}.items():
        rates = np.diff(series[start:], axis=0).T / np.diff(times[start:])
        found |= {f"{name}_{axis}": mean_of(rate) for axis, rate in zip("xyz", rates, strict=True)}
    x, y, z = (each if np.isfinite(each) else None for each in mixings[-1].tolist())
    result = Transport(
        **found,
        mixing_x=x,
        mixing_y=y,
        mixing_z=z,
        start=float(times[start]),
        time=tuple(times.tolist()),
        variances=tuple(map(tuple, np.transpose(variances).tolist())),
        mixings=tuple(map(tuple, np.transpose(mixings).tolist())),
        density=tuple((layers / layers.mean()).tolist()),
    )
    result = withhold(result, too_short, *found)
    return withhold(result, ACCELERATES, *accelerated("velocity", job.acceleration))
