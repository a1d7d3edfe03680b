"""A cilium: three strands of beads, with a triangular cross-section, braced into a rod.

Beads are indexed [level, strand], with level 0 at the base and strand 0 the active one. Segment i lies
between levels i and i + 1.
"""

import numpy as np

from mpcmpi.config.job import SwimmerSettings

STRANDS = 3
ANCHORED_LEVELS = (0, 3)


def straight_cilia(settings: SwimmerSettings, normals: np.ndarray, strokes: np.ndarray) -> np.ndarray:
    """Positions [cilium, level, strand, axis], with the active strand on the side of the power stroke."""
    heights = (
        settings.radius - settings.anchor_depth + settings.bond_length * np.arange(settings.cilium_beads)
    )
    corners = 2 * np.pi / STRANDS * np.arange(STRANDS)[:, None]
    section = np.cos(corners) * strokes[:, None] + np.sin(corners) * np.cross(normals, strokes)[:, None]
    axes = heights[:, None] * normals[:, None]
    return axes[:, :, None] + settings.bond_length / np.sqrt(3) * section[:, None]


def _pairs(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.column_stack([first.ravel(), second.ravel()])


def base_bonds(beads: np.ndarray) -> np.ndarray:
    """The triangle at level 0, given the bead numbers [cilium, level, strand]."""
    return _pairs(beads[:, 0], np.roll(beads[:, 0], 1, axis=-1))


def segment_bonds(beads: np.ndarray) -> np.ndarray:
    """Twelve bonds a segment: three along the strands, six diagonals and the triangle on top."""
    lower, upper = beads[:, :-1], beads[:, 1:]
    lengthwise = [_pairs(lower, np.roll(upper, turn, axis=-1)) for turn in range(STRANDS)]
    return np.vstack([*lengthwise, _pairs(upper, np.roll(upper, 1, axis=-1))])
