"""A sweep's runs are analysed one by one, and pooled over the seeds of each parameter point."""

from collections import Counter, defaultdict
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mpcmpi.errors import InputError
from mpcmpi.job.job import Job
from mpcmpi.results.pooling import distinct, pooled
from mpcmpi.results.run import Analysis, analyze, checked_skip
from mpcmpi.storage.folder import RunFolder


@dataclass(frozen=True)
class Member:
    """This is one run of a sweep."""

    name: str
    path: Path
    job: Job
    parameters: dict[str, Any]
    state: str
    reason: str | None = None
    analysis: Analysis | None = None  # None for a run that has failed or has no records


@dataclass(frozen=True)
class Row:
    """This is one parameter point. `values` has the dotted names of `Analysis`, pooled over the runs."""

    parameters: dict[str, Any]
    runs: list[Member]
    values: dict[str, Any]

    @property
    def job(self) -> Job:
        return self.runs[0].job

    @property
    def cilia(self) -> int:
        return self.job.cilia_count

    @property
    def finished(self) -> bool:
        return all(run.state == "finished" for run in self.runs)

    @property
    def state(self) -> str:
        states = Counter(run.state for run in self.runs)
        if len(states) == 1:
            return self.runs[0].state
        return ", ".join(f"{count} {state}" for state, count in states.items())


def analyze_runs(runs: list[Member], skip: float, stokes: bool = False) -> list[Row]:
    """Returns the rows of a sweep, in the order of its runs."""
    skip = checked_skip(skip)
    points = defaultdict(list)
    for run in runs:
        parameters = tuple((key, value) for key, value in run.parameters.items() if key != "seed")
        points[parameters].append(_analyzed(run, skip, stokes))
    return [Row(dict(parameters), seeds, _pooled(seeds)) for parameters, seeds in points.items()]


def _analyzed(run: Member, skip: float, stokes: bool) -> Member:
    """An unfinished run counts for what it has. A failed one may have gone wrong early, and does not."""
    folder = RunFolder(run.path)
    try:
        if run.state == "failed" or (run.state != "finished" and not folder.trajectory_path.exists()):
            return run
        analysis = analyze(run.path, skip=skip, stokes=stokes)
    except InputError as error:
        return replace(run, state="unreadable", reason=str(error))
    return replace(run, analysis=analysis, reason=run.reason or analysis.reason)


def _pooled(runs: list[Member]) -> dict[str, Any]:
    analyses = [run.analysis for run in runs if run.analysis] or [Analysis()]
    return pooled(runs[0].job, analyses) | {"reason": distinct([run.reason for run in runs])}
