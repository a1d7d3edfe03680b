"""A trajectory's dense records are read at once, and its beads frame by frame."""

from contextlib import suppress
from functools import cached_property, partial
from os import PathLike
from pathlib import Path
from typing import Self

import h5py
import numpy as np

from mpcmpi.bodies.records import Records
from mpcmpi.errors import InputError
from mpcmpi.job.job import Job
from mpcmpi.storage.checksums import CRC, UnreadableFileError, verified, verified_record
from mpcmpi.storage.files import rereading
from mpcmpi.storage.hdf5 import open_stamped, reading, stamped_job
from mpcmpi.storage.old_formats import latest_rows, missing_series
from mpcmpi.storage.series import BEADS, TRACERS, has_swimmer_group, sample_paths
from mpcmpi.storage.topology import body_of_bead, read_topology


class Trajectory:
    """A run's records as they were when the file was opened. A run that goes on does not disturb them.

    `step`, `time`, `position` (unwrapped), `orientation` (xyzw quaternions from body to lab axes),
    `phases` (cycles, one column a cilium) and `work` (cumulative, kT) have one row a sample. So have `velocity` (of
    all beads' centre of mass), `heat` and `flow_work` (cumulative), which are NaN where format 1 left them out.
    `frame_step` and `frame_time` tell when all the beads were recorded.

    The series are those of the first body, as far as its kind has them. `bodies` has the records of each body.
    """

    position: np.ndarray
    orientation: np.ndarray
    phases: np.ndarray
    work: np.ndarray
    velocity: np.ndarray
    heat: np.ndarray
    flow_work: np.ndarray
    transport: np.ndarray
    holding: np.ndarray

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = Path(path)
        self._absolute = self.path.absolute()  # the script may change its working folder
        self._file: h5py.File | None = None
        self._last_read: tuple[str, int, np.ndarray] = "", 0, np.empty(0)  # each body asks for the same frame
        try:
            rereading(self.path, self._read_samples)
        except BaseException:
            self.close()
            raise

    def _open(self, path: Path) -> h5py.File:
        self.close()
        self._file = open_stamped(path, "trajectory")
        with reading(self.path, "trajectory"):
            self._checksums = {
                series: verified(self._file[f"{series}/{CRC}"])
                for series in (f"{BEADS}/position", TRACERS)
                if CRC in self._file.get(series, ())
            }
        return self._file

    def _read_samples(self) -> None:
        file = self._open(self.path)
        with reading(self.path, "trajectory"):
            self.job = stamped_job(file)
            paths = sample_paths(self.job)
            clock = file[next(iter(paths[0].values()))]
            rows = latest_rows(steps := verified(clock["step"]))
            self.step: np.ndarray = steps[rows]
            self.time: np.ndarray = verified(clock["time"])[rows]
            kept = rows if len(rows) < len(steps) else slice(None)  # which copies nothing
            self._series = items = [self._read_series(file, item, len(steps), kept) for item in paths]
            if not has_swimmer_group(self.job):  # each item has a column for each of its bodies
                self._series = [
                    {name: rows[:, row] for name, rows in item.items()}
                    for item, body in zip(items, self.job.items.values(), strict=True)
                    for row in range(body.count)
                ]
            vars(self).update(self._series[0])
            frames = f"{BEADS}/position"
            self._rows = {
                series: latest_rows(verified(file[f"{series}/step"]))
                for series in [frames, *[TRACERS] * bool(self.job.tracers)]
            }
            self.frame_step: np.ndarray = verified(file[f"{frames}/step"])[self._rows[frames]]
            self.frame_time: np.ndarray = verified(file[f"{frames}/time"])[self._rows[frames]]
            self.tracer_time: np.ndarray = (
                verified(file[f"{TRACERS}/time"])[self._rows[TRACERS]] if self.job.tracers else np.empty(0)
            )
            topology = read_topology(file, self.job)
            self.bonds, self.species, self.masses, self.anchors = vars(topology).values()

    def _read_series(
        self, file: h5py.File, paths: dict[str, str], count: int, kept: np.ndarray | slice
    ) -> dict[str, np.ndarray]:
        missing = missing_series(file, count)
        return {
            name: (missing[name] if name in missing else verified(file[f"{path}/value"]))[kept]
            for name, path in paths.items()
        }

    @cached_property
    def bodies(self) -> list[Records]:
        """Return the records of each body, in the order of the bodies' numbers. A carpet is one body."""
        parts, bead, cilium = [], 0, 0
        bonds = self.bonds[np.argsort(self.bonds[:, 0], kind="stable")]
        firsts = bonds[:, 0].astype(np.int64)
        is_alone = self.job.body_count == 1
        for body, series in zip(self.job.each_body, self._series, strict=False):
            beads = slice(bead, bead := len(self.species) if is_alone else bead + body.bead_count)
            cilia = slice(cilium, cilium := len(self.anchors) if is_alone else cilium + body.cilia_count)
            parts.append(
                Records(
                    settings=body,
                    environment=self.job,
                    path=self.path,
                    run_beat=self.job.slowest_beat,
                    step=self.step,
                    time=self.time,
                    series=series,
                    frame_step=self.frame_step,
                    frame_time=self.frame_time,
                    frame=partial(self.read_beads, beads=beads),
                    species=self.species[beads],
                    masses=self.masses[beads],
                    bonds=bonds[slice(*np.searchsorted(firsts, [beads.start, beads.stop]))] - beads.start,
                    anchors=self.anchors[cilia],
                )
            )
        return parts

    @property
    def body_of_bead(self) -> np.ndarray:
        return body_of_bead(self.job, len(self.species))

    def frame(self, index: int) -> np.ndarray:
        """Return the unwrapped positions of all beads, (beads, 3)."""
        return self.read_beads(index, slice(None))

    def tracers(self, index: int) -> np.ndarray:
        """Return the tracers' unwrapped positions at `tracer_time[index]`."""
        return self.read_rows(TRACERS, range(len(self.tracer_time))[index], slice(None))

    def read_beads(self, index: int, beads: slice) -> np.ndarray:
        return self.read_rows(f"{BEADS}/position", range(len(self.frame_step))[index], beads)

    def between(self, start: int, stop: int, job: Job) -> "Trajectory":
        """Return the records between two steps, as if they came from a run of `job` that began at the first."""
        return _Stretch(self, start, stop, job)

    def read_rows(self, series: str, row: int, beads: slice) -> np.ndarray:
        if self._file is None:
            raise InputError(f"{self.path} has been closed; read its frames within the `with` block")
        if self._last_read[:2] != (series, row):
            self._last_read = series, row, self._read_record(self._file, series, int(self._rows[series][row]))
        return self._last_read[2][beads].astype(np.float64)

    def _read_record(self, opened: h5py.File, series: str, row: int) -> np.ndarray:
        def read(file: h5py.File) -> np.ndarray:
            with reading(self.path, "trajectory"):
                return verified_record(file[f"{series}/value"], row, self._checksums.get(series))

        # A file that has changed under HDF5 looks damaged. Every later file has the same frame.
        with suppress(UnreadableFileError, IndexError):
            return read(opened)
        try:
            return rereading(self._absolute, lambda: read(self._open(self._absolute)))
        except IndexError:
            raise InputError(
                f"the run has gone back to a checkpoint before frame {row}: open it again"
            ) from None

    def close(self) -> None:
        file, self._file = self._file, None
        if file:
            with suppress(OSError, RuntimeError):  # it may be stale
                file.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _Stretch(Trajectory):
    def __init__(self, whole: Trajectory, start: int, stop: int, job: Job) -> None:
        vars(self).update({name: value for name, value in vars(whole).items() if name != "bodies"})
        self._whole, self._file, self.job = whole, None, job
        time = job.fluid.collision_time
        samples, frames, tracers = (
            slice(*np.searchsorted(each, [(start - 0.5) * time, (stop + 0.5) * time]))
            for each in (whole.time, whole.frame_time, whole.tracer_time)
        )
        self.step, self.frame_step = whole.step[samples] - start, whole.frame_step[frames] - start
        self.time, self.frame_time = self.step * time, self.frame_step * time
        self.tracer_time = whole.tracer_time[tracers] - start * time
        self._series = [{name: rows[samples] for name, rows in each.items()} for each in whole._series]
        self._firsts = {TRACERS: tracers.start, f"{BEADS}/position": frames.start}
        vars(self).update(self._series[0])

    def read_rows(self, series: str, row: int, beads: slice) -> np.ndarray:
        return self._whole.read_rows(series, self._firsts[series] + row, beads)
