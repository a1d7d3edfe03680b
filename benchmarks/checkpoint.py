"""Measure a checkpoint's size, and compare the time to write it with the time to copy and sync the same file.

    [mpirun -n 2] python benchmarks/checkpoint.py [--box 100] [--rounds 7] [--folder DIR]

Checkpoints and copies take turns, so that both meet the same load on the disk.
"""

import argparse
import os
import shutil
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from statistics import median

from mpi4py import MPI

from mpcmpi.job.loading import build_job
from mpcmpi.parallel.collectives import on_root
from mpcmpi.simulation.simulation import Simulation
from mpcmpi.storage.checkpoint_writer import write_checkpoint
from mpcmpi.storage.shared_file import driver_name

WORLD = MPI.COMM_WORLD


def seconds(task: Callable[[], object]) -> float:
    WORLD.Barrier()
    began = time.perf_counter()
    task()
    WORLD.Barrier()
    return time.perf_counter() - began


def synced_copy(source: Path, target: Path) -> None:
    """Copy a file through memory and sync it. A file system that shares blocks would otherwise write nothing."""
    with source.open("rb") as old, target.open("wb") as new:
        shutil.copyfileobj(old, new, 2**20)
        new.flush()
        os.fsync(new.fileno())


def compare(simulation: Simulation, folder: Path, rounds: int) -> None:
    path, copy = folder / "checkpoint.h5", folder / "copy.h5"
    pairs = []
    for _ in range(rounds):
        on_root(WORLD, lambda: [file.unlink() for file in folder.iterdir()])
        saving = seconds(lambda: write_checkpoint(path, simulation))
        pairs.append((saving, seconds(lambda: on_root(WORLD, lambda: synced_copy(path, copy)))))
    if WORLD.rank == 0:
        size, ratios = path.stat().st_size, [saving / copying for saving, copying in pairs]
        saving, copying = map(median, zip(*pairs, strict=True))
        print(f"{simulation.job.particles:,} particles on {WORLD.size} rank(s), through {driver_name()}")
        print(f"size        {size / 1e6:.1f} MB, {size / simulation.job.particles:.2f} bytes a particle")
        print(f"checkpoint  {saving:.3f} s, with its digest, checksums and sync (median of {rounds})")
        print(f"copy        {copying:.3f} s, with its sync")
        print(f"ratio       {median(ratios):.2f} (from {min(ratios):.2f} to {max(ratios):.2f})")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--box", type=int, default=100, help="cells along each side, at least 39")
    parser.add_argument("--rounds", type=int, default=7)
    parser.add_argument("--folder", default=".", help="a folder on the file system to measure")
    arguments = parser.parse_args()

    simulation = Simulation(build_job({"box": arguments.box, "swimmer": {"model": "rode2021"}}))
    simulation.advance(10)
    folder = on_root(WORLD, lambda: Path(tempfile.mkdtemp(prefix="checkpoint-", dir=arguments.folder)))
    try:
        compare(simulation, folder, arguments.rounds)
    finally:
        if WORLD.rank == 0:
            shutil.rmtree(folder)


if __name__ == "__main__":
    main()
