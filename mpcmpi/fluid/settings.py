"""These keys set the fluid, its walls and the repulsion between bodies."""

from dataclasses import dataclass
from typing import Literal

from mpcmpi.config.setting import setting

CILIA_RANGE = 0.75  # wider than the gaps between a cilium's beads
CONTACT_MARGIN = 0.025  # of a sphere's radius


@dataclass(frozen=True)
class FluidSettings:
    density: float = setting(10.0, "Mean number of particles in a cell.", least=1, most=1000)
    collision_time: float = setting(0.05, "Time between collisions, h.", least=0.001, most=10)
    rotation_angle: float = setting(130.0, "Angle of the collision's rotation.", least=1, most=180)
    thermostat: bool = setting(True, "Hold every cell at kT = 1 by Maxwell-Boltzmann scaling.")
    collision: Literal["srd", "andersen"] = setting(
        "srd", "The rule: a random rotation, or new random velocities."
    )
    angular_momentum: bool | None = setting(
        None, "Conserve each cell's angular momentum. With null, [the job decides](#what-the-job-decides)."
    )
    force: tuple[float, float, float] = setting((0.0, 0.0, 0.0), "Force on each particle.", least=-1, most=1)
    balance_force: bool | None = setting(
        None,
        "In a periodic box, spread the opposite of the bodies' `force` and `weight` over the fluid. With null, "
        "[the job decides](#what-the-job-decides).",
    )

    @property
    def rule(self) -> tuple[str, bool]:
        return self.collision, bool(self.angular_momentum)


@dataclass(frozen=True)
class WallSettings:
    bottom: Literal["no-slip", "slip"] = setting("no-slip", "The plane z = 0.")
    top: Literal["no-slip", "slip"] = setting("no-slip", "The plane z = `box[2]`.")
    top_velocity: tuple[float, float] = setting(
        (0.0, 0.0), "Of the top wall, along x and y.", least=-2, most=2
    )
    range: float = setting(0.5, "Distance within which a wall repels a bead.", above=0)
    stiffness: float = setting(10000.0, "Spring constant of that repulsion.", above=0)

    @property
    def any_no_slip(self) -> bool:
        return "no-slip" in (self.bottom, self.top)


@dataclass(frozen=True)
class ExcludedVolumeSettings:
    range: float | None = setting(
        None,
        "Gap within which bodies repel each other; null is 5% of two spheres' mean radius, and 0.75 for cilia.",
        above=0,
        most=1,
    )
    stiffness: float = setting(10000.0, "Spring constant of that repulsion between two spheres.", above=0)
    cilia: bool | None = setting(
        None, "Let cilia repel each other. With null, [the job decides](#what-the-job-decides)."
    )
    obstacle_range: float = setting(0.5, "Distance within which an obstacle repels a bead.", above=0, most=1)
    obstacle_stiffness: float = setting(10000.0, "Spring constant of that repulsion.", above=0)

    @property
    def cilia_range(self) -> float:
        """Returns that between a cilium's bead and a sphere, or another such bead."""
        return self.range or CILIA_RANGE

    def contact_radius(self, radius: float) -> float:
        """Returns the radius out to which a sphere repels other spheres."""
        return radius + (self.range / 2 if self.range else CONTACT_MARGIN * radius)
