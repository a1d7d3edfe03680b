"""Where each swimmer and squirmer of several starts: as given, or at random and beyond the others' repulsion."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import combinations_with_replacement
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mpcmpi.config.bodies.body import FreeBodySettings
from mpcmpi.config.body_checks import DENSEST, overfilled
from mpcmpi.config.job import Job
from mpcmpi.config.seeds import Purpose, generator
from mpcmpi.errors import InputError

REDRAWS = 30  # rounds in which an overlapping body gets a new place, before they are pushed apart
PATIENCE = 100  # rounds that may pass without a tenth less overlap
MARGIN = 1.01  # of the distance to which a pair is pushed, so that the pushing ends
GAP_SHARES = (1.0, 0.75, 0.5, 0.25, 0.0)  # of the repulsion's range, which the bodies keep clear if they can
PUSHING_NEIGHBOURS = 3  # whose repulsion may drive one sphere into a wall


class Arrangement(NamedTuple):
    places: dict[int, tuple[float, ...]]  # by the bodies' numbers
    warnings: list[str]


@lru_cache(4)
def arrange(job: Job) -> Arrangement:
    """Raises InputError if the bodies do not fit. A swimmer needs a sphere as large as its reach."""
    spheres = {n: each for n, each in enumerate(job.each_body) if not each.stands_on_wall}
    items, counts = job.free_bodies.values(), [each.count for each in job.free_bodies.values()]
    reaches = np.repeat([each.reach for each in items], counts)
    margins = np.repeat([_margin(job, each) for each in items], counts)
    is_free = np.repeat([each.position is None for each in items], counts)
    places = np.repeat([each.position or (0.0, 0.0, 0.0) for each in items], counts, axis=0)
    for share in GAP_SHARES:
        if _scatter(job, places, reaches, share * margins, share, is_free):
            found = dict(zip(spheres, map(tuple, places.tolist()), strict=True))
            return Arrangement(found, list(_crowding(job, places)))
    raise InputError(overfilled(job))


def _margin(job: Job, sphere: FreeBodySettings) -> float:
    """Returns how far the body's repulsion goes beyond its reach."""
    if sphere.cilia_count:
        return job.excluded_volume.cilia_range
    return job.excluded_volume.contact_radius(sphere.radius) - sphere.radius


def _near_pairs(places: np.ndarray, reaches: np.ndarray, box: np.ndarray) -> np.ndarray:
    """Each octave of reaches has its own tree, or one large body would make all the small ones neighbours."""
    octaves, inside = np.frexp(reaches)[1], places % box % box
    groups = [np.flatnonzero(octaves == octave) for octave in np.unique(octaves)]
    trees = [(group, KDTree(inside[group], boxsize=box, balanced_tree=False)) for group in groups]
    pairs = []
    for (first, tree), (second, other) in combinations_with_replacement(trees, 2):
        distance = reaches[first].max() + reaches[second].max()
        if first is second:
            pairs.append(first[tree.query_pairs(distance, output_type="ndarray")])
        else:
            near = tree.sparse_distance_matrix(other, distance, output_type="ndarray")
            pairs.append(np.column_stack([first[near["i"]], second[near["j"]]]))
    return np.sort(np.concatenate(pairs), axis=1).T


def _overlaps(
    places: np.ndarray, reaches: np.ndarray, box: np.ndarray, is_free: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs (2, pairs) with a free body in order, the vectors from the first to the second, and their distances."""
    pairs = _near_pairs(places, reaches, box)
    apart = places[pairs[1]] - places[pairs[0]]
    apart -= box * np.rint(apart / box)
    distances = np.sqrt(np.sum(apart * apart, axis=1))
    (touching,) = np.nonzero((distances < reaches[pairs].sum(axis=0) - 1e-9) & is_free[pairs].any(axis=0))
    touching = touching[np.lexsort(pairs[::-1, touching])]
    return pairs[:, touching], apart[touching], distances[touching]


def _periods(job: Job) -> np.ndarray:
    """Nothing reaches through a wall."""
    return np.multiply(job.box, [1.0, 1.0, 2.0 if job.walls else 1.0])


def _scatter(
    job: Job, places: np.ndarray, reaches: np.ndarray, margins: np.ndarray, share: float, is_free: np.ndarray
) -> bool:
    """Try to fill in the `places` that are free: clear of the walls, and above all carpets."""
    box, periods, random = np.array(job.box, float), _periods(job), generator(job.seed, Purpose.POSITIONS)
    low, high, floor = np.zeros_like(places), np.tile(box, (len(places), 1)), 0.0
    if job.walls:
        gap = share * job.excluded_volume.cilia_range
        floor = max([job.walls.range, *(each.cilium_length + gap for each in job.carpets.values())])
        low[:, 2], high[:, 2] = floor + reaches, box[2] - job.walls.range - reaches
    reaches = reaches + margins
    fraction = 4 / 3 * np.pi * np.sum(reaches**3) / (box[0] * box[1] * (box[2] - floor))
    if is_free.any() and (np.any((low > high)[is_free]) or fraction > DENSEST):
        return False
    redrawn, least, last_gain, attempt = np.flatnonzero(is_free), np.inf, REDRAWS, 0
    while attempt < last_gain + PATIENCE:
        places[redrawn] = low[redrawn] + (high - low)[redrawn] * random.random((len(redrawn), 3))
        pairs, apart, distances = _overlaps(places, reaches, periods, is_free)
        if not len(distances):
            return True
        if (attempt := attempt + 1) < REDRAWS:  # the smaller of a pair finds room more easily
            is_second = is_free[pairs[1]] & (~is_free[pairs[0]] | (reaches[pairs[1]] <= reaches[pairs[0]]))
            redrawn = np.unique(np.where(is_second, pairs[1], pairs[0]))
            continue
        depths = MARGIN * reaches[pairs].sum(axis=0) - distances
        pushes, redrawn, volumes = np.zeros_like(places), redrawn[:0], reaches[pairs] ** 3
        for ends, sign, others in zip(pairs, (-1.4, 1.4), volumes[::-1] / volumes.sum(axis=0), strict=True):
            np.add.at(pushes, ends, (sign * others * depths / distances)[:, None] * apart)
        moved = places + pushes
        if job.walls:
            moved[:, 2] = moved[:, 2].clip(low[:, 2], high[:, 2])
        places[is_free] = (moved % box)[is_free]
        if depths.sum() < 0.9 * least:
            least, last_gain = depths.sum(), attempt
    return False


def _crowding(job: Job, places: np.ndarray) -> Iterator[str]:
    """Warns of spheres that start within each other's repulsion, and refuses those that it would drive into a wall."""
    spheres, repulsion = job.free_bodies.values(), job.excluded_volume
    counts = [each.count for each in spheres]
    radii = np.repeat([repulsion.contact_radius(each.radius) for each in spheres], counts)
    pairs, _, distances = _overlaps(places, radii, _periods(job), np.full(len(places), True))
    if not len(distances):
        return
    depth = float(np.max(radii[pairs].sum(axis=0) - distances))
    fault = f"{len(distances):,} pair(s) of spheres start up to {depth:.2g} cells within their repulsion"
    cure = "give them more room, or set a shorter excluded_volume.range"
    energy = min(len(distances), PUSHING_NEIGHBOURS) * repulsion.stiffness * depth**2
    if job.walls and len(distances) > 1 and energy > job.walls.stiffness * job.walls.range**2:
        raise InputError(f"{fault}, which would drive them through the walls: {cure}")
    yield f"{fault}, and will be flung apart: {cure}"
