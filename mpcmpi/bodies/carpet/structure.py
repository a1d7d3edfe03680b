"""A patch of a carpet is built from its cilia's places, beads and springs."""

import math

import numpy as np

from mpcmpi.bodies.carpet.settings import CarpetSettings
from mpcmpi.bodies.ciliated.body import Build
from mpcmpi.bodies.ciliated.building import bare_body, with_cilia, with_rods
from mpcmpi.cilia.placement import Placement


def place_on_lattice(carpet: CarpetSettings, box: tuple[int, int, int], patch: range) -> Placement:
    """The further along the wave a cilium stands, the later it strikes."""
    sites = np.column_stack(np.divmod(patch, carpet.cilia[1]))
    origins = np.zeros((len(patch), 3))
    origins[:, :2] = carpet.middle_in(box) + (sites - np.subtract(carpet.cilia, 1) / 2) * carpet.spacing_in(
        box
    )
    stroke = np.append(np.divide(carpet.axis, math.hypot(*carpet.axis)), 0.0)
    normals, strokes = (np.tile(vector, (len(patch), 1)) for vector in ([0.0, 0.0, 1.0], stroke))
    wave = -np.sum(sites * np.divide(carpet.beat.wave_numbers, carpet.cilia), axis=1)
    if carpet.beat.phase:
        wave += np.broadcast_to(carpet.beat.phase, carpet.cilia_count)[patch]
    return Placement(origins, 0.0, normals, strokes, wave, origins)


def build_patch(carpet: CarpetSettings, placement: Placement) -> Build:
    """Build it in the lab's axes."""
    wall = bare_body(np.empty((0, 3)), np.empty(0), np.empty((0, 2)), np.empty(0))
    return with_rods(with_cilia(wall, carpet, placement), carpet)
