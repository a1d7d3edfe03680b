"""A sweep file has one job, and the values to try in it."""

import hashlib
import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpcmpi.config.documents import Section, read_section
from mpcmpi.config.table import find_key, innermost, unknown_key, written_values
from mpcmpi.config.values import NULL, refusal, word
from mpcmpi.errors import InputError
from mpcmpi.job.changes import planned_changes
from mpcmpi.job.checks import check_job
from mpcmpi.job.comparing import key_of, value_of
from mpcmpi.job.decisions import SWITCHES, decided_together
from mpcmpi.job.defaults import apply_to_job
from mpcmpi.job.earlier_jobs import read_any_job
from mpcmpi.job.job import Job
from mpcmpi.job.loading import check_storable, override
from mpcmpi.job.script import Script
from mpcmpi.job.slurm import SlurmSettings, read_slurm_settings
from mpcmpi.job.spelling import job_keys, listed_key

MOST_POINTS = 10_000
LONGEST_NAME = 200  # file systems allow 255 bytes, and files are named after it too
FINISHED_JOBS = "finished_jobs"  # the column of results.csv with the fingerprints of a row's finished runs
_KEYS = ("job", "vary", "cases", "slurm")


@dataclass(frozen=True)
class Sweep:
    jobs: dict[str, Job]
    """Every point's checked job, by the name of its folder."""
    keys: list[str]
    """The dotted keys that the points set."""
    slurm: SlurmSettings
    script: Script | None = None
    start_from: Path | None = None


def load_sweep(
    path: Path, overrides: Mapping[str, Any] | None = None, faults: dict[str, str] | None = None
) -> Sweep:
    """Read a sweep file and check all its points. `overrides` change its job, or its `slurm.` keys.

    A point that cannot run is refused. If `faults` is given, the reason is instead entered there under its name.
    """
    document = read_section(path)
    for key, place in document.places.items():
        if key in job_keys():
            raise InputError(
                f"{place}{key!r} is a key of a job, so it belongs under one of job, vary and cases"
            )
        if key not in _KEYS:
            raise unknown_key(place, key, _KEYS)
    if not document:
        raise InputError(f"{path} is empty; `mpcmpi example sweep-quick` prints a sweep file")

    slurm, job_overrides = _section(document, "slurm"), Section()
    for key, value in (overrides or {}).items():
        if key.startswith("slurm."):
            slurm.add(key.removeprefix("slurm."), value, "--set ")
        else:
            job_overrides.add(key, value, "--set ")
    base = override(_base_job(path, document), job_overrides)

    written = _points(path, _cases(document), _axes(document))
    together = decided_together([apply_to_job(base, point) for point in written])
    points = list(zip(together, map(_keys_in, written), strict=True))
    namesakes: dict[str, set[tuple[str, ...]]] = defaultdict(set)
    for job, keys in points:
        namesakes[point_name(job, keys)].add(tuple(keys))
    jobs: dict[str, Job] = {}
    names: dict[Job, str] = {}
    swept: dict[str, None] = {}
    for job, keys in points:
        name = point_name(job, keys, in_full=len(namesakes[point_name(job, keys)]) > 1)
        try:
            check_job(job)
            check_storable(job)
            planned_changes(job)
        except InputError as error:
            if faults is None:
                raise InputError(f"{path}, point {name}: {error}") from None
            faults[name] = str(error)
        if job in names or name in jobs:
            raise InputError(f"{path}: the points {names.get(job, name)} and {name} are the same; drop one")
        jobs[name], names[job] = job, name
        swept |= dict.fromkeys(keys)
    for key in _keys_in(job_overrides):
        if {listed_key(key), listed_key(key_of(key).alternative or key)} & set(map(listed_key, swept)):
            raise InputError(f"--set cannot change {key}, because {path} varies it")
    return Sweep(jobs, list(swept), read_slurm_settings(slurm))


