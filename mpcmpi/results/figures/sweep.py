"""A sweep's figures show the observables against the parameters that it varied."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import astuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.analysis.observables import SweepFigure, declarations
from mpcmpi.bodies.motion import paths
from mpcmpi.bodies.swimmer.figures import AXIS_CORRELATION, draw_correlation
from mpcmpi.bodies.swimmer.observables import motion_of
from mpcmpi.job.job import Job
from mpcmpi.plots.style import Picture, letter, panels
from mpcmpi.results.figures import labels
from mpcmpi.results.figures.convergence import convergence_pictures
from mpcmpi.results.figures.curves import draw_curves
from mpcmpi.results.figures.layout import Layout, lay_out
from mpcmpi.results.figures.overlay import Overlay
from mpcmpi.results.figures.points import SweepPoint, estimate_at
from mpcmpi.results.figures.profile import profiles
from mpcmpi.results.opened import open_run
from mpcmpi.results.profile import Profile
from mpcmpi.results.run import Analysis
from mpcmpi.results.sweep import Row
from mpcmpi.results.tables.series import Scaling, scalings, varied_keys

MOST_EXAMPLES = 8
SWIMMING = SweepFigure("swimming", "Swimming.")  # the main figure if the only body is a swimmer
ERROR_BARS = " Error bars are one standard error, with seeds pooled; open symbols mark unfinished runs."


def has_results(row: Row) -> bool:
    estimates = (
        value for name, value in row.values.items() if isinstance(value, Estimate) and "period" not in name
    )
    return any(value.known for value in estimates) or row.values["profile.start"] is not None


def sweep_pictures(
    points: Sequence[SweepPoint], skip: float, overlays: Sequence[Overlay] = ()
) -> Iterator[Picture]:
    """Yield a figure for each group of results. The rows of a sweep that has run give further figures."""
    layout = lay_out(points)
    plotted = {name: each for point in points for name, each in point.declared.items() if each.plotted}
    figures: dict[SweepFigure, list[str]] = {}
    for name, each in plotted.items():
        if any(estimate_at(point, name).known for point in points):
            figures.setdefault(each.figure or SWIMMING, []).append(name)
    for overlay in overlays:
        overlay.check(layout, [name for names in figures.values() for name in names])
    note = ERROR_BARS + " Dashed lines are the overlaid results." * bool(overlays)
    for figure, names in figures.items():
        yield Picture(figure.name, figure.caption + note, _observables(layout, names, overlays))
    if not (rows := [point for point in points if isinstance(point, Row)]):
        return
    yield from convergence_pictures(rows)
    if laws := scalings(rows):
        yield _speed_against_cilia(laws)
    if any(row.job.has_beat for row in rows):
        yield from _examples(rows, layout, skip)
    if shown := _first_profiles(rows):
        yield profiles(shown)


def _first_profiles(rows: Sequence[Row]) -> dict[str, tuple[Job, Profile]]:
    """Return the profile of one seed for each point."""
    keys = varied_keys(rows)
    found: dict[str, tuple[Job, Profile]] = {}
    for row in rows:
        for run in row.runs:
            if run.analysis and run.analysis.profile.is_known and len(found) < MOST_EXAMPLES:
                label = labels.legend_label({key: row.parameters[key] for key in keys})
                found[label] = run.job, run.analysis.profile
                break
    return found


def _observables(layout: Layout, names: list[str], overlays: Sequence[Overlay]) -> Figure:
    figure, axes = panels(len(names), size=panel_size(layout, (3.0, 2.4)))
    for panel, name in zip(axes, names, strict=True):
        draw_curves(panel, layout, name, overlays)
        if layout.listed:
            panel.tick_params(labelleft=panel.get_position().x0 == axes[0].get_position().x0)
    letter(axes)
    if len(layout.curves) > 1 or overlays:
        _legend(figure, max(axes, key=lambda panel: len(panel.containers)), columns=2 * min(len(axes), 3))
    return figure


def panel_size(layout: Layout, usual: tuple[float, float]) -> tuple[float, float]:
    """Return the size of a panel in inches. A list of cases gets the height that it needs."""
    lines = 1 + max((name.count("\n") for name in layout.axis.names), default=0)
    return (usual[0] + 0.4, 1 + (0.15 + 0.15 * lines) * len(layout.axis.names)) if layout.listed else usual


def _legend(figure: Figure, source: Axes, columns: int) -> None:
    """Put the legend above the panels, in a figure that grows to make room for it."""
    handles, names = source.get_legend_handles_labels()
    columns = min(columns, max(1, int(figure.get_figwidth() / (0.6 + 0.05 * max(map(len, names))))))
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(names) / columns))
    figure.legend(handles, names, loc="outside upper center", ncols=columns)


def _speed_against_cilia(laws: list[Scaling]) -> Picture:
    figure, (axes,) = panels(1, size=(4.8, 3.3))
    families = list(dict.fromkeys(str(law.parameters) for law in laws))
    for law in laws:
        colour, name = f"C{families.index(str(law.parameters)) % 10}", law.label(labels.legend_label)
        face, line = ("white", "--") if law.branch == "worst" else (colour, "-")
        values, errors = np.array([astuple(speed) for speed in law.speeds]).T
        if law.exponent.known:
            name += f": exponent {law.exponent}".replace("+/-", "±")
        axes.errorbar(law.cilia, values, errors, fmt="o", color=colour, markerfacecolor=face, label=name)
        counts = np.linspace(law.cilia[0], law.cilia[-1])
        axes.plot(counts, law.prefactor.value * counts**law.exponent.value, line, color=colour, linewidth=1)
    axes.set(xlabel=labels.axis_label("swimmer.cilia"), ylabel=declarations(Analysis)["speed"].label)
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    _legend(figure, axes, columns=1)
    return Picture("cilia", "Speed against the number of cilia. Lines are fitted power laws.", figure)


def _examples(rows: Sequence[Row], layout: Layout, skip: float) -> Iterator[Picture]:
    """Yield paths and correlations along a lone curve, or of all curves at the abscissa of the highest speed."""
    placed = [
        (place, row)
        for curve in layout.curves
        for place, row in zip(curve.places, curve.rows, strict=True)
        if isinstance(row, Row) and row.values["net_speed"].known
    ]
    if not placed:
        return
    fastest = max(placed, key=lambda pair: pair[1].values["net_speed"].value)[0]
    chosen = [row for place, row in placed if place == fastest or len(layout.curves) == 1][:MOST_EXAMPLES]
    figure, (axes,) = panels(1, size=(4.8, 3.2))
    swimmers, keys = {}, varied_keys(rows)
    for row in chosen:
        label = labels.legend_label({key: row.parameters[key] for key in keys}) or "the run"
        analyses = {member.path: member.analysis for member in row.runs if member.analysis}
        longest = max(analyses, key=lambda path: analyses[path].beats_used)
        draw_correlation(axes, analyses[longest].helix, label)
        with open_run(longest) as run:
            (records,) = run.last_stretch().bodies()
            swimmers[label] = motion_of(records, skip), records.settings.radius
    if axes.lines:
        axes.set_ylabel(AXIS_CORRELATION)
        _legend(figure, axes, columns=2)
        yield Picture("correlation", "Autocorrelation of the body axis; accepted fits are dashed.", figure)
    confined = [row.job for row in chosen if row.job.walls or row.job.obstacles]
    if (
        len({(job.box, bool(job.walls), job.obstacles) for job in confined}) < 2
    ):  # a picture can show only one vessel
        yield paths.paths(swimmers, confined[0] if confined else chosen[0].job)
