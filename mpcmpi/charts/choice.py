"""A `Choice` says what to draw, whether a script or the command `mpcmpi plot` has asked for it."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes

from mpcmpi.charts.sources import chosen, overlay_from
from mpcmpi.errors import InputError
from mpcmpi.plots.style import Picture, panels
from mpcmpi.plots.view import USUAL_VIEW, View
from mpcmpi.results.figures.bodies import bodies_picture
from mpcmpi.results.figures.curves import draw_curves
from mpcmpi.results.figures.heat_map import draw_heat_map
from mpcmpi.results.figures.layout import axis_of_key, lay_out, lay_out_along
from mpcmpi.results.figures.overlay import Overlay
from mpcmpi.results.figures.points import SweepPoint, full_name, known_results, names_for, varied_key
from mpcmpi.results.figures.run import run_pictures
from mpcmpi.results.figures.sweep import ERROR_BARS, panel_size, sweep_pictures
from mpcmpi.results.opened import Run
from mpcmpi.results.run import Analysis, analyze

SIZE = 4.4, 3.2  # inches
MOST_IN_LEGEND = 8  # entries that fit beside the curves


@dataclass(frozen=True)
class Choice:
    """The fields are the arguments of `mpcmpi.plot`."""

    x: str | None = None
    y: str | None = None
    color: str | None = None
    heatmap: str | None = None
    figure: str | None = None
    where: Mapping[str, Any] = field(default_factory=dict)
    overlays: Sequence[Path] = ()
    skip: float = 1.0
    time: float | None = None
    view: View = USUAL_VIEW

    def __post_init__(self) -> None:
        if self.figure and self.is_chart:
            raise InputError(
                "--figure names a ready-made figure, so it does not go with --x, --y, --color or --heatmap"
            )
        if self.heatmap and not (self.x and self.y):
            raise InputError("--heatmap needs two varied keys for its axes: give them as --x and --y")
        if self.heatmap and (self.color or self.overlays):
            raise InputError("--color and --overlay are for curves, so they do not go with --heatmap")
        if self.time is not None and self.figure != "bodies":
            raise InputError("--time chooses the frame of --figure bodies, and goes with no other figure")

    @property
    def is_chart(self) -> bool:
        return bool(self.x or self.y or self.color or self.heatmap)

    @property
    def keys(self) -> list[str]:
        """Return the names that the user has given as those of varied keys."""
        return [*filter(None, [self.x, self.color, self.heatmap and self.y]), *self.where]

    def _selected(self, points: Sequence[SweepPoint]) -> tuple[Sequence[SweepPoint], list[Overlay]]:
        points = chosen(points, self.where)
        return points, [overlay_from(path, self.skip, points) for path in self.overlays]

    def of_points(self, points: Sequence[SweepPoint]) -> Iterator[Picture]:
        """Yield the chosen figures of a sweep or a table."""
        if self.is_chart:
            yield self.chart(points)
            return
        points, overlays = self._selected(points)
        yield from self._named(sweep_pictures(points, self.skip, overlays))

    def chart(self, points: Sequence[SweepPoint], axes: Any = None) -> Picture:
        """Draw one result as curves or as a heat map, into a new figure or into the given `axes`."""
        points, overlays = self._selected(points)
        x, color = (name and varied_key(points, name) for name in (self.x, self.color))
        name = _result(points, self.heatmap or self.y)
        if self.heatmap:
            assert x and self.y
            axes = axes or panels(1, size=SIZE)[1][0]
            draw_heat_map(axes, points, x, y := varied_key(points, self.y), name)
            return Picture(_file_name(name, x, y), "A tile is grey if its result is not known.", axes.figure)
        layout = lay_out_along(points, axis_of_key(points, x)) if x else lay_out(points)
        if not x and color == layout.axis.key and (others := list(layout.curves[0].parameters)):
            layout = lay_out_along(points, axis_of_key(points, others[0]))
        if color and color == layout.axis.key:
            raise InputError(
                f"{color} is on the horizontal axis, so it cannot also set the colour of the curves"
            )
        for overlay in overlays:
            overlay.check(layout, [name])
        axes = axes or panels(1, size=panel_size(layout, SIZE))[1][0]
        draw_curves(axes, layout, name, overlays, color)
        if entries := len(axes.get_legend_handles_labels()[1]):
            outside: dict[str, Any] = {"loc": "upper left", "bbox_to_anchor": (1, 1), "fontsize": "small"}
            axes.legend(**outside if entries > MOST_IN_LEGEND else {})
        return Picture(_file_name(name, layout.axis.key), ERROR_BARS.strip(), axes.figure)

    def of_run(
        self, run: Run, analysis: Analysis | None = None, axes: Axes | None = None
    ) -> Iterator[Picture]:
        """Yield the chosen figures of a run. The figure `bodies` is drawn into the `axes`, if they are given."""
        if self.is_chart or self.where or self.overlays:
            raise InputError(
                f"--x, --y, --color, --heatmap, --where and --overlay are for a sweep, and {run.path} is a single "
                "run; choose one of its figures with --figure"
            )
        has_more = run.job.obstacles or run.job.tracers or run.flow_field()
        if run.job.items or not (run.job.profile or has_more):
            run.require_records("plot")
        if self.figure == "bodies":
            yield bodies_picture(run, self.view, self.time, axes)
            return
        analysis = analysis or analyze(run, skip=self.skip)
        if not (run.job.items or analysis.profile.z or has_more):
            raise InputError(f"{run.path} has no profile to plot: {analysis.profile.reason}")
        yield from self._named(run_pictures(run, analysis, self.skip, self.view), ["bodies"])

    def _named(self, pictures: Iterator[Picture], further: Sequence[str] = ()) -> Iterator[Picture]:
        """Yield all pictures, or only the chosen one. A name without its prefix, as in `body-0-`, means the first."""
        names = list(further)
        for picture in pictures:
            if self.figure in (None, picture.name, re.sub(r"^(body-\d+|bodies-\d+-\w+)-", "", picture.name)):
                yield picture
                if self.figure:
                    return
            names.append(picture.name)
        if self.figure:
            raise InputError(
                f"there is no figure {self.figure!r}; choose one of {', '.join(dict.fromkeys(names))}"
            )


def _result(points: Sequence[SweepPoint], given: str | None) -> str:
    """Return the full name of the result that a user has asked for, or else that of the first headline."""
    known, declared = known_results(points), points[0].declared
    if given and not names_for(given, known) and (unknown := names_for(given, declared)):
        raise InputError(f"{unknown[0]} is not known at any point; `mpcmpi analyze` of a run says why")
    if given:
        return full_name(given, known, "known results")
    for name in (name for name, each in declared.items() if each.headline and each.plotted and name in known):
        return name
    raise InputError(f"choose a result with --y, such as {', '.join(known[:5])}")


def _file_name(result: str, *keys: str) -> str:
    """Return a name such as `net_speed-phase_lag`. A column of a user's table may have any name."""
    parts = [re.sub(r"^bodies\.\d+\.\w+\.", "", result), *(key.rpartition(".")[2] for key in keys if key)]
    return re.sub(r"[^\w-]", "_", "-".join(parts))[:100]
