"""Tow one free cilium sideways or along itself, and find the radius of blobs in a row that have its drag."""

import argparse
import math
from dataclasses import dataclass
from functools import partial
from typing import Any, Self

import numpy as np
from scipy import optimize

from mpcmpi import Simulation, build_job
from mpcmpi.analysis.flow.blobs import SPACING, resistance
from mpcmpi.analysis.statistics.estimates import mean_in_blocks
from mpcmpi.config.bodies.body import Code
from mpcmpi.config.bodies.ciliated import CiliaSettings
from mpcmpi.config.bodies.kinds import BodyItem
from mpcmpi.config.job import Job
from mpcmpi.physics.carpet.patch import Patch
from mpcmpi.physics.carpet.structure import build_patch
from mpcmpi.physics.cilia.placement import Placement
from mpcmpi.simulation.assembly.cilia import make_cilia

SIDE, FORCE, VISCOSITY = 32, 60.0, 16.45  # the last is from `mpcmpi validate`
BEADS, STEPS, EVERY = 25, 150_000, 100


@dataclass(frozen=True)
class RodSettings(CiliaSettings):
    kind, code, series = "rod", Code(f"{__name__}:make_rod", "", ""), ()
    is_clamped, cilia_count, bead_count = False, 1, 3 * BEADS

    def smallest(self, place: tuple[float, float, float]) -> Self:
        return self


def make_rod(job: Job, rod: Any, start: Any) -> Patch:
    x, _, z = np.eye(3)[:, None]
    build = build_patch(rod, Placement(2 * z, 0.0, z, x, np.zeros(1), z))
    return Patch(start.item, rod, build, make_cilia(job, rod, build, np.zeros(1), np.zeros(1)), 0.05, 10.0)


def pull(axis: int, time: float, positions: np.ndarray) -> np.ndarray:
    """A torque keeps the rod along z."""
    arms = positions - positions.mean(axis=0)
    heights = arms[:, 2] / (arms[:, 2] @ arms[:, 2])
    return FORCE / len(arms) * np.eye(3)[axis] - 2000 * np.outer(heights, heights @ arms * [1, 1, 0])


def mobility_of_row(radius: float, axis: int) -> float:
    """The images are allowed for as Hasimoto does, with the rod's extent in the second term."""
    heights = np.arange(0, (BEADS - 1) / 2 + 1e-9, SPACING)
    images = 2.837 / SIDE - 2 * math.pi * np.var(heights) / SIDE**3
    return 1 / resistance(np.outer(heights, [0, 0, 1]), radius)[axis, axis] - images / (6 * math.pi)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--along", action="store_true")
    axis = 2 * parser.parse_args().along
    BodyItem.enter(RodSettings)
    rod = {"model": "rode2021", "cilium_beads": BEADS, "beat.coordination": "none"}
    fluid = {"angular_momentum": False, "force": -FORCE / (10 * SIDE**3) * np.eye(3)[axis]}  # the paper's
    job = build_job({"box": SIDE, "fluid": fluid, "bodies": [{"rod": rod}]})
    simulation, places = Simulation(job, forces=[partial(pull, axis)]), []
    simulation.advance(2000)
    simulation.advance(
        STEPS, lambda each: places.append(each.bodies[0].positions[:, axis].mean()), every=EVERY
    )
    mobility = mean_in_blocks(np.diff(places) / (EVERY * 0.05), 30).scaled(VISCOSITY / FORCE)
    for found in (mobility.value + mobility.error, mobility.value, mobility.value - mobility.error):
        print(
            f"radius {optimize.brentq(lambda radius, found=found: mobility_of_row(radius, axis) - found, 0.1, 2):.3f}"
        )
