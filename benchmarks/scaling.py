"""Fit the constants of the run-time model, check the model on two cores, and print its predictions for a whole node."""

import argparse
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict
from functools import partial
from statistics import harmonic_mean
from typing import Any

from benchmarks.timing import (
    Timing,
    interleave,
    papers_swimmer,
    print_header,
    print_machine,
    print_row,
    typical,
    work,
)
from mpcmpi import build_job
from mpcmpi.job.resources.costs import Costs, Node, body_seconds, plan_slabs
from mpcmpi.job.resources.run_time import (
    bodies_loop,
    migrants_per_face,
    step_seconds,
    steps_per_second_of_node,
)

PAPER, SMALL = papers_swimmer(100), papers_swimmer(48)
IN_CACHE, LARGE = {"box": 32, "swimmer": None}, {"box": 100, "swimmer": None}
THIN = {"box": [2, 100, 100], "swimmer": None}  # on two ranks, the slabs of the paper's box on 101
RUNS = {  # settings, ranks, threads, steps, runs side by side
    "32^3 fluid, inside the cache": (IN_CACHE, 1, 1, 1000, 1),
    "32^3 fluid, two runs": (IN_CACHE, 1, 1, 2000, 2),
    "100^3 fluid, outside it": (LARGE, 1, 1, 100, 1),
    "100^3 fluid, two runs": (LARGE, 1, 1, 100, 2),
    "100^3, 2 threads": (PAPER, 1, 2, 100, 1),
    "48^3": (SMALL, 1, 1, 300, 1),
    "48^3, 2 ranks": (SMALL, 2, 1, 500, 1),
    "One-layer slabs, 2 ranks": (THIN, 2, 1, 1000, 1),
}
LONG_MESSAGE = 160_000


def side_by_side(settings: dict[str, Any], ranks: int, threads: int, steps: int, runs: int) -> Timing:
    with ThreadPoolExecutor() as pool:
        started = [
            pool.submit(work, "steps", ranks, settings=settings, steps=steps, threads=threads)
            for _ in range(runs)
        ]
    timings = [each.result() for each in started]
    return timings[0] | {"step": harmonic_mean([timing["step"] for timing in timings])}


def fit_costs(timings: dict[str, list[Timing]]) -> Costs:
    """Fit the costs to runs on one rank and messages between two. The faces' costs come from a thin slab."""
    near, far, small, faces = (
        partial(typical, timings[name])
        for name in ("32^3 fluid, inside the cache", "100^3 fluid, outside it", "48^3", "thin")
    )
    job, latency, sending = build_job(PAPER), typical(timings["short message"]), typical(timings["sending"])
    particle = (near("pass") + near("sort")) / build_job(IN_CACHE).particles
    return Costs(
        particle=particle,
        miss=max(0.0, (far("pass") + far("sort")) / job.particles - particle),
        cell=far("cells") / job.cells,
        migrant=faces("migration") / (2 * migrants_per_face(job)),
        halo_cell=faces("halo") / (2 * job.box[1] * job.box[2]),
        bead_substep=(small("swimmer") - sending) / (job.swimmer.bead_count * job.swimmer.substeps),
        bead_sending=sending / job.swimmer.bead_count,
        bead_collision=small("beads") / job.swimmer.bead_count,
        step=typical(timings["empty"]),
        latency=latency,
        byte=(typical(timings["long message"]) - latency) / LONG_MESSAGE,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--cache", type=float, default=32, help="this machine's last-level cache, in MB")
    arguments = parser.parse_args()
    print_machine()
    contenders = {name: partial(side_by_side, *run) for name, run in RUNS.items()} | {
        "thin": partial(work, "steps", settings=THIN, steps=500),
        "empty": partial(work, "steps", settings={"box": 2, "swimmer": None}, steps=2000),
        "sending": partial(work, "sending", 2, settings=PAPER),
        "memory": partial(work, "memory", 2, particles=10**7, passes=30),
        "short message": partial(work, "messages", 2, size=8, trips=20000),
        "long message": partial(work, "messages", 2, size=LONG_MESSAGE, trips=2000),
    }
    timings = interleave(arguments.rounds, contenders)
    costs, here = fit_costs(timings), Node(2, arguments.cache * 1e6, 48 * 10**7 / typical(timings["memory"]))
    print("costs:", ", ".join(f"{name}={seconds:.3g}" for name, seconds in asdict(costs).items()))
    print(f"two cores move {here.bandwidth / 1e9:.3g} GB/s")

    print_header("Run", "Measured step, ms", "Model, ms")
    for name, (settings, ranks, threads, _, runs) in RUNS.items():
        model = step_seconds(build_job(settings), ranks, threads, costs, here, full=runs > 1)
        print_row([name, f"{typical(timings[name]) * 1e3:.3g}", f"{model * 1e3:.3g}"])

    job = build_job(PAPER)
    print_header("The swimmer's loop on 101 ranks", "ms")
    for part, seconds in (
        {"integration": body_seconds(job, costs)[0]} | bodies_loop(job, plan_slabs(job, 101), costs)
    ).items():
        print_row([part, f"{seconds * 1e3:.3g}"])

    print_header("Ranks", "Step alone, ms", "On a full node, ms", "Runs of 300 beats a day")
    for ranks in (1, 4, 16, 32, 42, 64, 101):
        steps = (f"{step_seconds(job, ranks, 1, costs, full=full) * 1e3:.3g}" for full in (False, True))
        print_row([ranks, *steps, f"{steps_per_second_of_node(job, ranks, costs) * 86400 / job.steps:.3g}"])


if __name__ == "__main__":
    main()
