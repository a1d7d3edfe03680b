"""Newton's equations for the beads between two collisions."""

from typing import NamedTuple

import numpy as np

from mpcmpi.config.job import SwimmerSettings
from mpcmpi.jit import inlined, kernel
from mpcmpi.swimmer.springs import SCRATCH_SIZE, Lattice, Scaffold, add_lattice_forces, add_scaffold_forces
from mpcmpi.swimmer.structure import Structure
from mpcmpi.swimmer.vectors import dot, minus, row


class Workspace(NamedTuple):
    """The beads in the order that the springs want them. No state lives here from one step to the next."""

    beads: np.ndarray  # the bead in each slot
    inverse_masses: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    forces: np.ndarray
    scratch: np.ndarray


def lay_out(structure: Structure, settings: SwimmerSettings) -> tuple[Workspace, Scaffold, Lattice]:
    beads = np.concatenate([np.arange(settings.body_beads), structure.cilia.T.ravel()]).astype(np.uint32)
    positions, velocities, forces = np.zeros((3, 3, len(beads)))
    workspace = Workspace(
        beads, 1 / structure.masses[beads], positions, velocities, forces, np.zeros(SCRATCH_SIZE)
    )

    # Springs that share a bead are dealt apart, so that adding one's force need not wait for the last.
    springs = np.argsort(np.arange(structure.scaffold_springs) % 64, kind="stable")
    first, second = np.argsort(beads)[structure.bonds[springs].T].astype(np.uint32, order="C")
    scaffold = Scaffold(first, second, structure.lengths[springs], structure.stiffness[springs])

    side = float(settings.bond_length)
    active = np.full((settings.cilium_beads - 1, settings.cilia_count), side)
    lattice = Lattice(active, np.sqrt(2.0) * active, side, float(settings.stiffness), settings.body_beads)
    return workspace, scaffold, lattice


@inlined
def _kick_and_drift(work: Workspace, kick: float, drift: float) -> None:
    """Spend the forces on the velocities, then move."""
    _, inverse_masses, positions, velocities, forces, _ = work
    for axis in range(3):
        for slot in range(len(inverse_masses)):
            velocity = velocities[axis, slot] + kick * inverse_masses[slot] * forces[axis, slot]
            velocities[axis, slot] = velocity
            positions[axis, slot] += drift * velocity
            forces[axis, slot] = 0.0


@kernel
def integrate(
    positions: np.ndarray,
    velocities: np.ndarray,
    work: Workspace,
    scaffold: Scaffold,
    lattice: Lattice,
    duration: float,
    substeps: int,
) -> None:
    """Velocity Verlet, with the two half kicks between substeps joined into one."""
    beads = work.beads
    for slot in range(len(beads)):
        for axis in range(3):
            work.positions[axis, slot] = positions[beads[slot], axis]
            work.velocities[axis, slot] = velocities[beads[slot], axis]
    dt = duration / substeps
    for substep in range(substeps + 1):
        add_scaffold_forces(work.positions, work.forces, scaffold, work.scratch)
        add_lattice_forces(work.positions, work.forces, lattice, work.scratch)
        _kick_and_drift(work, dt if 0 < substep < substeps else dt / 2, dt if substep < substeps else 0.0)
    for slot in range(len(beads)):
        for axis in range(3):
            positions[beads[slot], axis] = work.positions[axis, slot]
            velocities[beads[slot], axis] = work.velocities[axis, slot]


@kernel
def first_torn_spring(positions: np.ndarray, bonds: np.ndarray, longest: np.ndarray) -> int:
    """The first spring that is longer than it may be or has no length at all (NaN), or -1."""
    for spring in range(len(bonds)):
        apart = minus(row(positions, bonds[spring, 0]), row(positions, bonds[spring, 1]))
        if not dot(apart, apart) < longest[spring] ** 2:
            return spring
    return -1


def push_body(
    positions: np.ndarray, velocities: np.ndarray, masses: np.ndarray, impulse: float, angular_impulse: float
) -> None:
    """Give these beads momentum along x and angular momentum about x, as if they were one rigid body."""
    _, y, z = (positions - np.average(positions, axis=0, weights=masses)).T
    spin = angular_impulse / np.sum(masses * (y * y + z * z))
    velocities[:, 0] += impulse / masses.sum()
    velocities[:, 1] -= spin * z
    velocities[:, 2] += spin * y
