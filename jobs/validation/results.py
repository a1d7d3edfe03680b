"""The results of the validation sweeps, as docs/validation keeps them: a row of text for each point."""

import csv
import io
from itertools import takewhile
from pathlib import Path

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.analysis.sweep_tables import results_csv
from mpcmpi.cluster.results import sweep_rows

Record = dict[str, str]

DOCS = Path(__file__).parents[2] / "docs"
LAG, TILT, WAVE = (f"swimmer.beat.{name}" for name in ("phase_lag", "tilt", "wave_number"))
SKIPPED_BEATS = {"carpet-self-organized": 15}  # and one of any other sweep


def point_of(record: Record) -> Record:
    return dict(takewhile(lambda item: item[0] != "cilia", record.items()))


def published(name: str) -> list[Record]:
    path = DOCS / "validation" / f"{name}.csv"
    return list(csv.DictReader(io.StringIO(path.read_text()))) if path.exists() else []


def collect(sweep: Path) -> None:
    old = {str(point_of(record)): record for record in published(sweep.name)}
    new = csv.DictReader(io.StringIO(results_csv(sweep_rows(sweep, SKIPPED_BEATS.get(sweep.name, 1)) or [])))
    chosen = (record if record["state"] == "finished" else old.get(str(point_of(record))) for record in new)
    if records := list(filter(None, chosen)):
        with (DOCS / "validation" / f"{sweep.name}.csv").open("w") as file:
            writer = csv.DictWriter(file, max(records, key=len), lineterminator="\n")
            writer.writeheader()
            writer.writerows(records)


def estimate(record: Record, name: str) -> Estimate:
    return Estimate(*(float(record.get(column) or "nan") for column in (name, f"{name}_error")))
