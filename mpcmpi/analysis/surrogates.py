"""The helix fit's error bars come from the same fit to simulated helices of the same length and noise.

Neighbouring lags of a correlation function share nearly all their noise, so the covariance that least squares
reports would be too small many times over.
"""

import math

import numpy as np
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.correlation import (
    POINTS,
    Fit,
    autocorrelation,
    fit_correlation,
    scan_spectrum,
)

COPIES = 40  # gives the error bars to one digit


def simulate_directions(fit: Fit, decay_rate: float, count: int, jitter: float) -> np.ndarray:
    """Returns (COPIES, count, 3) beat averages of a direction that circles as fitted and diffuses.

    `jitter` is the share of their mean square that is new in every beat, as thermal motion makes the path's.
    """
    # With one seed for all runs, the sampling error of the copies would bias every error bar the same way.
    random = np.random.default_rng(
        [count, *(round(1e4 * x) for x in (fit.steady, fit.swinging, fit.circling))]
    )
    steps = count + POINTS - 1
    kicks = random.normal(scale=math.sqrt(decay_rate / POINTS), size=(steps * COPIES, 3))
    turns = Rotation.from_rotvec(kicks + np.array([0, 0, fit.circling / POINTS])).as_matrix()
    turns = turns.reshape(steps, COPIES, 3, 3)
    for step in range(1, steps):
        turns[step] = turns[step - 1] @ turns[step]
    directions = turns @ [math.sin(fit.angle), 0, math.cos(fit.angle)] * math.sqrt(1 - jitter)
    directions += random.normal(scale=math.sqrt(jitter * POINTS / 3), size=directions.shape)
    windows = np.lib.stride_tricks.sliding_window_view(directions, POINTS, axis=0)
    return windows.mean(axis=-1).swapaxes(0, 1)


def refit_surrogates(fit: Fit, decay_rate: float, count: int, jitter: float) -> list[Fit]:
    fits = []
    for vectors in simulate_directions(fit, decay_rate, count, jitter):
        # A copy whose line is too faint to be found is fitted at the known place.
        circling = (scan_spectrum(vectors).circling or fit.circling) if fit.circling else None
        fits.append(fit_correlation(*autocorrelation(vectors), circling))
    return fits
