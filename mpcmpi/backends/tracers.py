"""A rank moves the tracers that lie in its slab, and hands on those that leave it."""

from collections.abc import Mapping

import numpy as np

from mpcmpi.beads.network import HUB
from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.fluid.grid import Grid
from mpcmpi.fluid.tracers.motion import Tracers
from mpcmpi.parallel.collectives import Communicator, to_root
from mpcmpi.parallel.neighbours import Neighbours


class OwnTracers:
    """A rank's tracers are the first `count` rows of its `arrays`. Their order changes no result."""

    def __init__(self, total: int, grid: Grid, comm: Communicator) -> None:
        room = total + -total % HUB
        arrays = np.zeros((room, 3)), aligned_zeros((room,), np.uint32), aligned_zeros((3, room), np.float32)
        self.arrays, self.count = Tracers(*arrays, 0.0, 0.0, 0), 0
        self._grid, self._comm = grid, comm

    def _rows(self) -> np.ndarray:
        return np.column_stack([self.arrays.positions[: self.count], self.arrays.numbers[: self.count]])

    def _put(self, places: np.ndarray | slice, rows: np.ndarray) -> None:
        self.arrays.positions[places], self.arrays.numbers[places] = rows[:, :3], rows[:, 3]

    def _layers(self, positions: np.ndarray) -> np.ndarray:
        """Return the layer of cells in which each position lies, counted from the slab's first layer."""
        layers, side = np.floor(positions[:, 0]) - self._grid.first_layer, self._grid.size_x
        return layers - side * np.floor(layers / side)  # several times as fast as %

    def fill(self, positions: np.ndarray) -> None:
        """Take the tracers that lie in the slab, from the positions of all tracers."""
        own = np.flatnonzero(self._layers(positions) < self._grid.layers)
        self.count = len(own)
        self._put(slice(self.count), np.column_stack([positions[own], own]))
        self.sort()

    def sort(self) -> None:
        """Bring the tracers into the order in which their cells lie in memory."""
        rows, side = self._rows(), self._grid.size_y
        lines = self._layers(rows) * side + np.floor(rows[:, 1]).astype(int) % side
        self._put(slice(self.count), rows[np.argsort(lines, kind="stable")])

    def migrate(self, neighbours: Neighbours, has_leavers: bool) -> None:
        positions, numbers, *_ = self.arrays
        layers = self._layers(positions[: self.count * has_leavers])
        leavers = np.flatnonzero(layers >= self._grid.layers)
        rows = np.column_stack([positions[leavers], numbers[leavers]])
        is_right = layers[leavers] == self._grid.layers
        arrivals = np.vstack(neighbours.trade(rows[~is_right], rows[is_right]))
        self.count -= len(leavers)
        holes = leavers[leavers < self.count]
        last = self.count + np.delete(np.arange(len(leavers)), leavers[len(holes) :] - self.count)
        positions[holes], numbers[holes] = positions[last], numbers[last]
        self._put(slice(self.count, self.count + len(arrivals)), arrivals)
        self.count += len(arrivals)

    def gathered(self) -> np.ndarray:
        """Return all positions on rank 0, by the tracers' numbers, and none elsewhere."""
        rows = np.vstack([np.empty((0, 4)), *to_root(self._comm, self._rows())])
        positions = np.empty((len(rows), 3))
        positions[rows[:, 3].astype(int)] = rows[:, :3]
        return positions

    def state(self) -> dict[str, np.ndarray]:
        return {"positions": self.gathered()}

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        self.fill(state["positions"])
