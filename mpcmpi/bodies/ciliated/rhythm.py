"""A body's cilia may beat with another period than the nominal one."""

from dataclasses import dataclass, field

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.cilia.waves.phases import measure_period, stalled_cilia
from mpcmpi.job.job import Job
from mpcmpi.results.opened import Run


def is_beating(job: Job) -> bool:
    return any(each.is_beating for each in job.ciliated.values())


@dataclass(frozen=True)
class Rhythm:
    period: Estimate = UNKNOWN
    spread: Estimate = UNKNOWN
    stalled: list[int] = field(default_factory=list)


def measure_rhythm(run: Run, start: float) -> Rhythm:
    job, records = run.job, run.trajectory
    if not is_beating(job):
        return Rhythm()
    if not (any(each.is_self_organized for each in job.ciliated.values()) or run.surroundings.retiming):
        return Rhythm(Estimate(job.beat_period, 0.0))
    passive = passive_cilia(job)
    stalled = sorted(
        {*stalled_cilia(records.time, records.phases, job.beat_periods[-1]), *run.status.stalled_cilia}
        - {*passive}
    )
    kept = records.time >= min(start, records.time[-1])
    period, spread = measure_period(
        records.time[kept], np.delete(records.phases[kept], stalled + passive, axis=1)
    )
    return Rhythm(period, spread, stalled)


def passive_cilia(job: Job) -> list[int]:
    """Returns those of the job's one body that have no motors."""
    groups = job.cilia_groups.values()
    is_passive = [each.beat.coordination == "none" for each in groups for _ in range(each.cilia_count)]
    return np.flatnonzero(is_passive).tolist()


def shortage(beats: int, end: float, skip: float, beat: float) -> str | None:
    """Tells why a run that lasts until `end`, and has these whole beats, gives few results or none."""
    if beats == 0:
        return (
            f"the run is too short: of its {end / beat:.3g} beats, {skip:g} are skipped as the "
            "transient, and no whole beat is left. Run longer, or lower --skip"
        )
    return "one beat gives no error bars" if beats == 1 else None
