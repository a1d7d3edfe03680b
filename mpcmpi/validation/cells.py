"""Checking, with sums in float64, that a collision conserves momentum and angular momentum in each cell."""

import numpy as np

from mpcmpi.fluid.formats import CELL
from mpcmpi.fluid.random import grid_shift
from mpcmpi.job.job import Job
from mpcmpi.parallel.communicators import ALONE
from mpcmpi.simulation.simulation import Simulation


def _momenta(job: Job, step: int, positions: np.ndarray, velocities: np.ndarray) -> np.ndarray:
    """Return, as [cell, component], each cell's momentum and its angular momentum about the cell's centre."""
    cells, offsets = np.divmod((positions + np.divide(grid_shift(job.seed, step), CELL)) % job.box, 1)
    momenta = np.zeros((*job.box, 6))
    np.add.at(
        momenta, tuple(cells.astype(int).T), np.hstack([velocities, np.cross(offsets - 0.5, velocities)])
    )
    return momenta.reshape(-1, 6)


def largest_changes(job: Job, steps: int, device: str = "cpu") -> tuple[float, float]:
    """Return the largest changes that a collision makes to any cell's momentum and angular momentum, with no walls."""
    simulation, largest = Simulation(job, comm=ALONE, device=device), np.zeros(6)
    for step in range(steps):
        positions, velocities = simulation.particles()
        moves = np.rint(velocities.astype(np.float32) * np.float32(job.fluid.collision_time * CELL)) / CELL
        before = _momenta(job, step, positions + moves, velocities)
        simulation.advance()
        largest = np.maximum(
            largest, np.abs(_momenta(job, step, *simulation.particles()) - before).max(axis=0)
        )
    return float(largest[:3].max()), float(largest[3:].max())
