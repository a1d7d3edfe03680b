"""Pull a weightless sphere along x with a constant force, while a spring holds it at its initial height."""

import numpy as np

(sphere,) = job.items.values()


def pull(time, positions, body):
    force = [120, 0, 200 * (sphere.position[2] - body.position[2])]
    return np.tile(force, (len(positions), 1)) / len(positions)


forces = [] if sphere.weight else [pull]
