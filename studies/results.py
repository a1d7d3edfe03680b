"""The results of the validation sweeps, as docs/validation keeps them: a row of text for each point."""

import csv
import io
from collections import defaultdict
from itertools import takewhile
from pathlib import Path

from long_runs import COLUMNS
from strokes import save_strokes, twin_speed

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.cluster.status import point_status
from mpcmpi.job.comparing import fingerprint
from mpcmpi.job.job import Job
from mpcmpi.job.sweep import FINISHED_JOBS, load_sweep
from mpcmpi.results.sweep import Member, analyze_runs
from mpcmpi.results.tables.sweep import results_csv
from mpcmpi.storage.files import replace_text

Record = dict[str, str]

SWEEPS, DOCS = Path(__file__).parent, Path(__file__).parents[1] / "docs"
LAG, TILT, WAVE = (f"swimmer.beat.{name}" for name in ("phase_lag", "tilt", "wave_number"))
SKIPPED_BEATS = {"carpet-self-organized": 200}  # and one of any other sweep
LONG_SWEEPS = ("paper-points", "rings", "cilia-number", "helix", "self-organized", "carpet-self-organized")
WITH_STROKES = ("paper-points",)
_OF_A_SWIMMER = (
    *("speed", "net_speed", "spin", "net_spin", "hydrodynamic_power"),
    *(f"published.{name}" for name in ("speed", "fluctuation", "spin", "heat")),
    *(f"turning.{name}" for name in ("angle", "circling", "radius", "pitch")),
    "diffusion.decay_rate",
)
ONLY_COLUMNS = {  # any other table has every observable
    "paper-points": (
        *(TILT, WAVE, LAG, "state"),
        *(name + end for name in _OF_A_SWIMMER for end in ("", "_error")),
        *("stokes.speed", "stokes.speed_in_box", "open_fluid_speed", "open_fluid_speed_error"),
        FINISHED_JOBS,
    )
}


def sweep_names() -> list[str]:
    """Return them in the order in which they are run: the long ones first."""
    names = sorted(path.stem for path in SWEEPS.glob("*.yaml") if path.stem != "base")
    return list(dict.fromkeys([*(name for name in LONG_SWEEPS if name in names), *names]))


def table_of(name: str) -> Path:
    return DOCS / "validation" / f"{name}.csv"


def strokes_of(record: Record) -> Path:
    return DOCS / "validation" / "strokes" / f"{record[FINISHED_JOBS]}.npy"


def point_of(record: Record) -> Record:
    return dict(takewhile(lambda item: item[0] != "cilia", record.items()))


def published(name: str) -> list[Record]:
    return list(csv.DictReader(io.StringIO(table_of(name).read_text()))) if table_of(name).exists() else []


def wanted_jobs(name: str) -> list[str]:
    """Returns the fingerprints of the runs that the sweep's file asks for today."""
    return list(map(fingerprint, load_sweep(SWEEPS / f"{name}.yaml").jobs.values()))


def published_jobs(name: str) -> list[str]:
    return [job for record in published(name) for job in record[FINISHED_JOBS].split()]


def _new_runs(sweep: Path, unpublished: set[str]) -> list[Member]:
    """Return the runs of each unpublished point whose seeds have all finished."""
    points = defaultdict(list)
    for run in SweepFolder(sweep).points():
        if fingerprint(run.job) in unpublished:
            point = tuple(value for key, value in run.parameters.items() if key != "seed")
            points[point].append(Member(run.name, run.path, run.job, run.parameters, point_status(run).state))
    return [run for runs in points.values() if all(run.state == "finished" for run in runs) for run in runs]


def _with_twin(record: Record, job: Job) -> Record:
    """Return a row with its correction for the box, which is computed only once."""
    if record.get("stokes.speed"):
        return record
    unbounded, in_box = (twin_speed(strokes_of(record), job, each) for each in (False, True))
    corrected = float(record["speed"]) + unbounded - in_box
    speeds = {"stokes.speed": unbounded, "stokes.speed_in_box": in_box, "open_fluid_speed": corrected}
    return (
        record
        | {name: f"{value:.6g}" for name, value in speeds.items()}
        | {"open_fluid_speed_error": record["speed_error"]}
    )


def collect(sweep: Path) -> int:
    """Add a folder's newly finished points to those that are published, and return their number.

    Only these are analysed. A row of any other job than today's is dropped.
    """
    name, wanted = sweep.name, wanted_jobs(sweep.name)
    records = [record for record in published(name) if set(record[FINISHED_JOBS].split()) <= set(wanted)]
    unpublished = set(wanted).difference(*(record[FINISHED_JOBS].split() for record in records))
    rows = analyze_runs(_new_runs(sweep, unpublished), SKIPPED_BEATS.get(name, 1))
    rows = [row for row in rows if row.finished]
    for row, record in zip(rows, csv.DictReader(io.StringIO(results_csv(rows))), strict=True):
        if name in WITH_STROKES:
            save_strokes(row.runs[0].path, strokes_of(record))
        records.append(record | (COLUMNS[name](row.runs[0].path) if name in COLUMNS else {}))
    if name in WITH_STROKES:
        jobs = dict(zip(wanted, load_sweep(SWEEPS / f"{name}.yaml").jobs.values(), strict=True))
        records = [_with_twin(record, jobs[record[FINISHED_JOBS]]) for record in records]
    write_table(name, sorted(records, key=lambda record: wanted.index(record[FINISHED_JOBS].split()[0])))
    return len(rows)


def write_table(name: str, records: list[Record]) -> None:
    if not records:
        table_of(name).unlink(missing_ok=True)
        return
    text, columns = io.StringIO(), dict.fromkeys(column for record in records for column in record)
    writer = csv.DictWriter(text, ONLY_COLUMNS.get(name, columns), extrasaction="ignore", lineterminator="\n")
    writer.writeheader()
    writer.writerows(records)
    replace_text(table_of(name), text.getvalue())


def estimate(record: Record, name: str) -> Estimate:
    return Estimate(*(float(record.get(column) or "nan") for column in (name, f"{name}_error")))
