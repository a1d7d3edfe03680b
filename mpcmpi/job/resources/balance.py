"""Each rank owns some bodies, and holds some layers of cells along x."""

import heapq
from collections.abc import Sequence
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from mpcmpi.job.job import Job
from mpcmpi.job.resources.costs import MEASURED, body_seconds, layer_seconds


def deal(costs: np.ndarray, ranks: int) -> np.ndarray:
    """Return the rank that owns each item. Each rank takes consecutive items of about the same total cost."""
    ends = np.cumsum(costs)
    stretches = (ends - costs / 2) // (ends[-1:] / min(ranks, len(costs) or 1))
    return np.cumsum(np.diff(stretches, prepend=stretches[:1]) > 0)


def plan_owners(job: Job, ranks: int) -> np.ndarray:
    """Return the rank that owns each swimmer, squirmer and patch of a carpet."""
    return deal(body_seconds(job, MEASURED), ranks)


def split_layers(layers: int, loads: Sequence[float]) -> list[range]:
    """Return slabs that give all ranks nearly equal work. `loads` are the costs of their bodies, counted in layers."""
    thickness = [0] * len(loads)
    waiting = sorted((load, -rank) for rank, load in enumerate(loads))
    for _ in range(layers):
        load, rank = waiting[0]
        thickness[-rank] += 1
        heapq.heapreplace(waiting, (load + 1, rank))
    return [range(*pair) for pair in pairwise(accumulate(thickness, initial=0))]


def by_rank(job: Job, ranks: int, seconds: np.ndarray) -> list[float]:
    """Return each rank's sum of the `seconds` of its bodies."""
    return np.bincount(plan_owners(job, ranks), seconds, ranks).tolist()


@lru_cache(256)
def plan_slabs(job: Job, ranks: int, threads: int = 1) -> list[range]:
    """Return the layers of each rank. An owner's slab is thinner by the cost of its bodies, and may be empty."""
    layer = layer_seconds(job, threads, MEASURED)
    return split_layers(
        job.box[0], [load / layer for load in by_rank(job, ranks, body_seconds(job, MEASURED))]
    )


def even_slabs(job: Job, ranks: int) -> list[range]:
    """Return slabs of equal thickness. These suit GPUs, on which the bodies move at the same time as the fluid."""
    return split_layers(job.box[0], [0.0] * ranks)
