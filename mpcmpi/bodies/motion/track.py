"""A `Track` is a free body's path through the box, with the rule by which its series are averaged."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.integrate import cumulative_trapezoid

from mpcmpi.analysis.estimates import Estimate, mean_in_blocks, mean_of
from mpcmpi.analysis.motion import Motion, sliding_mean
from mpcmpi.bodies.records import Records
from mpcmpi.fluid.start_up import end_of_transient
from mpcmpi.fluid.theory import viscosity

MANY_MEMORIES = 50  # times in which vorticity passes the body


@dataclass(frozen=True)
class Track:
    """Means begin after the transient and after the start-up of the flow. Those of a beating body take whole beats."""

    records: Records
    motion: Motion

    @cached_property
    def _steady(self) -> tuple[np.ndarray, str | None]:
        start_up, time = self.records.start_up, self.records.time
        if self.records.is_beating:
            return start_up.steady_beats(self.motion.edges)
        kept, too_short = start_up.steady_part(time, end_of_transient(time, self.motion.start - time[0]))
        return time[kept], too_short

    @property
    def edges(self) -> np.ndarray:
        """Return the times that divide the averaged part into beats, or into samples if the body does not beat."""
        return self._steady[0]

    @property
    def too_short(self) -> str | None:
        """Return the reason why a mean that needs a steady flow is not valid, if there is one."""
        return self._steady[1]

    @cached_property
    def steady_axis(self) -> np.ndarray:
        """Return the axis n at each sample, without its wobble within a beat."""
        if not self.records.is_beating:
            return self.motion.axis
        mean = sliding_mean(self.records.time, self.motion.axis, self.motion.period)
        return mean / np.linalg.norm(mean, axis=1, keepdims=True)

    def mean(self, series: np.ndarray) -> Estimate:
        """Return the mean of a series that has a value for each sample."""
        time, edges = self.records.time, self.edges
        if not self.records.is_beating:
            return mean_in_blocks(series[time >= edges[0]])
        integral = cumulative_trapezoid(series, time, initial=0)
        return mean_of(np.diff(np.interp(edges, time, integral)) / np.diff(edges))

    def mean_velocity(self, distance: np.ndarray) -> Estimate:
        """Return the mean rate of a distance that the body has covered."""
        if self.records.is_beating:
            return replace(self.motion, start=float(self.edges[0])).mean_drift(distance)
        mean = mean_in_blocks(
            np.diff(np.interp(self.edges, self.records.time, distance)) / np.diff(self.edges)
        )
        return Estimate(mean.value, max(mean.error, self._diffusive_error))

    @cached_property
    def _diffusive_error(self) -> float:
        """Return the error of a mean velocity due to diffusion, if the run is too short for its scatter to show it."""
        fluid, body, duration = self.records.environment.fluid, self.records.settings, np.ptp(self.edges)
        eta = viscosity(fluid)
        is_short = not body.fixed and 0 < duration < MANY_MEMORIES * body.reach**2 * fluid.density / eta
        return math.sqrt(2 / (eta * body.friction.along * duration)) if is_short else 0.0
