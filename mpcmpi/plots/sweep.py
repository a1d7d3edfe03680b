"""The paper's panels, against whichever parameters a sweep varied."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpcmpi.analysis.run import is_beating, motion_of, open_run
from mpcmpi.analysis.series import Scaling, scalings, varied_keys
from mpcmpi.analysis.sweep import Row
from mpcmpi.plots import labels, paths
from mpcmpi.plots.layout import Layout, lay_out
from mpcmpi.plots.style import Picture, letter, panels

MARKERS = "os^Dv<>"
MOST_EXAMPLES = 8
ERROR_BARS = " Error bars are one standard error, with seeds pooled; open symbols mark unfinished runs."


def sweep_pictures(rows: Sequence[Row], skip: float) -> Iterator[Picture]:
    layout = lay_out(rows)
    swimmers = [row.job.swimmer for row in rows if row.job.swimmer]
    groups = [
        ("swimming", "Swimming.", labels.SWIMMING),
        ("helix", "The helix, from the body axis. Rejected fits are left out.", labels.HELIX),
    ]
    if any(swimmer.beat.coordination == "self-organized" for swimmer in swimmers):
        groups.append(("coordination", "The self-organised beat.", labels.COORDINATION))
    groups.append(("controls", "Rotational diffusion and drag.", labels.CONTROLS))
    for name, caption, observables in groups:
        known = {
            key: label for key, label in observables.items() if any(row.values[key].known for row in rows)
        }
        if known:
            yield Picture(name, caption + ERROR_BARS, _observables(layout, known))
    if laws := scalings(rows):
        yield _speed_against_cilia(laws)
    if any(is_beating(row.job) for row in rows):
        yield from _examples(rows, layout, skip)


def _observables(layout: Layout, observables: dict[str, str]) -> Figure:
    figure, axes = panels(
        len(observables), size=(4.2, 1 + 0.4 * len(layout.names)) if layout.listed else (2.9, 2.4)
    )
    for panel, (name, label) in zip(axes, observables.items(), strict=True):
        for number, curve in enumerate(layout.curves):
            _draw_curve(
                panel, layout, curve.places, curve.rows, name, number, labels.legend_label(curve.parameters)
            )
        if layout.listed:
            panel.set_yticks(
                range(len(layout.names)), layout.names if panel.get_subplotspec().is_first_col() else []
            )  # type: ignore[union-attr]
            panel.set(xlabel=label, ylim=(len(layout.names) - 0.5, -0.5))
            panel.grid(axis="y", color="0.9")
        else:
            panel.set(xlabel=layout.label, ylabel=label)
            places = sorted({place for curve in layout.curves for place in curve.places})
            if layout.names:
                panel.set_xticks(places, layout.names)
            panel.update_datalim([(places[0], 0), (places[-1], 0)], updatey=False)
            panel.autoscale_view()
    letter(axes)
    if len(layout.curves) > 1:
        _legend(figure, axes[0], columns=2 * min(len(axes), 3))
    return figure


def _draw_curve(
    axes: Axes, layout: Layout, places: list[float], rows: list[Row], name: str, number: int, label: str
) -> None:
    values, errors = np.array([(row.values[name].value, row.values[name].error) for row in rows]).T
    colour, marker = f"C{number % 10}", MARKERS[number % len(MARKERS)]
    x, y = (values, np.array(places)) if layout.listed else (np.array(places), values)
    bars = {"xerr" if layout.listed else "yerr": errors}
    line = "none" if layout.listed else "-"
    axes.errorbar(x, y, color=colour, marker=marker, linestyle=line, elinewidth=0.8, label=label, **bars)  # type: ignore[arg-type]
    unfinished = [not row.finished for row in rows]
    axes.plot(x[unfinished], y[unfinished], marker, color=colour, markerfacecolor="white", zorder=3)


def _legend(figure: Figure, source: Axes, columns: int) -> None:
    """Above the panels, in a figure that grows to make room for it."""
    handles, names = source.get_legend_handles_labels()
    columns = min(columns, max(1, int(figure.get_figwidth() / (0.6 + 0.05 * max(map(len, names))))))
    figure.set_figheight(figure.get_figheight() + 0.2 * math.ceil(len(names) / columns))
    figure.legend(handles, names, loc="outside upper center", ncols=columns)


def _speed_against_cilia(laws: list[Scaling]) -> Picture:
    figure, (axes,) = panels(1, size=(4.8, 3.3))
    families = list(dict.fromkeys(labels.legend_label(law.parameters) for law in laws))
    for law in laws:
        family, worst = labels.legend_label(law.parameters), law.branch == "worst"
        colour = f"C{families.index(family) % 10}"
        exponent = law.exponent.known and f"exponent {law.exponent}".replace("+/-", "±")
        name = ", ".join(filter(None, [family, law.branch != "all" and f"{law.branch} lag", exponent]))
        values, errors = np.array([(speed.value, speed.error) for speed in law.speeds]).T
        face = "white" if worst else colour
        axes.errorbar(law.cilia, values, errors, fmt="o", color=colour, mfc=face, label=name or "speed")
        counts = np.linspace(law.cilia[0], law.cilia[-1])
        fitted = law.prefactor.value * counts**law.exponent.value
        axes.plot(counts, fitted, "--" if worst else "-", color=colour, linewidth=1)
    axes.set(xlabel=labels.axis_label("swimmer.cilia"), ylabel=labels.SWIMMING["speed"])
    axes.update_datalim([(0, 0)])
    axes.autoscale_view()
    _legend(figure, axes, columns=1)
    return Picture("cilia", "Speed against the number of cilia. Lines are fitted power laws.", figure)


def _examples(rows: Sequence[Row], layout: Layout, skip: float) -> Iterator[Picture]:
    """Paths and correlations of a single curve, or of all curves at the place of the highest speed."""
    placed = [
        (place, row)
        for curve in layout.curves
        for place, row in zip(curve.places, curve.rows, strict=True)
        if row.values["speed"].known
    ]
    if not placed:
        return
    fastest = max(placed, key=lambda pair: pair[1].values["speed"].value)[0]
    chosen = [row for place, row in placed if place == fastest or len(layout.curves) == 1][:MOST_EXAMPLES]
    figure, (axes,) = panels(1, size=(4.8, 3.2))
    swimmers, keys = {}, varied_keys(rows)
    for row in chosen:
        label = labels.legend_label({key: row.parameters[key] for key in keys}) or "the run"
        analyses = {member.path: member.analysis for member in row.runs if member.analysis}
        longest = max(analyses, key=lambda path: analyses[path].beats_used)
        paths.draw_correlation(axes, analyses[longest].helix, label)
        with open_run(longest) as run:
            swimmers[label] = (motion_of(run, skip), run.swimmer("plot").radius)
    if axes.lines:
        axes.set_ylabel(paths.AXIS_CORRELATION)
        _legend(figure, axes, columns=2)
        yield Picture("correlation", "Autocorrelation of the body axis; accepted fits are dashed.", figure)
    yield paths.paths(swimmers)
