"""The observables of many free bodies: their polar order, pair distribution, heights, spreading and clusters."""

import math
from dataclasses import dataclass, replace

import numpy as np
from scipy import integrate, sparse
from scipy.spatial import KDTree

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, lagged_products, mean_in_blocks, mean_of
from mpcmpi.analysis.observables import curve, observable
from mpcmpi.analysis.units import CELLS, Unit
from mpcmpi.bodies.records import Records
from mpcmpi.fluid.start_up import end_of_transient
from mpcmpi.job.job import Job
from mpcmpi.results.opened import Run
from mpcmpi.shapes.crowd import Crowd
from mpcmpi.storage.trajectory import Trajectory

MOST_TIMES = 200  # at which pairs and clusters are counted
BINS_PER_RADIUS = 4
FARTHEST = 12  # long semi-axes
LAGS = 40
NEAR = 1.1  # two bodies of a cluster would touch if they were larger by this factor


@dataclass(frozen=True)
class Suspension:
    """The observables of all free bodies together.

    `distance` has the middles of the bins, in cells.
    """

    polar_order: Estimate = observable("polar order", headline=True)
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
    """Return the length of the mean axis, at each sample."""
    return np.linalg.norm(sum(body.axis for body in bodies), axis=1) / len(bodies)


def measure_suspension(run: Run, skip: float) -> Suspension:
    job, bodies = run.job, free_bodies_of(run.trajectory)
    if len(bodies) < 2:
        return Suspension()
    kept = np.flatnonzero(run.trajectory.time >= end_of_transient(run.trajectory.time, skip * run.beat))
    result = Suspension(
        polar_order=mean_in_blocks(polar_order(bodies)[kept]),
        random_order=random_order(len(bodies)),
        volume_fraction=job.volume_fraction,
        contact_fraction=job.contact_fraction,
    )
    sizes = {size for each in job.free_bodies.values() for size in (each.radius, each.reach)}
    if job.obstacles or (job.walls and (job.carpets or len(sizes) > 1)):
        cause = "obstacles, cilia or unequal semi-axes leave the bodies no one gap to be in"
        return replace(result, reason=f"pair_distribution is left out, as {cause}")
    times = kept[:: math.ceil(len(kept) / MOST_TIMES)]
    edges, by_time = pair_distribution(job, np.stack([body.position[times] for body in bodies], axis=1))
    means = [mean_of(in_bin) for in_bin in by_time.T]
    return replace(
        result,
        distance=tuple(((edges[:-1] + edges[1:]) / 2).tolist()),
        pair_distribution=tuple(each.value for each in means),
        pair_distribution_error=tuple(each.error for each in means),
    )


def random_order(count: int) -> float:
    """Return the mean length of a walk of `count` random unit steps, divided by `count`."""

    def density(k: float) -> float:
        return float(1 - np.sinc(k / np.pi) ** count) / k**2

    far = 200 / math.sqrt(count)  # beyond which the power of the sinc is as good as 0
    return 4 / (math.pi * count) * (integrate.quad(density, 0, far, limit=500)[0] + 1 / far)


