"""The commands that give results share an argument, their checks of folders, and the report of a sweep."""

from __future__ import annotations

import argparse
import json
import tempfile
from pathlib import Path
from typing import TYPE_CHECKING, Any

from mpcmpi.cli.options import warn
from mpcmpi.errors import InputError, MpcmpiError

if TYPE_CHECKING:
    from mpcmpi.plots.view import View
    from mpcmpi.results.opened import Run
    from mpcmpi.results.sweep import Row


def add_skip_argument(parser: argparse.ArgumentParser) -> None:
    summary = "number of beats at the start that are left out as a transient (default: 1)"
    parser.add_argument("--skip", type=float, default=1.0, metavar="BEATS", help=summary)


def add_view_arguments(parser: argparse.ArgumentParser, size: str) -> argparse._ArgumentGroup:
    view = parser.add_argument_group("for pictures of bodies")
    summary = "oblique, side, end or top, or two angles in degrees, as in --camera=-30,20"
    view.add_argument("--camera", metavar="AZIMUTH,ELEVATION", help=summary)
    view.add_argument("--follow", metavar="BODY", help="the number of the body to show close up, or box")
    view.add_argument("--zoom", type=float, metavar="FACTOR", help="magnify by this factor (default: 1)")
    view.add_argument("--size", type=int, metavar="PIXELS", help=size)
    view.add_argument(
        "--body-color", metavar="COLOR", help="any of Matplotlib's colours, such as teal or '#1b9e77'"
    )
    view.add_argument(
        "--cilia-color", metavar="COLOR", help="one colour for all cilia (default: by their phase)"
    )
    view.add_argument("--wall-color", metavar="COLOR", help="the colour of walls and obstacles")
    view.add_argument("--background", metavar="COLOR", help="default: white")
    return view


def view_from(arguments: argparse.Namespace) -> View:
    from mpcmpi.plots.view import VIEW_OPTIONS, View

    return View(**{name: value for name in VIEW_OPTIONS if (value := getattr(arguments, name)) is not None})


def open_single_run(path: Path) -> Run:
    from mpcmpi.cluster.folder import is_sweep_folder
    from mpcmpi.results.opened import open_run

    if is_sweep_folder(path):
        raise InputError(f"{path} is a sweep; give the folder of one of the runs inside it")
    return open_run(path)


def make_folder(path: Path) -> Path:
    try:
        path.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path).close()
    except OSError as error:
        raise InputError(
            f"cannot write to the folder {path}: {error.strerror}. Choose another with -o"
        ) from None
    return path


def write_table(rows: list[Row], folder: Path, *, quietly: bool) -> None:
    from mpcmpi.cluster.results import write_results
    from mpcmpi.results.tables.sweep import results_csv

    path = make_folder(folder) / "results.csv"
    if kept := write_results(path, results_csv(rows)):
        warn(f"the former {path.name} has results that the new one lacks, so it is kept as {kept}")
    if not quietly:
        print(f"\nWrote {path}")


def report_sweep(rows: list[Row], folder: Path, output: Path | None, *, as_json: bool) -> None:
    """Print a sweep's results, and write them into the `output` folder, or else if possible into `folder`."""
    from mpcmpi.results.tables.series import scalings
    from mpcmpi.results.tables.sweep import sweep_tables

    tables = [json.dumps(_sweep_record(rows), indent=2)] if as_json else sweep_tables(rows, scalings(rows))
    print(*tables, sep="\n\n")
    try:
        write_table(rows, output or folder, quietly=as_json)
    except MpcmpiError as error:
        if output:
            raise
        warn(f"no results.csv was written: {error}")


def _sweep_record(rows: list[Row]) -> dict[str, Any]:
    from mpcmpi.analysis.observables import to_json
    from mpcmpi.results.run import Analysis
    from mpcmpi.results.tables.convergence import convergences
    from mpcmpi.results.tables.series import scalings
    from mpcmpi.results.tables.sweep import row_record

    return {
        "points": [{"parameters": row.parameters, **row_record(row)} for row in rows],
        "runs": [
            {"name": run.name, "parameters": run.parameters, "state": run.state}
            | (run.analysis or Analysis()).as_dict()
            | {"reason": run.reason}
            for row in rows
            for run in row.runs
        ],
        "scaling": [to_json(law) for law in scalings(rows)],
        "convergence": [to_json(each) for each in convergences(rows)],
    }
