"""A noisy helix is fitted to the autocorrelation of a direction.

The input is a vector averaged over one beat, at `POINTS` starting times a beat.
Times are beats, and angles radians.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, ndimage, optimize
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.estimates import lagged_products

# With four points a beat, what the average leaves of the wobble cannot fold down to look like circling.
POINTS = 4
PADDING = 4
SIGNIFICANCE = 10.0  # a line's power over the median near it; noise alone gets there in under one run of 100
SMALLEST_ANGLE = math.radians(0.5)
MEDIAN_OVER_MEAN = 0.85  # of the noise's power, summed over the two directions in which an axis can stray
COPIES = 40  # gives the error bars to one digit


@dataclass(frozen=True)
class Fit:
    """The fitted correlation, C(lag) = (steady + swinging cos(circling lag)) exp(-decay_rate lag)."""

    steady: float
    swinging: float
    circling: float
    decay_rate: float
    deviation: float = 0.0  # weighted root mean square of the residuals
    converged: bool = True

    def __call__(self, lags: np.ndarray) -> np.ndarray:
        return (self.steady + self.swinging * np.cos(self.circling * lags)) * np.exp(-self.decay_rate * lags)

    @property
    def across(self) -> float:
        """Return the length of the part of the vector that goes round, before the beat's average shortened it."""
        return math.sqrt(self.swinging) / float(np.sinc(self.circling / (2 * math.pi)))

    @property
    def angle(self) -> float:
        return math.atan2(self.across, math.sqrt(self.steady))

    @property
    def length(self) -> float:
        """Return the length of the vector without its jitter, over its root mean square length."""
        return math.hypot(self.across, math.sqrt(self.steady))


@dataclass(frozen=True)
class Spectrum:
    """The power spectrum of a direction's changes, in which diffusion makes a floor and circling a line."""

    circling: float | None
    decay_rate: float  # as the floor implies it
    faintest: float  # the least circling * sin(angle) that would show as a line


def autocorrelation(vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return lags and correlation, every half beat from one beat on, where the averages no longer overlap."""
    means = lagged_products(vectors) / np.arange(len(vectors), 0, -1)
    kept = np.arange(POINTS, len(vectors), POINTS // 2)
    return kept / POINTS, means[kept] / means[0]


def scan_spectrum(vectors: np.ndarray) -> Spectrum:
    """Search all frequencies up to half a turn a beat for the strongest line.

    A least-squares search of the correlation itself would spend the cosine on the slow random wandering of
    the axis, which in any affordable run is larger than a thin helix.
    """
    rates = np.diff(vectors, axis=0) * POINTS / math.sqrt(np.mean(np.sum(vectors**2, axis=1)))
    taper = np.hanning(len(rates))
    length = fft.next_fast_len(PADDING * len(rates), real=True)
    frequency = 2 * math.pi * fft.rfftfreq(length, 1 / POINTS)
    frequency = frequency[frequency <= math.pi]
    transform = fft.rfft(rates * taper[:, None], length, axis=0)[: len(frequency)]
    power = np.sum(np.abs(transform) ** 2, axis=1) / np.sinc(frequency / (2 * math.pi)) ** 2
    floor = ndimage.median_filter(power, size=max(len(power) // 2, 15 * PADDING), mode="mirror")
    per_rate = taper.sum() ** 2 / 2  # the height of a line for which circling * sin(angle) = 1
    lines = (power > SIGNIFICANCE * floor) & (power > per_rate * ((frequency + 1e-6) * SMALLEST_ANGLE) ** 2)
    return Spectrum(
        circling=float(frequency[np.argmax(power * lines)]) if lines.any() else None,
        decay_rate=float(np.median(power) / MEDIAN_OVER_MEAN / (2 * POINTS * np.sum(taper**2))),
        faintest=math.sqrt(SIGNIFICANCE * np.median(power) / per_rate),
    )


def fit_correlation(lags: np.ndarray, correlation: np.ndarray, circling: float | None) -> Fit:
    """Fit by weighted least squares, with errors that grow as sqrt(lag), around a line of the spectrum or with none.

    The two amplitudes enter linearly and are solved for exactly. The decay rate starts from the best of a
    grid that spans all that the lags can show.
    """
    weights = np.sqrt(1 / lags / np.sum(1 / lags))
    target, span = weights * correlation, lags[-1]

    def solve(decay_rate: float, frequency: float | None) -> tuple[np.ndarray, np.ndarray]:
        envelope = weights * np.exp(-decay_rate * lags)
        swing = np.zeros_like(lags) if frequency is None else np.cos(frequency * lags)
        basis = np.column_stack([envelope, envelope * swing])
        amplitudes = optimize.nnls(basis, target)[0]
        return amplitudes, basis @ amplitudes - target

    def residuals(scaled: np.ndarray) -> np.ndarray:
        return solve(scaled[0] / span, None if circling is None else circling + scaled[1] / span)[1]

    rate = min(np.geomspace(0.03, span, 12), key=lambda trial: np.sum(residuals(np.array([trial, 0])) ** 2))
    start, lower, upper = [min(rate, 0.9 * span)], [0.0], [span]
    if circling is not None:
        # The line's place is known to the resolution of the spectrum, or to its width if that is more.
        reach = 2 * math.pi + 2 * rate
        start, lower, upper = [*start, 0.0], [0.0, -min(reach, circling * span / 2) - 1e-9], [span, reach]
    best = optimize.least_squares(
        residuals, start, bounds=(lower, upper), method="dogbox", ftol=1e-6, gtol=None
    )
    frequency = None if circling is None else float(circling + best.x[1] / span)
    (steady, swinging), misfit = solve(best.x[0] / span, frequency)
    return Fit(
        steady=float(steady),
        swinging=float(swinging),
        circling=frequency or 0.0,
        decay_rate=float(best.x[0] / span),
        deviation=float(np.linalg.norm(misfit)),
        converged=bool(best.success and best.active_mask[0] < 1 and not best.active_mask[1:].any()),
    )


def simulate_directions(fit: Fit, decay_rate: float, count: int, jitter: float) -> np.ndarray:
    """Return (COPIES, count, 3) beat averages of a direction that circles as fitted and diffuses.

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
    """Return the fits to simulated helices of the same length and noise, whose scatter gives the error bars.

    Neighbouring lags share nearly all their noise, so the covariance from least squares would be far too small.
    """
    fits = []
    for vectors in simulate_directions(fit, decay_rate, count, jitter):
        # A copy whose line is too faint to be found is fitted at the known place.
        circling = (scan_spectrum(vectors).circling or fit.circling) if fit.circling else None
        fits.append(fit_correlation(*autocorrelation(vectors), circling))
    return fits
