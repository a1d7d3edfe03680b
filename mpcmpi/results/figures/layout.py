"""One of a sweep's keys goes on the horizontal axis, and the others tell its curves apart."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from mpcmpi.job.comparing import value_of
from mpcmpi.job.loading import build_job
from mpcmpi.job.sweep import show_value
from mpcmpi.results.figures.labels import axis_label, legend_label, plain
from mpcmpi.results.figures.points import SweepPoint
from mpcmpi.results.sweep import Row
from mpcmpi.results.tables.series import COUNT_KEYS, PHASE_LAG, split, varied_keys


@dataclass(frozen=True)
class KeyAxis:
    """An axis for the values of a key. Values that are not numbers lie at 0, 1, ... and `names` labels them."""

    key: str = ""
    label: str = ""
    names: list[str] = field(default_factory=list)
    values: list[Any] = field(default_factory=list)  # that the names stand for
    component: int = 0  # the only one that varies, if the values are vectors

    def place_of(self, value: Any) -> float:
        """Return where a value lies, or NaN if it has no place on this axis."""
        if self.names:
            return self.values.index(value) if value in self.values else math.nan
        value = value[self.component] if isinstance(value, tuple) else value
        return value if isinstance(value, int | float) else math.nan


def axis_of_key(points: Sequence[SweepPoint], key: str) -> KeyAxis:
    values = list(dict.fromkeys(point.parameters[key] for point in points))
    if all(type(value) in (int, float) for value in values):
        return KeyAxis(key, axis_label(key))
    are_vectors = all(isinstance(value, tuple) and {*map(type, value)} <= {int, float} for value in values)
    if are_vectors and len({*map(len, values)}) == 1 and not key.endswith(("rings", "cilia")):
        varying = [axis for axis, parts in enumerate(zip(*values, strict=True)) if len(set(parts)) > 1]
        if len(varying) == 1 and len(values[0]) <= 3:
            return KeyAxis(key, axis_label(key, f"${'xyz'[varying[0]]}$ of the"), component=varying[0])
    values = sorted(values, key=None if are_vectors else str)
    cubes = key == "box" and are_vectors and all(len(set(box)) == 1 for box in values)
    return KeyAxis(
        key, axis_label(key), [plain(show_value(each[0] if cubes else each)) for each in values], values
    )


@dataclass(frozen=True)
class Curve:
    parameters: dict[str, Any]
    places: list[float]
    rows: list[SweepPoint]


@dataclass(frozen=True)
class Layout:
    """The curves and the horizontal axis of a sweep's figures. An axis without a key lists the sweep's cases."""

    curves: list[Curve]
    axis: KeyAxis

    @property
    def listed(self) -> bool:
        return not self.axis.key


def lay_out(points: Sequence[SweepPoint]) -> Layout:
    """Choose the phase lag if it was varied, or else the key with most values. Unrelated cases become a list."""
    keys = varied_keys(points)
    values = {key: {point.parameters[key] for point in points} for key in keys}
    for key in sorted(keys, key=lambda key: (key != PHASE_LAG, -len(values[key]))):
        joined = sum(len(curve) for _, curve in split(points, [key]) if len(curve) > 1)
        if None not in values[key] and joined >= 0.75 * len(points):
            return lay_out_along(points, axis_of_key(points, key))
    names = [_case_name(point, keys) for point in points]
    return Layout([Curve({}, list(range(len(points))), list(points))], KeyAxis(names=names))


def lay_out_along(points: Sequence[SweepPoint], axis: KeyAxis) -> Layout:
    curves = []
    for parameters, rows in split(points, [axis.key]):
        placed = [(axis.place_of(row.parameters[axis.key]), row) for row in rows]
        placed = sorted((pair for pair in placed if not math.isnan(pair[0])), key=lambda pair: pair[0])
        curves.append(Curve(parameters, [place for place, _ in placed], [row for _, row in placed]))
    return Layout([curve for curve in curves if curve.rows], axis)


def _case_name(row: SweepPoint, keys: list[str]) -> str:
    """Name a case by its number of cilia, and by the varied settings that depart from its model's defaults."""
    if isinstance(row, Row):
        usual = build_job()
        of_model = build_job({"swimmer.model": row.job.swimmer.model}) if row.job.swimmer else usual
        keys = [
            key
            for key in keys
            if key in COUNT_KEYS
            or key.startswith("bodies.")
            or row.parameters[key] != value_of(usual if key == "swimmer.model" else of_model, key)
        ]
    return legend_label({key: row.parameters[key] for key in keys}, "\n") or "default"
