"""Bring the tables and the figure of docs/validation.md up to date with the sweeps in a folder.

Each sweep lies there under the name of its file. A point that has not finished there keeps the row that is
already published, so the sweeps can be shared among machines.
"""

import argparse
import math
import re
from collections.abc import Iterator
from pathlib import Path

import authors
import body_tables
import cilia_tables
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from results import DOCS, Record, collect, estimate, point_of, published

from mpcmpi.analysis.estimates import Estimate, pool
from mpcmpi.plots import labels
from mpcmpi.plots.style import drawing, letter, panels

HERE = Path(__file__).parent
LAG, TILT, WAVE = (f"swimmer.beat.{name}" for name in ("phase_lag", "tilt", "wave_number"))
AIMS = {"speed": (0.03, 0), "fluctuation": (0, 0.05), "spin": (2, 0), "heat": (0, 0.03)}  # absolute, relative
COLUMNS = {
    "controls": ("net_speed", "hydrodynamic_power", "power", "published.heat"),
    "differences": ("published.speed", "published.fluctuation", "published.heat", "hydrodynamic_power"),
    "mesh": ("published.speed", "published.fluctuation"),
}


def curve_of(record: Record) -> tuple[int, int]:
    return int(record.get(TILT, 0)), int(record.get(WAVE, 0))


def theirs(record: Record, name: str) -> float:
    return authors.OBSERVABLES[name][curve_of(record)][authors.LAGS.index(float(record[LAG]))]


def small_box() -> list[Record]:
    return [record for name in ("lags", "waves", "tilt") for record in published(name)]


def paper_box_rows() -> Iterator[list[str]]:
    yield ["Tilt", "Wave number", "Lag", *(f"{name.capitalize()} (theirs)" for name in AIMS)]
    for record in published("paper-box"):
        cells = []
        for name, (absolute, relative) in AIMS.items():
            ours, aim = estimate(record, f"published.{name}"), theirs(record, name)
            missed = abs(ours.value - aim) > absolute + relative * aim + 2 * ours.error
            cells.append(f"**{ours}** ({aim:g})" if missed else f"{ours} ({aim:g})")
        yield [*map(str, curve_of(record)), record[LAG], *cells]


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


def sphere_rows() -> Iterator[list[str]]:
    names = ("hydrodynamic_radius", "rotational_radius")
    yield ["Model", "Rule", "Angular momentum", "From the drag", "From the rotational drag"]
    for model, sweep in (("rode2021", "sphere"), ("compact", "compact-sphere")):
        for record in published(sweep):
            rule = record.get("fluid.collision", "srd"), record["fluid.angular_momentum"]
            yield [f"`{model}`", *rule, *(str(estimate(record, f"drag.{name}")) for name in names)]


def angular_momentum_rows() -> Iterator[list[str]]:
    fluids = small_box() + published("helix"), published("angular-momentum"), published("low-viscosity")
    yield ["Tilt", "Wave number", "Lag", "", "The paper's fluid", "With angular momentum", "Without, as thin"]
    for point in published("angular-momentum"):
        place = curve_of(point), point[LAG]
        records = [next((one for one in fluid if (curve_of(one), one[LAG]) == place), {}) for fluid in fluids]
        for name in ("speed", "spin" if any(curve_of(point)) else "fluctuation"):
            found = (str(estimate(record, f"published.{name}")) for record in records)
            yield [*map(str, curve_of(point)), point[LAG], name.capitalize(), *found]


def _mean_ratio(records: list[Record], name: str) -> Estimate:
    ours = [estimate(record, f"published.{name}") for record in records]
    total = Estimate(sum(one.value for one in ours), math.hypot(*(one.error for one in ours)))
    return total.scaled(1 / sum(theirs(record, name) for record in records))


def sweep_table_rows(name: str) -> Iterator[list[str]]:
    """Each point is named by what sets it apart from the commonest values in its sweep."""
    records = published(name)
    yield ["Point", *(f"`{column}`" for column in COLUMNS[name])]
    for record in records:
        changes = []
        for key, value in point_of(record).items():
            values = [other[key] for other in records]
            if 2 * values.count(value) <= len(values) and value != "null":
                changes.append(f"`{key.rpartition('.')[2]}: {value}`")
        yield [", ".join(changes) or "Defaults", *(str(estimate(record, column)) for column in COLUMNS[name])]


def markdown(name: str) -> str:
    special = {
        "paper-box": paper_box_rows,
        "small-box": small_box_rows,
        "sphere": sphere_rows,
        "angular-momentum": angular_momentum_rows,
        **body_tables.TABLES,
        **cilia_tables.TABLES,
    }
    header, *rows = special[name]() if name in special else sweep_table_rows(name)
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines).replace("+/-", "±") if rows else "No point of this sweep has been run."


def refreshed(page: str) -> str:
    marked = re.compile(r"(<!-- table of ([\w-]+) -->).*?(<!-- end of table -->)", re.DOTALL)
    return marked.sub(lambda match: f"{match[1]}\n\n{markdown(match[2])}\n\n{match[3]}", page)


def comparison() -> Figure:
    figure, axes = panels(6, size=(3.3, 2.5))
    colours = {curve: f"C{number}" for number, curve in enumerate(authors.SPEED)}
    families = ([curve for curve in colours if curve[0] == 0], [curve for curve in colours if curve[1] == 0])
    boxes = {"ours in 100³": (published("paper-box"), "o", None), "ours in 48³": (small_box(), "s", "white")}
    for number, panel in enumerate(axes):
        name = ("speed", "fluctuation", "spin")[number % 3]
        for curve in families[number // 3]:
            panel.plot(authors.LAGS, authors.OBSERVABLES[name][curve], color=colours[curve])
            for records, marker, face in boxes.values():
                for record in (record for record in records if curve_of(record) == curve):
                    ours = estimate(record, f"published.{name}")
                    look = {"marker": marker, "color": colours[curve], "markerfacecolor": face}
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, help="the folder that holds the sweeps")
    runs = parser.parse_args().runs
    (DOCS / "validation").mkdir(exist_ok=True)
    for sweep_file in sorted(HERE.glob("*.yaml")):
        if (runs / sweep_file.stem).is_dir():
            collect(runs / sweep_file.stem)
    page = DOCS / "validation.md"
    page.write_text(refreshed(page.read_text(encoding="utf-8")), encoding="utf-8")
    with drawing():
        comparison().savefig(DOCS / "validation" / "comparison.png")


if __name__ == "__main__":
    main()
