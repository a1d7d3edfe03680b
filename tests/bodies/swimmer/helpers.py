"""Small swimmers, and a stand-in for the fluid that costs next to nothing."""

import numpy as np

from mpcmpi.bodies.swimmer import body
from mpcmpi.job.loading import build_job

STEP = 0.05
BEAT = 4500


def make_swimmer(seed=1, **settings):
    job = build_job({"seed": seed, "box": 60, "swimmer": {"model": "compact"} | settings})
    return body.make_swimmer(job, job.swimmer)


def shake(swimmer, displacement=0.0):
    """Thermal velocities, and beads out of place by about `displacement`."""
    generator = np.random.default_rng(7)
    swimmer.positions += displacement * generator.normal(size=swimmer.positions.shape)
    swimmer.velocities[:] = generator.normal(size=swimmer.positions.shape) / np.sqrt(swimmer.masses)[:, None]
    return swimmer


def kinetic_energy(swimmer):
    return 0.5 * np.sum(swimmer.masses[:, None] * swimmer.velocities**2)


def advance(swimmer, steps, friction=0.0):
    """Run over a range of steps, with a drag on each bead of `friction` times its momentum."""
    for step in steps:
        swimmer.advance(step)
        swimmer.velocities *= np.exp(-friction * STEP)


def lean(swimmer, cilium=0):
    """Degrees from the normal to the line from base to tip, positive toward the rear."""
    beads = swimmer.positions[swimmer.structure.cilia[cilium]].mean(axis=1)
    normal, chord = beads[0] - swimmer.positions[0], beads[-1] - beads[0]
    normal /= np.linalg.norm(normal)
    front = swimmer.positions[np.argmax(swimmer.structure.shape[: swimmer.structure.cilia.min(), 2])]
    rear = swimmer.positions[0] - front
    rear -= normal * (rear @ normal)
    return np.degrees(np.arctan2(chord @ rear / np.linalg.norm(rear), chord @ normal))
