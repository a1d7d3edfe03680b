"""A beat table gives points, tangent angles or curvatures against phase or time, and each shape becomes a line.

A line is the cilium's centre line in space. It starts at the origin, with x along the power stroke and z along the
surface normal.
"""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from mpcmpi.cilia.tables.spreadsheets import read_columns
from mpcmpi.errors import InputError

SPELLINGS = {
    "phase": ("phase", "phases"),
    "arc_length": ("arclength", "arclengths", "arc", "s"),
    "curvature": ("curvature", "curvatures", "kappa"),
    "time": ("time", "times", "t", "timems"),
    "angle": ("angle", "angles", "tangentangle", "psi", "theta", "angledeg", "anglerad"),
    **{axis: (axis, f"{axis}um") for axis in "xyz"},
}
_SHAPES = (
    ("arc_length", "curvature"),
    ("arc_length", "angle"),
    ("arc_length", *"xyz"),
    (*"xyz",),
    ("arc_length", *"xy"),
    (*"xy",),
)
FORMS = [(clock, *shape) for shape, clock in product(_SHAPES, ("phase", "time"))]
_FINE = 200  # the number of points in a line that is integrated from angles or curvatures
_SAME = 1e-6


class Line(NamedTuple):
    phase: float
    points: np.ndarray
    rows: np.ndarray  # of the file, for each point

    @property
    def arcs(self) -> np.ndarray:
        return np.append(0, np.cumsum(np.sqrt(np.sum(np.diff(self.points, axis=0) ** 2, axis=1))))

    def at(self, arcs: np.ndarray) -> np.ndarray:
        return np.column_stack([np.interp(arcs, self.arcs, column) for column in self.points.T])


Rows = Sequence[tuple[int, Sequence[float]]]


def read_rows(text: str, form: Sequence[str], header: str, source: str) -> Rows:
    """Return each row's number and values. Angles are returned in degrees, even if the file has radians."""
    rows = list(read_columns(text, {name: SPELLINGS[name] for name in form}, source))
    if "angle" in form and re.search(r"(angles?|psi|theta)\W*_?rad", header.lower()):
        return [(row, [*values[:-1], math.degrees(values[-1])]) for row, values in rows]
    return rows


def _by_moment(rows: Rows, form: Sequence[str], source: str) -> dict[float, np.ndarray]:
    """Group the rows by phase or time, each as its values and then its row number, from base to tip.

    Rows with missing values are dropped at the two ends of a cilium, and are an error between them.
    """
    found = defaultdict(list)
    for row, (moment, *values) in rows:
        if math.isnan(moment) or ("arc_length" in form and math.isnan(values[0])):
            raise InputError(f"{source}, row {row}: {form[0 if math.isnan(moment) else 1]} is missing")
        found[round(moment, 6) if form[0] == "phase" else moment].append([*values, row])
    if not found:
        raise InputError(f"{source} has no rows below its header")
    shapes = {}
    for moment, listed in sorted(found.items()):
        shape = np.array(sorted(listed, key=lambda each: each[0]) if "arc_length" in form else listed)
        (known,) = np.nonzero(np.isfinite(shape).all(axis=1))
        if len(known) < 2:
            raise InputError(
                f"{source}, row {shape[0, -1]:.0f}: at {form[0]} {moment:g} the cilium has fewer than two points"
            )
        for gap in known[:-1][np.diff(known) > 1]:
            raise InputError(f"{source}, row {shape[gap + 1, -1]:.0f}: a value is missing")
        shapes[moment] = shape[known]
    return shapes


