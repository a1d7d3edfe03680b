"""Solid things are cut into small triangles, which are lit and then painted from back to front.

So whatever lies behind something else is hidden, to within the size of a triangle. A *camera* is a matrix that takes
row vectors from the axes of the box to those of the screen: right, up, and toward the viewer.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import TriMesh
from matplotlib.tri import Triangulation

LIGHT = np.array([-0.42, 0.56, 0.714])  # the direction toward it, on the screen
GLINT = (LIGHT + np.array([0, 0, 1])) / np.linalg.norm(
    LIGHT + np.array([0, 0, 1])
)  # the normal that mirrors it
AMBIENT, DIFFUSE, SPECULAR, SHININESS = 0.45, 0.62, 0.22, 30
TUBE_SIDES = 8


class Facets(NamedTuple):
    """Triangles, whose corners run anticlockwise as seen from outside."""

    corners: np.ndarray  # [triangle, corner, axis]
    normals: np.ndarray  # of the smooth surface, at each corner
    colours: np.ndarray  # [triangle, rgb]

    def where(self, chosen: np.ndarray) -> "Facets":
        return Facets(*(each[chosen] for each in self))

    def facing(self, direction: np.ndarray) -> "Facets":
        first, second, third = np.moveaxis(self.corners, 1, 0)
        return self.where(np.cross(second - first, third - first) @ direction > 0)


def joined(parts: Sequence[Facets]) -> Facets:
    nothing = Facets(np.empty((0, 3, 3)), np.empty((0, 3, 3)), np.empty((0, 3)))
    return Facets(*map(np.concatenate, zip(nothing, *parts, strict=True)))


def from_quads(corners: np.ndarray, normals: np.ndarray, colours: np.ndarray) -> Facets:
    """Return the halves of quadrilaterals [quad, corner, axis]."""
    halves = [0, 1, 2, 0, 2, 3]
    corners, normals = (each[:, halves].reshape(-1, 3, 3) for each in (corners, normals))
    return Facets(corners, normals, np.repeat(colours, 2, axis=0))


def _from_rings(points: np.ndarray, normals: np.ndarray, colours: np.ndarray) -> Facets:
    """Return the surfaces through closed rings [surface, ring, point, axis], with a colour between each two rings."""

    def quads(grid: np.ndarray) -> np.ndarray:
        turned = np.roll(grid, -1, axis=2)
        return np.stack([grid[:, :-1], turned[:, :-1], turned[:, 1:], grid[:, 1:]], axis=3).reshape(-1, 4, 3)

    return from_quads(
        quads(points), quads(normals), np.repeat(colours.reshape(-1, 3), points.shape[2], axis=0)
    )


def _unit(vectors: np.ndarray) -> np.ndarray:
    return vectors / np.maximum(np.linalg.norm(vectors, axis=-1, keepdims=True), 1e-12)


def _across(axes: np.ndarray) -> np.ndarray:
    return _unit(np.cross(axes, np.eye(3)[np.abs(axes).argmin(axis=-1)]))


def _circles(axes: np.ndarray, first: np.ndarray, points: int) -> np.ndarray:
    """Return unit vectors [..., point, axis] that run anticlockwise around the `axes`, from the direction `first`."""
    angles = 2 * np.pi * np.arange(points)[:, None] / points
    return np.cos(angles) * first[..., None, :] + np.sin(angles) * np.cross(axes, first)[..., None, :]


def spheroids(
    centres: np.ndarray, axes: np.ndarray, semi_axes: np.ndarray, colours: np.ndarray, cap: float, rings: int
) -> Facets:
    """Return spheroids with the `semi_axes` [body, along or across] and the `colours` [body, rest or cap, rgb].

    The cap lies around the front pole, and `cap` is half its opening angle, in radians.
    """
    on_cap = max(round(rings * cap / np.pi), 1)
    polar = np.append(np.linspace(np.pi, cap, rings), np.linspace(cap, 0, on_cap + 1)[1:])[:, None, None]
    along = np.cos(polar) * axes[:, None, None]
    across = np.sin(polar) * _circles(axes, _across(axes), 2 * rings)[:, None]
    long, short = semi_axes.T[..., None, None, None]
    points = centres[:, None, None] + long * along + short * across
    return _from_rings(
        points, _unit(along / long + across / short), np.repeat(colours, [rings - 1, on_cap], axis=1)
    )


def tubes(lines: np.ndarray, radius: float, colours: np.ndarray) -> Facets:
    """Return tubes with round tips around the `lines` [line, point, axis]. A short line repeats its last point."""
    tangents, sides = _unit(np.gradient(lines, axis=1)), np.empty_like(lines)
    sides[:, 0] = _across(tangents[:, 0])
    for point in range(1, lines.shape[1]):  # each ring is turned as little as possible from the one before
        repeats = ~tangents[:, point].any(axis=1)
        tangents[repeats, point] = tangents[repeats, point - 1]
        sides[:, point] = _unit(
            np.cross(np.cross(tangents[:, point], sides[:, point - 1]), tangents[:, point])
        )
    normals, bends = _circles(tangents, sides, TUBE_SIDES), np.radians([45, 90])[:, None, None]
    tips = np.cos(bends) * normals[:, -1:] + np.sin(bends) * tangents[:, -1:, None]
    normals = np.concatenate([normals, tips], axis=1)
    points = np.pad(lines, ((0, 0), (0, len(bends)), (0, 0)), "edge")[:, :, None] + radius * normals
    return _from_rings(points, normals, np.repeat(colours[:, None], points.shape[1] - 1, axis=1))


def brightness(normals: np.ndarray) -> np.ndarray:
    """Return the share of its own colour that a surface shows, from its normals on the screen."""
    return AMBIENT + DIFFUSE * np.maximum(normals @ LIGHT, 0)


def paint(axes: Axes, facets: Facets, camera: np.ndarray, **look: Any) -> None:
    """Light the triangles that face the viewer, and paint them from back to front."""
    seen = facets.facing(camera[:, 2])
    corners, normals, colours = seen.where(np.argsort(seen.corners.sum(axis=1) @ camera[:, 2]))
    normals = normals @ camera
    glints = SPECULAR * np.maximum(normals @ GLINT, 0) ** SHININESS
    fill(
        axes, corners @ camera, colours[:, None] * brightness(normals)[..., None] + glints[..., None], **look
    )


def fill(axes: Axes, corners: np.ndarray, colours: np.ndarray, **look: Any) -> None:
    """Paint triangles [triangle, corner, axis of the screen] in their order, with a colour for each corner."""
    if len(corners):
        x, y = corners.reshape(-1, 3).T[:2]
        colours = np.broadcast_to(colours, corners.shape).reshape(-1, 3).clip(0, 1)
        mesh = TriMesh(
            Triangulation(x, y, np.arange(len(x)).reshape(-1, 3)), facecolors=colours, rasterized=True
        )
        axes.add_collection(mesh, autolim=False).set(**look)
