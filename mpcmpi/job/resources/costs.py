"""The costs of a step's parts decide how the ranks share the work. `benchmarks/scaling.py` measures most of them."""

import heapq
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache
from itertools import accumulate, pairwise

import numpy as np

from mpcmpi.fluid.formats import virtual_density
from mpcmpi.job.job import Job


@dataclass(frozen=True)
class Costs:
    """The time of each part of a step, in seconds on one core of the machine in docs/performance.md."""

    particle: float = 2.71e-9  # the pass, and its share of the sort
    miss: float = 0.39e-9  # more for a particle that is not in the cache
    cell: float = 9.9e-9
    migrant: float = 36.6e-9
    halo_cell: float = 5.27e-9
    bead_substep: float = 12.8e-9
    shell_bead: float = 45e-9  # of a squirmer, in a step
    bead_sending: float = 24.1e-9
    body: float = 15e-6  # the interpreter's share, for a body with cilia
    shell: float = 1.5e-6  # of a squirmer, beside its beads
    tracer: float = 30e-9
    bead_collision: float = 88.3e-9  # for each bead in the slab
    virtual_particle: float = 17e-9
    obstructed_particle: float = 1.6e-9  # more in a box with solid spheres: `python -m benchmarks.crowd`
    surface_particle: float = 32e-9  # and for each within a cell of one, up to a fifth of all
    confined_particle: float = 0.6e-9  # more in a box with obstacles
    cut_cell_particle: float = 19e-9  # and for each that a cell near their surface could hold
    step: float = 77.2e-6  # the interpreter's share
    exchange: float = 50e-6  # more on several ranks
    bead_exchange: float = 150e-6  # and more again if there are bodies
    tracer_exchange: float = 280e-6  # or tracers
    latency: float = 3.08e-6
    byte: float = 0.135e-9


@dataclass(frozen=True)
class Node:
    """A node has by default two AMD EPYC 7742, and 3/4 of the peak bandwidth of 16 channels of DDR4-3200."""

    cores: int = 128
    cache: float = 512e6  # bytes
    bandwidth: float = 300e9  # bytes a second


MEASURED = Costs()
RULE_FACTORS = {  # of a particle's and a cell's time, over plain SRD's: `python -m benchmarks.rules`
    ("srd", False): (1.0, 1.0),
    ("srd", True): (2.15, 1.95),
    ("andersen", False): (3.0, 0.2),
    ("andersen", True): (3.95, 0.9),
}
CLUSTER_NODE = Node()


def layer_seconds(job: Job, threads: int, costs: Costs) -> float:
    particle, cell = RULE_FACTORS[job.fluid.rule]
    shared = job.particles * costs.particle * particle + job.cells * costs.cell * cell
    if job.tracers:
        shared += job.tracers.count * costs.tracer
    if job.solid_volume:
        area = sum(3 * each.count * each.volume / each.radius for each in job.solid_bodies.values())
        near = min(job.fluid.density * area, job.particles / 5)
        shared += job.particles * costs.obstructed_particle + near * costs.surface_particle
    of_rule = (particle - 1) * costs.particle  # what the rule adds to a virtual particle's time
    if job.obstacles:
        cut = job.vessel.cut_cells * virtual_density(job.fluid)
        shared += job.particles * costs.confined_particle + cut * (costs.cut_cell_particle + of_rule)
    no_slip = [job.walls.bottom, job.walls.top].count("no-slip") if job.walls else 0
    virtual = no_slip * virtual_density(job.fluid) * job.box[1] / 2  # a wall cuts off half a cell on average
    return shared / job.box[0] / threads + virtual * (costs.virtual_particle + of_rule)


@lru_cache(4)
def body_seconds(job: Job, costs: Costs) -> np.ndarray:
    """Return the seconds that each swimmer, squirmer and patch of a carpet costs its owning rank in one step."""
    seconds = [np.empty(0)]
    for beads, substeps in (body.work for body in job.items.values()):
        per_bead = costs.bead_sending + (substeps * costs.bead_substep or costs.shell_bead)
        seconds.append((costs.body if substeps else costs.shell) + beads * per_bead)
    return np.concatenate(seconds)


def solid_and_permeable(job: Job, costs: Costs) -> tuple[np.ndarray, np.ndarray]:
    """Split the `body_seconds`. All ranks wait while a solid body moves, but stream their fluid while another does."""
    solid = [key in job.solid_bodies for key in job.items]
    is_solid = np.repeat(solid, [len(body.work.beads) for body in job.items.values()])
    return body_seconds(job, costs) * is_solid, body_seconds(job, costs) * (1 - is_solid)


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
    """Return the layers of each rank. A slab is thinner by the cost of its permeable bodies, and may be empty."""
    layer, (_, permeable) = layer_seconds(job, threads, MEASURED), solid_and_permeable(job, MEASURED)
    return split_layers(job.box[0], [load / layer for load in by_rank(job, ranks, permeable)])


def even_slabs(job: Job, ranks: int) -> list[range]:
    """Return slabs of equal thickness. These suit GPUs, on which the bodies move at the same time as the fluid."""
    return split_layers(job.box[0], [0.0] * ranks)
