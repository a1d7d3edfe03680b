"""A patch of a carpet is built from its cilia's places, beads and springs."""

import math

import numpy as np

from mpcmpi.config.bodies.carpet import CarpetSettings
from mpcmpi.physics.bodies.body import Species
from mpcmpi.physics.cilia.ciliated import Build
from mpcmpi.physics.cilia.placement import Placement
from mpcmpi.physics.cilia.rods import STRANDS, motor_bonds, segment_bonds, straight_cilia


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
    return Placement(origins, -carpet.anchor_depth, normals, strokes, wave)


def build_patch(carpet: CarpetSettings, placement: Placement) -> Build:
    """Build it in the lab's axes. Beads come as [cilium, level, strand], first the free and then the clamped."""
    strands = straight_cilia(placement, carpet.cilium_beads, carpet.bond_length)
    count, levels = len(strands), carpet.clamped_levels
    free, clamped = np.split(np.arange(strands.size // 3), [count * (carpet.cilium_beads - levels) * STRANDS])
    cilia = np.concatenate([part.reshape(count, -1, STRANDS) for part in (clamped, free)], axis=1)
    shape, species = np.empty((cilia.size, 3)), np.empty(cilia.size, np.int8)
    shape[cilia], species[cilia] = strands, [Species.ACTIVE, Species.PASSIVE, Species.PASSIVE]
    bonds = segment_bonds(cilia).astype(np.int32)
    return Build(
        shape=shape,
        species=species,
        masses=np.repeat([carpet.bead_mass, np.inf], [len(free), len(clamped)]),
        anchors=placement.origins,
        cilia=cilia,
        bonds=bonds,
        stiffness=np.full(len(bonds), carpet.stiffness),
        lengths=np.linalg.norm(shape[bonds[:, 1]] - shape[bonds[:, 0]], axis=1),
        motor_springs=motor_bonds(cilia),
    )
