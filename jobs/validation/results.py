"""The results of the validation sweeps, as docs/validation keeps them: a row of text for each point."""

import csv
import io
from itertools import takewhile
from pathlib import Path

from long_runs import COLUMNS

from mpcmpi.analysis.statistics.estimates import Estimate
from mpcmpi.analysis.tables.sweep import results_csv
from mpcmpi.cluster.results import sweep_rows
from mpcmpi.config.comparing import fingerprint
from mpcmpi.config.sweep import FINISHED_JOBS, load_sweep

Record = dict[str, str]

SWEEPS, DOCS = Path(__file__).parent, Path(__file__).parents[2] / "docs"
LAG, TILT, WAVE = (f"swimmer.beat.{name}" for name in ("phase_lag", "tilt", "wave_number"))
SKIPPED_BEATS = {"carpet-self-organized": 200}  # and one of any other sweep


def sweep_names() -> list[str]:
    return sorted(path.stem for path in SWEEPS.glob("*.yaml") if path.stem != "base")


def table_of(name: str) -> Path:
    return DOCS / "validation" / f"{name}.csv"


def point_of(record: Record) -> Record:
    return dict(takewhile(lambda item: item[0] != "cilia", record.items()))


def published(name: str) -> list[Record]:
    return list(csv.DictReader(io.StringIO(table_of(name).read_text()))) if table_of(name).exists() else []


def wanted_jobs(name: str) -> list[str]:
    """Returns the fingerprints of the runs that the sweep's file asks for today."""
    return list(map(fingerprint, load_sweep(SWEEPS / f"{name}.yaml").jobs.values()))


def published_jobs(name: str) -> list[str]:
    return [job for record in published(name) for job in record[FINISHED_JOBS].split()]


def collect(sweep: Path) -> None:
    """Add a folder's finished points to those that are published. A row of any other job than today's is dropped."""
    rows = sweep_rows(sweep, SKIPPED_BEATS.get(sweep.name, 1)) or []
    records = {record[FINISHED_JOBS]: record for record in published(sweep.name)}
    for row, record in zip(rows, csv.DictReader(io.StringIO(results_csv(rows))), strict=True):
        if row.finished:
            more = COLUMNS[sweep.name](row.runs[0].path) if sweep.name in COLUMNS else {}
            records[record[FINISHED_JOBS]] = record | more
    wanted = wanted_jobs(sweep.name)
    kept = [jobs for jobs in records if set(jobs.split()) <= set(wanted)]
    table_of(sweep.name).unlink(missing_ok=True)
    if kept:
        with table_of(sweep.name).open("w") as file:
            columns = dict.fromkeys(name for jobs in kept for name in records[jobs])
            writer = csv.DictWriter(file, columns, lineterminator="\n")
            writer.writeheader()
            writer.writerows(
                records[jobs] for jobs in sorted(kept, key=lambda jobs: wanted.index(jobs.split()[0]))
            )


def estimate(record: Record, name: str) -> Estimate:
    return Estimate(*(float(record.get(column) or "nan") for column in (name, f"{name}_error")))
