"""The recorded motion of a rigid body, and its averages over whole beats."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation, Slerp

from mpcmpi.analysis.estimates import Estimate, mean_of

AXIS_POINTS = 10  # of a beat, over which the axis is averaged
PARTS = 3  # of a beat; each is still longer than the fluid's memory
SMALL_TURN = 0.3  # radians
MANY_BEATS = 10  # whose scatter alone gives an error bar


def interpolate(at: np.ndarray, time: np.ndarray, series: np.ndarray) -> np.ndarray:
    """Interpolate linearly in a series that is (n,) or (n, components)."""
    if series.ndim == 1:
        return np.interp(at, time, series)
    return np.column_stack([np.interp(at, time, column) for column in series.T])


def running_total(increments: np.ndarray) -> np.ndarray:
    """Return the sums of the first 0, 1, ... n increments."""
    return np.concatenate([np.zeros((1, *increments.shape[1:])), np.cumsum(increments, axis=0)])


def sliding_mean(time: np.ndarray, series: np.ndarray, window: float) -> np.ndarray:
    """Return the mean of a series over a window around each time. At the two ends, the window stays within them."""
    window = min(window, time[-1] - time[0])
    starts = np.clip(time - window / 2, time[0], time[-1] - window)
    integral = cumulative_trapezoid(series, time, axis=0, initial=0)
    return (interpolate(starts + window, time, integral) - interpolate(starts, time, integral)) / window


def whole_periods(start: float, end: float, period: float, points: int = 1) -> np.ndarray:
    """Return times from `start` on, `points` to a period, up to `end`."""
    # A run is a whole number of steps, so it can end a little short of its last beat.
    count = math.floor(((end - start) / period + 1e-3) * points)
    return np.minimum(start + period / points * np.arange(max(count, 0) + 1), end)


@dataclass(frozen=True)
class Motion:
    """A body's position and orientation at two or more times.

    Averages begin at `start`, after the transient, and take whole multiples of `period`, so that the back
    and forth within a beat cancels.
    """

    time: np.ndarray
    position: np.ndarray
    rotation: Rotation
    start: float
    period: float
    clocked: bool = True  # whether, but for noise, every period is like the last
    diffusion: tuple[float, float] = (0.0, 0.0)  # along and about the axis of the bare body

    @cached_property
    def edges(self) -> np.ndarray:
        """Return the times at which the whole beats begin and end."""
        return self.grid(1)

    @property
    def beats(self) -> int:
        return len(self.edges) - 1

    @cached_property
    def records_per_beat(self) -> int:
        return round(self.period / np.diff(self.time).max())

    @cached_property
    def axis(self) -> np.ndarray:
        """Return the body axis n in the lab."""
        return self.rotation.apply([0.0, 0.0, 1.0])

    @cached_property
    def mean_axis_integral(self) -> np.ndarray:
        """Return the integral of n over time, in periods; its change over a period is the mean axis."""
        return running_total(self._axis_between * np.diff(self.time)[:, None] / self.period)

    @cached_property
    def advance(self) -> np.ndarray:
        """Return the distance covered along the body axis: the integral of v_n."""
        direction = self._axis_between / np.linalg.norm(self._axis_between, axis=1, keepdims=True)
        return running_total(np.sum(np.diff(self.position, axis=0) * direction, axis=1))

    @cached_property
    def steady_axis(self) -> np.ndarray:
        """Return the mean direction of n in the steady frame. It needs a whole beat."""
        times = self.grid(AXIS_POINTS)[: self.beats * AXIS_POINTS]
        wobble = self.steady_rotation_at(times).inv() * self.rotation_at(times)
        mean = wobble.apply([0.0, 0.0, 1.0]).mean(axis=0)
        return mean / np.linalg.norm(mean)

    @cached_property
    def steady_path(self) -> np.ndarray:
        """Return the integral of the velocity along the axes of the steady frame."""
        frames = self.steady_rotation_at((self.time[:-1] + self.time[1:]) / 2)
        return running_total(frames.apply(np.diff(self.position, axis=0), inverse=True))

    @cached_property
    def net_advance(self) -> np.ndarray:
        """Return the distance along the steady axis, to which a wobbling body's sideways swing adds nothing."""
        return self.steady_path @ self.steady_axis

    @cached_property
    def beat_turns(self) -> np.ndarray:
        """Return the rotation from the start of each whole beat to its end, in the steady frame.

        Two orientations fix a rotation only up to whole turns, so those are counted from the records between them.
        """
        attitude = self.rotation_at(self.edges)
        shortest = (attitude[:-1].inv() * attitude[1:]).as_rotvec()
        in_lab = running_total((self.rotation[1:] * self.rotation[:-1].inv()).as_rotvec())
        swept = attitude[:-1].inv().apply(self.changes(in_lab))
        # Close to a whole number of turns, the axis of the shortest rotation is only noise.
        axes = np.where(np.linalg.norm(shortest, axis=1, keepdims=True) > SMALL_TURN, shortest, swept)
        axes /= np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-300)
        whole_turns = np.rint(np.sum((swept - shortest) * axes, axis=1, keepdims=True) / (2 * math.pi))
        return shortest + 2 * math.pi * whole_turns * axes

    @property
    def is_undersampled(self) -> bool:
        """Tell whether the body turns so far between two records that whole turns could go unnoticed."""
        return bool(np.linalg.norm(np.diff(self.turn, axis=0), axis=1).max() > math.pi / 2)

    @cached_property
    def turn(self) -> np.ndarray:
        """Return the integral of the angular velocity in body axes, in radians; the last component is about n."""
        return running_total((self.rotation[:-1].inv() * self.rotation[1:]).as_rotvec())

    @cached_property
    def _axis_between(self) -> np.ndarray:
        return (self.axis[:-1] + self.axis[1:]) / 2

    def grid(self, points: int) -> np.ndarray:
        return whole_periods(self.start, self.time[-1], self.period, points)

    def steady_rotation_at(self, times: np.ndarray) -> Rotation:
        """Return the steady frame, which meets the body at the start of each beat and turns evenly in between."""
        beats = np.interp(times, self.edges, np.arange(self.beats + 1))
        beat = np.minimum(beats.astype(int), self.beats - 1)
        return self.rotation_at(self.edges)[beat] * Rotation.from_rotvec(
            (beats - beat)[:, None] * self.beat_turns[beat]
        )

    def rotation_at(self, times: np.ndarray) -> Rotation:
        return Slerp(self.time, self.rotation)(np.clip(times, self.time[0], self.time[-1]))

    def changes(self, total: np.ndarray, points: int = 1) -> np.ndarray:
        """Return how much a running total changes over one period, for `points` starting times in each period."""
        values = interpolate(self.grid(points), self.time, total)
        return values[points:] - values[:-points]

    def rates(self, total: np.ndarray) -> np.ndarray:
        """Return the mean rate of a running total in each whole beat, per time unit."""
        return self.changes(total) / self.period

    def where_known(self, series: np.ndarray) -> "Motion":
        """Return the motion, to be averaged only after the last NaN that an older format left in a series."""
        known_from = self.time[min(np.flatnonzero(np.isnan(series)).max(initial=-1) + 1, len(self.time) - 1)]
        beats_lost = max(math.ceil((known_from - self.start) / self.period), 0)
        return replace(self, start=self.start + beats_lost * self.period) if beats_lost else self

    def mean_rate(self, total: np.ndarray) -> Estimate:
        """Return the mean rate of a running total of energy, per time unit."""
        return mean_of(self.where_known(total).rates(total))

    def mean_drift(self, total: np.ndarray, *, turning: bool = False) -> Estimate:
        """Return the mean rate of a distance or an angle, which thermal noise makes diffuse.

        A few beats can agree by luck. Their parts give more samples of the same noise, and so a floor. Where the
        records show no parts, or the beats are not alike, the floor is the diffusion of the bare body.
        """
        mean, parts = mean_of(self.rates(total)), min(PARTS, self.records_per_beat)
        if self.beats < 2:
            return mean
        if self.clocked and parts > 1:
            values = np.interp(self.grid(parts)[: parts * self.beats + 1], self.time, total)
            variance = np.diff(values).reshape(self.beats, parts).var(axis=0, ddof=1).sum()
        else:
            variance = 2 * self.diffusion[turning] * self.period if self.beats < MANY_BEATS else 0.0
        return Estimate(mean.value, max(mean.error, math.sqrt(variance / self.beats) / self.period))
