"""One result of a sweep is drawn against a key, with a curve for each value of the other keys."""

from collections.abc import Sequence
from dataclasses import astuple
from typing import Any

import numpy as np
from matplotlib import colormaps, rcParams
from matplotlib.axes import Axes

from mpcmpi.results.figures.labels import legend_label, plain, result_label
from mpcmpi.results.figures.layout import Curve, Layout
from mpcmpi.results.figures.overlay import Overlay, are_alike
from mpcmpi.results.figures.points import estimate_at

MARKERS = "os^Dv<>"
OVERLAY_MARKERS = "x+1*2|"
LINES = "-", "-.", ":"  # dashes are kept for overlays


def _looks(curves: Sequence[Curve], color: str | None) -> list[dict[str, Any]]:
    """Return the style of each curve. The key `color` sets the colour, and then the other keys set the symbol."""
    firsts = [curve.rows[0].parameters for curve in curves]
    hues = [first[color] if color else number for number, first in enumerate(firsts)]
    distinct, cycle = list(dict.fromkeys(hues)), rcParams["axes.prop_cycle"].by_key().get("color", [])
    colours = (
        cycle if len(distinct) <= len(cycle) else colormaps["viridis"](np.linspace(0, 0.9, len(distinct)))
    )
    rests = [tuple(value for key, value in curve.parameters.items() if key != color) for curve in curves]
    shapes = [list(dict.fromkeys(rests)).index(rest) for rest in rests]
    return [
        {
            "color": colours[distinct.index(hue)],
            "marker": MARKERS[shape % len(MARKERS)],
            "linestyle": LINES[shape % len(LINES) * bool(color)],
        }
        for hue, shape in zip(hues, shapes, strict=True)
    ]


def _draw_curve(axes: Axes, curve: Curve, name: str, sideways: bool, label: str, **look: Any) -> None:
    values, errors = np.array([astuple(estimate_at(row, name)) for row in curve.rows]).T
    if (declared := curve.rows[0].declared.get(name)) and declared.circular:
        # From 170 to -170 degrees is a small step.
        known = np.isfinite(values)
        values[known] = np.unwrap(values[known], period=360)
    x, y = (values, np.array(curve.places)) if sideways else (np.array(curve.places), values)
    bars: dict[str, Any] = {"xerr": errors, "linestyle": "none"} if sideways else {"yerr": errors}
    axes.errorbar(x, y, elinewidth=0.8, label=label, **look | bars)
    if any(unfinished := [not row.finished for row in curve.rows]):
        look["linestyle"] = "none"
        axes.plot(x[unfinished], y[unfinished], markerfacecolor="white", zorder=3, **look)


def _draw_overlay(
    axes: Axes, layout: Layout, looks: list[dict[str, Any]], name: str, overlay: Overlay, labels: list[str]
) -> None:
    """Draw each curve in the colour of the sweep's curve that it belongs to, or in black if there is no single one.

    Each entry of the legend gets a symbol of its own, and is added to the `labels`.
    """
    keys = list(layout.curves[0].parameters)
    for curve in overlay.curves(layout):
        if not any(estimate_at(row, name).known for row in curve.rows):
            continue
        twins = [
            look
            for own, look in zip(layout.curves, looks, strict=True)
            if are_alike(own.rows[0], curve.rows[0], keys)
        ]
        further = {
            key: value for key, value in curve.parameters.items() if len(twins) != 1 or key not in keys
        }
        label = ", ".join(filter(None, [plain(overlay.name).lstrip("_"), legend_label(further)]))
        is_new = label not in labels
        labels += [label] * is_new
        look: dict[str, Any] = {
            "linestyle": "--",
            "linewidth": 0.9,
            "marker": OVERLAY_MARKERS[labels.index(label) % len(OVERLAY_MARKERS)],
            "markevery": 1 if layout.listed else len(curve.rows) // 20 + 1,
        }
        colour = twins[0]["color"] if len(twins) == 1 else "black"
        is_shared = len(twins) == 1 < len(looks)  # the entry stands for curves of several colours
        _draw_curve(
            axes, curve, name, layout.listed, label * (is_new and not is_shared), color=colour, **look
        )
        if is_new and is_shared:
            axes.plot([], [], color="black", label=label, **look)


def draw_curves(
    axes: Axes, layout: Layout, name: str, overlays: Sequence[Overlay] = (), color: str | None = None
) -> None:
    """Draw the result `name`, and label the axes. They span all places, and zero, so that noise looks like no trend."""
    looks = _looks(layout.curves, color)
    for curve, look in zip(layout.curves, looks, strict=True):
        label = legend_label(curve.parameters) or "this sweep" * bool(overlays)
        _draw_curve(axes, curve, name, layout.listed, label, **look)
    labels: list[str] = []
    for overlay in overlays:
        _draw_overlay(axes, layout, looks, name, overlay, labels)
    label = result_label([row for curve in layout.curves for row in curve.rows], name)
    places, names = sorted({place for curve in layout.curves for place in curve.places}), layout.axis.names
    if layout.listed:
        axes.update_datalim([(0, 0)])
        axes.set_yticks(places, names)
        axes.set(xlabel=label, ylim=(len(places) - 0.5, -0.5))
        axes.grid(axis="y", color="0.9")
    else:
        axes.update_datalim([(places[0], 0), (places[-1], 0)])
        axes.set(xlabel=layout.axis.label, ylabel=label)
        if names:
            axes.set_xticks(places, names)
        elif all(place % 1 == 0 for place in places):
            axes.locator_params(axis="x", integer=True)
    axes.autoscale_view()
