"""All figures share their look and their labels. None needs a display."""

import math
from contextlib import AbstractContextManager
from dataclasses import dataclass
from string import ascii_lowercase
from typing import Any

import matplotlib as mpl
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap
from matplotlib.figure import Figure

STYLE: dict[Any, Any] = {
    "font.size": 9,
    "axes.titlesize": 9,
    "axes.formatter.limits": (-3, 5),
    "axes.formatter.use_mathtext": True,
    "axes.formatter.useoffset": False,
    "figure.constrained_layout.wspace": 0.05,
    "legend.frameon": False,
    "lines.linewidth": 1.3,
    "lines.markersize": 4,
    "errorbar.capsize": 2,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,  # journals refuse Type 3
    "savefig.dpi": 150,
}
# As in the paper, the power stroke runs from orange to green and the recovery on to blue.
PHASE_COLOURS = LinearSegmentedColormap.from_list(
    "phase", ["#e8641b", "#d9b310", "#35a047", "#12a3b4", "#2b5cc4", "#9b45a8", "#e8641b"]
)
PASSIVE_COLOUR = "#55606e"
BEATS = r"time $t/\tau_b$"


@dataclass(frozen=True)
class Picture:
    name: str
    caption: str
    figure: Figure
    dots_per_inch: float | None = None  # if not that of the style


def time_axis(beat: float | None) -> tuple[float, str]:
    """Return the unit and the label for an axis of time, which counts in beats if there is a `beat`."""
    return (beat, BEATS) if beat else (1.0, "time $t$ (time units)")


def drawing() -> AbstractContextManager[None]:
    """Use our style on Matplotlib's own defaults, whatever the user has set."""
    defaults = {key: value for key, value in mpl.rcParamsDefault.items() if key != "backend"}
    return mpl.rc_context(defaults | STYLE)


def panels(count: int, columns: int = 3, size: tuple[float, float] = (2.9, 2.4)) -> tuple[Figure, list[Axes]]:
    """Return a figure of `count` panels in rows that are as full as they can be."""
    rows = math.ceil(count / columns)
    columns = math.ceil(count / rows)
    figure = Figure(figsize=(size[0] * columns, size[1] * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, columns, number + 1) for number in range(count)]


def letter(axes: list[Axes]) -> None:
    if len(axes) > 1:
        for name, panel in zip(ascii_lowercase, axes, strict=False):
            panel.set_title(f"({name})", loc="left")


def phase_bar(figure: Figure, axes: list[Axes], **placement: Any) -> None:
    colours = ScalarMappable(cmap=PHASE_COLOURS)
    figure.colorbar(colours, ax=axes, label="phase, from the start of the power stroke", **placement)