def pair_distribution(job: Job, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the bins' edges, and g[time, bin] of the centres [time, body, axis].

    g is 1 for random points. Between walls, these points lie only at heights at which the walls do not repel a body.
    """
    radii, box = [each.radius for each in job.free_bodies.values()], np.array(job.box, float)
    longest = max(each.radius * each.aspect for each in job.free_bodies.values())
    farthest = min(box[: 2 if job.walls else 3].min() / 2, FARTHEST * longest)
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


@dataclass(frozen=True)
class Crowding:
    mean_height: Estimate = observable("mean height", CELLS, headline=True)
    # The mean is over the bodies, so it weights each cluster by its size.
    mean_cluster: Estimate = observable("mean size of a cluster", Unit("bodies"), headline=True)
    largest_cluster: Estimate = observable("size of the largest cluster", Unit("bodies"))
    height: tuple[float, ...] | None = curve()  # the middles of the bins
    density: tuple[float, ...] | None = curve()  # of centres, per cell
    orientation: tuple[float, ...] | None = curve()  # the mean z component of the axes
    lag: tuple[float, ...] | None = curve()
    mean_squared_displacement: tuple[float, ...] | None = curve()
    cluster_distribution: tuple[float, ...] | None = curve()  # the share of bodies in clusters of 1, 2, ...


def mean_squared_displacement(path: np.ndarray) -> np.ndarray:
    """Return the mean squared displacement for each lag, over all starting times of a path [time, axis]."""
    path = path - path.mean(axis=0)
    squares = np.cumsum(np.append(0, np.sum(path**2, axis=1)))
    ends = squares[:0:-1] + squares[-1] - squares[:-1]
    return (ends - 2 * lagged_products(path)) / np.arange(len(path), 0, -1)


def cluster_sizes(job: Job, centres: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Return the size of each body's cluster. A body counts as the spheroid that encloses it and its cilia."""
    semi_axes = NEAR * np.array(
        [(each.reach, each.width) for each in job.free_bodies.values() for _ in range(each.count)]
    )
    periods = np.multiply(job.box, [1.0, 1, 3 if job.walls else 1])
    # In a short box, a spheroid may touch an image of another that is not the nearest one.
    copies = 1 + (periods < 4 * semi_axes.max()) * (semi_axes[:, 0] > semi_axes[:, 1]).any()
    shifts = np.array(list(np.ndindex(*copies)))[:, None] * periods
    all_axes, all_semi_axes = (np.tile(each, (len(shifts), 1)) for each in (axes, semi_axes))
    crowd = Crowd(np.concatenate(centres + shifts), all_axes, all_semi_axes, periods * copies)
    near = crowd.overlaps(np.arange(len(crowd.places)) < len(centres))[0] % len(centres)
    graph = sparse.coo_array((np.ones(near.shape[1]), tuple(near)), shape=(len(centres),) * 2)
    labels = sparse.csgraph.connected_components(graph, directed=False)[1]
    return np.bincount(labels)[labels]


def measure_crowd(job: Job, time: np.ndarray, centres: np.ndarray, axes: np.ndarray) -> Crowding:
    """Measure a crowd from its centres and axes, which are [time, body, xyz]."""
    (samples, count, _), thinned = centres.shape, slice(None, None, math.ceil(len(time) / MOST_TIMES))
    sizes = np.array(
        [cluster_sizes(job, *each) for each in zip(centres[thinned], axes[thinned], strict=True)]
    )
    lags = np.unique(np.geomspace(1, max(samples // 2, 1), LAGS).round().astype(int))
    squares = sum(mean_squared_displacement(centres[:, body])[lags] for body in range(count)) / count
    bins = max(round(2 * job.box[2] / min(each.radius for each in job.free_bodies.values())), 1)
    heights = centres[..., 2] % job.box[2]
    found, edges = np.histogram(heights, bins, (0, job.box[2]))
    upward = np.histogram(heights, edges, weights=axes[..., 2])[0] / np.where(found, found, np.nan)
    return Crowding(
        mean_height=mean_of(heights[thinned].mean(axis=1)) if job.walls else UNKNOWN,
        mean_cluster=mean_of(sizes.mean(axis=1)),
        largest_cluster=mean_of(sizes.max(axis=1).astype(float)),
        height=tuple(((edges[1:] + edges[:-1]) / 2).tolist()),
        density=tuple((found * bins / (samples * job.cells)).tolist()),
        orientation=tuple(upward.tolist()),
        lag=tuple((time[lags] - time[0]).tolist()),
        mean_squared_displacement=tuple(np.asarray(squares).tolist()),
        cluster_distribution=tuple((np.bincount(sizes.ravel())[1:] / sizes.size).tolist()),
    )


def crowd_of(run: Run, skip: float) -> Crowding | None:
    if len(bodies := free_bodies_of(run.trajectory)) < 2:
        return None
    time = run.trajectory.time
    kept = time >= end_of_transient(time, skip * run.beat)
    centres = np.stack([body.comoving_position for body in bodies], axis=1)
    axes = np.stack([body.axis[kept] for body in bodies], axis=1)
    return measure_crowd(run.job, time[kept], centres[kept], axes)
