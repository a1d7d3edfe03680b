"""A dumbbell is two beads on a spring. This folder is the worked example of docs/development.md."""

from dataclasses import dataclass

from mpcmpi.bodies.settings import FreeBodySettings
from mpcmpi.config.setting import setting

MASS = 50.0  # of each bead


@dataclass(frozen=True)
class DumbbellSettings(FreeBodySettings):
    kind = "dumbbell"
    series = "position", "orientation", "velocity"
    bead_count = 2

    radius: float = setting(1.0, "Half the rest length of the spring, in cells.", above=0)
    stiffness: float = setting(100.0, "Spring constant, in kT per cell squared.", above=0)

    def mass(self, density):
        return 2 * MASS

    def faults(self, environment, item):
        yield from super().faults(environment, item)
        if self.stiffness * environment.fluid.collision_time**2 > MASS:
            yield f"{item}.stiffness is too high for the step"
