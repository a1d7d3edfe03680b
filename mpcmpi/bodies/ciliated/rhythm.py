"""The period with which a body's cilia really beat, which can differ from the nominal one."""

import math
from dataclasses import dataclass, field

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.bodies import causes
from mpcmpi.bodies.ciliated.settings import CiliaSettings
from mpcmpi.bodies.records import Records
from mpcmpi.cilia.waves.wave import measure_period, stalled_cilia


@dataclass(frozen=True)
class Rhythm:
    period: Estimate = UNKNOWN
    spread: Estimate = UNKNOWN
    stalled: list[int] = field(default_factory=list)


def longest_period(body: CiliaSettings) -> float:
    return max(each.beat.period for each in body.groups.values())


def measure_rhythm(records: Records, start: float) -> Rhythm:
    """Measure the period of the cilia that beat from the time `start` on, and find those that have stalled."""
    body = records.settings
    if not body.is_beating:
        return Rhythm()
    if not (body.is_self_organized or causes.RETIMED in records.surroundings):
        return Rhythm(Estimate(records.beat, 0.0))
    passive = passive_cilia(body)
    resting = stalled_cilia(records.time, records.phases, longest_period(body))
    stalled = sorted({*resting, *records.stalled_cilia} - {*passive})
    kept = records.time >= min(start, records.time[-1])
    period, spread = measure_period(
        records.time[kept], np.delete(records.phases[kept], stalled + passive, axis=1)
    )
    return Rhythm(period, spread, stalled)


def passive_cilia(body: CiliaSettings) -> list[int]:
    """Return the numbers of the cilia that have no motors."""
    return [number for number, each in enumerate(body.each_cilium) if each.beat.coordination == "none"]


def too_few_beats(beats: int, end: float, skip: float, beat: float) -> str | None:
    """Return the reason why some results are missing, if fewer than two whole `beats` follow the transient."""
    if beats == 0:
        return (
            f"the run is too short: it has {end / beat:.3g} beats, the transient takes {skip:g}, "
            f"and no whole beat is left. Run for at least {math.ceil(skip) + 2} beats"
        )
    return "one beat gives no error bars" if beats == 1 else None
