"""A solid body gets its shell, at rest."""

from collections.abc import Sequence

import numpy as np

from mpcmpi.beads.network import HUB
from mpcmpi.beads.points import geodesic_sphere
from mpcmpi.beads.rigid_motion import Inertia
from mpcmpi.bodies.rigid.body import in_lab
from mpcmpi.bodies.rigid.geometry import SHELL_SPACING, shell_mass, subdivisions
from mpcmpi.bodies.rigid.shell import Shell
from mpcmpi.bodies.settings import FreeBodySettings
from mpcmpi.bodies.start import make_confinement, make_repulsion
from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.fluid.solid_bodies import ASPECT, RADIUS, SURFACE_WORDS
from mpcmpi.job.job import Job
from mpcmpi.shapes.spheroid import points_on


def shell_shape(body: FreeBodySettings) -> np.ndarray:
    """Returns its beads in the body's axes."""
    short, long = body.radius, body.radius * body.aspect
    points = points_on(long, short, SHELL_SPACING) if long > short else geodesic_sphere(subdivisions(short))
    return points * [short, short, long]


def make_shell(
    job: Job, body: FreeBodySettings, number: int, centre: Sequence[float], orientation: np.ndarray
) -> Shell:
    shape, time = shell_shape(body), job.fluid.collision_time
    count, mass = len(shape), shell_mass(body.radius, body.aspect, job.fluid.density)
    across, along = float(np.mean(shape[:, 0] ** 2)), float(np.mean(shape[:, 2] ** 2))
    square = (
        2 / 3 * (2 * across + along)
    )  # the inertia of the sphere with the same mean square, over the mass
    surface = np.zeros(SURFACE_WORDS)
    surface[[0, 1, 2, RADIUS, ASPECT]] = *centre, body.radius, body.aspect
    displaced = job.fluid.density * body.volume  # on which a pressure gradient acts
    x, y, z = (displaced * part * time for part in job.fluid_force)
    if obstacles := make_confinement(job):
        # Many beads may touch one at once, so each is no stiffer than a step allows for its share of the mass.
        obstacles = obstacles._replace(stiffness=min(obstacles.stiffness, mass / count / time**2))
    return Shell(
        in_lab(orientation, shape) + centre,
        np.zeros((count, 3)),
        surface,
        orientation,
        shape,
        slip=np.zeros((0, 3)),
        thermal=aligned_zeros((3, count + -count % HUB), np.float32),
        terms=np.zeros((6, count)),
        inertia=Inertia(
            1 / mass, 1 / (square * mass), square / (2 * across), square / (across + along), body.fixed
        ),
        duration=time,
        impulse=(x, y, z - body.weight * time),
        righting=body.bottom_heaviness * time,
        holding=np.zeros(6),
        seed=job.seed,
        number=number,
        walls=make_repulsion(job),
        obstacles=obstacles,
    )
