"""The fluid's step in plain float64 NumPy, written from the formulas, as a reference for the kernels."""

import numpy as np
from scipy.spatial.transform import Rotation

from mpcmpi.fluid.formats import sum_bits

EPSILON = 2.0**-23  # of a float32
MASK = np.uint64(0xFFFFFFFF)


def philox(counter, key):
    a, b, c, d = np.broadcast_arrays(*(np.asarray(word, np.uint64) for word in counter))
    first, second = key
    for _ in range(10):
        left, right = a * np.uint64(0xD2511F53), c * np.uint64(0xCD9E8D57)
        a, b = (right >> np.uint64(32)) ^ b ^ np.uint64(first), right & MASK
        c, d = (left >> np.uint64(32)) ^ d ^ np.uint64(second), left & MASK
        first, second = (first + 0x9E3779B9) % 2**32, (second + 0xBB67AE85) % 2**32
    return [word.astype(np.int64) for word in (a, b, c, d)]


def words(seed, purpose, step, cell):
    return philox((cell, purpose, step % 2**32, step >> 32), (seed % 2**32, seed >> 32))


def uniform(word):
    return ((word >> 9) + 0.5) / 2**23


def circle(word):
    fraction = (((word >> 8) % 2**22) + 0.5) / 2**22
    angle = np.pi / 2 * np.where(fraction < 0.5, fraction, fraction - 1)
    along, across = np.cos(angle) * np.where(word >> 31, -1, 1), np.sin(angle)
    return np.where((word >> 30) % 2, [along, across], [across, along])


def gamma(shape, seed, step, cell):
    value, offset, purpose = np.full(len(cell), np.nan), shape - 1 / 3, 2
    while np.isnan(value).any():
        a, b, c, d = words(seed, purpose, step, cell)
        spare = (a % 256) << 24 | (b % 256) << 16 | (c % 256) << 8
        normal = np.sqrt(-2 * np.log(uniform(c))) * circle(spare)[0]
        cube = np.maximum(1 + normal / np.sqrt(9 * offset), 1e-30) ** 3
        accepted = np.log(uniform(d)) < normal**2 / 2 + offset * (1 - cube + np.log(cube))
        value = np.where(np.isnan(value) & accepted, offset * cube, value)
        purpose += 1
    return value


def stream(job, positions, velocities):
    return (positions + velocities * job.fluid.collision_time) % job.box


def collide(job, step, positions, velocities, masses):
    """The new velocities, and how far the kernels' rounding may take each from that."""
    cell = np.ravel_multi_index(
        (np.floor(positions + grid_shift(job, step)).astype(int) % job.box).T, job.box
    )
    cells, cell, count = np.unique(cell, return_inverse=True, return_counts=True)
    momentum = np.column_stack([np.bincount(cell, masses * component) for component in velocities.T])
    mean = (momentum / np.bincount(cell, masses)[:, None])[cell]
    energy = np.bincount(cell, masses * np.sum((velocities - mean) ** 2, axis=1) / 2)

    first, second, _, _ = words(job.seed, 2, step, cells)
    height = 2 * uniform(first) - 1
    axis = np.column_stack([*np.sqrt(1 - height**2) * circle(second), height])
    scale = np.ones(len(cells))
    if job.fluid.thermostat:
        shared = count > 1
        scale[shared] = np.sqrt(
            gamma(1.5 * (count[shared] - 1), job.seed, step, cells[shared]) / energy[shared]
        )
    turned = Rotation.from_rotvec(axis[cell] * job.fluid.rotation_angle, degrees=True).apply(
        velocities - mean
    )
    # The kernels round each v^2 to a quantum and subtract in float32. The factor s inherits half of E's error.
    quantum = 2.0 ** (sum(sum_bits(job.fluid.density)) - 32)
    squares = np.bincount(cell, masses * np.sum(velocities**2, axis=1))
    energy_error = (count * quantum / 4 + 4 * EPSILON * squares) * (count > 1) * job.fluid.thermostat
    scale_error = scale * energy_error / (2 * np.maximum(energy, 1e-30))
    rounding = 16 * EPSILON * np.maximum(scale, 1)[cell] * (1 + np.abs(velocities).max(axis=1))
    return mean + scale[cell, None] * turned, rounding + scale_error[cell] * np.abs(turned).max(axis=1)


