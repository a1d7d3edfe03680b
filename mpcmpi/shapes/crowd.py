"""Find which spheres and spheroids at rest overlap each other or an obstacle. Pairs of spheres need no numba."""

from itertools import combinations_with_replacement
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from scipy.spatial import KDTree

from mpcmpi.shapes.spheroid import points_in

if TYPE_CHECKING:
    from mpcmpi.shapes.solid import Solid

POINTS_AT_ONCE = 10**6


class Crowd(NamedTuple):
    """A set of bodies in a periodic box. The first three arrays have a row for each body."""

    places: np.ndarray
    axes: np.ndarray
    semi_axes: np.ndarray  # along the axis, and across it
    periods: np.ndarray  # of the box

    @property
    def volumes(self) -> np.ndarray:
        return 4 / 3 * np.pi * self.semi_axes[:, 0] * self.semi_axes[:, 1] ** 2

    @property
    def is_elongated(self) -> np.ndarray:
        return self.semi_axes[:, 0] > self.semi_axes[:, 1]

    def grown(self, margins: np.ndarray) -> "Crowd":
        """Return the bodies enlarged by `margins`. The arrays of places and axes are shared, not copied."""
        return self._replace(semi_axes=self.semi_axes + margins)

    def extents(self, direction: int) -> np.ndarray:
        """Return how far each body extends from its centre along one axis of the box."""
        long, short = self.semi_axes.T
        return np.sqrt(short * short + (long * long - short * short) * self.axes[:, direction] ** 2)

    def near_pairs(self) -> np.ndarray:
        """Return the pairs that may overlap.

        Sizes within a factor of 2 share a tree, which keeps the searches short.
        """
        reaches, inside = self.semi_axes[:, 0], self.places % self.periods % self.periods
        octaves = np.frexp(reaches)[1]
        groups = [np.flatnonzero(octaves == octave) for octave in np.unique(octaves)]
        trees = [
            (group, KDTree(inside[group], boxsize=self.periods, balanced_tree=False)) for group in groups
        ]
        pairs = []
        for (first, tree), (second, other) in combinations_with_replacement(trees, 2):
            distance = reaches[first].max() + reaches[second].max()
            if first is second:
                pairs.append(first[tree.query_pairs(distance, output_type="ndarray")])
            else:
                near = tree.sparse_distance_matrix(other, distance, output_type="ndarray")
                pairs.append(np.column_stack([first[near["i"]], second[near["j"]]]))
        return np.sort(np.concatenate(pairs), axis=1).T

    def overlaps(self, counts: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Return the overlapping pairs [2, pair], the vectors between their centres, and the distances.

        A pair is included only if `counts` flags one of its bodies. For spheroids, the vector and the distance are
        those of two spheres, with the long semi-axes as radii, that have the same overlap and contact normal.
        """
        pairs = self.near_pairs()
        pairs = np.ascontiguousarray(pairs[:, counts[pairs].any(axis=0)])
        apart = self.places[pairs[1]] - self.places[pairs[0]]
        apart -= self.periods * np.rint(apart / self.periods)
        distances, touching = np.sqrt(np.sum(apart * apart, axis=1)), self.semi_axes[pairs, 0].sum(axis=0)
        if self.is_elongated.any():
            from mpcmpi.shapes.contact import find_overlaps

            find_overlaps(self.semi_axes, self.axes, pairs, apart, depths := np.empty(len(apart)))
            distances = touching - depths
            apart *= distances[:, None]
        (kept,) = np.nonzero(distances < touching - 1e-9)
        kept = kept[np.lexsort(pairs[::-1, kept])]
        return pairs[:, kept], apart[kept], distances[kept]

    def touches(self, solid: "Solid", chosen: np.ndarray, gap: float) -> np.ndarray:
        """Return whether each of the `chosen` comes nearer to the solid than the `gap`."""
        from mpcmpi.shapes.solid import clearances

        found = clearances(solid, self.places[chosen]) < gap
        for long, short in set(map(tuple, self.semi_axes[chosen].tolist())):
            (alike,) = np.nonzero(~found & (self.semi_axes[chosen] == (long, short)).all(axis=1))
            points = points_in(long, short)
            for some in np.array_split(alike, len(alike) * len(points) // POINTS_AT_ONCE + 1):
                axes = self.axes[chosen[some], None]
                left = np.cross(axes, np.eye(3)[np.abs(axes).argmin(axis=2)])
                left /= np.sqrt(np.sum(left * left, axis=2, keepdims=True))
                arms = points[:, :1] * left + points[:, 1:2] * np.cross(axes, left) + points[:, 2:] * axes
                found[some] = (
                    clearances(solid, self.places[chosen[some], None] + arms).min(axis=1) < gap - 1e-9
                )
        return found
