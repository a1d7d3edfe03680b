"""Each cilium on the body has a place, a direction of its stroke, and a phase to start with.

Everything is in the body frame, whose z axis is the swimmer's axis n. Angles are radians.
"""

import math

import numpy as np

from mpcmpi.compiler.elementary import arctan2, cos, sin
from mpcmpi.config.bodies.swimmer import SwimmerSettings
from mpcmpi.config.seeds import Purpose, generator
from mpcmpi.physics.cilia.placement import Placement

RING_SPACING = np.pi / 4
REPULSION_ROUNDS = 400


def ring_shift(rings: tuple[int, int, int]) -> float:
    """Returns half the gap between the equator's cilia, where there is one.

    The rings' mirror plane has this azimuth.
    """
    return np.pi / rings[1] if rings[1] > 1 else 0.0


def _on_rings(rings: tuple[int, int, int]) -> tuple[np.ndarray, np.ndarray]:
    shift = ring_shift(rings)
    latitude = np.repeat([RING_SPACING, 0.0, -RING_SPACING], rings)
    azimuth = np.concatenate([np.linspace(0, 2 * np.pi, count, endpoint=False) for count in rings])
    return latitude, azimuth + np.repeat([shift, 0.0, shift], rings)


def _spread_evenly(count: int, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """Returns random points, which then repel each other like charges on the sphere; front to rear."""
    points = random.normal(size=(count, 3))
    points /= np.linalg.norm(points, axis=1, keepdims=True)
    spacing = math.sqrt(4 * np.pi / max(count, 4))
    for _ in range(REPULSION_ROUNDS):
        apart = points[:, None] - points
        # The softening keeps two points that start close together from throwing each other far.
        squares = np.sum(apart * apart, axis=2) + (0.2 * spacing) ** 2
        push = np.sum(apart / (squares * np.sqrt(squares))[..., None], axis=1)
        push -= points * np.sum(push * points, axis=1, keepdims=True)
        points += 0.05 * spacing**3 * push
        points /= np.linalg.norm(points, axis=1, keepdims=True)
    x, y, z = points[np.argsort(-points[:, 2])].T
    return arctan2(z, np.sqrt(x * x + y * y)), arctan2(y, x)


def tangent_frames(latitude: np.ndarray, azimuth: np.ndarray, tilt: float) -> tuple[np.ndarray, np.ndarray]:
    """Returns normals, and strokes that point to the rear but for a left turn by `tilt`, seen from outside.

    On a pole, where all meridians meet, the azimuth says which of them to follow.
    """
    outward = np.column_stack([cos(azimuth), sin(azimuth), np.zeros_like(azimuth)])
    normals = cos(latitude)[:, None] * outward + np.outer(sin(latitude), [0.0, 0.0, 1.0])
    east = np.cross([0.0, 0.0, 1.0], outward)
    return normals, cos(tilt) * np.cross(east, normals) + sin(tilt) * east


def place_cilia(settings: SwimmerSettings, seed: int, body: int = 0) -> Placement:
    beat, rings, count = settings.beat, settings.rings, settings.cilia_count
    latitude, azimuth = (
        _spread_evenly(count, generator(seed, Purpose.PLACEMENT, body)) if rings is None else _on_rings(rings)
    )
    wave = beat.wave_number * azimuth / (2 * np.pi) + beat.phase_lag / 360 * latitude / RING_SPACING
    normals, strokes = tangent_frames(latitude, azimuth, np.radians(beat.tilt))
    return Placement(np.zeros((count, 3)), settings.radius - settings.anchor_depth, normals, strokes, wave)
