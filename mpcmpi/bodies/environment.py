"""A body knows its job only as an `Environment`: the box, the fluid, the boundaries and the other bodies."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Protocol

from mpcmpi.fluid.settings import ExcludedVolumeSettings, FluidSettings, WallSettings
from mpcmpi.shapes.settings import ObstacleItem, Vessel


@dataclass(frozen=True)
class Environment(Protocol):
    """Every `Job` is an environment. The properties of `Job` define the derived quantities."""

    seed: int
    box: tuple[int, int, int]
    shortest_period: int  # the shortest side along which the box is periodic, in cells
    fluid: FluidSettings
    particles: int
    walls: WallSettings | None
    obstacles: tuple[ObstacleItem, ...] | None
    vessel: Vessel  # the obstacles, laid onto the cells
    excluded_volume: ExcludedVolumeSettings

    drives_flow: bool  # whether a force on the fluid or a sliding wall drives a flow
    fluid_force: tuple[float, float, float]  # on each particle, in kT per cell
    total_mass: float  # of the fluid and the free bodies, in particle masses
    acceleration: tuple[float, ...]  # of the fluid and the free bodies together
    free_axes: tuple[bool, bool, bool]  # along which only external forces change the total momentum

    body_count: int
    items: Mapping[str, Any]  # the settings of all bodies, by dotted key
    free_bodies: Mapping[str, Any]
    carpets: Mapping[str, Any]
    beat_period: float  # of the first body with cilia, in time units

    def averaging_time(self, body: Any) -> float:
        """Return the period, in time units, below which motion does not count toward a body's hydrodynamic power."""
