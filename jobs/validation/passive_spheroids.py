"""Measure a passive spheroid's two drags, and its period in shear, for docs/validation.md. It takes half an hour.

These need forces from a script, so they are no sweep. Each result is kept as soon as it is there.
"""

import argparse
import json
import math
from pathlib import Path

import numpy as np

from mpcmpi import Simulation, build_job
from mpcmpi.analysis.statistics.estimates import Estimate, mean_in_blocks
from mpcmpi.config.theory import viscosity

RESULTS = Path(__file__).parents[2] / "docs/validation/passive-spheroids.json"
RADIUS, EVERY = 3, 20
MEASURED_OVER_THEORY = 16.45 / 16.67  # the viscosity, from `mpcmpi validate`


def spheroid(aspect: float, axis: list[float]) -> list[dict]:
    return [{"squirmer": {"radius": RADIUS, "aspect": aspect, "b1": 0, "axis": axis}}]


def turning_toward(arms: np.ndarray, target: np.ndarray, stiffness: float) -> np.ndarray:
    """Returns forces with no sum, which bring the axis of a spheroid back to the `target`."""
    axis = np.linalg.eigh(arms.T @ arms)[1][:, -1]
    along = arms @ axis
    return stiffness * np.outer(along, target - (target @ axis) * axis) * (target @ axis) / (along @ along)


def drag(aspect: float, is_along: bool, side: int = 36, steps: int = 24_000) -> Estimate:
    """Returns it over 6 pi eta b U.

    The fluid takes the opposite force, and the images are allowed for as Hasimoto does.
    """
    axis, force = np.eye(3)[0 if is_along else 1], 120.0
    job = build_job(
        {
            "box": side,
            "fluid.angular_momentum": False,  # the fluid of MEASURED_OVER_THEORY
            "fluid.force": [-force / (10 * side**3), 0, 0],
            "bodies": spheroid(aspect, axis.tolist()),
        }
    )

    def pull(time: float, positions: np.ndarray) -> np.ndarray:
        return turning_toward(positions - positions.mean(axis=0), axis, 2000) + np.array(
            [force / len(positions), 0, 0]
        )

    simulation, places = Simulation(job, forces=[pull]), []
    body = simulation.bodies[0]
    simulation.advance(2500)
    simulation.advance(steps, lambda _: places.append(body.centre()[0]), every=EVERY)
    # Hasimoto's velocity is relative to the mean over the box, which differs a little from the centre of mass.
    frame = job.total_mass / (job.fluid.density * job.cells)
    speed = mean_in_blocks(np.diff(places) / (EVERY * job.fluid.collision_time), 24).scaled(frame)
    mobility = speed.scaled(6 * math.pi * viscosity(job.fluid) * MEASURED_OVER_THEORY * RADIUS / force)
    # The images' flow is a constant and a quadratic form, which is averaged over the body (Faxen).
    images = 2.837 * RADIUS / side - _curvature(side, aspect, axis)
    return Estimate(mobility.value + images, mobility.error).power(-1)


def _curvature(side: int, aspect: float, axis: np.ndarray) -> float:
    """Returns the part of the mobility that comes of the body's size, by the sum over the lattice's wave vectors.

    The force is spread over the spheroid as the charge of a conductor is, which makes its transform sin(k h) / (k h).
    """
    waves = np.moveaxis(np.indices((161,) * 3) - 80, 0, -1).reshape(-1, 3) * 2 * math.pi / side
    squares = np.sum(waves**2, axis=1)
    waves, squares = waves[squares > 0], squares[squares > 0]
    spread = (
        RADIUS**2 * (squares + (aspect**2 - 1) * (waves @ axis) ** 2) / 3
    )  # the first order of 1 - (sin kh / kh)^2
    width = side / 30  # of a Gaussian that makes the sum converge, and whose integral is taken off again
    terms = -spread * (1 - waves[:, 0] ** 2 / squares) / squares * np.exp(-squares * width**2)
    along = (aspect**2 - 1) * (2 if axis[0] else 4) / 15
    integral = -(RADIUS**2) / 3 * (2 / 3 + along) / (4 * math.pi * width**2) ** 1.5
    return 6 * math.pi * RADIUS * (terms.sum() / side**3 - integral)


def period(aspect: float, steps: int = 60_000) -> Estimate:
    """Returns it times the shear rate, from a fit of d phi / dt = w (1 - B cos 2 phi) in the shear's plane."""
    side, rate, time = 12 * aspect + 6, 0.0125, 0.025
    settings = {"box": [side, 20, side], "fluid": {"angular_momentum": True, "collision_time": time}}
    job = build_job(
        settings | {"walls": {"top_velocity": [rate * side, 0]}, "bodies": spheroid(aspect, [-1, 0, 0.4])}
    )

    def hold(time: float, positions: np.ndarray) -> np.ndarray:
        arms, forces = positions - positions.mean(axis=0), np.zeros_like(positions)
        forces[:, 2] = -200 * (positions[:, 2].mean() - side / 2) / len(positions)
        flat = np.linalg.eigh(arms.T @ arms)[1][:, -1] * [1, 0, 1]
        return forces + turning_toward(arms, flat / np.linalg.norm(flat), 500)

    simulation, angles = Simulation(job, forces=[hold]), []
    body = simulation.bodies[0]
    simulation.advance(round(0.5 * side**2 / (viscosity(job.fluid) / 10) / time))
    simulation.advance(steps, lambda _: angles.append(math.atan2(body.axis()[2], body.axis()[0])), every=400)
    angles = -np.unwrap(angles)
    terms = np.column_stack([np.ones(len(angles) - 1), -np.cos(angles[1:] + angles[:-1])])
    (mean, swing), (squares,), *_ = np.linalg.lstsq(terms, np.diff(angles) / (400 * time * rate), rcond=None)
    covariance = np.linalg.inv(terms.T @ terms) * squares / (len(terms) - 2)
    frequency = math.sqrt(mean**2 - swing**2)
    slope = np.array([mean, -swing]) / frequency
    return Estimate(frequency, math.sqrt(slope @ covariance @ slope)).power(-1).scaled(2 * math.pi)


MEASUREMENTS = {
    "along": lambda aspect: drag(aspect, is_along=True),
    "across": lambda aspect: drag(aspect, is_along=False),
    "period": period,
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", default=MEASUREMENTS, help=", ".join(MEASUREMENTS))
    for name in parser.parse_args().names:
        for aspect in (2, 3):
            found = MEASUREMENTS[name](aspect)
            print(name, aspect, found, flush=True)
            kept = json.loads(RESULTS.read_text()) if RESULTS.exists() else {}
            kept[f"{name} {aspect}"] = [round(found.value, 4), round(found.error, 4)]
            RESULTS.write_text(json.dumps(kept, sort_keys=True) + "\n")
