"""The trajectory is written in the H5MD format.

An HDF5 file that is open for appending may not survive a kill, so the file that readers see is never opened for
writing. Records are buffered in memory, then spilt into a draft, and `publish` renames the draft into place.
"""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any, Self

import h5py
import numpy as np
from numpy.typing import ArrayLike

from mpcmpi.job.job import Job
from mpcmpi.storage.checksums import CRC, checksum, set_text, verified
from mpcmpi.storage.double_buffer import DoubleBuffer
from mpcmpi.storage.files import writing
from mpcmpi.storage.hdf5 import GROWING_LAYOUT, open_for_writing, stamp
from mpcmpi.storage.series import BEADS, TRACERS, has_swimmer_group, sample_paths, sample_shapes
from mpcmpi.storage.topology import Topology, write_topology
from mpcmpi.version import __version__

BUFFER_BYTES = 2**21
ARRAY_OVERHEAD = 128  # what NumPy spends on each buffered row besides its data
CHUNK_BYTES = 2**11
UNITS = "h5md/modules/units"

# A series is a tuple of H5MD elements, which share the `step` and `time` of the first.
FRAME_SERIES = (f"{BEADS}/position", f"{BEADS}/box/edges")
# These are read one record at a time, so each record has a CRC-32 of its own. By the path of the records:
RECORD_CHECKSUMS = {f"{element}/value": f"{element}/{CRC}" for element in (FRAME_SERIES[0], TRACERS)}


class TrajectoryWriter:
    """A trajectory being written. Make one with `create` or `resume`; a `with` block publishes it at the end."""

    def __init__(self, path: Path, job: Job) -> None:
        self.path = path
        self.job = job
        self._paths, self._series = sample_paths(job), _sample_series(job)
        self._rows: dict[str, list[np.ndarray]] = defaultdict(list)
        self._buffered_bytes = 0
        self._copies = DoubleBuffer(path)
        self._has_draft = False
        self._is_new = False  # set until the first draft has replaced any earlier run's file
        self._resumed_at: int | None = None  # set while the next spare is still the earlier run's file

    @classmethod
    def create(cls, path: Path, job: Job, topology: Topology) -> Self:
        writer = cls(path, job)
        with writing(path) as draft, open_for_writing(draft, "w", GROWING_LAYOUT) as file:
            stamp(file, "trajectory", job)
            _lay_out(file, job, topology)
        writer._has_draft = writer._is_new = True
        return writer

    @classmethod
    def resume(cls, path: Path, job: Job, step: int) -> Self:
        """Continue a trajectory after `step`, dropping any later records that a killed run left."""
        writer = cls(path, job)
        with writing(path) as draft, writer._open(draft) as file:
            _rewind(file, job, step)
        writer._resumed_at = step
        return writer

    def add_sample(self, step: int, **values: ArrayLike) -> None:
        """Add one sample of a single swimmer, with a keyword for each series."""
        self._add(self._series, step, *(values[name] for name in self._paths[0]))

    def add_samples(self, step: int, items: Sequence[Mapping[str, np.ndarray]]) -> None:
        """Add one sample of all bodies. Each item of the job gives its series by name, with a row for each body."""
        values = (item[name] for item, paths in zip(items, self._paths, strict=True) for name in paths)
        self._add(self._series, step, *(rows[0] if has_swimmer_group(self.job) else rows for rows in values))

    def add_frame(self, step: int, positions: ArrayLike) -> None:
        self._add(FRAME_SERIES, step, positions, self.job.box)

    def add_tracers(self, step: int, positions: ArrayLike) -> None:
        self._add((TRACERS,), step, np.asarray(positions, np.float32))

    def publish(self) -> None:
        """Make all records so far durable and visible."""
        if self._rows:
            self._spill()
        if self._has_draft:
            with writing(self.path):
                self._copies.publish_draft()
            if self._is_new:  # the replaced file has other records, so it cannot serve as the spare
                self._copies.remove()
            self._has_draft = self._is_new = False

    def close(self) -> None:
        """Remove all but the published file."""
        self._copies.remove()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, failure: type[BaseException] | None, *_: object) -> None:
        try:
            if failure is None:
                self.publish()
        finally:
            self.close()

    def _add(self, series: tuple[str, ...], step: int, *values: ArrayLike) -> None:
        time = step * self.job.fluid.collision_time
        for name, value in zip(_datasets(series), (step, time, *values), strict=True):
            row = np.array(value)
            self._rows[name].append(row)
            self._buffered_bytes += row.nbytes + ARRAY_OVERHEAD
        if self._buffered_bytes > BUFFER_BYTES:
            self._spill()

    def _spill(self) -> None:
        with writing(self.path) as draft, self._open(draft) as file:
            for name, rows in self._rows.items():
                added = _append(file[name], np.array(rows))
                if name in RECORD_CHECKSUMS and RECORD_CHECKSUMS[name] in file:
                    _append(file[RECORD_CHECKSUMS[name]], np.array([checksum(row) for row in added]))
        self._rows.clear()
        self._buffered_bytes = 0

    @contextmanager
    def _open(self, draft: Path) -> Iterator[h5py.File]:
        """Yield the open draft, brought up to date with every record that has left the buffer."""
        is_behind, resumed_at = False, None
        if not self._has_draft:
            is_behind, self._has_draft = self._copies.start_draft(), True
            resumed_at, self._resumed_at = self._resumed_at, None
        with open_for_writing(draft, "r+", GROWING_LAYOUT) as file:
            if is_behind:
                if resumed_at is not None:
                    _rewind(file, self.job, resumed_at)
                with self.path.open("rb") as raw, h5py.File(raw, "r") as published:
                    for series in _all_series(self.job):
                        for name in _stored_datasets(file, series):
                            _catch_up(file[name], published[name])
            yield file


