"""Set the run time that `mpcmpi check` estimates beside the measured one, for every example, on one rank and on two.

A shared machine changes its speed, so each example takes turns with a plain fluid. The estimate is scaled by the speed
that the machine shows on that fluid at that moment.
"""

import argparse
from statistics import median
from time import perf_counter

from benchmarks.timing import ROOT, print_header, print_machine, print_row
from mpcmpi import Simulation, build_job, load_job
from mpcmpi.job.job import Job
from mpcmpi.job.loading import is_sweep_file
from mpcmpi.job.resources.run_time import step_seconds
from mpcmpi.job.sweep import load_sweep
from mpcmpi.parallel.world import world

YARDSTICK = {"box": 40, "swimmer": None}
TURN_SECONDS = 0.25


def over_estimate(simulation: Simulation) -> float:
    """Make one turn of steps, and return their time divided by its estimate."""
    estimate = step_seconds(simulation.job, world().size)
    steps, began = max(round(TURN_SECONDS / estimate), 3), perf_counter()
    simulation.make_steps(steps)
    return (perf_counter() - began) / steps / estimate


def examples() -> dict[str, Job]:
    """Return each example's job, or its first point if it is a sweep."""
    return {
        path.stem: next(iter(load_sweep(path).jobs.values())) if is_sweep_file(path) else load_job(path)
        for path in sorted((ROOT / "jobs").glob("*.yaml"))
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    rounds, yardstick = parser.parse_args().rounds, Simulation(build_job(YARDSTICK))
    if world().rank == 0:
        print_machine()
        print_header("Example", "Estimate, ms", "Measured over estimate", "The same, scaled")
    for name, job in examples().items():
        (simulation := Simulation(job)).make_steps(3)
        turns = [(over_estimate(simulation), over_estimate(yardstick)) for _ in range(rounds)]
        found = median(own for own, _ in turns), median(own / plain for own, plain in turns)
        if world().rank == 0:
            print_row(
                [name, f"{1e3 * step_seconds(job, world().size):.3g}", *(f"{each:.2f}" for each in found)]
            )
