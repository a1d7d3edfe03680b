"""Tracers are timed in the paper's job."""

import argparse
from typing import Any

from benchmarks.timing import papers_swimmer, print_header, print_machine, print_row, ratio, work

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    arguments, paper = parser.parse_args(), papers_swimmer(100)
    print_machine()
    jobs = {
        "None": paper,
        "100,000": paper | {"tracers": {"count": 100_000}},
        "100,000 that diffuse": paper | {"tracers": {"count": 100_000, "diffusion": 0.1}},
    }
    timings: Any = work("turns", jobs=jobs, rounds=arguments.rounds)
    print_header("Tracers", "Step, over that with none")
    for name, found in timings.items():
        print_row([name, ratio(found, timings["None"])])
