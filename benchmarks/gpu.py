"""Time the fluid and the paper's job on a GPU, compare with HOOMD-blue, and show the time of each kernel."""

import argparse
import contextlib
import io
import json
import os
import subprocess
import sys
import tempfile
from collections import Counter
from itertools import product
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any
from unittest.mock import patch

from benchmarks import hoomd_peer
from benchmarks.timing import PLAIN, launcher, papers_swimmer, print_header, print_row
from mpcmpi import Simulation, build_job, run
from mpcmpi.backends.devices import card_of
from mpcmpi.backends.gpu import fluid, networks
from mpcmpi.backends.gpu.device import Launch
from mpcmpi.job.resources.gpu import gpu_step_seconds
from mpcmpi.storage.folder import RunFolder

BILLION_SIDE = 465


def bare_fluid(side: int, **settings: Any) -> dict[str, Any]:
    return {"box": side, "swimmer": None, "fluid": settings}


def step_seconds(simulation: Simulation, steps: int, rounds: int) -> list[float]:
    """Return the seconds per step in each round. `steps` should be a multiple of the steps between particle sorts."""
    simulation.make_steps(steps // 10)
    times = []
    for _ in range(rounds):
        began = perf_counter()
        simulation.make_steps(steps)
        times.append((perf_counter() - began) / steps)
    return times


def milliseconds(times: list[float]) -> str:
    return f"{1e3 * median(times):.3g} ({1e3 * min(times):.3g} to {1e3 * max(times):.3g})"


def whole_run(settings: dict[str, Any], steps: int, device: str) -> float:
    """Return the seconds per step of a whole run with the default output, not counting the last checkpoint."""
    job = build_job(settings, {"run.steps": steps})
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        return job.particles / (run(job, folder, device=device).particle_steps_per_second or 0)


def first_step(settings: dict[str, Any], device: str) -> float:
    """Return the seconds from the start of a process to the end of its first step."""
    script = f"import mpcmpi; mpcmpi.Simulation(mpcmpi.build_job({settings}), device={device!r}).advance()"
    began = perf_counter()
    subprocess.run([sys.executable, "-c", script], check=True)
    return perf_counter() - began


def time_jobs(options: argparse.Namespace) -> None:
    side, device, card = options.side, options.device, card_of(options.device)
    print_header("Job", "Step, ms", "The model's", "ps a particle", "Bytes a particle")
    jobs = {
        f"Fluid, {side}^3": bare_fluid(side),
        f"Andersen, {side}^3": bare_fluid(side, collision="andersen"),
        f"Fluid, {round(2.16 * side)}^3": bare_fluid(round(2.16 * side)),
        f"Swimmer, {side}^3": papers_swimmer(side),
        "Swimmer, 48^3": papers_swimmer(48),
    } | ({f"Fluid, {BILLION_SIDE}^3": bare_fluid(BILLION_SIDE)} if options.billion else {})
    for name, settings in jobs.items():
        simulation = Simulation(job := build_job(settings), device=device)
        times = step_seconds(simulation, options.steps // (5 if job.particles > 10**9 else 1), options.rounds)
        each, memory = median(times) / job.particles, simulation.backend.device.allocated / job.particles
        model = 1e3 * gpu_step_seconds(job, card)
        print_row([name, milliseconds(times), f"{model:.3g}", f"{1e12 * each:.3g}", f"{memory:.1f}"])
        del simulation
    for each in (side, 48):
        times = [whole_run(papers_swimmer(each), 9 * options.steps, device) for _ in range(options.rounds)]
        print_row([f"Whole run, {each}^3", milliseconds(times), "", "", ""])
    if peer := hoomd_peer.version("gpu"):
        print_row(
            [f"{peer}, {side}^3", milliseconds([hoomd_peer.time_steps("gpu", side, 200)["step"]]), "", "", ""]
        )
    else:
        print("\nNo HOOMD-blue for a GPU was found; HOOMD_PYTHON names the Python that has it.")
    print(
        f"\nTo the first step in {side}^3, on a warm cache: {first_step(papers_swimmer(side), device):.1f} s"
    )


def time_bodies(options: argparse.Namespace) -> None:
    """Time jobs with walls, tracers, a carpet and squirmers. A smaller --side shrinks their boxes."""
    side, scale = options.side, options.side / 100
    cilia, paper = max(round(60 * scale), 1), papers_swimmer(options.side)
    jobs = {
        "The paper's swimmer": paper,
        "Between walls": paper | {"walls": True},
        "With angular momentum": paper | {"fluid.angular_momentum": True},
        "With 100,000 tracers": paper | {"tracers": {"count": 100_000}},
        f"A carpet of {cilia} x {cilia}": {
            "box": [4 * cilia, 4 * cilia, 24],
            "walls": {"top": "slip"},
            "bodies": [{"carpet": {"cilia": cilia}}],
        },
        f"{round(2000 * scale**3)} squirmers": {
            "box": round(1.28 * side),
            "bodies": [{"squirmer": {"radius": 3, "count": round(2000 * scale**3)}}],
        },
    }
    print_header("Job", "Step, ms", "Over the first")
    found = []
    for name, settings in jobs.items():
        found.append(
            step_seconds(
                Simulation(build_job(PLAIN | settings), device=options.device), options.steps, options.rounds
            )
        )
        print_row([name, milliseconds(found[-1]), f"{median(found[-1]) / median(found[0]):.3g}"])


def time_sharing(options: argparse.Namespace) -> None:
    """Time several processes that share one GPU, as the points of a sweep or as the ranks of one run."""
    command, on_card = [sys.executable, "-m", "mpcmpi"], ["--device", options.device]
    alone = os.environ | {"CUDA_VISIBLE_DEVICES": os.environ.get("CUDA_VISIBLE_DEVICES", "0").split(",")[0]}
    print_header("Sharing a card", "Seconds")
    with tempfile.TemporaryDirectory() as folder:
        sweep, job = Path(folder, "sweep.yaml"), Path(folder, "job.yaml")
        small = papers_swimmer(48) | {"run": {"steps": 45 * options.steps}}
        sweep.write_text(json.dumps({"job": small, "vary": {"seed": list(range(16))}}))
        for count in (1, 4, 16):
            began, words = (
                perf_counter(),
                ["sweep", "run", sweep, "-o", f"{folder}/{count}", "--jobs", str(count)],
            )
            subprocess.run([*command, *words, *on_card], check=True, stdout=subprocess.DEVNULL, env=alone)
            print_row([f"Sixteen points in 48^3, {count} at a time", f"{perf_counter() - began:.3g}"])
        job.write_text(
            json.dumps(papers_swimmer(side := round(2.16 * options.side)) | {"run": {"steps": options.steps}})
        )
        for ranks in (1, 2):
            words = [
                *launcher(ranks),
                *command,
                "run",
                job,
                "-o",
                (place := f"{folder}/ranks-{ranks}"),
                *on_card,
            ]
            subprocess.run(words, check=True, stdout=subprocess.DEVNULL, env=alone)
            status = RunFolder(place).status()
            print_row(
                [
                    f"A step in {side}^3, on {ranks} rank(s)",
                    f"{status.particles / status.particle_steps_per_second:.3g}",
                ]
            )


def profile(options: argparse.Namespace) -> None:
    """Print the time of each kernel. Each runs alone, so its time includes a launch and a wait."""
    simulation, spent = (
        Simulation(build_job(papers_swimmer(options.side)), device=options.device),
        Counter[str](),
    )
    device, launch = simulation.backend.device, simulation.backend.device.launch

    def timed(kernel: Launch) -> None:
        device.synchronize()
        began = perf_counter()
        launch(kernel)
        device.synchronize()
        spent[kernel.name] += (perf_counter() - began) / options.steps

    with patch.object(device, "launch", timed):
        simulation.make_steps(options.steps)
    print_header("Kernel", "us a step")
    for name, seconds in spent.most_common():
        print_row([name, f"{1e6 * seconds:.1f}"])


def tune(options: argparse.Namespace) -> None:
    """Try other block sizes and sorting periods, whose best values can be found only on a real GPU."""
    print_header("Threads of a tile", "Registers of a thread", "Steps between sorts", "Fluid's step, ms")
    for (threads, registers), period in product(
        [(256, 64), (256, 40), (512, 64), (512, 40), (512, 32)], (100, 200, 500)
    ):
        with patch.multiple(fluid, TILE_THREADS=threads, PLAIN_REGISTERS=registers):
            simulation = Simulation(build_job(bare_fluid(options.side)), device=options.device)
        simulation.backend.steps_between_sorts = period
        print_row(
            [
                threads,
                registers,
                period,
                milliseconds(step_seconds(simulation, options.steps, options.rounds)),
            ]
        )
    print_header("Box", "Swimmer's blocks", "Step, ms")
    for side, springs in product((48, options.side), (256, 1200, 2400)):
        with patch.object(networks, "SPRINGS_OF_BLOCK", springs):
            simulation = Simulation(build_job(papers_swimmer(side)), device=options.device)
        times = step_seconds(simulation, options.steps, options.rounds)
        (substeps,) = simulation.backend.batches[1][0].moves
        print_row([side, substeps.shape.blocks, milliseconds(times)])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--steps", type=int, default=1000, help="of a round")
    parser.add_argument("--side", type=int, default=100, help="of the paper's box")
    parser.add_argument("--device", choices=("gpu", "emulated-gpu"), default="gpu")
    parser.add_argument("--billion", action="store_true", help="add 10^9 particles, which take 38 GB")
    parser.add_argument(
        "--tune", action="store_true", help="try other shapes of the kernels, and other sorting"
    )
    options = parser.parse_args()
    print(card_of(options.device).name)
    for part in (tune,) if options.tune else (time_jobs, time_bodies, time_sharing, profile):
        part(options)


if __name__ == "__main__":
    main()
