"""The paper's step, a dense crowd's and the exchanges between thin slabs are timed against an earlier commit's."""

import argparse

from benchmarks.bodies import in_turns
from benchmarks.timing import (
    PLAIN,
    checkout,
    on_demand,
    papers_swimmer,
    print_header,
    print_machine,
    print_row,
    ratio,
    typical,
)

JOBS = {  # and their ranks
    "The paper's": (papers_swimmer(100), 1),
    "1,000 squirmers": (PLAIN | {"box": 48, "bodies": [{"squirmer": {"count": 1000, "radius": 2}}]}, 1),
    "Slabs of six layers": ({"box": [12, 100, 100], "swimmer": None}, 2),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("commit", nargs="?", default="6d98f21")
    parser.add_argument("--rounds", type=int, default=5)
    arguments = parser.parse_args()
    print_machine()
    print_header("Job", f"Step, over {arguments.commit}'s", "Migration and halo", "Their share", "Before")
    with checkout(arguments.commit) as former:
        for name, (job, ranks) in JOBS.items():
            both = in_turns(arguments.rounds, on_demand(job, ranks), on_demand(job, ranks, former), turn=10)
            for timing in (*both[0], *both[1]):
                timing["exchanges"] = timing["migration"] + timing["halo"]
            shares = (f"{typical(each, 'exchanges') / typical(each):.1%}" for each in both)
            print_row([name, ratio(*both), ratio(*both, section="exchanges"), *shares])
