"""The figure and the tables of docs/validation.md that hold our swimmers against the authors' runs."""

import math
from collections.abc import Iterator

import authors
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from results import LAG, TILT, WAVE, Record, estimate, published

from mpcmpi.analysis.estimates import Estimate, pool
from mpcmpi.plots import labels
from mpcmpi.plots.style import letter, panels

AIMS = {"speed": (0.03, 0), "fluctuation": (0, 0.05), "spin": (2, 0), "heat": (0, 0.03)}  # absolute, relative


def curve_of(record: Record) -> tuple[int, int]:
    return int(record.get(TILT, 0)), int(record.get(WAVE, 0))


def theirs(record: Record, name: str) -> float:
    return authors.OBSERVABLES[name][curve_of(record)][authors.LAGS.index(float(record[LAG]))]


def small_box() -> list[Record]:
    return [record for name in ("lags", "waves", "tilt") for record in published(name)]


def paper_box() -> list[Record]:
    """Along the plain swimmer's curve, and then the points on others."""
    return sorted(published("paper-box"), key=lambda record: (any(curve_of(record)), float(record[LAG])))


def paper_box_rows() -> Iterator[list[str]]:
    yield ["Tilt", "Wave number", "Lag", *(f"{name.capitalize()} (theirs)" for name in AIMS)]
    records = paper_box()
    for record in records:
        cells = []
        for name, (absolute, relative) in AIMS.items():
            ours, aim = estimate(record, f"published.{name}"), theirs(record, name)
            missed = abs(ours.value - aim) > absolute + relative * aim + 2 * ours.error
            cells.append(f"**{ours}** ({aim:g})" if missed else f"{ours} ({aim:g})")
        yield [*map(str, curve_of(record)), record[LAG], *cells]
    summed = ("" if name == "spin" else str(_mean_ratio(records, name)) for name in AIMS)
    yield ["Our sum over theirs", "", "", *summed]


def box_effect_rows() -> Iterator[list[str]]:
    yield ["Tilt", "Wave number", "Lag", "Speed, 48³ over 100³", "Fluctuation, 48³ over 100³"]
    large, all_small = paper_box(), small_box()
    small = [_at_point(all_small, point) for point in large]
    for in_small, point in zip(small, large, strict=True):
        yield [*map(str, curve_of(point)), point[LAG], *_box_ratios([in_small], [point])]
    yield ["Summed", "", "", *_box_ratios(small, large)]


def _box_ratios(small: list[Record], large: list[Record]) -> list[str]:
    return [str(_sum(small, name).times(_sum(large, name).power(-1))) for name in ("speed", "fluctuation")]


def small_box_rows() -> Iterator[list[str]]:
    yield ["Tilt", "Wave number", "Lags", "Speed over theirs", "Fluctuation over theirs", "Spin less theirs"]
    for curve in authors.SPEED:
        if records := [record for record in small_box() if curve_of(record) == curve]:
            ratios = [_mean_ratio(records, name) for name in ("speed", "fluctuation")]
            spins = [estimate(record, "published.spin") for record in records]
            excess = [
                Estimate(spin.value - theirs(record, "spin"), spin.error)
                for spin, record in zip(spins, records, strict=True)
            ]
            yield [*map(str, (*curve, len(records), *ratios, pool(excess, [1] * len(excess))))]


def angular_momentum_rows() -> Iterator[list[str]]:
    fluids = published("helix") + small_box(), published("angular-momentum"), published("low-viscosity")
    yield ["Tilt", "Wave number", "Lag", "", "The paper's fluid", "With angular momentum", "Without, as thin"]
    for point in published("angular-momentum"):
        records = [_at_point(fluid, point) for fluid in fluids]
        for name in ("speed", "spin" if any(curve_of(point)) else "fluctuation"):
            found = (str(estimate(record, f"published.{name}")) for record in records)
            yield [*map(str, curve_of(point)), point[LAG], name.capitalize(), *found]


def stepwise_rows() -> Iterator[list[str]]:
    titles = (f"{name} over theirs, {way}" for name in ("Speed", "Heat") for way in ("smooth", "stepwise"))
    yield ["Box", "Tilt", "Wave number", "Lag", *titles]
    for side, smooth_runs in (("48", small_box()), ("100", paper_box())):
        stepwise = [point for point in published("stepwise") if point["box"].startswith(f"{side}-")]
        smooth = [_at_point(smooth_runs, point) for point in stepwise]
        for one, point in zip(smooth, stepwise, strict=True):
            yield [f"{side}³", *map(str, curve_of(point)), point[LAG], *_stepwise_ratios([one], [point])]
        if len(stepwise) > 1:
            yield [f"{side}³, summed", "", "", "", *_stepwise_ratios(smooth, stepwise)]


def _stepwise_ratios(smooth: list[Record], stepwise: list[Record]) -> list[str]:
    return [str(_mean_ratio(records, name)) for name in ("speed", "heat") for records in (smooth, stepwise)]


def _at_point(records: list[Record], point: Record) -> Record:
    return next(one for one in records if (curve_of(one), one[LAG]) == (curve_of(point), point[LAG]))


def _sum(records: list[Record], name: str) -> Estimate:
    ours = [estimate(record, f"published.{name}") for record in records]
    return Estimate(sum(one.value for one in ours), math.hypot(*(one.error for one in ours)))


def _mean_ratio(records: list[Record], name: str) -> Estimate:
    return _sum(records, name).scaled(1 / sum(theirs(record, name) for record in records))


def draw() -> Figure:
    figure, axes = panels(6, size=(3.3, 2.5))
    colours = {curve: f"C{number}" for number, curve in enumerate(authors.SPEED)}
    families = ([curve for curve in colours if curve[0] == 0], [curve for curve in colours if curve[1] == 0])
    boxes = {"ours in 100³": (paper_box(), "o", None), "ours in 48³": (small_box(), "s", "white")}
    for number, panel in enumerate(axes):
        name = ("speed", "fluctuation", "spin")[number % 3]
        for curve in families[number // 3]:
            panel.plot(authors.LAGS, authors.OBSERVABLES[name][curve], color=colours[curve])
            for records, marker, face in boxes.values():
                for record in (record for record in records if curve_of(record) == curve):
                    ours = estimate(record, f"published.{name}")
                    look = {"marker": marker, "color": colours[curve], "markerfacecolor": face}
                    look["zorder"] = 2 if face else 3  # 100³ on top
                    panel.errorbar(float(record[LAG]), ours.value, ours.error, elinewidth=0.8, **look)
        panel.set(xlabel=labels.axis_label(LAG), ylabel=labels.PUBLISHED[f"published.{name}"])
    letter(axes)
    keys = [
        Line2D([], [], color=colour, label=labels.legend_label({TILT: tilt, WAVE: wave}))
        for (tilt, wave), colour in colours.items()
    ]
    keys.append(Line2D([], [], color="k", label="Rode, Elgeti and Gompper, 100³"))
    for label, (_, marker, face) in boxes.items():
        keys.append(
            Line2D([], [], color="k", linestyle="none", marker=marker, markerfacecolor=face, label=label)
        )
    figure.legend(handles=keys, loc="outside upper center", ncols=3)
    return figure


TABLES = {
    "paper-box": paper_box_rows,
    "box-effect": box_effect_rows,
    "small-box": small_box_rows,
    "stepwise": stepwise_rows,
    "angular-momentum": angular_momentum_rows,
}
