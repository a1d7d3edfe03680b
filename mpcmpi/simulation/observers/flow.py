"""The flow around a body is averaged over time: each rank sums the grid points that fall in its slab."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from mpcmpi.config.output import FlowSettings
from mpcmpi.parallel.collectives import broadcast
from mpcmpi.parallel.reductions import move_to_root
from mpcmpi.physics.bodies.body import Body
from mpcmpi.physics.fluid.sampling import FLOW_UNIT, FlowGrid
from mpcmpi.resources.balance import plan_owners
from mpcmpi.simulation.observers.observed import Observed
from mpcmpi.simulation.observers.observer import Observer
from mpcmpi.storage.flow import FlowField, write_flow_field
from mpcmpi.storage.folder import RunFolder


class FlowAverage(Observer):
    """It follows the first free body. Its bins follow the clock or, if cilia organise themselves, the first of them."""

    name = "flow"

    def __init__(self, settings: FlowSettings, simulation: Observed) -> None:
        job, items = simulation.job, list(simulation.job.items.values())
        body = next(iter(job.free_bodies.values()))
        self.every, self._settings, self._job = settings.every, settings, job
        self._comm, self._fluid = simulation.comm, simulation.fluid
        self._steps_per_beat = (body.period or job.beat_period) / job.fluid.collision_time
        self._by_first_cilium = body.is_self_organized
        self._number = sum(len(each.work.beads) for each in items[: items.index(body)])
        self._owner = int(plan_owners(job, self._comm.size)[self._number])
        self._origin = -(settings.points // 2) * settings.spacing
        self._sums = {
            "totals": np.zeros((settings.phases, *[settings.points] * 3, 4), np.int64),
            "body_velocity": np.zeros((settings.phases, 3)),
            "samples": np.zeros(settings.phases, np.int64),
        }

    def observe(self, simulation: Observed) -> None:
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
        """Returns the body's position, its axes, its velocity along those, and the phase bin."""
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
        """Only rank 0 is given the state."""
        for name, array in state.items():
            self._sums[name][...] = array

    def write_files(self, folder: Path) -> None:
        if field := self.field():
            write_flow_field(RunFolder(folder).flow_path, self._job, field)

    def field(self) -> FlowField | None:
        """Returns, on rank 0, the average so far."""
        self._collect()
        if self._comm.rank:
            return None
        totals, samples = self._sums["totals"], self._sums["samples"]
        with np.errstate(invalid="ignore"):  # 0 / 0 marks what was never sampled
            velocity = np.divide(totals[..., :3], totals[..., 3:] * FLOW_UNIT, dtype=np.float32)
            body_velocity = self._sums["body_velocity"] / samples[:, None]
        return FlowField(self._settings.spacing, self._origin, velocity, body_velocity, samples.copy())
