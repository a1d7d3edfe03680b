"""Other results, such as those of a prediction or a user's table, are drawn over the curves of a sweep."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from mpcmpi.errors import InputError
from mpcmpi.job.comparing import value_of
from mpcmpi.results.figures.layout import Curve, Layout, lay_out_along
from mpcmpi.results.figures.points import SweepPoint, estimate_at
from mpcmpi.results.sweep import Row
from mpcmpi.results.tables.series import varied_keys


def _setting(point: SweepPoint, key: str) -> Any:
    """Return the value that a point has for a key, whether or not its sweep has varied that key."""
    if key in point.parameters or not isinstance(point, Row):
        return point.parameters.get(key)
    return value_of(point.job, key)


def are_alike(point: SweepPoint, other: SweepPoint, keys: Sequence[str]) -> bool:
    """Tell whether two points agree in some keys. A key that a table lacks does not matter."""
    pairs = ((_setting(point, key), _setting(other, key)) for key in keys)
    return all(None in pair or pair[0] == pair[1] for pair in pairs)


@dataclass(frozen=True)
class Overlay:
    path: Path
    points: Sequence[SweepPoint]

    @property
    def name(self) -> str:
        return self.path.resolve().name.removesuffix(".csv").encode(errors="replace").decode()

    def curves(self, layout: Layout) -> list[Curve]:
        """Return the curves to draw over a layout, along whose axis they may have other places.

        Of a key that the overlay varies, only the values that the sweep has too are kept, unless it has none of them.
        """
        own, axis, points = [row for curve in layout.curves for row in curve.rows], layout.axis, self.points
        if layout.listed:
            keys = varied_keys(own)
            placed = [
                (at, each) for at, row in enumerate(own) for each in points if are_alike(row, each, keys)
            ]
            return [Curve({}, [at for at, _ in placed], [each for _, each in placed])] if placed else []
        for key in set(varied_keys(points)) - {axis.key}:
            shared = {_setting(row, key) for row in own}
            points = [each for each in points if each.parameters[key] in shared] or points
        points = [
            replace(each, parameters=each.parameters | {axis.key: _setting(each, axis.key)})
            for each in points
        ]
        return lay_out_along(points, axis).curves

    def check(self, layout: Layout, names: Sequence[str]) -> None:
        """Refuse an overlay that would add nothing to the figures of these results."""
        rows = [row for curve in self.curves(layout) for row in curve.rows]
        if not any(estimate_at(row, name).known for row in rows for name in names):
            keys = [layout.axis.key] if layout.axis.key else varied_keys(layout.curves[0].rows)
            raise InputError(
                f"{self.path} has no row that fits the sweep. Its columns must be named as in the sweep's "
                f"results.csv, such as {', '.join([*keys, *names[:1]])}"
            )
