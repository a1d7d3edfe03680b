"""A sweep's results become tables of text, and results.csv."""

import csv
import io
import re
from collections.abc import Sequence
from typing import Any

from mpcmpi.analysis.results import to_json
from mpcmpi.job.comparing import fingerprint
from mpcmpi.job.sweep import FINISHED_JOBS, show_value
from mpcmpi.results.run import Analysis
from mpcmpi.results.sweep import Row
from mpcmpi.results.tables.run import (
    NO_WAVE,
    TextTable,
    cell,
    is_known,
    lacks_wave,
    units_line,
    words,
)
from mpcmpi.results.tables.series import Scaling, short_name, varied_keys

PUBLISHED = tuple(f"published.{name}" for name in ("speed", "fluctuation", "spin", "heat"))
SELF_ORGANIZED = (
    "beat_period",
    *(
        f"coordination.{name}"
        for name in (
            "order",
            "wave.lag",
            "wave.direction",
            "in_line.phase_difference",
            "neighbours.locking",
            "stalled",
        )
    ),
)
HELIX = ("helix.angle", "helix.circling", "helix.decay_rate")
PASSIVE = ("diffusion.hydrodynamic_radius", "drag.hydrodynamic_radius", "drag.rotational_mobility_ratio")
CHANNEL = ("profile.viscosity", "profile.slip_length", *(f"vessel.velocity_{axis}" for axis in "xyz"))
EXPERIMENTS = (
    *(
        "si.net_speed_um_s",
        "stokes.speed",
        "holding.force_x",
        "pair.phase_difference",
        "pair.locking",
        "pair.drift",
    ),
    *(
        "crowd.mean_height",
        "crowd.mean_cluster",
        "tracers.velocity_x",
        "tracers.dispersion_x",
        "tracers.mixing_z",
    ),
)
FIT = ("squirmer_fit.b1", "squirmer_fit.beta")


def headline_names(rows: Sequence[Row]) -> list[str]:
    """Returns the observables that this kind of sweep is about, as far as any row has them."""
    swimmers = [row.job.swimmer for row in rows if row.job.swimmer]
    kinds = {
        each.beat.coordination if each.cilia_count else "none"
        for swimmer in swimmers
        for each in swimmer.groups.values()
    }
    items = {item: body for row in rows if not row.job.swimmer for item, body in row.job.items.items()}
    of_bodies = (
        f"{item}.{name}" for item, body in items.items() for name in body.load("observables").headlines
    )
    names = (
        Analysis.headlines
        + SELF_ORGANIZED * ("self-organized" in kinds)
        + HELIX
        + PASSIVE * ("none" in kinds)
        + FIT
        + tuple(of_bodies)
        + ("suspension.polar_order",)
        + EXPERIMENTS
        + CHANNEL
    )
    return [name for name in names if any(is_known(row.values.get(name)) for row in rows)]


def _title(name: str) -> str:
    return words(re.sub(r"^bodies\.(\d+)\.(\w+)\.", r"\2 \1 ", name.removeprefix("coordination.")))


def sweep_tables(rows: Sequence[Row], scalings: Sequence[Scaling]) -> list[TextTable]:
    keys, names = varied_keys(rows), headline_names(rows)
    length = "beats_used" if any(row.job.ciliated for row in rows) else "time_used"
    lengths = [length] * any(is_known(row.values.get(length)) for row in rows)
    cells = [
        [
            *(show_value(row.parameters[key]) for key in keys),
            *(str(len(row.runs)), row.state, *(cell(row.values.get(name)) for name in lengths)),
            *(cell(row.values.get(name)) for name in names),
        ]
        for row in rows
    ]
    titles, units = map(_title, names), units_line(names, _title)
    notes = [units] * bool(units) + [
        f"{run.name}: {run.reason}" for row in rows for run in row.runs if run.reason
    ]
    if "coordination.wave.lag" in names and any(lacks_wave(row.values) for row in rows):
        notes.append(f"where no wave direction is given, {NO_WAVE}")
    if any(run.analysis and run.analysis.stretches for row in rows for run in row.runs):
        notes.append("a run that changes its job a few times is given for its last stretch")
    tables = [
        TextTable(
            "Results",
            cells,
            [
                *map(short_name, keys),
                "runs",
                "state",
                *(name.removesuffix("_used") for name in lengths),
                *titles,
            ],
            notes,
        )
    ]
    tables += _published_table(rows, keys)
    if scalings:
        laws = [[law.label(), str(len(law.cilia)), str(law.exponent), str(law.prefactor)] for law in scalings]
        tables.append(
            TextTable(
                "speed = prefactor * cilia ^ exponent", laws, ["curve", "points", "exponent", "prefactor"]
            )
        )
    return tables


def _published_table(rows: Sequence[Row], keys: Sequence[str]) -> list[TextTable]:
    names = [name for name in PUBLISHED if any(row.values[name].known for row in rows)]
    cells = [
        [*(show_value(row.parameters[key]) for key in keys), *(cell(row.values.get(name)) for name in names)]
        for row in rows
    ]
    units = units_line(names, short_name)
    header = [*map(short_name, [*keys, *names])]
    return [TextTable(Analysis.sections["published"], cells, header, [units])] if names else []


def row_record(row: Row) -> dict[str, Any]:
    """Returns what follows the parameters in a row of results.csv."""
    finished = " ".join(fingerprint(run.job) for run in row.runs if run.state == "finished")
    start = {"cilia": row.cilia, "runs": len(row.runs), "state": row.state}
    return start | to_json(row.values) | {FINISHED_JOBS: finished or None}


def results_csv(rows: Sequence[Row]) -> str:
    records = [
        {key: show_value(value) for key, value in row.parameters.items()} | row_record(row) for row in rows
    ]
    text = io.StringIO()
    writer = csv.writer(text, lineterminator="\n")
    writer.writerow(columns := dict.fromkeys(name for record in records for name in record))
    writer.writerows([_csv_cell(record.get(name)) for name in columns] for record in records)
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    """A reason can begin with a user's folder name, which a spreadsheet must not take for a formula."""
    if isinstance(value, float):
        return f"{value:.6g}"
    if not (isinstance(value, str) and value.startswith(("=", "+", "-", "@", "\t", "\r"))):
        return value
    try:
        float(value)
    except ValueError:
        return f"'{value}"
    return value
