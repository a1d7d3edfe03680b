"""The particle datasets of one HDF5 file, which all ranks write or read at once.

Where h5py is built with MPI its `mpio` driver does it. The stock wheel is not, but a contiguous dataset is
only an array at a known offset in the file, which MPI-IO can fill just as well.
"""

from collections.abc import Mapping
from contextlib import chdir, nullcontext
from pathlib import Path

import h5py
import numpy as np
from mpi4py import MPI

from mpcmpi.storage.hdf5 import LAYOUT

Offsets = Mapping[str, int]  # where in the file each dataset's first byte lies


class MpiIoFile:
    def __init__(self, comm: MPI.Intracomm, name: str, offsets: Offsets, writable: bool) -> None:
        self._file = MPI.File.Open(comm, name, MPI.MODE_WRONLY if writable else MPI.MODE_RDONLY)
        self._offsets = offsets

    def write(self, dataset: str, start: int, rows: np.ndarray) -> None:
        """Collective; a rank may bring no rows."""
        status = MPI.Status()
        self._file.Write_at_all(self._offset(dataset, start, rows), [rows, MPI.BYTE], status)
        if rows.size and status.Get_count(MPI.BYTE) != rows.nbytes:  # Open MPI's only sign of a full disk
            raise OSError("MPI-IO wrote only a part of the data, as it does when the disk is full")

    def read(self, dataset: str, start: int, rows: np.ndarray) -> None:
        self._file.Read_at(self._offset(dataset, start, rows), [rows, MPI.BYTE])

    def sync(self) -> None:
        self._file.Sync()

    def close(self) -> None:
        self._file.Close()

    def _offset(self, dataset: str, start: int, rows: np.ndarray) -> int:
        return self._offsets[dataset] + start * rows.shape[1] * rows.itemsize


class ParallelHdf5File:
    def __init__(self, comm: MPI.Intracomm, name: str, offsets: Offsets, writable: bool) -> None:
        self._file = h5py.File(name, "r+" if writable else "r", driver="mpio", comm=comm, libver=LAYOUT)
        self._datasets = {dataset: self._file[dataset] for dataset in offsets}
        self._collective = h5py.h5p.create(h5py.h5p.DATASET_XFER)
        self._collective.set_dxpl_mpio(h5py.h5fd.MPIO_COLLECTIVE)

    def write(self, dataset: str, start: int, rows: np.ndarray) -> None:
        """Collective. h5py's slicing skips an empty write and leaves the other ranks waiting, hence this."""
        target = self._datasets[dataset].id
        in_memory, in_file = h5py.h5s.create_simple(rows.shape), target.get_space()
        if rows.size:
            in_file.select_hyperslab((start, 0), rows.shape)
        else:
            in_file.select_none()
        target.write(in_memory, in_file, rows, dxpl=self._collective)

    def read(self, dataset: str, start: int, rows: np.ndarray) -> None:
        self._datasets[dataset].read_direct(rows, np.s_[start : start + len(rows)])

    def sync(self) -> None:
        self._file.flush()

    def close(self) -> None:
        self._file.close()


SharedFile = MpiIoFile | ParallelHdf5File


def driver_name() -> str:
    return "h5py's mpio driver" if h5py.get_config().mpi else "MPI-IO"


def open_shared(comm: MPI.Intracomm, path: Path, offsets: Offsets, *, writable: bool = False) -> SharedFile:
    """Collective, as are `sync` and `close`. Each rank reads on its own."""
    kind = ParallelHdf5File if h5py.get_config().mpi else MpiIoFile
    has_colon = ":" in str(path)  # MPI-IO would take what stands before it for a type of file system
    with chdir(path.parent) if has_colon else nullcontext():
        return kind(comm, path.name if has_colon else str(path), offsets, writable)
