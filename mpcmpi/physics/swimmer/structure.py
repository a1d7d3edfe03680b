"""A swimmer is built from beads at rest in the body frame, and the springs between them."""

from dataclasses import dataclass

import numpy as np

from mpcmpi.config.bodies.swimmer import SwimmerSettings
from mpcmpi.physics.bodies.body import Species
from mpcmpi.physics.bodies.network import padded
from mpcmpi.physics.cilia.ciliated import Build
from mpcmpi.physics.cilia.placement import Placement
from mpcmpi.physics.cilia.rods import (
    ANCHORED_LEVELS,
    STRANDS,
    base_bonds,
    motor_bonds,
    segment_bonds,
    straight_cilia,
)
from mpcmpi.physics.swimmer.mesh import icosphere, mesh_bonds
from mpcmpi.physics.swimmer.placement import ring_shift


@dataclass(frozen=True)
class Structure(Build):
    """Beads come as the centre, the surface, then [cilium, level, strand]. The anchors are unit vectors."""

    panels: np.ndarray  # bead numbers of the surface [panel, row, column]

    def slot_order(self) -> np.ndarray:
        surface = self.panels[:, :-1, :-1].transpose(0, 2, 1).ravel()
        return np.concatenate(
            [padded(surface), padded(np.setdiff1d(self.panels, surface)), super().slot_order()]
        )


def _anchor_bonds(shape: np.ndarray, mesh: np.ndarray, anchored: np.ndarray, skip_one: bool) -> np.ndarray:
    """Tie each anchored bead to the nearest bead of the surface and to that one's neighbours."""
    surface = np.unique(mesh)
    bonds = []
    for bead in anchored:
        distances = np.linalg.norm(shape[surface] - shape[bead], axis=1)
        # On a mirror plane two are equally near, and to pick one would make the swimmer chiral.
        nearest = surface[distances < distances.min() + 1e-9]
        patch = np.unique(mesh[np.isin(mesh, nearest).any(axis=1)])
        if skip_one:
            patch = patch[patch != np.setdiff1d(patch, nearest)[-1]]
        bonds += [(bead, other) for other in patch]
    return np.array(bonds, int).reshape(-1, 2)


def build_structure(settings: SwimmerSettings, placement: Placement) -> Structure:
    mirror = ring_shift(settings.rings) if settings.rings else 0.0
    azimuth = mirror if settings.mesh_azimuth is None else np.radians(settings.mesh_azimuth)
    vertices, panels = icosphere(settings.body_beads - 1, azimuth, flat=settings.mesh == "flat")
    strands = straight_cilia(placement, settings.cilium_beads, settings.bond_length)
    shape = np.vstack([np.zeros(3), settings.radius * vertices, strands.reshape(-1, 3)])
    cilia = np.arange(settings.body_beads, len(shape)).reshape(-1, settings.cilium_beads, STRANDS)

    mesh = mesh_bonds(panels + 1)
    spokes = np.column_stack([np.zeros(len(vertices), int), np.arange(1, settings.body_beads)])
    segments = segment_bonds(cilia)
    anchored, skip_one = cilia[:, ANCHORED_LEVELS].ravel(), settings.anchor_neighbours == "all-but-one"
    groups = [
        (mesh, settings.body_stiffness),
        (spokes, settings.body_stiffness * settings.spoke_ratio),
        (_anchor_bonds(shape, mesh, anchored, skip_one), settings.anchor_stiffness),
        (base_bonds(cilia), settings.stiffness),
        (segments, settings.stiffness),
    ]
    bonds = np.vstack([pairs for pairs, _ in groups]).astype(np.int32)

    species = np.full(len(shape), Species.BODY, np.int8)
    species[cilia] = [Species.ACTIVE, Species.PASSIVE, Species.PASSIVE]
    masses = np.full(len(shape), settings.bead_mass, float)
    masses[0] = settings.centre_mass
    return Structure(
        shape=shape,
        species=species,
        masses=masses,
        anchors=placement.normals,
        panels=panels + 1,
        cilia=cilia,
        bonds=bonds,
        stiffness=np.concatenate([np.full(len(pairs), stiffness, float) for pairs, stiffness in groups]),
        lengths=np.linalg.norm(shape[bonds[:, 1]] - shape[bonds[:, 0]], axis=1),
        motor_springs=len(bonds) - len(segments) + motor_bonds(cilia),
    )