def shared_decisions(sweep: Sweep) -> list[str]:
    """Return a sentence for each key that the sweep has turned on for all its points."""
    return [
        f"At least one point needs {key}, so the sweep turns it on in every point to which it applies, "
        "unless you have set it yourself."
        for key in SWITCHES
        if any(value_of(job, key) and job.written.get(key) is None for job in sweep.jobs.values())
    ]


def _keys_in(written: Section) -> list[str]:
    return innermost(written_values(job_keys(), written))


def show_value(value: Any) -> str:
    """Return a setting as it appears in a table.

    A vector has brackets, as in `[-4, 0]`, so that its signs can be read.
    """
    if isinstance(value, tuple) and any(isinstance(part, float) for part in value):
        return f"[{', '.join(map(_as_word, value))}]"
    return _as_word(value)


def _as_word(value: Any) -> str:
    """Return a setting as it appears in a folder's name: `-50`, `22.5`, `5-7-5`, `true`."""
    if isinstance(value, tuple):
        return "-".join(map(_as_word, value))
    return "null" if value is None else str(value).lower().removesuffix(".0")


def point_name(job: Job, keys: Sequence[str], in_full: bool = False) -> str:
    """Return a name such as `phase_lag=-50,seed=1`. It holds only checked values, so it is safe as a file name."""
    titles = keys if in_full else [key.rpartition(".")[2] for key in keys]
    name = ",".join(
        f"{title}={_as_word(value_of(job, key))}" for title, key in zip(titles, keys, strict=True)
    )
    if len(name) > LONGEST_NAME:
        return f"{name[: LONGEST_NAME - 9]},{hashlib.sha256(name.encode()).hexdigest()[:8]}"
    return name or "run"


def _section(document: Section, key: str) -> Section:
    value = document.get(key, "")
    if word(value) in ("", *NULL):
        return Section()
    if not isinstance(value, Section):
        raise refusal(document.places[key] + key, "a section of `key: value` lines", value)
    return value


def _base_job(path: Path, document: Section) -> Job:
    """Return the sweep's job unchecked, as the varied keys may make it valid, for example by a larger box."""
    job = document.get("job", Section())
    if isinstance(job, Section):
        return read_any_job(job)
    if not word(job) or "\0" in job:
        raise refusal(f"{document.places['job']}job", "the name of a job file, or a job's keys", job)
    return read_any_job(read_section(path.parent / job))


def _cases(document: Section) -> list[Section]:
    cases = document.get("cases", [Section()])
    if not (isinstance(cases, list) and cases and all(isinstance(case, Section) for case in cases)):
        raise refusal(f"{document.places['cases']}cases", "a list of sections, as in `- {box: 40}`", cases)
    return cases


def _axes(document: Section) -> Section:
    axes = _section(document, "vary")
    for key, values in axes.items():
        if not find_key(job_keys(), key):
            raise unknown_key(axes.places[key], key, job_keys())
        if not (isinstance(values, list) and values):
            wanted = "a list of values under a dotted key, as in `swimmer.beat.tilt: [0, 45]`"
            raise refusal(f"{axes.places[key]}{key} in vary", wanted, values)
    return axes


def _points(path: Path, cases: list[Section], axes: Section) -> list[Section]:
    """Return each case, combined with every combination of the values in `vary`."""
    count = len(cases) * math.prod(map(len, axes.values()))
    if count > MOST_POINTS:
        raise InputError(f"{path} has {count:,} points; split it into sweeps of at most {MOST_POINTS:,}")
    points = []
    for case, *values in itertools.product(cases, *axes.values()):
        point = Section()
        for key, value in case.items():
            point.add(key, value, case.places[key])
        for key, value in zip(axes, values, strict=True):
            if key in case:
                raise InputError(f"{case.places[key]}{key} is both in a case and in vary")
            point.add(key, value, axes.places[key])
        points.append(point)
    return points
