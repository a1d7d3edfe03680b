"""Columns of numbers are read from a text file, as spreadsheets, NumPy and MATLAB write it."""

import csv
import math
import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress

from mpcmpi.errors import InputError

SEPARATORS = ",;\t| "
COMMENT = re.compile(r"\s*(#(?![A-Z#])|%)")  # but not a spreadsheet's #DIV/0! or ####
UNIT = re.compile(r"\s*(\([^)]*\)|\[[^]]*\])")
TITLE_ROWS = 50  # the most that may stand above the header
MISSING = ("", "nan", "-nan", "na", "#n/a")

Spellings = Mapping[str, Sequence[str]]  # each column's accepted names, without spaces or punctuation


def _cells(line: str, separator: str) -> list[str]:
    if separator == " ":
        return line.split()
    return [cell.strip() for cell in next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])]


def _columns(line: str, separator: str, names: Spellings) -> list[str]:
    """Return the standard name of each column in a header, such as `arc_length` for `Arc length (cells)`, or ''."""
    line = re.sub(r"(?<=arc) +(?=length)", "", UNIT.sub("", line.lower().strip("#% ")))
    known = {spelling: name for name, spellings in names.items() for spelling in spellings}
    return [known.get(re.sub(r"[^a-z0-9]", "", cell), "") for cell in _cells(line, separator)]


def _is_number(cell: str) -> bool:
    with suppress(InputError):
        _number(cell, "")
        return True
    return False


def find_header(
    text: str, names: Spellings, choices: Sequence[Sequence[str]]
) -> tuple[Sequence[str], str] | None:
    """Return the first of these choices of columns that a header names, and that header."""
    for choice in choices:
        for line in text.split("\n", TITLE_ROWS + 1)[: TITLE_ROWS + 1]:
            if len(line) <= csv.field_size_limit() and any(
                set(choice) <= set(_columns(line, each, names)) for each in SEPARATORS
            ):
                return choice, line
    return None


def _header(lines: Sequence[str], names: Spellings, source: str) -> tuple[int, str, list[str]]:
    """Return the header's row, separator and columns. A file with exactly the named columns needs no header."""
    for row, line in enumerate(lines[: TITLE_ROWS + 1], 1):
        for separator in SEPARATORS:
            if names.keys() <= set(columns := _columns(line, separator, names)):
                return row, separator, columns
    for row, line in enumerate(lines[: TITLE_ROWS + 1]):
        for separator in SEPARATORS:
            cells = _cells(line, separator)
            if len(cells) == len(names) and all(map(_is_number, cells)):
                return row, separator, list(names)
        if line.strip() and (
            any(name in line.lower() for name in names) or not (COMMENT.match(line) or _is_unnamed(line))
        ):
            break
    raise InputError(
        f"{source} needs a header row that names the columns {', '.join(names)}, or just these columns in this order"
    )


def _is_unnamed(line: str) -> bool:
    """Return whether a line has only placeholders, such as the Var1, Var2 of MATLAB's writetable."""
    return not re.sub(r"Var\d+|\W", "", line)


def _number(cell: str, what: str) -> float:
    """Return a cell's number, or NaN if it is missing. A comma is a decimal comma, as no value reaches 1000."""
    if cell.lower() in MISSING:
        return math.nan
    with suppress(ValueError):
        if math.isfinite(number := float(cell.replace(",", ".").replace("_", " "))):
            return number + 0.0
    raise InputError(f"{what} must be a number, not {cell[:40]!r}")


def read_columns(text: str, names: Spellings, source: str) -> Iterator[tuple[int, list[float]]]:
    """Yield each row's line number and its values in these columns, skipping empty rows and comments."""
    lines = text.split("\n")
    if max(map(len, lines)) > csv.field_size_limit():
        raise InputError(
            f"{source} has a line of over {csv.field_size_limit():,} characters, so it is not a table"
        )
    header_row, separator, header = _header(lines, names, source)
    for name in names:
        if header.count(name) > 1:
            raise InputError(f"{source}, row {header_row}: two columns are called {name}")
    rows = [(row, line) for row, line in enumerate(lines, 1) if row > header_row and not COMMENT.match(line)]
    # NumPy writes the header as it is given, with whatever separator.
    first = next((line for _, line in rows if line.strip(SEPARATORS)), "")
    fitting = (each for each in separator + SEPARATORS if len(_cells(first, each)) >= len(names))
    separator = next(fitting, separator)
    for row, line in rows:
        if any(cells := _cells(line, separator)):
            if any(cells[len(header) :]):
                raise InputError(
                    f"{source}, row {row}: more cells than the header has; is there a decimal comma?"
                )
            named = dict(zip(header, cells, strict=False))
            yield row, [_number(named.get(name, ""), f"{source}, row {row}: {name}") for name in names]
