"""Spheres repel each other and the cilia of other bodies, and cilia may repel each other.

These forces act as one kick at the end of each step, which limits how stiff the repulsion of a bead can be.
"""

from typing import NamedTuple

import numpy as np

from mpcmpi.bodies.contact.cell_list import CellList, empty_cell_list, link_sphere, repel_one
from mpcmpi.bodies.contact.touch import FORCE_UNIT, LABEL, SPHERE_WORDS, SphereTouch
from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.lanes.vectors import put_row, row
from mpcmpi.compiler.threads import Sharing
from mpcmpi.fluid.collision.beads import CILIUM, MASS, VELOCITY

BEAD_STIFFNESS = 0.2  # times the mass over h^2; at 4 a single contact would be unstable


class Contact(NamedTuple):
    periods: tuple[float, float, float]
    range: float  # between a bead and a sphere, or another bead
    sphere_range: float  # between two spheres, once their radii have grown by the factor `swelling`
    swelling: float
    stiffness: float  # between two spheres
    bead_stiffness: float
    collision_time: float
    has_spheroids: bool = False


class RepellingCilia(NamedTuple):
    """Each bead of a repelling cilium counts as a sphere of radius 0, whose label is the number of its cilium."""

    cells: CellList
    forces: np.ndarray
    touch: SphereTouch
    unit: float  # the impulse of one FORCE_UNIT in a step


def repelling_cilia(beads: int, contact: Contact) -> RepellingCilia:
    """Return empty lists with room for this many of a slab's beads."""
    cells = empty_cell_list((beads, SPHERE_WORDS), 0.0, contact.periods, contact.range)
    touch = SphereTouch(float(contact.range), contact.bead_stiffness)
    return RepellingCilia(cells, np.zeros((beads, 3), np.int64), touch, FORCE_UNIT * contact.collision_time)


@kernel
def list_cilia(beads: np.ndarray, threads: Sharing, cilia: RepellingCilia) -> None:
    """Enter the cilia's beads in the cell list, whose `heads` must have been cleared."""
    for bead in threads.share(len(beads)):
        if beads[bead, CILIUM] >= 0:
            put_row(cilia.cells.spheres, bead, row(beads, bead))
            cilia.cells.spheres[bead, LABEL] = beads[bead, CILIUM]
            link_sphere(threads, cilia.cells, bead)


@kernel
def repel_cilia(beads: np.ndarray, threads: Sharing, cilia: RepellingCilia) -> None:
    """Kick each bead by the repulsion of the beads of all other cilia."""
    for bead in threads.share(len(beads)):
        if beads[bead, CILIUM] >= 0:
            put_row(cilia.forces, bead, (0, 0, 0))
            repel_one(cilia.cells.spheres[bead], cilia.cells, cilia.touch, cilia.forces[bead], None)
            for axis in range(3):
                beads[bead, VELOCITY + axis] += cilia.forces[bead, axis] * (cilia.unit / beads[bead, MASS])
