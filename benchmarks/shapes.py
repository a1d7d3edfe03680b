"""Obstacles are timed against flat walls at 100^3, and spheroids against spheres."""

import argparse
import tempfile
import time
from pathlib import Path
from typing import Any

import numpy as np
import trimesh

from benchmarks.timing import PLAIN, print_header, print_machine, print_row, ratio, typical, work
from mpcmpi import build_job
from mpcmpi.simulation.assembly.start import check_start

FLUID = {"box": 100, "swimmer": None}


def vessels(folder: Path) -> dict[str, dict[str, Any]]:
    """The first two have the same fluid and the same surface. The meshes are balls of radius 40, like the sphere."""
    jobs = {
        "Flat walls, 96 apart": {"box": [100, 100, 96], "walls": True},
        "A slab of block": {"obstacles": [{"block": {"low": [0, 0, 0.3], "high": [100, 100, 4.3]}}]},
        "A pipe of radius 49": {"obstacles": [{"pipe": {"radius": 49}}]},
        "A sphere of radius 40": {"obstacles": [{"sphere": {"radius": 40}}]},
    }
    for count in (16, 159):
        mesh = trimesh.creation.uv_sphere(40, [count, count])
        mesh.export(path := folder / f"{count}.stl")
        jobs[f"A mesh of {len(mesh.faces):,} triangles"] = {
            "obstacles": [{"mesh": {"file": str(path), "position": [50] * 3}}]
        }
    return {name: FLUID | settings for name, settings in jobs.items()}


def compare_vessels(rounds: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        jobs = vessels(Path(folder))
        timings: Any = work("turns", jobs=jobs, rounds=rounds)
        print_header(
            "Vessel",
            "Particles, millions",
            "Step, ms",
            "Over the walls'",
            "Its bytes a particle",
            "Ready in, s",
        )
        for name, found in timings.items():
            began = time.perf_counter()
            check_start(job := build_job(jobs[name]))
            ready, arrays = time.perf_counter() - began, job.vessel.solid[2:] if job.obstacles else []
            costs = f"{typical(found) * 1e3:.3g}", ratio(found, next(iter(timings.values())))
            memory = sum(np.asarray(each).nbytes for each in arrays) / job.particles
            print_row([name, f"{job.particles / 1e6:.1f}", *costs, f"{memory:.1f}", f"{ready:.1f}"])


def compare_bodies(rounds: int) -> None:
    shapes = {"Spheres": (4, 1), "Aspect 2": (4 / 2 ** (1 / 3), 2), "Aspect 3": (4 / 3 ** (1 / 3), 3)}
    jobs = {
        name: PLAIN
        | {"box": 100, "bodies": [{"squirmer": {"count": 500, "radius": radius, "aspect": aspect}}]}
        for name, (radius, aspect) in shapes.items()
    }
    timings: Any = work("turns", jobs=jobs, rounds=rounds)
    print_header(
        "500 squirmers of equal volume", "Step, ms", "Over the spheres'", "The bodies' own time over theirs"
    )
    for name, found in timings.items():
        own = ratio(found, timings["Spheres"], section="swimmer")
        print_row([name, f"{typical(found) * 1e3:.3g}", ratio(found, timings["Spheres"]), own])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    arguments = parser.parse_args()
    print_machine()
    compare_vessels(arguments.rounds)
    compare_bodies(arguments.rounds)
