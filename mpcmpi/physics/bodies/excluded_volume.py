"""Spheres repel each other and other bodies' cilia, and cilia may repel each other.

These forces are a kick at the end of each step. On a bead they are as stiff as that allows.
"""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.jit import kernel
from mpcmpi.compiler.lanes.vectors import put_row, row
from mpcmpi.compiler.threads import Threads
from mpcmpi.physics.bodies.body import Body, SolidBody
from mpcmpi.physics.bodies.cell_list import (
    CellList,
    empty_cell_list,
    fill_cell_list,
    repel_by_sizes,
    repel_one,
)
from mpcmpi.physics.bodies.touch import (
    AXIS,
    FORCE_UNIT,
    LABEL,
    RADIUS,
    SHORT,
    SPHERE_WORDS,
    SPHEROID_WORDS,
    SphereTouch,
    SpheroidTouch,
)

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
    """Cilia that repel each other count as spheres of radius 0, one for each bead, whose label is their cilium."""

    beads: np.ndarray  # the number of each among the rows of positions and velocities
    points: np.ndarray
    cells: CellList
    forces: np.ndarray
    responses: np.ndarray  # the kick by a force of one FORCE_UNIT
    range: float
    stiffness: float


def repelling_cilia(cilia: np.ndarray, masses: np.ndarray, contact: Contact) -> RepellingCilia:
    """`cilia` has the cilium of each bead, or -1."""
    (beads,) = np.nonzero(cilia >= 0)
    points = np.zeros((len(beads), SPHERE_WORDS))
    points[:, LABEL] = cilia[beads]
    return RepellingCilia(
        beads,
        points,
        empty_cell_list(points, contact.periods, contact.range),
        np.zeros((len(beads), 3), np.int64),
        FORCE_UNIT * contact.collision_time / masses[beads],
        float(contact.range),
        contact.bead_stiffness,
    )


@kernel
def repel_cilia(
    threads: Threads, cilia: RepellingCilia, positions: np.ndarray, velocities: np.ndarray
) -> None:
    """Kick each bead by those of all other cilia."""
    beads, points, cells, forces, responses, gap, stiffness = cilia
    for point in threads.share(len(beads)):
        put_row(points, point, row(positions, beads[point]))
        put_row(cells.spheres, point, row(points, point))
        put_row(forces, point, (0, 0, 0))
    fill_cell_list(threads, cells)
    for point in threads.share(len(beads)):
        repel_one(points[point], cells, SphereTouch(gap, stiffness), forces[point], None)
        for axis in range(3):
            velocities[beads[point], axis] += forces[point, axis] * responses[point]


class SphereContacts:
    """These are the contacts of one rank's `bodies`, which it has by number, with the spheres of all."""

    def __init__(self, bodies: Mapping[int, Body], contact: Contact) -> None:
        self._contact = contact
        self._spheres = [body for body in bodies.values() if body.sphere_beads]
        self._sphere_rows = np.zeros((len(self._spheres), SPHEROID_WORDS))
        self._sphere_rows[:, SHORT] = [body.radius for body in self._spheres]
        self._sphere_rows[:, RADIUS] = [body.radius * body.aspect for body in self._spheres]
        self._spheroids = {
            n: body for n, body in enumerate(self._spheres) if isinstance(body, SolidBody) and body.aspect > 1
        }
        self._sphere_rows[:, LABEL] = [number for number, body in bodies.items() if body.sphere_beads]
        self._masses = np.array([body.masses[: body.sphere_beads].sum() for body in self._spheres])
        sizes = [len(body.masses) - body.sphere_beads for body in bodies.values()]
        self._bead_rows = np.zeros((sum(sizes), SPHEROID_WORDS))
        self._bead_rows[:, LABEL] = np.repeat(list(bodies), sizes)
        self._ciliated = [
            (body, slice(end - size, end))
            for body, size, end in zip(bodies.values(), sizes, np.cumsum(sizes), strict=True)
            if size
        ]
        self._on_spheres, self._on_beads = (
            np.zeros((len(rows), 6), np.int64) for rows in (self._sphere_rows, self._bead_rows)
        )

    def own_spheres(self) -> np.ndarray:
        for sphere, body in zip(self._sphere_rows, self._spheres, strict=True):
            sphere[:3] = body.centre()
        for number, spheroid in self._spheroids.items():
            self._sphere_rows[number, AXIS:] = spheroid.axis()
        return self._sphere_rows

    def find_forces(self, spheres: np.ndarray) -> np.ndarray:
        """Returns those that this rank's cilia put on all `spheres`."""
        contact = self._contact
        for body, rows in self._ciliated:
            self._bead_rows[rows, :3] = body.positions[body.sphere_beads :]
        self._on_spheres[:], self._on_beads[:] = 0, 0
        swelling, touch = np.ones(SPHEROID_WORDS), SpheroidTouch if contact.has_spheroids else SphereTouch
        swelling[[RADIUS, SHORT]] = contact.swelling
        own, between = self._sphere_rows * swelling, touch(contact.sphere_range, contact.stiffness)
        repel_by_sizes(own, spheres * swelling, contact.periods, between, self._on_spheres)
        on_cilia = touch(contact.range, contact.bead_stiffness)
        return repel_by_sizes(self._bead_rows, spheres, contact.periods, on_cilia, self._on_beads)

    def kick(self, reactions: np.ndarray) -> None:
        """`reactions` are the forces of all ranks' cilia on this one's spheres."""
        unit, forces = FORCE_UNIT * self._contact.collision_time, self._on_spheres + reactions
        for number in np.flatnonzero(forces.any(axis=1)).tolist():
            body = self._spheres[number]
            if number in self._spheroids:
                self._spheroids[number].kick(forces[number] * unit)
            else:
                body.velocities[: body.sphere_beads] += forces[number, :3] * (unit / self._masses[number])
        for body, rows in self._ciliated if self._on_beads.any() else ():
            cilia = slice(body.sphere_beads, None)
            body.velocities[cilia] += self._on_beads[rows, :3] * (unit / body.masses[cilia, None])
