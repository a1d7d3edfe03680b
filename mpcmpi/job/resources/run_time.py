"""A model of the time that a step takes.

Two loops run side by side, and the slower sets the pace. In one, each rank moves its fluid and exchanges data with its
neighbours. In the other, the beads are integrated, sent to their slabs, collided and returned. On a full node, the
memory's bandwidth also limits the slabs that do not fit in the cache.
"""

import math

from mpcmpi.fluid.formats import CELL_WORDS
from mpcmpi.job.job import Job
from mpcmpi.job.resources.costs import (
    CLUSTER_NODE,
    MEASURED,
    Costs,
    Node,
    by_rank,
    layer_seconds,
    plan_owners,
    plan_slabs,
    solid_and_permeable,
)
from mpcmpi.job.resources.limits import risk_warnings


def migrants_per_face(job: Job) -> float:
    """Count the particles that cross a slab's face one way in a step, from the flux n <v> / 4 of an ideal gas."""
    return job.particles / job.box[0] * job.fluid.collision_time / math.sqrt(2 * math.pi)


def _layer_bytes(job: Job) -> tuple[float, float]:
    """Return the bytes in a layer of cells, and the bytes that a step moves if the layer is not in the cache."""
    particles, cells = 24 * job.particles / job.box[0], 4 * job.cells / job.box[0]
    sums, record = CELL_WORDS[job.fluid.rule]
    # Particles are read and written once, and sums twice; records are read by both passes and written by one.
    return particles + cells * (record + sums), 2 * particles + cells * (3 * record + 4 * sums)


def _missed_layers(job: Job, layers: int, cache: float) -> float:
    return max(0.0, layers - cache / _layer_bytes(job)[0])


def slab_seconds(job: Job, layers: int, threads: int, costs: Costs, cache: float) -> float:
    if not layers:
        return 0.0
    face_cells, migrants = job.cells / job.box[0], migrants_per_face(job)
    misses = _missed_layers(job, layers, cache) * job.particles / job.box[0] * costs.miss / threads
    faces = 2 * migrants * costs.migrant + face_cells * (2 * costs.halo_cell + costs.cell / threads)
    halo_bytes = 4 * CELL_WORDS[job.fluid.rule].sums * job.cells / job.box[0]
    messages = 2 * costs.latency + 2 * (24 * migrants + halo_bytes) * costs.byte
    return layers * layer_seconds(job, threads, costs) + misses + faces + messages


def bodies_loop(job: Job, slabs: list[range], costs: Costs) -> dict[str, float]:
    """Return the seconds of sending, colliding and returning the beads.

    The counts of the beads travel down a tree of ranks, and the beads and their velocities travel directly.
    """
    if not job.items:
        return {}
    layers = max(map(len, slabs)) + 1
    spread = next((each.reach for each in job.free_bodies.values() if job.body_count == 1), job.box[0])
    in_fullest_slab = job.bead_count * min(1.0, layers / spread)
    sent = job.bead_count / int(plan_owners(job, len(slabs))[-1] + 1) * layers / (layers - 1)
    return {
        "sending": (1 + math.ceil(math.log2(len(slabs)))) * costs.latency + 72 * sent * costs.byte,
        "collision": in_fullest_slab * costs.bead_collision,
        "return": costs.latency + 24 * sent * costs.byte,
    }


def step_seconds(
    job: Job,
    ranks: int,
    threads: int = 1,
    costs: Costs = MEASURED,
    node: Node = CLUSTER_NODE,
    full: bool = False,
) -> float:
    """Estimate the time of a step. A `full` node is filled with such runs, which share the memory's bandwidth."""
    slabs, cache = plan_slabs(job, ranks, threads), threads * node.cache / node.cores
    loop = bodies_loop(job, slabs, costs)
    solid, permeable = (by_rank(job, ranks, each) for each in solid_and_permeable(job, costs))
    in_slab = {layers: slab_seconds(job, layers, threads, costs, cache) for layers in set(map(len, slabs))}
    messages = (
        costs.exchange + costs.bead_exchange * bool(job.items) + costs.tracer_exchange * bool(job.tracers)
    )
    slowest = max(
        in_slab[len(slab)] + own + (sum(loop.values()) if own or own_solid else loop.get("collision", 0.0))
        for slab, own, own_solid in zip(slabs, permeable, solid, strict=True)
    )
    computing = costs.step + messages * (ranks > 1) + max(solid) + slowest
    traffic = sum(_missed_layers(job, len(slab), cache) for slab in slabs) * _layer_bytes(job)[1]
    runs = node.cores // (ranks * threads) if full else 1
    return max(computing, traffic * max(runs, 1) / math.ceil(ranks * threads / node.cores) / node.bandwidth)


def steps_per_second_of_node(
    job: Job, ranks: int, costs: Costs = MEASURED, node: Node = CLUSTER_NODE
) -> float:
    return node.cores // ranks / step_seconds(job, ranks, 1, costs, node, full=True)


def ranks_for_sweep(job: Job, costs: Costs = MEASURED, node: Node = CLUSTER_NODE) -> int:
    """Return the number of ranks for each run with which a full node makes the most steps per second."""
    allowed = (ranks for ranks in range(1, min(node.cores, job.box[0]) + 1) if not risk_warnings(job, ranks))
    return max(allowed, key=lambda ranks: steps_per_second_of_node(job, ranks, costs, node), default=1)