def grid_shift(job, step):
    return (np.array(words(job.seed, 0, step, 0)[:3]) >> 12) / 2**20


def maxwellians(job, step, positions, beads):
    """Andersen's draws at unit mass: of the particles by their place on the shifted grid, then of the beads."""
    shifted = positions + grid_shift(job, step)
    shifted[:, 1:] %= job.box[1:]
    named = np.column_stack([np.arange(beads), np.zeros(beads), np.full(beads, 2**31)])
    x, y, z = np.vstack([np.rint(shifted * 2**20), named]).astype(np.int64).T
    a, b, c, d = philox((x, y | 2**31, step, z), (job.seed % 2**32, job.seed >> 32))
    first, second = (np.sqrt(-2 * np.log(uniform(word))) for word in (a, c))
    return np.column_stack([*first * circle(b), second * circle(d)[0]])


def rigid_part(levers, masses, velocities):
    """The translation and the spin that are nearest to these velocities."""
    motions = np.stack([np.broadcast_to(axis, levers.shape) for axis in np.eye(3)], axis=-1)
    motions = np.concatenate([motions, np.cross(motions, levers[..., None], axis=1)], axis=-1)
    weights = np.sqrt(masses)[:, None]
    fit, _, _, strengths = np.linalg.lstsq(
        (weights[..., None] * motions).reshape(-1, 6), (weights * velocities).ravel(), rcond=1e-9
    )
    return motions @ fit, strengths[strengths > 1e-9].min() ** 2


def collide_by_rule(job, step, positions, velocities, masses, beads=0):
    """Any rule but plain SRD, cell by cell. Also returns by how much each cell magnifies the kernels' rounding."""
    cells, offsets = np.divmod((positions + grid_shift(job, step)) % job.box, 1)
    numbers = np.ravel_multi_index(cells.astype(int).T, job.box)
    noise = maxwellians(job, step, positions[: len(positions) - beads], beads) / np.sqrt(masses)[:, None]
    new, magnified = np.empty_like(velocities), np.ones(len(masses))
    for number in np.unique(numbers):
        (members,) = np.nonzero(numbers == number)
        m, v = masses[members], velocities[members]
        levers = (
            offsets[members] - np.average(offsets[members], axis=0, weights=m)
        ) * job.fluid.angular_momentum
        rigid, inertia = rigid_part(levers, m, v)
        first, second, _, _ = words(job.seed, 2, step, np.array([number]))
        height = 2 * uniform(first) - 1
        if job.fluid.collision == "andersen":
            thermal = noise[members] - rigid_part(levers, m, noise[members])[0]
        elif inertia < 100 * (len(members) + 1) * 2.0 ** (sum_bits(job.fluid.density)[0] - 29):
            thermal = v - rigid
        elif len(members) < 3:
            thermal = np.sign(height) * (v - rigid)
        else:
            axis = np.concatenate([*np.sqrt(1 - height**2) * circle(second), height])
            turned = Rotation.from_rotvec(axis * job.fluid.rotation_angle, degrees=True).apply(
                v - m @ v / m.sum()
            )
            thermal = turned - rigid_part(levers, m, turned)[0]
            energy, wanted = (m @ np.sum(part**2, axis=1) / 2 for part in (thermal, v - rigid))
            if job.fluid.thermostat:
                wanted = gamma(1.5 * len(members) - 3, job.seed, step, np.array([number]))[0]
            thermal *= np.sqrt(wanted / energy)
            magnified[members] += 2.0 ** (sum(sum_bits(job.fluid.density)) - 13) / min(
                energy, wanted
            )  # v^2's quantum
        new[members] = rigid + thermal
        magnified[members] += 1 / inertia
    return new, magnified