def _integrated(shape: np.ndarray, column: str, arcs: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Integrate angles or curvatures into points, and return those with their rows in the file.

    An angle is measured from the surface normal toward the power stroke.
    """
    step, middles = arcs[1] - arcs[0], (arcs[1:] + arcs[:-1]) / 2
    if column == "angle":
        angles = np.interp(middles, shape[:, 0], np.unwrap(shape[:, 1], period=360)) * (math.pi / 180)
    else:
        turns = step * np.interp(middles, shape[:, 0], shape[:, 1])
        angles = np.cumsum(turns) - turns / 2
    tangents = [(0.0, 0.0, 0.0), *((math.sin(angle), 0.0, math.cos(angle)) for angle in angles)]
    return step * np.cumsum(tangents, axis=0), shape[
        np.minimum(np.searchsorted(shape[:, 0], arcs), len(shape) - 1), -1
    ]


def _evenly(line: Line, count: int) -> np.ndarray:
    return line.at(np.linspace(0, line.arcs[-1], count))


def _phases(moments: list[float], lines: list[Line], clock: str, source: str) -> list[float]:
    """Return each shape's phase in cycles. A table against time is taken to cover one beat.

    The beat ends at the last shape if that repeats the first, and otherwise one mean time step later.
    """
    if clock == "phase" or len(moments) == 1:
        for phase, line in zip(moments, lines, strict=True):
            if clock == "phase" and not -_SAME <= phase <= 1 + _SAME:
                raise InputError(
                    f"{source}, row {line.rows[0]:.0f}: phase is in cycles, from 0 to 1, not {phase:g}"
                )
        return [min(max(phase, 0.0), 1.0) for phase in moments]
    first, second, last = (_evenly(line, 9) for line in (lines[0], lines[1], lines[-1]))
    span = moments[-1] - moments[0]
    is_closed = len(lines) > 2 and np.sum((last - first) ** 2) <= np.sum((second - first) ** 2) / 16
    period = span if is_closed else span * len(moments) / (len(moments) - 1)
    return [(moment - moments[0]) / period for moment in moments]


def _turned(lines: list[Line]) -> list[Line]:
    """Turn the lines about z so that the beat pumps along +x near a wall, according to resistive force theory."""
    shapes = np.array([_evenly(line, 21) for line in lines])
    moves, middles = np.roll(shapes, -1, axis=0) - shapes, (np.roll(shapes, -1, axis=0) + shapes) / 2
    tangents = np.gradient(middles, axis=1)
    along = np.sum(moves * tangents, axis=2, keepdims=True) / np.maximum(
        np.sum(tangents**2, axis=2, keepdims=True), 1e-300
    )
    flux = middles[..., 2:] * (moves - along * tangents / 2)[..., :2]
    x, y = flux.sum(axis=(0, 1))
    if math.hypot(x, y) <= 0.02 * np.abs(flux).sum():  # a symmetric beat keeps its axes
        return lines
    x, y = x / math.hypot(x, y), y / math.hypot(x, y)
    return [
        line._replace(points=np.column_stack([x * u + y * v, x * v - y * u, w]))
        for line in lines
        for u, v, w in [line.points.T]
    ]


def lines_of(rows: Rows, form: Sequence[str], source: str) -> list[Line]:
    shapes, lines = _by_moment(rows, form, source), []
    arcs = np.linspace(
        min(each[0, 0] for each in shapes.values()), max(each[-1, 0] for each in shapes.values()), _FINE
    )
    for shape in shapes.values():
        if "x" in form:
            points = shape[:, -4:-1] if "z" in form else shape[:, [-3, -3, -2]] * [1, 0, 1]
            lines.append(Line(0.0, points - points[0], shape[:, -1]))
        else:
            lines.append(Line(0.0, *_integrated(shape, form[-1], arcs)))
        if not lines[-1].arcs[-1] > 0:
            raise InputError(f"{source}, row {shape[0, -1]:.0f}: the cilium has no length here")
    phases = _phases(list(shapes), lines, form[0], source)
    lines = [
        line._replace(phase=phase)
        for line, phase in zip(lines, phases, strict=True)
        if phase < phases[0] + 1 - _SAME
    ]
    for before, after in pairwise(
        [*lines, lines[0]._replace(phase=lines[0].phase + 1)] if len(lines) > 1 else ()
    ):
        if after.phase - before.phase > 0.5 + _SAME:
            raise InputError(
                f"{source}, row {before.rows[0]:.0f}: after this shape, more than half of the cycle has no rows"
            )
    return _turned(lines) if "x" in form else lines
