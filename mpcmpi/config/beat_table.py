"""A user's beat: a table of curvature against phase and arc length."""

import hashlib
import math
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import groupby, pairwise
from pathlib import Path
from typing import NamedTuple

from mpcmpi.config.decoding import read_text
from mpcmpi.config.spreadsheets import read_columns
from mpcmpi.errors import InputError

COLUMNS = ("phase", "arc_length", "curvature")
LARGEST_FILE = 8 * 2**20
STORED_NAME = re.compile(r"(.*)-[0-9a-f]{12}\.csv")
LARGEST_STRAIN = 0.8  # of an active spring; at 1 it has no length, or counts as torn
ROUNDING = 1e-3  # of an arc length, in bond lengths


class Entry(NamedTuple):
    phase: float
    arc_length: float
    curvature: float
    row: int


class BeatTable(str):
    """As text it is the name of its stored copy, which ends in a hash of its numbers. Only these are compared."""

    shapes: list[list[Entry]]  # by phase, each from base to tip
    source: str
    csv: str

    def __eq__(self, other: object) -> bool:
        return isinstance(other, BeatTable) and self.csv == other.csv

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self.csv)


def read_beat_table(path: Path) -> BeatTable:
    return parse_beat_table(read_text(path, LARGEST_FILE, "a CSV beat table"), str(path))


@lru_cache(64)  # a sweep reads it for each point
def parse_beat_table(text: str, source: str) -> BeatTable:
    entries = sorted(
        Entry(phase, arc, value, row) for row, (phase, arc, value) in read_columns(text, COLUMNS, source)
    )
    for fault in _grid_faults(entries):
        raise InputError(f"{source}{fault}")
    csv = "".join(f"{phase},{arc},{value}\n" for phase, arc, value, *_ in [COLUMNS, *entries])
    stored = STORED_NAME.fullmatch(Path(source).name)
    stem = re.sub(r"[^a-z0-9]+", "-", (stored[1] if stored else Path(source).stem).lower())[:40].strip("-")
    table = BeatTable(f"{stem or 'beat'}-{hashlib.sha256(csv.encode()).hexdigest()[:12]}.csv")
    table.shapes = [list(shape) for _, shape in groupby(entries, lambda entry: entry.phase)]
    table.source, table.csv = source, csv
    return table


def _grid_faults(entries: list[Entry]) -> Iterator[str]:
    if not entries:
        yield " has no rows below its header"
    for entry in sorted(entries, key=lambda entry: entry.row):
        if not 0 <= entry.phase <= 1:
            yield f", row {entry.row}: phase is in cycles, from 0 to 1, not {entry.phase:g}"
    for before, after in pairwise([*entries, entries[0]._replace(phase=entries[0].phase + 1)]):
        if before[:2] == after[:2] and before.curvature != after.curvature:
            first, second = sorted((before.row, after.row))
            yield f", row {second}: row {first} has the same phase and arc_length, and another curvature"
        if after.phase - before.phase > 0.5:
            yield f", row {before.row}: after phase {before.phase:g}, more than half of the cycle has no rows"


def length_change(curvature: float, bond_length: float) -> float:
    """Of the active spring, which lies sqrt(3) / 2 bond lengths from the hinge between the two passive ones."""
    return -math.sqrt(3) * bond_length * math.sin(curvature * bond_length / 2)


def table_faults(
    table: BeatTable, segments: int, first_motor: int, bond_length: float, item: str
) -> Iterator[str]:
    """Why a cilium of this build cannot follow the table. `item` is the key of its body."""
    sharpest = 2 * math.asin(LARGEST_STRAIN / math.sqrt(3)) / bond_length
    length, first, last = (place * bond_length for place in (segments, first_motor + 0.5, segments - 0.5))
    slack = ROUNDING * bond_length
    for shape in table.shapes:
        for _, arc_length, curvature, row in shape:
            if not 0 <= arc_length <= length + slack:
                yield (
                    f"{table.source}, row {row}: arc_length is in cells, from 0 to the cilium's {length:g}, "
                    f"not {arc_length:g}"
                )
            if abs(curvature) > sharpest:
                yield (
                    f"{table.source}, row {row}: the cilium cannot bend to a curvature of {curvature:g}; with "
                    f"{item}.bond_length {bond_length:g} the most is {sharpest:.3g} per cell, either way"
                )
        for end, is_short in (
            (shape[0], shape[0].arc_length > first + slack),
            (shape[-1], shape[-1].arc_length < last - slack),
        ):
            if is_short:
                yield (
                    f"{table.source}, row {end.row}: at phase {end.phase:g} the table reaches only to arc_length "
                    f"{end.arc_length:g}, and the cilium's motors lie from {first:g} to {last:g} cells"
                )
