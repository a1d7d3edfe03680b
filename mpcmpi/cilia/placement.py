"""A set of cilia stands on a body or on a wall."""

from typing import NamedTuple

import numpy as np


class Placement(NamedTuple):
    """Arrays have one row per cilium. A cilium leaves the surface `height` along its normal from its origin."""

    origins: np.ndarray
    height: float
    normals: np.ndarray
    strokes: np.ndarray  # unit tangents along the power stroke
    wave: np.ndarray  # the phases of an imposed beat at time 0, in cycles
    anchors: np.ndarray  # by which a trajectory knows them

    def rows(self, cilia: slice) -> "Placement":
        return Placement(self.origins[cilia], self.height, *(each[cilia] for each in self[2:]))
