"""Where a set of cilia stands on a body or a wall, and in which direction each beats."""

from typing import NamedTuple

import numpy as np


class Placement(NamedTuple):
    """The arrays have a row for each cilium, which leaves the surface at origin + height * normal."""

    origins: np.ndarray
    height: float
    normals: np.ndarray
    strokes: np.ndarray  # unit tangents along the power stroke
    wave: np.ndarray  # the phases of an imposed beat at time 0, in cycles
    anchors: np.ndarray  # the positions that identify the cilia in a trajectory

    def rows(self, cilia: slice) -> "Placement":
        return Placement(self.origins[cilia], self.height, *(each[cilia] for each in self[2:]))