def _append(dataset: h5py.Dataset, rows: np.ndarray) -> np.ndarray:
    """Append the rows, extend the dataset's CRC-32 over them, and return them as they are stored."""
    dataset.resize(len(dataset) + len(rows), axis=0)
    rows = rows.astype(dataset.dtype)
    if rows.size:
        dataset[-len(rows) :] = rows
        if CRC in dataset.attrs:
            dataset.attrs.modify(CRC, np.uint32(checksum(rows, start=int(dataset.attrs[CRC]))))
    return rows


def _catch_up(dataset: h5py.Dataset, published: h5py.Dataset) -> None:
    """Copy the rows that a spare lacks, with their CRC-32, so that damage to these rows still shows afterwards."""
    _append(dataset, published[len(dataset) :])
    if CRC in dataset.attrs:
        dataset.attrs.modify(CRC, published.attrs[CRC])


def _rewind(file: h5py.File, job: Job, step: int) -> None:
    """Cut an earlier run's file back to `step`, and stamp it with this run's job."""
    stamp(file, "trajectory", job)
    for series in _all_series(job):
        steps = verified(file[f"{series[0]}/step"])
        kept = np.flatnonzero(steps <= step).max(initial=-1) + 1
        for dataset in (file[name] for name in _stored_datasets(file, series)):
            if kept < len(dataset) and CRC in dataset.attrs:
                dataset.attrs.modify(CRC, np.uint32(checksum(verified(dataset)[:kept])))
            dataset.resize(kept, axis=0)


def _sample_series(job: Job) -> tuple[str, ...]:
    return tuple(path for paths in sample_paths(job) for path in paths.values())


def _all_series(job: Job) -> list[tuple[str, ...]]:
    return [_sample_series(job), FRAME_SERIES, *[(TRACERS,)] * bool(job.tracers)]


def _datasets(series: tuple[str, ...]) -> list[str]:
    return [f"{series[0]}/step", f"{series[0]}/time", *(f"{element}/value" for element in series)]


def _stored_datasets(file: h5py.File, series: tuple[str, ...]) -> list[str]:
    """Return the paths of a series' datasets, with the checksums of its records if the file has them."""
    own = f"{series[0]}/{CRC}"
    return _datasets(series) + [own] * (own in file)


def _lay_out(file: h5py.File, job: Job, topology: Topology) -> None:
    file.create_group("h5md").attrs["version"] = (1, 1)
    set_text(file.create_group("h5md/author"), "name", "unknown")
    creator = file.create_group("h5md/creator")
    set_text(creator, "name", "mpcmpi")
    set_text(creator, "version", __version__)
    file.create_group(UNITS).attrs["version"] = (1, 0)
    set_text(file[UNITS], "system", "SI")

    box = file.create_group(f"{BEADS}/box")
    box.attrs["dimension"] = 3
    box.attrs["boundary"] = np.array([b"periodic", b"periodic", b"none" if job.walls else b"periodic"])
    write_topology(file, job, topology)

    shapes = sample_shapes(job, len(topology.anchors))
    _add_series(file, tuple(shapes), list(shapes.values()), np.float64)
    _add_series(file, FRAME_SERIES, [(len(topology.species), 3), (3,)], np.float32)
    if job.tracers:
        _add_series(file, (TRACERS,), [(job.tracers.count, 3)], np.float32)
    # MDAnalysis refuses a file without units. Naming its internal units makes it leave our numbers unchanged.
    # It also needs them as strings of variable length, although H5MD asks for a fixed length.
    file[f"{BEADS}/position/time"].attrs["unit"] = "ps"
    for element in FRAME_SERIES:
        file[f"{element}/value"].attrs["unit"] = "Angstrom"


def _add_series(file: h5py.File, series: tuple[str, ...], shapes: list[tuple[int, ...]], dtype: Any) -> None:
    step = _growing(file, f"{series[0]}/step", (), np.int64)
    time = _growing(file, f"{series[0]}/time", (), np.float64)
    for element, shape in zip(series, shapes, strict=True):
        _growing(file, name := f"{element}/value", shape, dtype)
        if name in RECORD_CHECKSUMS:
            _growing(file, RECORD_CHECKSUMS[name], (), np.uint32)
    for element in series[1:]:
        file[f"{element}/step"], file[f"{element}/time"] = step, time


def _growing(file: h5py.File, name: str, shape: tuple[int, ...], dtype: Any) -> h5py.Dataset:
    row = np.empty([side or 1 for side in shape], dtype)  # HDF5 has no chunks of size zero
    dataset = file.create_dataset(
        name,
        shape=(0, *shape),
        dtype=dtype,
        maxshape=(None, *(side or None for side in shape)),
        chunks=(max(1, CHUNK_BYTES // row.nbytes), *row.shape),
        fletcher32=True,
    )
    if name not in RECORD_CHECKSUMS:
        dataset.attrs[CRC] = np.uint32(0)  # of no bytes
    return dataset
