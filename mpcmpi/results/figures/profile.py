"""The fluid's profile along z is drawn beside the curves of theory."""

from collections.abc import Mapping

import numpy as np

from mpcmpi.bodies.motion.scene import draw_walls
from mpcmpi.fluid.theory import channel_flow
from mpcmpi.job.job import Job
from mpcmpi.plots.style import Picture, letter, panels
from mpcmpi.results.profile import CURVES, Profile

LABELS = ("velocity $v_x$", "velocity $v_y$", "particles in a cell", "temperature")


def profiles(runs: Mapping[str, tuple[Job, Profile]]) -> Picture:
    """Draw the profiles of some runs, which are keyed by their labels in the legend."""
    figure, axes = panels(len(CURVES), columns=4, size=(2.4, 3.0))
    axes[1].sharex(axes[0])  # so that noise does not look like a flow
    for number, (label, (job, profile)) in enumerate(runs.items()):
        z, colour = np.linspace(0, job.box[2], 101), f"C{number % 10}"
        for panel, name, expected in zip(axes, CURVES, _theory(job, z), strict=True):
            values, errors = getattr(profile, name), getattr(profile, f"{name}_error")
            panel.errorbar(
                values, profile.z or (), xerr=errors, fmt="o", color=colour, elinewidth=0.8, label=label
            )
            if expected is not None:
                panel.plot(np.broadcast_to(expected, z.shape), z, color=colour, linewidth=0.8)
                panel.update_datalim([(np.mean(expected) * factor, 0) for factor in (0.97, 1.03)])
    tallest = max((job for job, _ in runs.values()), key=lambda job: job.box[2])
    for panel, label in zip(axes, LABELS, strict=True):
        panel.set(xlabel=label, ylabel="height $z$", ylim=(-0.04 * tallest.box[2], 1.04 * tallest.box[2]))
        panel.autoscale_view(scaley=False)
        panel.label_outer()
        draw_walls(panel, tallest)
    letter(axes)
    if len(runs) > 1:
        figure.legend(*axes[0].get_legend_handles_labels(), loc="outside upper center", ncols=2)
    caption = (
        "Means over x and y, with one standard error. Lines are theory's for the fluid alone, with no fit."
    )
    return Picture("profile", caption, figure)


def _theory(job: Job, z: np.ndarray) -> list[np.ndarray | float | None]:
    fluid, walls = job.fluid, job.walls
    if job.obstacles:
        return [None, None, None, 1.0]
    flow = channel_flow(fluid, walls, job.box[2], z) if walls and walls.any_no_slip else [None, None]
    if walls and fluid.force[2]:  # the barometric law, under which the flow is no longer Poiseuille's
        weight = np.exp(fluid.force[2] * z - max(fluid.force[2] * z))
        return [None, None, fluid.density * weight / weight.mean(), 1.0]
    return [*flow, fluid.density, 1.0]
