"""Tracers are points that the flow carries along. They do not act on the fluid."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from mpcmpi.config.setting import LONGEST_SIDE, JobSection, setting

LONGEST_DIFFUSION = 0.15  # cells in a step; six times that stays within the next layer


@dataclass(frozen=True)
class TracerSettings(JobSection):
    count: int = setting(10_000, "Spread evenly over the fluid between two corners.", least=1, most=10**7)
    low: tuple[float, float, float] = setting((0.0, 0.0, 0.0), "One corner.", least=0, most=LONGEST_SIDE)
    high: tuple[float, float, float] | None = setting(
        None, "The other; null is the box's.", least=0, most=LONGEST_SIDE
    )
    diffusion: float = setting(0.0, "Besides that by the fluid's thermal motion.", least=0, may_change=True)
    every: int | None = setting(None, "Steps between records; null is as for frames, or a beat.", least=1)

    def jump(self, collision_time: float) -> float:
        """Returns the root mean square of a step's diffusion along one axis."""
        return math.sqrt(2 * self.diffusion * collision_time)

    def faults(self, environment: Any) -> Iterator[str]:
        box, collision_time = environment.box, environment.fluid.collision_time
        high = self.high or box
        if any(not low <= top <= side for low, top, side in zip(self.low, high, box, strict=True)):
            yield f"tracers.low {list(self.low)} and high {list(high)} must lie in the box, {list(box)}, in this order"
        if self.jump(collision_time) > LONGEST_DIFFUSION:
            most = LONGEST_DIFFUSION**2 / (2 * collision_time)
            yield f"tracers.diffusion above {most:.3g} would jump over cells: lower it, or fluid.collision_time"
