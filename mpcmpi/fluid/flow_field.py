"""The time-averaged flow field, and its sections. Averaging across a section takes out most of the thermal noise."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import scipy  # which loads ndimage only when a section is made

AZIMUTHS = 72


@dataclass(frozen=True)
class FlowField:
    """The fluid's velocity in the lab, on a grid in the box or in the body's axes, whose z is the swimming axis n."""

    spacing: float
    origin: float  # coordinate of the first grid point, the same on each axis
    velocity: np.ndarray  # [phase, x, y, z, component]; NaN where nothing was sampled
    body_velocity: np.ndarray  # [phase, component]
    samples: np.ndarray  # [phase]


@dataclass(frozen=True)
class FlowPlane:
    """The flow in a plane through the body's axis. Maps are [across, along], with the same `coordinates` both ways."""

    coordinates: np.ndarray
    along: np.ndarray
    across: np.ndarray
    around: np.ndarray  # positive for a right-handed swirl about n
    body_speed: float

    @property
    def speed(self) -> np.ndarray:
        return np.hypot(self.along, self.across)

    def comoving(self) -> "FlowPlane":
        return replace(self, along=self.along - self.body_speed, body_speed=0.0)

    def scaled(self, length: float, time: float) -> "FlowPlane":
        unit = length / time
        maps = (self.along / unit, self.across / unit, self.around / unit)
        return FlowPlane(self.coordinates / length, *maps, self.body_speed / unit)


def meridional_section(
    field: FlowField, phases: Sequence[int] | np.ndarray, blur: float = 0, plane: float | None = None
) -> FlowPlane:
    """Return the mean over some bins of phase and over the azimuth. Unsampled points have no weight.

    `blur` is the width of a Gaussian in grid points. It helps on the axis, where the rings are short. With the
    azimuth of a `plane`, in radians, only that is taken.
    """
    size = field.velocity.shape[1]
    coordinates = field.origin + field.spacing * np.arange(size)
    azimuths = np.linspace(0, 2 * np.pi, AZIMUTHS, endpoint=False) if plane is None else plane
    azimuth = np.reshape(azimuths, (-1, 1, 1))
    cosine, sine = np.cos(azimuth), np.sin(azimuth)
    across, along = np.meshgrid(coordinates, coordinates, indexing="ij")
    points = (
        np.array(np.broadcast_arrays(across * cosine, across * sine, along)) - field.origin
    ) / field.spacing

    def on_rings(grid: np.ndarray) -> np.ndarray:
        blurred = scipy.ndimage.gaussian_filter(grid.sum(axis=0, dtype=float), blur, mode="nearest")
        return scipy.ndimage.map_coordinates(blurred, points, order=1, mode="nearest")

    velocity = field.velocity[np.asarray(phases)]
    x, y, z = (on_rings(np.nan_to_num(velocity[..., component])) for component in range(3))
    weight = on_rings(np.isfinite(velocity[..., 0])).sum(axis=0)
    weight[weight == 0] = np.nan
    return FlowPlane(
        coordinates=coordinates,
        along=z.sum(axis=0) / weight,
        across=(x * cosine + y * sine).sum(axis=0) / weight,
        around=(y * cosine - x * sine).sum(axis=0) / weight * np.sign(across),
        body_speed=float(field.body_velocity[np.asarray(phases), 2].mean()),
    )


def box_section(
    field: FlowField, phases: Sequence[int] | np.ndarray, across: int, is_mean: bool
) -> np.ndarray:
    """Return the flow within the planes across an axis of the box: their mean, or the middle ones. NaN is a solid."""
    velocity = np.moveaxis(field.velocity[np.asarray(phases)], across + 1, 1)
    middle = slice(None) if is_mean else slice((velocity.shape[1] - 1) // 2, velocity.shape[1] // 2 + 1)
    velocity = np.delete(velocity[:, middle], across, axis=-1)
    weights = np.isfinite(velocity).sum(axis=(0, 1))
    return np.nansum(velocity, axis=(0, 1)) / np.where(weights, weights, np.nan)
