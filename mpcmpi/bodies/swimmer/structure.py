"""A swimmer is built from beads at rest in the body frame, and the springs between them."""

from dataclasses import dataclass

import numpy as np

from mpcmpi.beads.network import padded
from mpcmpi.bodies.ciliated.body import Structure
from mpcmpi.bodies.ciliated.building import bare_body, with_cilia, with_rods, with_springs
from mpcmpi.bodies.ciliated.settings import ANCHORED_LEVELS
from mpcmpi.bodies.swimmer.mesh import icosphere, mesh_bonds
from mpcmpi.bodies.swimmer.placement import ring_shift
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.cilia.placement import Placement


@dataclass(frozen=True)
class MeshStructure(Structure):
    """The beads come in the order centre, surface, [cilium, level, strand]. The anchors are unit vectors."""

    panels: np.ndarray  # bead numbers of the surface [panel, row, column]
    has_hub = True

    def slot_order(self) -> np.ndarray:
        surface = self.panels[:, :-1, :-1].transpose(0, 2, 1).ravel()
        return np.concatenate(
            [padded(surface), padded(np.setdiff1d(self.panels, surface)), super().slot_order()]
        )


def _anchor_bonds(shape: np.ndarray, mesh: np.ndarray, anchored: np.ndarray, skip_one: bool) -> np.ndarray:
    """Return the springs from each anchored bead to the nearest bead of the surface, and to that bead's neighbours."""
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


def build_structure(settings: SwimmerSettings, placement: Placement) -> MeshStructure:
    mirror = ring_shift(settings.rings) if settings.rings else 0.0
    azimuth = mirror if settings.mesh_azimuth is None else np.radians(settings.mesh_azimuth)
    vertices, panels = icosphere(settings.body_beads - 1, azimuth, flat=settings.mesh == "flat")
    shape, mesh = np.vstack([np.zeros(3), settings.radius * vertices]), mesh_bonds(panels + 1)
    masses = np.append(settings.centre_mass, np.full(len(vertices), settings.bead_mass))
    structure = bare_body(shape, masses, mesh, np.full(len(mesh), settings.body_stiffness, float))
    spokes = np.column_stack([np.zeros(len(vertices), int), np.arange(1, settings.body_beads)])
    structure = with_cilia(
        with_springs(structure, spokes, settings.body_stiffness * settings.spoke_ratio), settings, placement
    )
    anchored, skip_one = (
        structure.cilia[:, ANCHORED_LEVELS].ravel(),
        settings.anchor_neighbours == "all-but-one",
    )
    structure = with_springs(
        structure, _anchor_bonds(structure.shape, mesh, anchored, skip_one), settings.anchor_stiffness
    )
    return MeshStructure(**vars(with_rods(structure, settings)), panels=panels + 1)


def build_solid(settings: SwimmerSettings, placement: Placement, shell: np.ndarray, mass: float) -> Structure:
    """Return the structure of a solid swimmer. The beads of its `shell` come first, and have no springs."""
    body = bare_body(shell, np.full(len(shell), mass / len(shell)), np.empty((0, 2)), np.empty(0))
    return with_rods(with_cilia(body, settings, placement), settings)
