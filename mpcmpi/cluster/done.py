"""A table of results shows which runs are finished, wherever they were made."""

import re
from pathlib import Path

from mpcmpi.config.decoding import read_text
from mpcmpi.errors import InputError
from mpcmpi.job.sweep import FINISHED_JOBS

LARGEST_BYTES = 2**28


def finished_jobs(table: Path) -> frozenset[str]:
    """Returns the fingerprints of the finished runs in a `results.csv`, also one that a spreadsheet has saved."""
    text = read_text(table, LARGEST_BYTES, "a table of results")
    if FINISHED_JOBS not in text:
        raise InputError(
            f"{table} has no column {FINISHED_JOBS}, which `mpcmpi analyze` writes into results.csv"
        )
    return frozenset(re.findall(r"\bjob-[0-9a-f]{12}\b", text))
