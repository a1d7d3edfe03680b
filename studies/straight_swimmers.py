"""The paper's helix fit, applied to synthetic swimmers whose answer is known.

A straight swimmer's axis only diffuses, so whatever angle the fit finds in it is an artefact of a finite run.
"""

import argparse
from typing import NamedTuple

import numpy as np
from authors import BARE_TIME
from scipy import optimize
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.estimates import lagged_products

BEATS = 350  # the authors ran 300 to 400
SWIMMERS = 200
# The paper's second appendix: the fits of all lags and of the first three quarters must agree this well.
PARTIAL, ANGLE_LIMIT, CIRCLING_LIMIT, DECAY_LIMIT = 0.75, 25.0, 5.0, 0.2 / BARE_TIME


class Fit(NamedTuple):
    angle: float  # degrees
    circling: float  # degrees per beat
    decay_rate: float  # per beat


def axes(decay_rate: float, angle: float, circling: float, random: np.random.Generator) -> np.ndarray:
    """[swimmer, beat, component] of n, for bodies that diffuse while they turn about an axis at `angle` to n."""
    turn = Rotation.from_rotvec(
        circling * np.array([np.sin(np.radians(angle)), 0, np.cos(np.radians(angle))]), degrees=True
    )
    bodies, found = Rotation.identity(SWIMMERS), []
    for _ in range(BEATS):
        bodies = bodies * turn * Rotation.from_rotvec(random.normal(0, np.sqrt(decay_rate), (SWIMMERS, 3)))
        found.append(bodies.apply([0, 0, 1]))
    return np.stack(found, axis=1)


def correlation_of(axis: np.ndarray) -> np.ndarray:
    return (lagged_products(axis) / np.arange(len(axis), 0, -1))[1:]


def fit_helix(correlation: np.ndarray) -> Fit:
    """(cos^2 a + sin^2 a cos W t) exp(-k t) at lags t = 1, 2, ... beats, with errors that grow as sqrt(t)."""
    lags = np.arange(1, len(correlation) + 1)
    weights = 1 / np.sqrt(lags)

    def misfit(fit: np.ndarray) -> np.ndarray:
        swinging, circling, decay = fit
        return weights * (
            (1 - swinging * (1 - np.cos(circling * lags))) * np.exp(-decay * lags) - correlation
        )

    # The authors do not say where their search starts, so this one starts from the best of a grid.
    circlings = np.radians(np.concatenate([np.geomspace(0.1, 1, 8), np.arange(1.2, 30, 0.2)]))
    starts = []
    for decay in (0, *np.geomspace(3e-5, 3e-3, 6)):
        envelope = weights * np.exp(-decay * lags)
        swings, excess = envelope * (1 - np.cos(np.outer(circlings, lags))), envelope - weights * correlation
        shares = np.clip(swings @ excess / np.sum(swings**2, axis=1), 0, 1)
        best = np.argmin(np.sum((excess - shares[:, None] * swings) ** 2, axis=1))
        starts.append(np.array([shares[best], circlings[best], decay]))
    start = min(starts, key=lambda trial: np.sum(misfit(trial) ** 2))
    swinging, circling, decay = optimize.least_squares(
        misfit, start, bounds=(0, (1, np.pi, 1)), x_scale=(0.1, 0.01, 1e-4)
    ).x
    return Fit(np.degrees(np.arcsin(np.sqrt(swinging))), np.degrees(circling), decay)


def accepted_fits(directions: np.ndarray) -> np.ndarray:
    """[swimmer, the fields of Fit], for those that pass the paper's test."""
    fits = []
    for axis in directions:
        correlation = correlation_of(axis)
        full, partial = fit_helix(correlation), fit_helix(correlation[: round(PARTIAL * len(correlation))])
        if np.all(np.abs(np.subtract(full, partial)) < (ANGLE_LIMIT, CIRCLING_LIMIT, DECAY_LIMIT)):
            fits.append(full)
    return np.array(fits)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("decay_rate", type=float, help="diffusion.decay_rate, as `mpcmpi analyze` prints it")
    measured, random = parser.parse_args().decay_rate, np.random.default_rng(1)
    print("| Swimmers | Accepted | Angle | Circling |\n|---|---|---|---|")
    for name, decay_rate, angle in (
        ("Straight", measured, 0),
        ("Straight, with half the diffusion", measured / 2, 0),
        ("Straight, with twice the diffusion", measured * 2, 0),
        ("Helical, with an angle of 15", measured, 15),
    ):
        fits = accepted_fits(axes(decay_rate, angle, 15, random))
        quartiles = np.percentile(fits[:, :2], [50, 25, 75], axis=0).T
        cells = " | ".join("{:.3g} ({:.3g} to {:.3g})".format(*values) for values in quartiles)
        print(f"| {name} | {len(fits) / SWIMMERS:.0%} | {cells} |")


if __name__ == "__main__":
    main()
