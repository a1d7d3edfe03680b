"""A solid's surface is drawn and exported as quadrilaterals, which follow from its clearance (a surface net)."""

from itertools import product

import numpy as np

from mpcmpi.shapes.solid import Solid, clearances

MOST_POINTS = 2 * 10**6  # at which the clearance is taken


def surface_quads(solid: Solid, has_lids: bool = False) -> np.ndarray:
    """Return [quadrilateral, corner, axis]. The corners run anticlockwise as the fluid sees them.

    With lids, the surface is closed where the sides of the box cut the solid.
    """
    box = np.array(solid.box)
    counts = np.ceil(box / max(1.0, (box.prod() / MOST_POINTS) ** (1 / 3))).astype(int)
    ticks = [
        (np.arange(count + 2) - 0.5).clip(0, count) * side / count
        for count, side in zip(counts, box, strict=True)
    ]
    points = np.stack(np.meshgrid(*ticks, indexing="ij"), axis=-1)
    field = clearances(solid, points.clip(1e-3, box - 1e-3))
    if has_lids:
        field, points = np.pad(field, 1, constant_values=1), np.pad(points, [(1, 1)] * 3 + [(0, 0)], "edge")
    sums, edges = np.zeros((*np.add(field.shape, 1), 4)), []  # the last cubes are those before the first
    for axis, unit in enumerate(np.eye(3, dtype=int)):
        starts = np.argwhere(np.diff(field > 0, axis=axis))
        here, there = field[tuple(starts.T)], field[tuple((starts + unit).T)]
        first, second = points[tuple(starts.T)], points[tuple((starts + unit).T)]
        crossings = np.column_stack(
            [first + (second - first) * (here / (here - there))[:, None], np.ones(len(here))]
        )
        crossings[(first == second).all(axis=1)] *= 1e-9  # so that a lid's rim keeps to the surface
        steps = [a * np.roll(unit, 1) + b * np.roll(unit, 2) for a, b in product((0, 1), repeat=2)]
        around = starts[:, None] - np.array(steps)[[0, 2, 3, 1]]  # the four cubes that share the edge
        around = np.where((here > 0)[:, None, None], around[:, ::-1], around)
        np.add.at(sums, tuple(np.moveaxis(around, 2, 0)), crossings[:, None])
        edges.append(around)
    corners = sums[tuple(np.moveaxis(np.concatenate(edges), 2, 0))]
    return corners[..., :3] / corners[..., 3:]
