"""The other collision rules and the walls against the paper's fluid: their time and their memory at 100^3."""

import argparse
from typing import Any

from benchmarks.timing import (
    PLAIN,
    papers_swimmer,
    print_header,
    print_machine,
    print_row,
    ratio,
    typical,
    work,
)

FLUIDS = {
    "SRD": {},
    "SRD between walls": {"walls": True},
    "SRD between walls, with a force": {"walls": True, "fluid.force": [1e-4, 0, 0]},
    "SRD with angular momentum": {"fluid.angular_momentum": True},
    "Andersen": {"fluid.collision": "andersen"},
    "Andersen with angular momentum": {"fluid.collision": "andersen", "fluid.angular_momentum": True},
}


def compare_rules(rounds: int) -> None:
    """With the paper's swimmer."""
    jobs = {name: papers_swimmer(100) | PLAIN | changes for name, changes in FLUIDS.items()}
    timings: Any = work("turns", jobs=jobs, rounds=rounds)
    print_header("Fluid", "Step, ms", "Over SRD's", "Its pass", "Its cells", "Bytes a particle")
    for name, found in timings.items():
        plain, memory = timings["SRD"], work("peak", settings=jobs[name])["bytes"] / 10**7
        parts = (f"{typical(found, part) / typical(plain, part):.2f}" for part in ("pass", "cells"))
        print_row([name, f"{typical(found) * 1e3:.3g}", ratio(found, plain), *parts, f"{memory:.1f}"])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    print_machine()
    compare_rules(arguments.rounds)
