"""A figure of a sweep is drawn from its *points*, which are the rows of a sweep or those of a CSV file."""

import difflib
import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.analysis.observables import Declaration
from mpcmpi.cilia.tables.spreadsheets import COMMENT, cells_of, filled_lines, number_in
from mpcmpi.config.input_file import read_text
from mpcmpi.config.table import find_key
from mpcmpi.errors import InputError
from mpcmpi.job.spelling import job_keys, listed_key
from mpcmpi.results.run import declared_by_name
from mpcmpi.results.sweep import PREDICTED, Row
from mpcmpi.results.tables.run import lacks_wave

LARGEST_BYTES = 2**28
RECORD = "cilia", "runs", "state", "reason"  # the columns of results.csv that describe a row
WORDS = {"": None, "null": None, "true": True, "false": False}


@dataclass(frozen=True)
class TableRow:
    """A row of a CSV file, with the members of a sweep's `Row` that figures need."""

    parameters: dict[str, Any]
    values: dict[str, Estimate]
    declared: Mapping[str, Declaration]
    finished: bool


SweepPoint = Row | TableRow


def estimate_at(point: SweepPoint, name: str) -> Estimate:
    """Return a result of a point as it is drawn, which is unknown unless it is a number."""
    if name == "coordination.wave.lag" and isinstance(point, Row) and lacks_wave(point.values):
        return UNKNOWN
    value = point.values.get(name)
    if isinstance(value, int | float):
        return Estimate(float(value))
    return value if isinstance(value, Estimate) else UNKNOWN


def known_results(points: Sequence[SweepPoint]) -> list[str]:
    names = dict.fromkeys(name for point in points for name in point.values)
    return [name for name in names if any(estimate_at(point, name).known for point in points)]


def _as_name(title: str) -> str:
    return "_".join(title.lower().split())


def names_for(given: str, names: Iterable[str]) -> list[str]:
    """Return the dotted names that a user may mean: that very name, or else all that end in it."""
    wanted, names = _as_name(given), list(names)
    same = [name for name in names if listed_key(name) == listed_key(wanted)]
    return same or [name for name in names if name.endswith(f".{wanted}")]


def full_name(given: str, names: Sequence[str], what: str) -> str:
    """Return the one of some dotted `names` that a user means. `what` says what they are, as in "varied keys"."""
    found = names_for(str(given), names)
    shortest = [name for name in found if name.count(".") == min(each.count(".") for each in found)]
    if len(shortest) == 1:
        return shortest[0]
    if found:
        raise InputError(f"{given!r} could mean {' or '.join(shortest)}; give it in full")
    short = {name.rpartition(".")[2]: name for name in names[::-1]}
    close = [short[each] for each in difflib.get_close_matches(str(given).rpartition(".")[2], short)]
    advice = (
        f"did you mean {' or '.join(close)}?" if close else f"those are {', '.join(names[:40]) or 'none'}"
    )
    raise InputError(f"{given!r} is not among the {what}; {advice}")


def varied_key(points: Sequence[SweepPoint], given: str) -> str:
    """Return the key that a user means. It need not be told from a namesake that has the same value at each point."""
    keys = list(points[0].parameters)
    found = names_for(str(given), keys)
    if len({tuple(point.parameters[key] for point in points) for key in found}) == 1:
        return found[0]
    return full_name(given, keys, "varied keys")


def setting_in(cell: str) -> Any:
    """Return the value of a key, from the text with which a table shows it."""
    text = cell.strip().lower()
    if text in WORDS:
        return WORDS[text]
    if re.fullmatch(r"\[.*\]|\d+(-\d+)+", text):
        return tuple(map(setting_in, text[1:-1].split(",") if text[0] == "[" else text.split("-")))
    return text if (number := number_in(text)) is None else number


def _cells(path: Path) -> tuple[list[str], list[tuple[int, list[str]]]]:
    """Return a table's header, and the number and the cells of each row. NumPy writes the header as a comment."""
    lines = read_text(path, LARGEST_BYTES, "a table of results").split("\n")
    rows = [row for row in filled_lines(lines, 0) if not row[1].startswith("sep=")]
    if not rows:
        raise InputError(f"{path} is empty")
    separator = next((each for each in "\t;," if len(cells_of(rows[0][1], each)) > 1), " ")
    number, header = rows[0]
    if (
        number > 1
        and COMMENT.match(lines[number - 2])
        and number_in(cells_of(header, separator)[0]) is not None
    ):
        header, rows = COMMENT.sub("", lines[number - 2], 1), [rows[0], *rows]
    return cells_of(header, separator), [(number, cells_of(line, separator)) for number, line in rows[1:]]


def read_table(path: Path, like: Sequence[SweepPoint] = (), named: Sequence[str] = ()) -> list[TableRow]:
    """Read a CSV file whose columns are keys and results. They may have short names for those of the points `like`.

    A column is also a key if the user has `named` it as one.
    """
    header, rows = _cells(path)
    own_keys, own_results, all_keys = [*like[0].parameters] if like else [], known_results(like), job_keys()
    keys, results = {}, {}
    for column, title in enumerate(header):
        title = re.sub(r"\s*[(\[].*", "", title)  # without a unit
        if names_for(title, own_keys):
            keys[varied_key(like, title)] = column
        elif title != "seed" and find_key(all_keys, title):
            keys[title] = column
        elif _as_name(title) in map(_as_name, named):
            keys[_as_name(title)] = column
        elif title:
            base, is_error = re.subn(r"[_ ]error$", "", title, flags=re.IGNORECASE)
            meant = names_for(base, own_results)  # of which none is meant if the file has them in full too
            is_own = base not in RECORD and meant and not set(meant) & set(header)
            results[(full_name(base, own_results, "results") if is_own else base) + "_error" * is_error] = (
                column
            )
    declared, table = declared_by_name(results), []
    state = results.pop("state", None)
    for number, cells in rows:
        if any(cells[len(header) :]):
            raise InputError(
                f"{path}, row {number}: more cells than the header has; is there a decimal comma?"
            )
        cells += [""] * len(header)
        numbers = {name: number_in(cells[column]) for name, column in results.items()}
        for name in (
            name for name in declared if numbers[name] is None and cells[results[name]][0] in "#+-.0123456789"
        ):
            raise InputError(
                f"{path}, row {number}: {name} must be a number, not {cells[results[name]][:40]!r}"
            )
        values = {
            name: Estimate(value, abs(numbers.get(f"{name}_error") or math.nan))
            for name, value in numbers.items()
            if value is not None and not name.endswith("_error")
        }
        is_finished = state is None or cells[state] in ("finished", PREDICTED)
        table.append(
            TableRow({key: setting_in(cells[at]) for key, at in keys.items()}, values, declared, is_finished)
        )
    if not table:
        raise InputError(f"{path} has no rows below its header")
    return table
