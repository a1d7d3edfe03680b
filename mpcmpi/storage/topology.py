"""A trajectory keeps the bodies' build, which does not change from frame to frame."""

from dataclasses import dataclass, field
from typing import Any

import h5py
import numpy as np

from mpcmpi.config.job import Job
from mpcmpi.storage.hdf5 import UnreadableFileError, add_checksummed, checksum, verified
from mpcmpi.storage.series import BEADS, top_group

BODY_OF_BEAD = f"{BEADS}/body"


@dataclass(frozen=True)
class Topology:
    """The default is that of a fluid with no body."""

    bonds: np.ndarray = field(default_factory=lambda: np.empty((0, 2)))
    species: np.ndarray = field(default_factory=lambda: np.empty(0))
    masses: np.ndarray = field(default_factory=lambda: np.empty(0))
    anchors: np.ndarray = field(default_factory=lambda: np.empty((0, 3)))


def _datasets(job: Job) -> dict[str, tuple[str, type]]:
    return {
        "bonds": ("connectivity/bonds", np.int32),
        "species": (f"{BEADS}/species", np.int8),
        "masses": (f"{BEADS}/mass", np.float64),
        "anchors": (f"{top_group(job)}/anchors", np.float64),
    }


def body_of_bead(job: Job, beads: int) -> np.ndarray:
    starts = np.cumsum([body.bead_count for body in job.each_body[:-1]])
    return np.searchsorted(starts, np.arange(beads), "right").astype(np.int32)


def write_topology(file: h5py.File, job: Job, topology: Topology) -> None:
    for name, (path, dtype) in _datasets(job).items():
        add_checksummed(file, path, np.asarray(getattr(topology, name), dtype))
    add_checksummed(file, BODY_OF_BEAD, body_of_bead(job, len(topology.species)))
    file["connectivity/bonds"].attrs["particles_group"] = file[BEADS].ref


def migrate_topology(file: h5py.File, job: Job) -> None:
    """Add what formats 1 and 2 lack: the checksums, and each bead's body."""
    for path, _ in _datasets(job).values():
        file[path].attrs["crc32"] = np.uint32(checksum(file[path][()]))
    add_checksummed(file, BODY_OF_BEAD, body_of_bead(job, job.bead_count))


def read_topology(file: h5py.File, job: Job) -> Topology:
    datasets = {name: file[path] for name, (path, _) in _datasets(job).items()}
    if file.attrs["format_version"] > 2:
        return Topology(**{name: verified(dataset) for name, dataset in datasets.items()})
    topology = Topology(**{name: dataset[()] for name, dataset in datasets.items()})
    for name, is_sound in _plausibility(topology, job).items():
        if not is_sound:
            raise UnreadableFileError(f"{file.filename} is damaged: its {name} are not those of its job")
    return topology


def _plausibility(topology: Topology, job: Job) -> dict[str, Any]:
    """This is for the formats that have no checksums. It finds zeroed bytes, and most other damage."""
    bodies, (first, second) = job.each_body, topology.bonds.T
    on_swimmers = np.array(
        [not body.stands_on_wall for body in bodies for _ in range(body.cilia_count)], bool
    )
    of_bodies = sum(getattr(body, "body_beads", 0) for body in bodies)
    return {
        "anchors": np.allclose(np.linalg.norm(topology.anchors[on_swimmers], axis=1), 1),
        "species": np.count_nonzero(topology.species == 0) == of_bodies
        and np.isin(topology.species, range(5)).all(),
        "masses": np.all((topology.masses > 0) & np.isfinite(topology.masses)),
        "bonds": np.all(first != second)
        and np.all((topology.bonds >= 0) & (topology.bonds < job.bead_count)),
    }
