"""Test this installation by comparing the simulated fluid with theory."""

from __future__ import annotations

import argparse
import json
import sys
from dataclasses import asdict
from typing import TYPE_CHECKING

from mpcmpi.backends.devices import CPU, card_of, check_support
from mpcmpi.cli.options import add_device_argument
from mpcmpi.job.job import Job
from mpcmpi.parallel.world import world

if TYPE_CHECKING:
    from mpcmpi.validation.findings import Finding

REPEATS = 32


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print one JSON object")
    add_device_argument(parser)


def execute(arguments: argparse.Namespace) -> int:
    comm, found = world(), []  # first, so that a wrong launcher is explained before MPI can abort
    from mpcmpi.parallel.failure import ending_all_ranks
    from mpcmpi.validation.findings import findings

    check_support(Job(bodies=None), device := arguments.device, comm.size)
    prints_table = comm.rank == 0 and not arguments.json
    if device != CPU:
        note = f"on one {card_of(device).name}; the flows between walls are checked only with --device cpu"
        print(note, file=sys.stdout if prints_table else sys.stderr)
    if prints_table:
        print(f"{'':48}{'measured':>20}{'expected':>11}{'off by':>9}", flush=True)
    with ending_all_ranks(comm):
        for finding in findings(REPEATS, device):
            found.append(finding)
            if prints_table:
                print(_row(finding), flush=True)
    passed = all(finding.passed for finding in found)
    if prints_table:
        print("all checks passed" if passed else "SOME CHECKS FAILED: do not use this installation")
    elif comm.rank == 0:
        checks = [asdict(finding) | {"passed": finding.passed} for finding in found]
        print(json.dumps({"passed": passed, "checks": checks}, indent=2))
    return 0 if passed else 1


def _row(finding: Finding) -> str:
    measured = (
        f"{finding.measured:.6g}"
        if finding.error is None
        else f"{finding.measured:.4f} +/- {finding.error:.4f}"
    )
    off = f"{finding.measured / finding.expected - 1:+.2%}" if finding.expected else ""
    return f"{finding.name:48}{measured:>20}{finding.expected:>11.6g}{off:>9}  {'ok' if finding.passed else 'FAILED'}"
