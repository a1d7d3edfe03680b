"""The points to draw come from a sweep's folder, a prediction's folder or a CSV file."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mpcmpi.cluster.results import sweep_rows
from mpcmpi.errors import InputError
from mpcmpi.job.sweep import show_value
from mpcmpi.results.figures.layout import axis_of_key
from mpcmpi.results.figures.overlay import Overlay
from mpcmpi.results.figures.points import SweepPoint, read_table, setting_in, varied_key
from mpcmpi.results.figures.sweep import has_results
from mpcmpi.storage.folder import is_run_folder


def points_in(
    path: Path, skip: float, like: Sequence[SweepPoint] = (), keys: Sequence[str] = ()
) -> Sequence[SweepPoint] | None:
    """Return the points of a sweep or of a table, or None for any other folder, such as that of a single run."""
    if (rows := sweep_rows(path, skip)) is not None:
        if not any(map(has_results, rows)):
            raise InputError(f"no run of the sweep in {path} has results to plot; `mpcmpi analyze` says why")
        return rows
    if path.is_file() and path.suffix.lower() in (".yaml", ".yml", ".h5"):
        raise InputError(f"{path} is no table of results; give the folder of a run or of a sweep")
    table = path / "results.csv" if path.is_dir() and not is_run_folder(path) else path
    return read_table(table, like, keys) if table.is_file() else None


def overlay_from(path: Path, skip: float, like: Sequence[SweepPoint]) -> Overlay:
    if points := points_in(path, skip, like):
        return Overlay(path, points)
    fault = "is neither a sweep, a prediction nor a CSV file" if path.exists() else "does not exist"
    raise InputError(f"{path} {fault}, so it cannot be overlaid")


def chosen(points: Sequence[SweepPoint], where: Mapping[str, Any]) -> Sequence[SweepPoint]:
    """Return the points in which some keys have the given values."""
    for given, value in where.items():
        key = varied_key(points, given)
        wanted = setting_in(show_value(tuple(value) if isinstance(value, list) else value))
        values, axis = [point.parameters[key] for point in points], axis_of_key(points, key)
        # A cube may be given by its side, and a vector by the one component that varies.
        spellings = [
            (each, axis.names[int(axis.place_of(each))] if axis.names else axis.place_of(each))
            for each in values
        ]
        points = [
            point
            for point, each in zip(points, spellings, strict=True)
            if wanted in (each[0], setting_in(str(each[1])))
        ]
        if not points:
            shown = ", ".join(dict.fromkeys(map(show_value, values)))
            raise InputError(f"no point has {key} = {value}; its values are {shown}")
    return points
