"""A crowd of bodies settles by height, spreads, and forms clusters."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, lagged_products, mean_of
from mpcmpi.analysis.observables import curve, observable
from mpcmpi.analysis.units import CELLS, Unit
from mpcmpi.job.job import Job

MOST_TIMES, LAGS = 200, 40
NEAR = 1.1  # two bodies of a cluster would touch if they were larger by this factor
Curve = tuple[float, ...] | None


@dataclass(frozen=True)
class Crowding:
    mean_height: Estimate = observable("mean height", CELLS, headline=True, plotted=True)
    # The mean is over the bodies, so it weights each cluster by its size.
    mean_cluster: Estimate = observable("mean size of a cluster", Unit("bodies"), headline=True, plotted=True)
    largest_cluster: Estimate = observable("size of the largest cluster", Unit("bodies"))
    height: Curve = curve()  # the middles of the bins
    density: Curve = curve()  # of centres, per cell
    orientation: Curve = curve()  # the mean z component of the axes
    lag: Curve = curve()
    mean_squared_displacement: Curve = curve()
    cluster_distribution: Curve = curve()  # the share of bodies in clusters of 1, 2, ...


def mean_squared_displacement(path: np.ndarray) -> np.ndarray:
    """Return the mean squared displacement for each lag, over all starting times of a path [time, axis]."""
    path = path - path.mean(axis=0)
    squares = np.cumsum(np.append(0, np.sum(path**2, axis=1)))
    ends = squares[:0:-1] + squares[-1] - squares[:-1]
    return (ends - 2 * lagged_products(path)) / np.arange(len(path), 0, -1)


def cluster_sizes(job: Job, centres: np.ndarray, axes: np.ndarray) -> np.ndarray:
    """Return the size of each body's cluster. A body counts as the spheroid that encloses it and its cilia."""
    long, short = np.array(
        [(each.reach, each.width) for each in job.free_bodies.values() for _ in range(each.count)]
    ).T
    periods = np.multiply(job.box, [1.0, 1, 3 if job.walls else 1])
    pairs = (
        KDTree(centres % periods % periods, boxsize=periods)
        .query_pairs(2 * NEAR * long.max(), output_type="ndarray")
        .T
    )
    apart = (centres[pairs[0]] - centres[pairs[1]] + periods / 2) % periods - periods / 2
    distances = np.linalg.norm(apart, axis=1)
    squares = (np.sum(axes[pairs] * apart, axis=2) / distances) ** 2
    radii = (squares / long[pairs] ** 2 + (1 - squares) / short[pairs] ** 2) ** -0.5
    near = pairs[:, distances < NEAR * radii.sum(axis=0)]
    graph = sparse.coo_array((np.ones(near.shape[1]), tuple(near)), shape=(len(centres),) * 2)
    labels = sparse.csgraph.connected_components(graph, directed=False)[1]
    return np.bincount(labels)[labels]


def measure_crowd(job: Job, time: np.ndarray, centres: np.ndarray, axes: np.ndarray) -> Crowding:
    """Measure a crowd from its centres and axes, which are [time, body, xyz]."""
    (samples, count, _), thinned = centres.shape, slice(None, None, -(-len(time) // MOST_TIMES))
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
