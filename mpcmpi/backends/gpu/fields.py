"""These kernels sample the fluid's fields."""

import numpy as np

from mpcmpi.backends.gpu.particles import as_numbers, collided, is_gone, load_particle, unshifted
from mpcmpi.backends.gpu.threads import atomic_add, share_in_grid
from mpcmpi.physics.collision.rule import CollisionRule
from mpcmpi.physics.fluid.grid import Grid, Shift
from mpcmpi.physics.fluid.sampling import FlowGrid, sample_point
from mpcmpi.physics.fluid.tally import height_bin, profile_terms


def sample_flow(totals: np.ndarray, points: FlowGrid, shift: Shift, records: np.ndarray, grid: Grid) -> None:
    side = len(totals)
    for point in share_in_grid(side**3):
        sample_point(
            totals, points, point // side**2, point // side % side, point % side, records, shift, grid
        )


def add_by_height(
    sums: np.ndarray,
    bins_per_cell: int,
    count: int,
    shift: Shift,
    particles: np.ndarray,
    records: np.ndarray,
    rule: CollisionRule,
    grid: Grid,
) -> None:
    for particle in share_in_grid(count):
        position, velocity = load_particle(particles, particle)
        if is_gone(position):
            continue
        own = sums[height_bin(as_numbers(unshifted(position, shift, grid))[2], bins_per_cell)]
        for field, term in enumerate(
            profile_terms(as_numbers(collided(position, velocity, records, rule, grid)))
        ):
            atomic_add(own, field, term)
