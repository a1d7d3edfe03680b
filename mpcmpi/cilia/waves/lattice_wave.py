"""A carpet's wave is the plane wave that fits its phases best; the lags between neighbours show a local one."""

import math
from dataclasses import dataclass

import numpy as np
from scipy import fft, optimize

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_of
from mpcmpi.analysis.observables import observable
from mpcmpi.analysis.units import CELLS, DEGREES

FALSE_ALARMS = 0.01  # the share of carpets with random phases in which some wave passes `chance`
REFINEMENT = 4  # of the first search, between whole wave numbers


@dataclass(frozen=True)
class LatticeWave:
    """`direction` and `length` are unknown if no wave has `formed`, or if the cilia are in step."""

    formed: bool | None = None
    # The direction of travel counts from +x toward +y.
    direction: Estimate = observable("wave's direction", DEGREES, headline=True, circular=True)
    length: Estimate = observable("wavelength", CELLS, headline=True, si=True)
    order: Estimate = observable("order of the wave", headline=True)
    chance: float | None = None
    number_x: Estimate = UNKNOWN
    number_y: Estimate = UNKNOWN


@dataclass(frozen=True)
class LatticeLags:
    """The next cilium along an axis lags by some degrees, and that lag is more or less alike all over the carpet."""

    lag_x: Estimate = observable("lag along $x$", DEGREES, circular=True)
    lag_y: Estimate = observable("lag along $y$", DEGREES, circular=True)
    order_x: Estimate = UNKNOWN
    order_y: Estimate = UNKNOWN


def wave_order(pointers: np.ndarray, numbers: np.ndarray) -> np.ndarray:
    """Return it at each time, from `pointers` [..., x, y] = exp(2 pi i phase), or 0 for a cilium left out."""
    along_x, along_y = (
        np.exp(2j * np.pi * number * np.arange(count) / count)
        for number, count in zip(numbers, pointers.shape[-2:], strict=True)
    )
    return np.abs(pointers @ along_y @ along_x) / np.count_nonzero(pointers, axis=(-2, -1))


def best_wave_numbers(pointers: np.ndarray, is_periodic: np.ndarray) -> np.ndarray:
    """Along an axis on which the carpet is periodic, they are whole numbers."""
    counts = np.array(pointers.shape[1:])
    shape = counts * np.where(is_periodic | (counts == 1), 1, REFINEMENT)
    spectrum = sum(np.abs(fft.ifft2(each, tuple(shape))) for each in pointers)
    peak = np.unravel_index(np.argmax(spectrum), tuple(shape))
    numbers, free = (
        np.array([fft.fftfreq(size)[index] for size, index in zip(shape, peak, strict=True)]) * counts,
        shape > counts,
    )
    if free.any():
        found = optimize.minimize(
            lambda change: -wave_order(pointers, numbers + change * free).mean(), np.zeros(2)
        )
        numbers += found.x * free
    return numbers.round(3) + 0.0


def fit_lattice_wave(
    pointers: np.ndarray, sides: tuple[float, float], is_periodic: np.ndarray
) -> LatticeWave:
    """`pointers` is [beat, time within it, x, y], on a carpet with these `sides`."""
    numbers = best_wave_numbers(pointers.reshape(-1, *pointers.shape[2:]), is_periodic)
    order, count = mean_of(wave_order(pointers, numbers).mean(axis=1)), np.count_nonzero(pointers[0, 0])
    # The squared order of one wave in random phases is exponential with the mean 1 / count, and there are count waves.
    chance = min(math.sqrt(math.log(count / FALSE_ALARMS) / count), 1 - 1e-6)
    x, y = numbers / sides
    travels = order.value > chance and numbers.any()
    return LatticeWave(
        formed=bool(order.value > chance),
        direction=Estimate(math.degrees(math.atan2(y, x))) if travels else UNKNOWN,
        length=Estimate(1 / math.hypot(x, y)) if travels else UNKNOWN,
        order=order,
        chance=chance,
        number_x=Estimate(float(numbers[0])),
        number_y=Estimate(float(numbers[1])),
    )


def compare_neighbours(pointers: np.ndarray) -> LatticeLags:
    """`pointers` is [beat, time within it, x, y]. Pairs across the periodic boundary are left out."""
    found = {}
    for name, lines in (("x", pointers), ("y", pointers.swapaxes(2, 3))):
        products = lines[:, :, :-1] * lines[:, :, 1:].conj()
        if pairs := np.count_nonzero(products[0]):
            by_beat = products.sum(axis=(1, 2, 3)) / pairs
            lag = np.angle(by_beat.sum())
            found[f"lag_{name}"] = Estimate(lag, mean_of(np.angle(by_beat * np.exp(-1j * lag))).error).scaled(
                180 / np.pi
            )
            found[f"order_{name}"] = mean_of(np.abs(by_beat))
    return LatticeLags(**found)
