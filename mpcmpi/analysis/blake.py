"""The Stokes flow around a squirmer in a periodic box.

Outside the sphere, Blake's solution is that of three point sources: a source dipole for B1, and a force dipole and a
source quadrupole for B2. Their Fourier series have the periodic images in them, and no mean flow.
"""

import numpy as np
from scipy import fft, ndimage

WIDTH = 0.25  # in radii, of the Gaussian that stands for a point
SPACING = 0.2  # in radii, of the grid
LARGEST_BOX = 24  # in radii; further images are too weak to matter


def blake_flows(points: np.ndarray, axis: np.ndarray, box: np.ndarray) -> np.ndarray:
    """[B1 or B2, point, component] in the lab's frame, at B = 1. Lengths are in radii, from the squirmer's centre."""
    box = np.minimum(box, max(LARGEST_BOX, 3 * np.abs(points).max()))
    shape = np.array([fft.next_fast_len(int(np.ceil(side / SPACING))) for side in box])
    frequencies = (fft.fftfreq, fft.fftfreq, fft.rfftfreq)
    k = np.meshgrid(
        *(
            2 * np.pi * find(count, side / count)
            for find, count, side in zip(frequencies, shape, box, strict=True)
        ),
        indexing="ij",
        sparse=True,
    )
    squares, along = k[0] ** 2 + k[1] ** 2 + k[2] ** 2, k[0] * axis[0] + k[1] * axis[1] + k[2] * axis[2]
    squares[0, 0, 0] = 1e9  # which the Gaussian then removes
    gaussian = 4 * np.pi * np.exp(-squares * WIDTH**2 / 2) * np.prod(shape / box)
    # The Gaussian adds WIDTH^2 / 2 to the quadrupole's 1 / 6.
    modes = gaussian / 3, gaussian * 1j * along * (1 / squares - (1 / 6 - WIDTH**2 / 2))
    flows, indices = np.empty((2, len(points), 3)), (points * shape / box).T
    for component in range(3):
        transverse = axis[component] - k[component] * along / squares
        for flow, mode in zip(flows, modes, strict=True):
            on_grid = fft.irfftn(mode * transverse, tuple(shape))
            flow[:, component] = ndimage.map_coordinates(on_grid, indices, order=1, mode="grid-wrap")
    return flows
