"""The undisturbed flow in a channel or a pipe has the shape that theory gives, and the strength that the run measured.

Theory alone would not do, as its viscosity is some percent off, and a flow can be many times as fast as a swimmer.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from mpcmpi.analysis.estimates import Estimate, mean_of
from mpcmpi.bodies.records import DrivenFlow
from mpcmpi.fluid.settings import FluidSettings, WallSettings
from mpcmpi.fluid.theory import channel_flow, viscosity
from mpcmpi.job.job import Job
from mpcmpi.job.sealing import passable
from mpcmpi.shapes.settings import PipeSettings
from mpcmpi.storage.fields import ProfileSums

Field = Callable[[np.ndarray], np.ndarray]
# The relative error of the theoretical viscosity, without and with angular momentum; see docs/validation.md.
VISCOSITY_ERRORS = 0.02, 0.1
FEWEST_PERIODS = 2


def driven_flow_of(job: Job, sums: ProfileSums | None, start: float) -> DrivenFlow | None:
    """Return the flow that the job drives, if any. It is steady from the time `start` on."""
    if not (job.drives_flow and job.free_bodies):
        return None
    sums = _steady_part(job, sums, start)
    if job.walls and job.walls.any_no_slip and not job.obstacles:
        return _in_channel(job, sums)
    pipes = [each for each in job.obstacle_items.values() if isinstance(each, PipeSettings)]
    if len(pipes) == len(job.obstacle_items) == 1 and not job.walls and np.count_nonzero(pipes[0].axis) == 1:
        return _in_pipe(job, pipes[0], sums)
    drive = job.fluid.force if any(job.fluid.force) or not job.walls else (*job.walls.top_velocity, 0.0)
    downstream = passable(job) @ drive if job.obstacles else np.multiply(drive, [1, 1, not job.walls])
    if any(job.free_axes):  # the fluid gains speed as a whole
        return DrivenFlow(_uniform(downstream), np.zeros_like)
    cause = "among these obstacles" if job.obstacles else "where only a fixed body brakes it"
    return DrivenFlow(_uniform(downstream), reason=f"the undisturbed flow is not known {cause}")


def _uniform(vector: np.ndarray) -> Field:
    return lambda points: np.tile(vector, (len(points), 1))


def _steady_part(job: Job, sums: ProfileSums | None, start: float) -> ProfileSums | None:
    """Return the sums from the time `start` on, or None if they are too few or show a body that brakes the flow."""
    if not (sums and job.profile) or any(each.fixed or each.is_towed for each in job.free_bodies.values()):
        return None
    starts = (np.cumsum(sums.samples) - sums.samples) * job.profile.every * job.fluid.collision_time
    kept = (starts >= start) & (sums.samples == sums.samples.max(initial=0))
    return (
        ProfileSums(*(each[kept] for each in vars(sums).values())) if kept.sum() >= FEWEST_PERIODS else None
    )


def _with_strength(job: Job, forced: Field, dragged: Field, ratios: np.ndarray | None) -> DrivenFlow:
    """Return the sum of two flows. The `ratios` are measurements of the `forced` one, divided by its theory."""
    strength = Estimate(1.0, VISCOSITY_ERRORS[bool(job.fluid.angular_momentum)])
    if ratios is not None:
        strength = mean_of(ratios)

    def velocity(points: np.ndarray) -> np.ndarray:
        return strength.value * forced(points) + dragged(points)

    def downstream(points: np.ndarray) -> np.ndarray:  # in which the noise of a weak flow has no part
        return forced(points) + dragged(points)

    return DrivenFlow(downstream, velocity, lambda points: strength.error * forced(points))


def _in_channel(job: Job, sums: ProfileSums | None) -> DrivenFlow:
    """Return Poiseuille's flow plus Couette's. Only the former depends on the viscosity."""
    assert job.walls
    height, resting, unforced = (
        job.box[2],
        replace(job.walls, top_velocity=(0, 0)),
        replace(job.fluid, force=(0, 0, 0)),
    )

    def field(fluid: FluidSettings, walls: WallSettings) -> Field:
        return lambda points: np.column_stack(
            [*channel_flow(fluid, walls, height, points[:, 2]), 0 * points[:, 2]]
        )

    forced, dragged, ratios = field(job.fluid, resting), field(unforced, job.walls), None
    if sums and any(job.fluid.force[:2]):
        middles = np.outer(np.arange(bins := sums.count.shape[1]) + 0.5, [0, 0, height / bins])
        excess, shape = sums.momentum - sums.count[..., None] * dragged(middles), forced(middles)
        ratios = np.sum(excess * shape, axis=(1, 2)) / (sums.count @ np.sum(shape**2, axis=1))
    return _with_strength(job, forced, dragged, ratios)


def _in_pipe(job: Job, pipe: PipeSettings, sums: ProfileSums | None) -> DrivenFlow:
    along, radius = np.not_equal(pipe.axis, 0), pipe.radius or 0.0
    peak = along * job.fluid.force * job.fluid.density * radius**2 / (4 * viscosity(job.fluid))

    def forced(points: np.ndarray) -> np.ndarray:
        arms = points - (pipe.position or np.divide(job.box, 2))
        arms -= job.box * np.rint(arms / job.box)
        return np.outer(1 - np.sum(arms[:, ~along] ** 2, axis=1) / radius**2, peak)

    ratios = None
    if sums and peak.any():  # the mean velocity in a pipe is half its peak
        ratios = 2 * sums.momentum.sum(axis=1) @ peak / (sums.count.sum(axis=1) * (peak @ peak))
    return _with_strength(job, forced, np.zeros_like, ratios)
