"""Pull a sphere that has no weight along x, and keep it at its height by a spring."""

import numpy as np

(sphere,) = job.items.values()


def pull(time, positions, body):
    force = [120, 0, 200 * (sphere.position[2] - body.position[2])]
    return np.tile(force, (len(positions), 1)) / len(positions)


forces = [] if sphere.weight else [pull]
