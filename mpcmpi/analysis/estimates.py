"""The mean of a correlated series, or of independent runs, gets its error bar here."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import fft, special

ONE_SIGMA = 0.8413447  # the normal distribution function at +1


@dataclass(frozen=True)
class Estimate:
    """A value, and an error bar that holds the truth 68% of the time. NaN stands for what is not known."""

    value: float = math.nan
    error: float = math.nan

    @property
    def known(self) -> bool:
        return math.isfinite(self.value)

    @property
    def resolved(self) -> bool:
        """Tell whether the value is more than two errors away from zero."""
        return abs(self.value) > 2 * self.error

    def scaled(self, factor: float) -> "Estimate":
        return Estimate(float(self.value * factor), float(self.error * abs(factor)))

    def times(self, other: "Estimate") -> "Estimate":
        """Return the product with an independent estimate."""
        error = math.hypot(self.value * other.error, other.value * self.error)
        return Estimate(self.value * other.value, error)

    def power(self, exponent: float) -> "Estimate":
        """Return a power of a positive value, with the error to first order."""
        if not self.value > 0:
            return UNKNOWN
        value = self.value**exponent
        return Estimate(value, abs(exponent) * value * self.error / self.value)

    def __str__(self) -> str:
        if not self.known:
            return "-"
        if not self.error > 1e-9 * max(abs(self.value), 1e-3):
            return f"{round(self.value, 12):z.4g}"
        decimals = 1 - math.floor(math.log10(self.error))
        if decimals > 6:
            return f"{self.value:.3e} +/- {self.error:.1e}"
        return f"{self.value:z.{max(decimals, 0)}f} +/- {self.error:.{max(decimals, 0)}f}"


UNKNOWN = Estimate()


def lagged_products(series: np.ndarray) -> np.ndarray:
    """Return the sum over t of x(t) . x(t + lag) for every lag, by FFT. The series is (n,) or (n, components)."""
    count = len(series)
    length = fft.next_fast_len(2 * count, real=True)
    power = np.abs(fft.rfft(series.reshape(count, -1), length, axis=0)) ** 2
    return fft.irfft(power.sum(axis=1), length)[:count]


def mean_of(series: np.ndarray) -> Estimate:
    """Return the mean of a stationary series.

    The error allows for correlation by summing the autocorrelation up to its first zero. Student's factor widens the
    error when there are few independent values.
    """
    count = len(series)
    if count < 2:
        return Estimate(float(series[0])) if count else UNKNOWN
    mean = float(np.mean(series))
    products = lagged_products(series - mean)
    if products[0] == 0:
        return Estimate(mean, 0.0)
    first_zero = np.argmax(products <= 0)
    correlation_time = 1 + 2 * products[1:first_zero].sum() / products[0]
    freedom = max(count / correlation_time - 1, 1)
    error = math.sqrt(products[0] / count / freedom) * special.stdtrit(freedom, ONE_SIGMA)
    return Estimate(mean, float(error))


def mean_in_blocks(series: np.ndarray, blocks: int = 50) -> Estimate:
    """Return the mean of a densely sampled series, with an error that is found from the means of blocks.

    Without the blocks, fast noise would keep `mean_of` from detecting a slow correlation.
    """
    blocks = min(blocks, len(series))
    sizes = len(series) // blocks + (np.arange(blocks) < len(series) % blocks)
    means = np.add.reduceat(series, np.cumsum(sizes) - sizes) / sizes
    return Estimate(float(np.mean(series)), mean_of(means).error)


def mean_of_events(values: np.ndarray) -> Estimate:
    """Return the mean of independent values, leaving out NaN. A single value has no error bar."""
    known = values[np.isfinite(values)]
    if len(known) < 2:
        return Estimate(*known.tolist())
    widening = special.stdtrit(len(known) - 1, ONE_SIGMA)
    return Estimate(float(known.mean()), float(known.std(ddof=1) / math.sqrt(len(known)) * widening))


def share_of_events(flags: np.ndarray) -> Estimate:
    """Return the share of independent events that are flagged. Its error is Wilson's, which is never zero."""
    if not (count := len(flags)):
        return UNKNOWN
    share = float(np.mean(flags))
    return Estimate(share, math.sqrt(count * share * (1 - share) + 0.25) / (count + 1))


def pool(estimates: Sequence[Estimate], lengths: Sequence[float]) -> Estimate:
    """Return the mean of independent runs, weighted by their lengths; unknown values are left out.

    The error is found both from the runs' own error bars and from the scatter of their values, and the larger result
    is taken. Seeds can differ by more than noise, because each has its own arrangement of random cilia.
    """
    known = [
        (one.value, one.error, length) for one, length in zip(estimates, lengths, strict=True) if one.known
    ]
    if len(known) < 2:
        return Estimate(*known[0][:2]) if known else UNKNOWN
    values, errors, weights = np.array(known).T
    weights = weights / weights.sum()
    mean = weights @ values
    scatter = math.sqrt(weights @ (values - mean) ** 2 / (len(values) - 1))
    return Estimate(float(mean), float(np.fmax(np.linalg.norm(weights * errors), scatter)))
