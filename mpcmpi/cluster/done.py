"""Reading from a table of results which runs are already finished, perhaps on another machine."""

import re
from pathlib import Path

from mpcmpi.config.decoding import read_text
from mpcmpi.errors import InputError
from mpcmpi.job.sweep import FINISHED_JOBS

LARGEST_BYTES = 2**28


def finished_jobs(table: Path) -> frozenset[str]:
    """Return the fingerprints of the finished runs in a `results.csv`, even after a spreadsheet has saved it."""
    text = read_text(table, LARGEST_BYTES, "a table of results")
    if FINISHED_JOBS not in text:
        raise InputError(
            f"{table} has no column {FINISHED_JOBS}, which `mpcmpi analyze` writes into results.csv"
        )
    return frozenset(re.findall(r"\bjob-[0-9a-f]{12}\b", text))
