"""Swimmers and squirmers are arranged with some polar order and pair distribution."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import integrate
from scipy.spatial import KDTree
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.estimates import Estimate, mean_in_blocks, mean_of
from mpcmpi.analysis.observables import curve, observable
from mpcmpi.bodies.records import Records
from mpcmpi.fluid.start_up import end_of_transient
from mpcmpi.job.job import Job
from mpcmpi.results.crowd import Crowding, measure_crowd
from mpcmpi.results.opened import Run
from mpcmpi.storage.trajectory import Trajectory

MOST_TIMES = 200  # at which pairs are counted
BINS_PER_RADIUS = 4
FARTHEST = 12  # radii


@dataclass(frozen=True)
class Suspension:
    """The observables of all free bodies together.

    `distance` has the middles of the bins, in cells.
    """

    polar_order: Estimate = observable("polar order", headline=True, plotted=True)
    random_order: float | None = None  # the polar order of as many random axes
    volume_fraction: float | None = None
    distance: tuple[float, ...] | None = curve()
    pair_distribution: tuple[float, ...] | None = curve()
    pair_distribution_error: tuple[float, ...] | None = curve()
    contact_fraction: float | None = None  # with the repulsion
    reason: str | None = None


def free_bodies_of(trajectory: Trajectory) -> list[Records]:
    return [body for body in trajectory.bodies if body.is_free]


def polar_order(bodies: list[Records]) -> np.ndarray:
    """Returns the length of the mean axis, at each sample."""
    axes = sum((Rotation.from_quat(body.orientation).apply([0.0, 0.0, 1.0]) for body in bodies), np.zeros(3))
    return np.linalg.norm(axes, axis=1) / len(bodies)


def measure_suspension(run: Run, skip: float) -> Suspension:
    job, bodies = run.job, free_bodies_of(run.trajectory)
    if len(bodies) < 2:
        return Suspension()
    kept = np.flatnonzero(run.trajectory.time >= end_of_transient(run.trajectory.time, skip * run.beat))
    times = kept[:: math.ceil(len(kept) / MOST_TIMES)]
    edges, by_time = pair_distribution(job, np.stack([body.position[times] for body in bodies], axis=1))
    means = [mean_of(in_bin) for in_bin in by_time.T]
    result = Suspension(
        polar_order=mean_in_blocks(polar_order(bodies)[kept]),
        random_order=random_order(len(bodies)),
        volume_fraction=job.volume_fraction,
        distance=tuple(((edges[:-1] + edges[1:]) / 2).tolist()),
        pair_distribution=tuple(each.value for each in means),
        pair_distribution_error=tuple(each.error for each in means),
        contact_fraction=job.contact_fraction,
    )
    sizes = {size for each in job.free_bodies.values() for size in (each.radius, each.reach)}
    if job.obstacles or (job.walls and (job.carpets or len(sizes) > 1)):
        reason = (
            "pair_distribution is left out, as "
            "obstacles, cilia or unequal semi-axes leave the bodies no one gap to be in"
        )
        return replace(
            result, reason=reason, distance=None, pair_distribution=None, pair_distribution_error=None
        )
    return result


def random_order(count: int) -> float:
    """Returns the mean length of a walk of this many random unit steps, over their number."""

    def density(k: float) -> float:
        return float(1 - np.sinc(k / np.pi) ** count) / k**2

    far = 200 / math.sqrt(count)  # beyond which the power of the sinc is as good as 0
    return 4 / (math.pi * count) * (integrate.quad(density, 0, far, limit=500)[0] + 1 / far)


def pair_distribution(job: Job, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Returns the bins' edges, and g[time, bin] of the centres [time, body, axis].

    It is 1 for points at random, in the heights that the walls' repulsion leaves to the centres.
    """
    radii, box = [each.radius for each in job.free_bodies.values()], np.array(job.box, float)
    farthest = min(box[: 2 if job.walls else 3].min() / 2, FARTHEST * max(radii))
    edges = np.arange(0, farthest + 1e-9, min(radii) / BINS_PER_RADIUS)
    height = max(box[2] - 2 * (min(radii) + job.walls.range), 1e-3) if job.walls else box[2]
    volumes = 4 / 3 * np.pi * edges**3
    if job.walls:  # the part of a ball that lies in the gap, averaged over the height of its centre
        z = np.minimum(edges, height)
        volumes = 2 * np.pi * (edges**2 * (z - z**2 / (2 * height)) - z**3 / 3 + z**4 / (4 * height))
        box[2] += farthest
    trees = (KDTree(centres % box % box, boxsize=box) for centres in positions)
    pairs, count = np.diff([tree.count_neighbors(tree, edges) for tree in trees]), positions.shape[1]
    return edges, pairs * box[0] * box[1] * height / (count * (count - 1) * np.diff(volumes))


def crowd_of(run: Run, skip: float) -> Crowding | None:
    if len(bodies := free_bodies_of(run.trajectory)) < 2:
        return None
    time = run.trajectory.time
    kept = time >= end_of_transient(run.trajectory.time, skip * run.beat)
    centres = np.stack([body.comoving_position for body in bodies], axis=1)
    axes = np.stack(
        [Rotation.from_quat(body.orientation[kept]).apply([0.0, 0.0, 1.0]) for body in bodies], axis=1
    )
    return measure_crowd(run.job, time[kept], centres[kept], axes)
