"""Measure the shipped sperm's speed at its own beat, and at half that frequency. It takes a core-hour.

One sperm's speed drowns in thermal noise, so a dilute crowd of them is averaged.
"""

import argparse
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import results
import yaml

from mpcmpi import Simulation, build_job
from mpcmpi.analysis.statistics.estimates import mean_of
from mpcmpi.config.bodies.kinds import BodyItem
from mpcmpi.config.bodies.swimmer import SwimmerSettings
from mpcmpi.config.job import Job

JOB = results.SWEEPS.parent / "sperm.yaml"
SIDE, COUNT, GAP, SAMPLES = 48, 24, 7.0, 50  # the gap is from a head's centre to the other sperm
BEATS = {1: 5, 2: 14}  # after the first, by the slowing


@dataclass(frozen=True)
class SpermSettings(SwimmerSettings):
    """It takes only its head's room, as `poses` keeps the tails clear."""

    kind = "sperm"

    @property
    def width(self) -> float:
        return self.radius


def poses(length: float) -> Iterator[dict[str, np.ndarray]]:
    random, lines = np.random.default_rng(1), np.empty((0, 30, 3))
    while len(lines) < COUNT:
        head, axis = random.uniform(0, SIDE, 3), random.normal(size=3)
        line = head - np.outer(np.linspace(0, length, 30), axis / np.linalg.norm(axis))
        apart = (np.concatenate([lines - head, lines[:, :1] - line]) + SIDE / 2) % SIDE - SIDE / 2
        if np.all(np.linalg.norm(apart, axis=2) > GAP):
            lines = np.concatenate([lines, [line]])
            yield {"position": head, "axis": axis}


def crowd(slowing: int) -> Job:
    shipped = yaml.safe_load(JOB.read_text())
    sperm = shipped["swimmer"]
    beat = sperm["cilia"][0]["beat"]
    beat |= {key: slowing * beat[key] for key in ("power_time", "recovery_time")}
    beat["table"], sperm["stiffness"] = str(JOB.parent / beat["table"]), float(sperm["stiffness"])
    bodies = [{"sperm": sperm | pose} for pose in poses(length=22)]
    # The crowd stands for lone sperm, so it has their fluid, and no force between the tails.
    alone = {"fluid.angular_momentum": False, "excluded_volume.cilia": False}
    return build_job({"box": SIDE, "fluid": shipped["fluid"], "bodies": bodies}, alone)


def print_speed(slowing: int) -> None:
    """It is along the axis, in R per beat. Each sperm is one sample."""
    job = crowd(slowing)
    simulation, places, axes = Simulation(job), [], []

    def sample(_: Simulation) -> None:
        places.append([body.centre().copy() for body in simulation.bodies.values()])
        axes.append([body.axis() for body in simulation.bodies.values()])

    steps = round(job.steps_per_beat)
    simulation.advance(steps)
    sample(simulation)
    for beat in range(1, BEATS[slowing] + 1):
        simulation.advance(steps, sample, every=steps // SAMPLES)
        advances = np.sum(np.diff(places, axis=0) * np.add(axes[1:], axes[:-1]) / 2, axis=(0, 2))
        found = mean_of(advances / (beat * job.each_body[0].radius))
        print(f"{slowing} times as slow, {beat} beats: {found}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("slowings", nargs="*", type=int, default=BEATS, help="1 or 2")
    BodyItem.enter(SpermSettings)
    for slowing in parser.parse_args().slowings:
        print_speed(slowing)
