"""`mpcmpi.plot` draws into Matplotlib's axes, and writes no file."""

import os
from collections.abc import Mapping, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib import pyplot  # first, so that Matplotlib takes up a notebook's back end
from matplotlib.axes import Axes

from mpcmpi.charts.choice import Choice
from mpcmpi.charts.sources import points_in
from mpcmpi.errors import InputError
from mpcmpi.plots.style import drawing
from mpcmpi.plots.view import VIEW_OPTIONS, View
from mpcmpi.results.opened import open_run

Source = str | os.PathLike[str]


def plot(
    source: Source,
    *,
    x: str | None = None,
    y: str | None = None,
    color: str | None = None,
    heatmap: str | None = None,
    figure: str | None = None,
    where: Mapping[str, Any] | None = None,
    overlay: Source | Sequence[Source] | None = None,
    ax: Axes | None = None,
    skip: float = 1.0,
    time: float | None = None,
    **view: Any,
) -> Any:
    """Draw one figure of a run, a sweep, a prediction or a CSV file, and return Matplotlib's axes. Nothing is written.

    - `x`, `y`, `color`: a varied key, a result, and the key whose values set the colours of the curves.
    - `heatmap`: a result to show as a colour. Both `x` and `y` are then varied keys.
    - `figure`: the name of [a ready-made figure](figures.md#the-ready-made-figures), in place of those four.
    - `where`: the values that the other varied keys must have, as in `{"tilt": 0}`.
    - `overlay`: another sweep, a prediction or a CSV file to draw over the curves, or a list of them.
    - `ax`: your own axes, for curves, a heat map or the figure `bodies`.
    - `skip`: beats left out at the start of each run.
    - `time`, `view`: [the frame, the camera and the colours](figures.md#pictures-of-bodies) of a picture of bodies.

    A figure with several panels returns an array of axes. Save it with `axes.figure.savefig`, or `axes[0].figure`.
    """
    if unknown := view.keys() - set(VIEW_OPTIONS):
        raise InputError(
            f"plot has no argument {unknown.pop()!r}; those of the view are {', '.join(VIEW_OPTIONS)}"
        )
    if ax and figure not in (None, "bodies"):
        raise InputError(
            f"the figure {figure!r} makes its own axes; `ax` is for curves, heat maps and 'bodies'"
        )
    overlays = [overlay] if isinstance(overlay, str | os.PathLike) else overlay or []
    choice = Choice(
        x, y, color, heatmap, figure, where or {}, [*map(Path, overlays)], skip, time, View(**view)
    )
    with nullcontext() if ax else drawing():
        if points := points_in(Path(source), skip, keys=choice.keys):
            if ax and figure:
                raise InputError(f"the figure 'bodies' shows a single run, and {source} is none")
            picture = next(choice.of_points(points)) if figure else choice.chart(points, ax)
        else:
            with open_run(source) as run:
                if not (figure or choice.is_chart):
                    raise InputError(
                        f"{source} is a single run: name one of its figures, as in figure='path'"
                    )
                picture = next(choice.of_run(run, axes=ax))
    if ax:
        return ax
    if picture.dots_per_inch and choice.view.size:
        picture.figure.set_dpi(picture.dots_per_inch)
    pyplot.figure(FigureClass=lambda **_: picture.figure)  # type: ignore[arg-type]  # so that pyplot can show it
    panels = [each for each in picture.figure.axes if each.get_label() != "<colorbar>"]
    return panels[0] if len(panels) == 1 else np.array(panels, dtype=object)
