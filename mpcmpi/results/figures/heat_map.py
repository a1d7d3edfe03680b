"""One result of a sweep is drawn as a colour, against two of its keys."""

from collections.abc import Sequence

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import CenteredNorm, Normalize

from mpcmpi.errors import InputError
from mpcmpi.job.sweep import show_value
from mpcmpi.results.figures.labels import result_label
from mpcmpi.results.figures.layout import axis_of_key
from mpcmpi.results.figures.points import SweepPoint, estimate_at
from mpcmpi.results.tables.series import split

MOST_TICKS = 8  # up to which each value of a key has its own


def draw_heat_map(axes: Axes, points: Sequence[SweepPoint], x: str, y: str, name: str) -> None:
    """Draw a tile around each point. A tile with no result is grey."""
    if x == y:
        raise InputError(f"a heat map needs two different keys, but both axes have {x}")
    if len({(point.parameters[x], point.parameters[y]) for point in points}) < len(points):
        others = split(points, [x, y])[0][0]
        choice = " ".join(
            f"--where {key}={show_value(value).replace(' ', '')}" for key, value in others.items()
        )
        advice = f"choose among them, as with {choice}" if choice else "it needs one row for each"
        raise InputError(f"several points fall on each tile of the heat map: {advice}")
    ticks, tiles = [], []
    for key, side in ((x, axes.xaxis), (y, axes.yaxis)):
        axis = axis_of_key(points, key)
        places, tile = np.unique(
            [axis.place_of(point.parameters[key]) for point in points], return_inverse=True
        )
        ticks.append(places)
        tiles.append(tile)
        side.set_label_text(axis.label)
        if axis.names or len(places) <= MOST_TICKS:
            side.set_ticks(
                places,
                axis.names or list(map(_tick, places)),
            )
    values = np.full((len(ticks[1]), len(ticks[0])), np.nan)
    values[tiles[1], tiles[0]] = [estimate_at(point, name).value for point in points]
    if (declared := points[0].declared.get(name)) and declared.circular:
        colours, norm = "twilight", Normalize(-180, 180)
    else:
        colours, norm = (
            ("RdBu_r", CenteredNorm())
            if np.nanmin(values) < 0 < np.nanmax(values)
            else ("viridis", Normalize())
        )
    mesh = axes.pcolormesh(
        *map(_edges, ticks), values, cmap=colormaps[colours].with_extremes(bad="0.75"), norm=norm
    )
    axes.figure.colorbar(mesh, ax=axes, label=result_label(points, name))


def _tick(place: float) -> str:
    return (f"{place:.3g}" if abs(place) < 1e3 else f"{place:g}").replace("-", "\N{MINUS SIGN}")


def _edges(places: np.ndarray) -> np.ndarray:
    halves = np.diff(places) / 2 if len(places) > 1 else np.array([0.5])
    return np.concatenate(
        [places[:1] - halves[0], places[:-1] + halves[: len(places) - 1], places[-1:] + halves[-1]]
    )
