"""A kind of body in one file: a dumbbell of two beads on a spring."""

from dataclasses import dataclass

import numpy as np

from mpcmpi.analysis.estimates import Estimate, mean_in_blocks
from mpcmpi.analysis.observables import observable
from mpcmpi.bodies.body import Anatomy, Body, Stages
from mpcmpi.bodies.drawing import Drawing
from mpcmpi.bodies.observables import Observables
from mpcmpi.bodies.settings import FreeBodySettings
from mpcmpi.config.setting import setting
from mpcmpi.job.kinds import BodyItem
from mpcmpi.plots.style import Picture, panels

MASS = 50.0


@dataclass(frozen=True)
class DumbbellSettings(FreeBodySettings):
    kind = "dumbbell"
    series = "position", "orientation", "velocity"
    bead_count = 2

    radius: float = setting(1.0, "Half the spring's length.", above=0)
    stiffness: float = setting(100.0, "Of the spring.", above=0)

    def mass(self, density):
        return 2 * MASS

    def faults(self, job, item):
        yield from super().faults(job, item)
        if self.stiffness * job.fluid.collision_time**2 > MASS:
            yield f"{item}.stiffness is too high for the step"


@dataclass(frozen=True)
class DumbbellObservation:
    position: np.ndarray
    orientation: np.ndarray
    velocity: np.ndarray


def move_on_spring(body, step):
    apart = body.positions[1] - body.positions[0]
    force = body.stiffness * (1 - 2 * body.radius / np.linalg.norm(apart)) * apart
    body.velocities += np.outer([1, -1], force) * body.time / MASS
    body.positions += body.velocities * body.time


class Dumbbell(Body):
    kind = "dumbbell"
    stages = Stages(move=[move_on_spring])

    def __init__(self, job, settings, start):
        centre, axis = start.pose(job, settings)
        self.positions = centre + np.outer([-1, 1], axis) * settings.radius / np.linalg.norm(axis)
        self.velocities, self.masses = np.zeros((2, 3)), np.full(2, MASS)
        self.sphere_beads, self.radius = 2, settings.radius
        self.stiffness, self.time = settings.stiffness, job.fluid.collision_time

    def centre(self):
        return self.positions.mean(axis=0)

    def observe(self, step):
        x, y, z = (apart := self.positions[1] - self.positions[0]) / np.linalg.norm(apart)
        return DumbbellObservation(
            self.centre(), np.array([-y, x, 0, 1 + z]) / np.sqrt(2 + 2 * z), self.body_velocity()
        )

    def potential_energy(self):
        return (
            self.stiffness
            * (np.linalg.norm(self.positions[1] - self.positions[0]) - 2 * self.radius) ** 2
            / 2
        )

    def anatomy(self):
        return Anatomy(np.array([[0, 1]]), np.zeros(2), self.masses, np.empty((0, 3)))


@dataclass(frozen=True)
class DumbbellAnalysis(Observables):
    kind = "dumbbell"
    title = "Dumbbell"

    temperature: Estimate = observable("temperature", headline=True)
    reason: str | None = None

    @classmethod
    def measure(cls, records, skip):
        return cls(mean_in_blocks(2 * MASS * np.mean(records.velocity**2, axis=1)))


class DumbbellDrawing(Drawing):
    def pictures(self, records, analysis, skip):
        figure, (axes,) = panels(1)
        axes.plot(records.time, records.velocity)
        yield Picture("velocity", "The dumbbell's velocity.", figure)


BodyItem.enter(DumbbellSettings)
