"""At step 0 the fluid is an ideal gas at kT = 1, drawn layer by layer so that any slab can make its own part."""

from collections.abc import Callable, Iterator

import numpy as np

from mpcmpi.fluid.formats import CELL, Block, Box
from mpcmpi.fluid.random import INITIAL_STATE


def thermal_layers(
    box: Box,
    particles: int,
    seed: int,
    layers: range,
    solid: tuple[np.ndarray, Callable[[np.ndarray], np.ndarray]] | None = None,
) -> Iterator[Block]:
    """Yield each layer's particles, with uniform positions and Maxwellian velocities.

    With obstacles, `solid` holds their volume in each layer of the box, and a function that flags positions in them.
    """
    size_x, size_y, size_z = box
    ends = [particles * layer // size_x for layer in range(size_x + 1)]
    if solid:
        room = np.cumsum([0, *np.maximum(size_y * size_z - solid[0], 0)])
        ends = np.rint(particles * room / room[-1]).astype(int).tolist()
    for layer in layers:
        count = ends[layer + 1] - ends[layer]
        key, counter = np.array([seed, INITIAL_STATE], np.uint64), np.array([0, 0, 0, layer], np.uint64)
        generator = np.random.Generator(np.random.Philox(key=key, counter=counter))
        positions, drawn = np.empty((count, 3), np.uint32), np.arange(count)
        while len(drawn):
            for axis, (start, stop) in enumerate([(layer, layer + 1), (0, size_y), (0, size_z)]):
                positions[drawn, axis] = generator.integers(start * CELL, stop * CELL, len(drawn), np.uint32)
            drawn = drawn[solid[1](positions[drawn])] if solid else drawn[:0]
        yield positions, generator.standard_normal((count, 3), np.float32)
