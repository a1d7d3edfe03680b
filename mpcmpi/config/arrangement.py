"""Where each swimmer and squirmer of several starts: as given, or at random with no overlap."""

from functools import lru_cache

import numpy as np
from scipy.spatial import KDTree

from mpcmpi.config.bodies import CarpetSettings
from mpcmpi.config.job import Job
from mpcmpi.config.seeds import Purpose, generator
from mpcmpi.errors import InputError

DENSEST = 0.6  # volume fraction; random packings jam a little above it
REDRAWS = 30  # rounds in which an overlapping body gets a new place, before they are pushed apart
PATIENCE = 100  # rounds that may pass without a tenth less overlap
MARGIN = 1.01  # of the distance to which a pair is pushed, so that the pushing ends


def _overlaps(
    places: np.ndarray, reaches: np.ndarray, box: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs (2, pairs) in order, the vectors from the first to the second, and their distances."""
    pairs = KDTree(places % box % box, boxsize=box).query_pairs(
        2 * reaches.max(initial=0), output_type="ndarray"
    )
    pairs = np.unique(pairs, axis=0).T
    apart = places[pairs[1]] - places[pairs[0]]
    apart -= box * np.rint(apart / box)
    distances = np.sqrt(np.sum(apart * apart, axis=1))
    touching = distances < reaches[pairs].sum(axis=0) - 1e-9
    return pairs[:, touching], apart[touching], distances[touching]


@lru_cache(16)
def arrange(job: Job) -> dict[int, tuple[float, ...]]:
    """The positions by the bodies' numbers, or InputError. A swimmer needs a sphere as large as its reach."""
    items = [item for item, each in job.items.items() for _ in range(each.count)]
    spheres = {n: each for n, each in enumerate(job.each_body) if not isinstance(each, CarpetSettings)}
    numbers, reaches = list(spheres), np.array([each.reach for each in spheres.values()])
    is_free = np.array([each.position is None for each in spheres.values()])
    places = np.array([each.position or (0.0, 0.0, 0.0) for each in spheres.values()])
    box = np.array(job.box, float)

    pairs, _, distances = _overlaps(places[~is_free], reaches[~is_free], box)
    if len(distances):
        first, second = np.flatnonzero(~is_free)[pairs[:, 0]]
        raise InputError(
            f"{items[numbers[first]]} and {items[numbers[second]]} overlap: their positions are {distances[0]:.4g} "
            f"apart, and with their reaches they need {reaches[first] + reaches[second]:g}"
        )
    if is_free.any():
        _scatter(job, places, reaches, is_free)
    return dict(zip(numbers, map(tuple, places.tolist()), strict=True))


def _scatter(job: Job, places: np.ndarray, reaches: np.ndarray, is_free: np.ndarray) -> None:
    """Fill in the `places` that are free: clear of the walls, and above all carpets."""
    box, random = np.array(job.box, float), generator(job.seed, Purpose.POSITIONS)
    low, high = np.zeros_like(places), np.tile(box, (len(places), 1))
    floor = (
        max([job.walls.range, *(each.cilium_length for each in job.carpets.values())]) if job.walls else 0.0
    )
    if job.walls:
        low[:, 2], high[:, 2] = floor + reaches, box[2] - job.walls.range - reaches
    if (shortfall := np.max((low - high)[is_free])) > 0:
        raise InputError(
            f"the bodies do not fit above the carpet: the box must be {np.ceil(box[2] + shortfall):g} high"
        )
    fraction = 4 / 3 * np.pi * np.sum(reaches**3) / (box[0] * box[1] * (box[2] - floor))
    redrawn, least, last_gain, attempt = np.flatnonzero(is_free), np.inf, REDRAWS, 0
    while fraction < DENSEST and attempt < last_gain + PATIENCE:
        places[redrawn] = low[redrawn] + (high - low)[redrawn] * random.random((len(redrawn), 3))
        pairs, apart, distances = _overlaps(places, reaches, box)
        if not len(distances):
            return
        if (attempt := attempt + 1) < REDRAWS:
            redrawn = np.unique(np.where(is_free[pairs[1]], pairs[1], pairs[0]))
            continue
        depths, pushes, redrawn = (
            MARGIN * reaches[pairs].sum(axis=0) - distances,
            np.zeros_like(places),
            redrawn[:0],
        )
        for ends, sign in zip(pairs, (-0.7, 0.7), strict=True):
            np.add.at(pushes, ends, (sign * depths / distances)[:, None] * apart)
        moved = places + pushes
        if job.walls:
            moved[:, 2] = moved[:, 2].clip(low[:, 2], high[:, 2])
        places[is_free] = (moved % box)[is_free]
        if depths.sum() < 0.9 * least:
            least, last_gain = depths.sum(), attempt
    raise InputError(
        f"the bodies do not fit the box without overlap: with their reaches they would fill {fraction:.0%} of it. "
        "Enlarge box, lower a count, or give each body a position"
    )
