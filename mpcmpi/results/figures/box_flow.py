"""The flow in the box's frame is drawn as streamlines."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Normalize
from matplotlib.patches import Rectangle

from mpcmpi.bodies.motion.scene import WALL_COLOUR
from mpcmpi.fluid.flow_field import FlowField, box_section
from mpcmpi.job.job import Job
from mpcmpi.plots.style import Picture, panels
from mpcmpi.results.figures.flow import MOST_PHASES

SPEED = "flow speed (cells per time unit)"


def _draw(axes: Axes, section: np.ndarray, spacing: float, name: str, scale: Normalize) -> ScalarMappable:
    """The section is [x, the axis of this name, component]."""
    x, up = (spacing * (np.arange(side) + 0.5) for side in section.shape[:2])
    extent = 0, spacing * len(x), 0, spacing * len(up)
    axes.add_patch(Rectangle((0, 0), extent[1], extent[3], facecolor=WALL_COLOUR, zorder=-1))
    axes.streamplot(
        x, up, section.T[0], section.T[1], color="0.15", linewidth=0.5, arrowsize=0.6, density=(1.2, 0.7)
    )
    image = axes.imshow(
        np.hypot(*section.T), "YlGnBu", scale, origin="lower", extent=extent, interpolation="bilinear"
    )
    axes.set(xlabel="$x$ (cells)", ylabel=f"${name}$ (cells)", xlim=extent[:2], ylim=extent[2:])
    return image


def _picture(name: str, caption: str, sections: dict[str, tuple[str, np.ndarray]], spacing: float) -> Picture:
    shape = np.max([section.shape[:2] for _, section in sections.values()], axis=0)
    figure, axes = panels(
        len(sections), columns=2, size=(4.2, float(np.clip(3.4 * shape[1] / shape[0], 0.6, 4)) + 0.9)
    )
    largest = max(np.nan_to_num(np.hypot(*section.T)).max() for _, section in sections.values())
    for panel, (title, (axis, section)) in zip(axes, sections.items(), strict=True):
        colours = _draw(panel, section, spacing, axis, Normalize(0, 1.2 * largest or 1.0))
        panel.set_title(title)
    figure.colorbar(colours, ax=axes, label=SPEED, location="bottom", shrink=0.5)
    return Picture(name, caption, figure)


def box_flow_pictures(field: FlowField, job: Job) -> Iterator[Picture]:
    """Yields nothing while the run has not sampled the flow yet."""
    sampled, bins = np.flatnonzero(field.samples), len(field.samples)
    if not len(sampled) or min(field.velocity.shape[1:4]) < 2:
        return
    is_mean = not (job.obstacles or job.free_bodies)
    how = "averaged over" if is_mean else "in the middle of"
    sections = {
        f"{how} ${'xyz'[across]}$": (name, box_section(field, sampled, across, is_mean))
        for name, across in (("z", 1), ("y", 2))
    }
    yield _picture("flow", "The mean flow in the frame of the box.", sections, field.spacing)
    if len(sampled) > 1:
        sections = {
            f"phase {phase / bins:.2f} to {(phase + 1) / bins:.2f}": (
                "z",
                box_section(field, [phase], 1, is_mean),
            )
            for phase in sampled[:: math.ceil(len(sampled) / MOST_PHASES)]
        }
        yield _picture("flow-phases", f"The flow through the beat, {how} y.", sections, field.spacing)
