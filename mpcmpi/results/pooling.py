"""Observables are averaged over seeds, and over the bodies of one item of a job."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from statistics import fmean
from typing import Any

from mpcmpi.analysis.estimates import Estimate, pool
from mpcmpi.analysis.results import leaves
from mpcmpi.cilia.waves.wave import wrapped
from mpcmpi.job.comparing import value_of
from mpcmpi.job.job import Job
from mpcmpi.results.run import Analysis


def pooled(job: Job, analyses: Sequence[Analysis]) -> dict[str, Any]:
    """Returns the means by dotted name.

    Those of an item of `bodies` begin with its key, as in `bodies.1.squirmer.velocity`.
    """
    found: dict[str, list[tuple[Any, float]]] = defaultdict(list)
    for analysis in analyses:
        parts, bodies = [leaves(analysis)], iter(analysis.bodies)
        for item, settings in job.items.items() if not job.swimmer else ():
            parts += [leaves(body, f"{item}.") for body in islice(bodies, settings.count)]
        for part in parts:
            for name, value in part.items():
                # A run of a passive body can show its diffusion within less than a beat.
                found[name].append((value, max(analysis.beats_used, 0.5)))
    return {name: _pool(name, job, *map(list, zip(*pairs, strict=True))) for name, pairs in found.items()}


def is_circular(name: str, job: Job) -> bool:
    """Tells whether adding 360 degrees changes nothing, which for a swimmer's wave holds only on the rings."""
    if name.endswith("coordination.wave.lag"):
        return bool(value_of(job, (name.removesuffix("coordination.wave.lag") or "swimmer.") + "rings"))
    return name.endswith((".phase_difference", "carpet.wave.direction", ".lag_x", ".lag_y"))


def _pool(name: str, job: Job, values: list[Any], lengths: list[float]) -> Any:
    if isinstance(values[0], Estimate):
        return _pool_angles(values, lengths) if is_circular(name, job) else pool(values, lengths)
    if name.endswith(("beats_used", ".accepted")):
        return sum(values)
    if name.endswith(".stalled"):
        return sum(map(len, values))
    if numbers := [value for value in values if isinstance(value, float)]:
        return fmean(numbers)
    return distinct(values)


def _pool_angles(angles: list[Estimate], lengths: list[float]) -> Estimate:
    centre = next((angle.value for angle in angles if angle.known), 0.0)
    mean = pool([replace(angle, value=centre + wrapped(angle.value - centre)) for angle in angles], lengths)
    return mean if abs(mean.value) <= 180 else replace(mean, value=wrapped(mean.value))


def distinct(values: list[Any]) -> Any:
    """Returns the one value on which the runs agree, or all of them as text."""
    known = list(dict.fromkeys(value for value in values if value is not None))
    return "; ".join(map(str, known)) if len(known) > 1 else next(iter(known), None)
