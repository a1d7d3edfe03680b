"""Files of formats 1 and 2 can still be read. A new run can start from such a run, but cannot continue it.

The jobs in those files are read by job/earlier_jobs.py.
"""

from dataclasses import replace
from typing import Any

import h5py
import numpy as np

from mpcmpi.job.job import Job

OLDEST_RESUMABLE = 3
ADDED_IN_FORMAT_2 = {"velocity": (3,), "heat": (), "flow_work": ()}  # with the shape of a sample


def is_old(file: h5py.File) -> bool:
    return bool(file.attrs["format_version"] < OLDEST_RESUMABLE)


def as_it_ran(file: h5py.File, job: Job) -> Job:
    """Return a file's job, noting in `lost_physics` if an old run filtered all bodies' power by the first's beat."""
    if is_old(file) and len(job.beat_periods) > 1:
        return replace(job, lost_physics=(*job.lost_physics, "output.first_beat_for_all: true"))
    return job


def missing_series(file: h5py.File, samples: int) -> dict[str, np.ndarray]:
    """Return, by name, NaN in place of each series that the file's format did not record."""
    missing = ADDED_IN_FORMAT_2 if file.attrs["format_version"] == 1 else {}
    return {name: np.full((samples, *shape), np.nan) for name, shape in missing.items()}


def implausible_part(job: Job, arrays: dict[str, np.ndarray]) -> str | None:
    """Return the name of a topology array that looks damaged, or None. Old formats had no checksums for these."""
    anchors, species, masses, bonds = (arrays[name] for name in ("anchors", "species", "masses", "bonds"))
    bodies = job.each_body
    on_swimmers = [not body.stands_on_wall for body in bodies for _ in range(body.cilia_count)]
    of_bodies = sum(getattr(body, "body_beads", 0) for body in bodies)
    is_sound: dict[str, Any] = {
        "anchors": np.allclose(np.linalg.norm(anchors[np.array(on_swimmers, bool)], axis=1), 1),
        "species": np.count_nonzero(species == 0) == of_bodies and np.isin(species, range(5)).all(),
        "masses": np.all((masses > 0) & np.isfinite(masses)),
        "bonds": np.all(bonds[:, 0] != bonds[:, 1]) and np.all((bonds >= 0) & (bonds < job.bead_count)),
    }
    return next((name for name, sound in is_sound.items() if not sound), None)


def latest_rows(steps: np.ndarray) -> np.ndarray:
    """Return the rows of a series that no later row repeats.

    If a run was killed before its first checkpoint, version 0.5 could leave its records in front of the next run's.
    """
    least_later = np.minimum.accumulate(steps[::-1])[::-1][1:]
    return np.flatnonzero(np.append(steps[:-1] < least_later, True)[: len(steps)])
