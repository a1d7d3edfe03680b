"""Bring the tables and the figure of docs/validation.md up to date with the sweeps in a folder.

Each sweep lies there under the name of its file. A point that has not finished there keeps the row that is
already published, so the sweeps can be shared among machines.
"""

import argparse
import re
from collections.abc import Iterator
from pathlib import Path

import body_tables
import cilia_tables
import comparison
from results import DOCS, collect, estimate, point_of, published

from mpcmpi.plots.style import drawing

HERE = Path(__file__).parent
COLUMNS = {
    "controls": ("net_speed", "hydrodynamic_power", "power", "published.heat"),
    "differences": ("published.speed", "published.fluctuation", "published.heat", "hydrodynamic_power"),
    "mesh": ("published.speed", "published.fluctuation"),
}


def sphere_rows() -> Iterator[list[str]]:
    names = ("hydrodynamic_radius", "rotational_radius")
    yield ["Model", "Rule", "Angular momentum", "From the drag", "From the rotational drag"]
    for model, sweep in (("rode2021", "sphere"), ("compact", "compact-sphere")):
        for record in published(sweep):
            rule = record.get("fluid.collision", "srd"), record["fluid.angular_momentum"]
            yield [f"`{model}`", *rule, *(str(estimate(record, f"drag.{name}")) for name in names)]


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
    special = {"sphere": sphere_rows, **comparison.TABLES, **body_tables.TABLES, **cilia_tables.TABLES}
    header, *rows = special[name]() if name in special else sweep_table_rows(name)
    lines = [f"| {' | '.join(row)} |" for row in (header, ["---"] * len(header), *rows)]
    return "\n".join(lines).replace("+/-", "±") if rows else "No point of this sweep has been run."


def refreshed(page: str) -> str:
    marked = re.compile(r"(<!-- table of ([\w-]+) -->).*?(<!-- end of table -->)", re.DOTALL)
    return marked.sub(lambda match: f"{match[1]}\n\n{markdown(match[2])}\n\n{match[3]}", page)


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
        comparison.draw().savefig(DOCS / "validation" / "comparison.png")


if __name__ == "__main__":
    main()
