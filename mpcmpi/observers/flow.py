"""The flow around a body, averaged over time: each rank sums the grid points that fall in its slab."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

from mpcmpi.backends.backend import Fluid
from mpcmpi.bodies.body import Body
from mpcmpi.config.job import FlowSettings
from mpcmpi.fluid.flow import FLOW_UNIT, FlowGrid
from mpcmpi.observers.observer import Observer
from mpcmpi.parallel.collectives import Communicator, broadcast
from mpcmpi.parallel.reductions import move_to_root
from mpcmpi.storage.flow import FlowField

if TYPE_CHECKING:
    from mpcmpi.simulation import Simulation


class FlowAverage(Observer):
    """Around the body of this `number`. Its bins follow the clock or, `by_first_cilium`, that one's phase."""

    def __init__(
        self,
        settings: FlowSettings,
        steps_per_beat: float,
        by_first_cilium: bool,
        number: int,
        owner: int,
        fluid: Fluid,
        comm: Communicator,
    ) -> None:
        self.every, self._settings, self._comm = settings.every, settings, comm
        self._steps_per_beat, self._by_first_cilium = steps_per_beat, by_first_cilium
        self._number, self._owner, self._fluid = number, owner, fluid
        self._origin = -(settings.points // 2) * settings.spacing
        self._sums = {
            "totals": np.zeros((settings.phases, *[settings.points] * 3, 4), np.int64),
            "body_velocity": np.zeros((settings.phases, 3)),
            "samples": np.zeros(settings.phases, np.int64),
        }

    def observe(self, simulation: "Simulation") -> None:
        step, body = simulation.step, simulation.bodies.get(self._number)
        if step > self._settings.skip_beats * self._steps_per_beat:
            centre, axes, velocity, phase = broadcast(
                self._comm, body and self._follow(body, step), self._owner
            )
            self._sums["body_velocity"][phase] += velocity
            self._sums["samples"][phase] += 1
            corner = centre + self._origin * axes.sum(axis=0)
            x, y, z, start = map(tuple, [*axes.tolist(), corner.tolist()])
            points = FlowGrid(start, (x, y, z), float(self._settings.spacing))
            self._fluid.sample_flow(self._sums["totals"], phase, points)

    def _follow(self, body: Body, step: int) -> tuple[np.ndarray, np.ndarray, np.ndarray, int]:
        """The body's position, its axes, its velocity along those, and the phase bin."""
        from scipy.spatial.transform import Rotation

        seen, bins = body.observe(step), self._settings.phases
        phase = (
            math.floor((seen.phases[0] if self._by_first_cilium else step / self._steps_per_beat) * bins)
            % bins
        )
        axes = Rotation.from_quat(seen.orientation).as_matrix().T
        return seen.position, np.ascontiguousarray(axes), axes @ body.body_velocity(), phase

    def _collect(self) -> None:
        self._fluid.collect_flow(self._sums["totals"])
        move_to_root(self._comm, self._sums["totals"])

    def state(self) -> dict[str, np.ndarray]:
        self._collect()
        return self._sums

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        """On rank 0 alone."""
        for name, array in self._sums.items():
            array[...] = state[name]

    def field(self) -> FlowField | None:
        """On rank 0, the average so far."""
        self._collect()
        if self._comm.rank:
            return None
        totals, samples = self._sums["totals"], self._sums["samples"]
        with np.errstate(invalid="ignore"):  # 0 / 0 marks what was never sampled
            velocity = np.divide(totals[..., :3], totals[..., 3:] * FLOW_UNIT, dtype=np.float32)
            body_velocity = self._sums["body_velocity"] / samples[:, None]
        return FlowField(self._settings.spacing, self._origin, velocity, body_velocity, samples.copy())
