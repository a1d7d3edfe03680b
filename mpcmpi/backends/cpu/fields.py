"""The loops that sample the fields of a slab."""

import numpy as np

from mpcmpi.compiler.jit import kernel
from mpcmpi.fluid.flow import FlowGrid, sample_point
from mpcmpi.fluid.formats import Block
from mpcmpi.fluid.grid import Grid, Shift
from mpcmpi.fluid.tally import height_bin, profile_terms
from mpcmpi.lanes.vectors import row


@kernel
def sample_flow(totals: np.ndarray, points: FlowGrid, records: np.ndarray, shift: Shift, grid: Grid) -> None:
    for i in range(len(totals)):
        for j in range(len(totals)):
            for k in range(len(totals)):
                sample_point(totals, points, i, j, k, records, shift, grid)


@kernel
def add_by_height(sums: np.ndarray, block: Block, bins_per_cell: int) -> None:
    positions, velocities = block
    for particle in range(len(positions)):
        own = sums[height_bin(positions[particle, 2], bins_per_cell)]
        for field, term in enumerate(profile_terms(row(velocities, particle))):
            own[field] += term
