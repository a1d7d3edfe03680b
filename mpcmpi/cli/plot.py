"""Draw the figures of a run, a sweep or a table of results, as PNG and as PDF."""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from mpcmpi.cli.results import add_skip_argument, add_view_arguments, make_folder, view_from
from mpcmpi.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    summary = "the folder of a run, of a sweep or of a prediction, or a CSV file"
    parser.add_argument("folder", type=Path, metavar="DIR", help=summary)
    parser.add_argument("-o", "--output", type=Path, metavar="FOLDER", help="default: DIR/figures")
    add_skip_argument(parser)
    parser.add_argument("--figure", metavar="NAME", help="draw only this one of the ready-made figures")
    of_sweep = parser.add_argument_group("for a sweep")
    of_sweep.add_argument("--x", metavar="KEY", help="the varied key on the horizontal axis")
    of_sweep.add_argument(
        "--y", metavar="RESULT", help="the result to draw, or for a heat map a second varied key"
    )
    of_sweep.add_argument("--color", metavar="KEY", help="the varied key that sets the colours of the curves")
    of_sweep.add_argument(
        "--heatmap", metavar="RESULT", help="show this result as a colour, against --x and --y"
    )
    summary = "draw only the points at which a varied key has this value; may be repeated"
    of_sweep.add_argument("--where", action="append", default=[], metavar="KEY=VALUE", help=summary)
    summary = "draw another sweep, a prediction or a CSV file over the curves; may be repeated"
    of_sweep.add_argument(
        "--overlay", action="append", default=[], type=Path, metavar="RESULTS", help=summary
    )
    summary = "the time of the figure `bodies`, in time units (default: that of the last frame)"
    add_view_arguments(parser, "width (default: 1800 for `bodies`)").add_argument(
        "--time", type=float, help=summary
    )


def _conditions(words: Sequence[str]) -> dict[str, str]:
    for word in (word for word in words if "=" not in word):
        raise InputError(f"--where needs KEY=VALUE, as in tilt=0, not {word!r}")
    return {key.strip(): value for key, _, value in (word.partition("=") for word in words)}


def execute(arguments: argparse.Namespace) -> int:
    import mpcmpi.plots  # noqa: F401  (which must be the first to load Matplotlib)
    from mpcmpi.charts.choice import Choice
    from mpcmpi.charts.sources import points_in
    from mpcmpi.job.loading import job_to_yaml
    from mpcmpi.results.figures.report import save_pictures
    from mpcmpi.results.opened import open_run
    from mpcmpi.results.run import analyze
    from mpcmpi.results.sweep import Row
    from mpcmpi.results.tables.run import run_tables
    from mpcmpi.results.tables.series import scalings
    from mpcmpi.results.tables.sweep import sweep_tables

    source = arguments.folder
    output = arguments.output or (source.parent if source.is_file() else source) / "figures"
    names = {
        name: getattr(arguments, name) for name in ("x", "y", "color", "heatmap", "figure", "skip", "time")
    }
    choice = Choice(
        **names, where=_conditions(arguments.where), overlays=arguments.overlay, view=view_from(arguments)
    )
    # A folder's name need not be valid Unicode, and the report has to be.
    title = source.resolve().name.encode(errors="replace").decode()
    is_whole = not (choice.figure or choice.is_chart or choice.where)
    if points := points_in(source, choice.skip, keys=choice.keys):
        pictures = save_pictures(choice.of_points(points), make_folder(output))
        if is_whole and (rows := [point for point in points if isinstance(point, Row)]):
            tables = sweep_tables(rows, scalings(rows))
            return _report(output, f"Sweep {title}", tables, pictures, job_to_yaml(rows[0].job))
    else:
        with open_run(source) as run:
            analysis = analyze(run, skip=choice.skip) if is_whole else None
            pictures = save_pictures(choice.of_run(run, analysis), make_folder(output))
        if analysis:
            tables, job = run_tables(analysis, run.job), job_to_yaml(run.job, run.forces)
            return _report(output, f"Run {title} ({run.status.state})", tables, pictures, job)
    if not pictures:
        raise InputError(
            f"{source} has no column with a result of mpcmpi; choose its columns with --x and --y"
        )
    print(f"Wrote {', '.join(map(str, pictures))}, and the same as PDF")
    return 0


def _report(output: Path, title: str, tables: Sequence[Any], pictures: Mapping[Path, str], job: str) -> int:
    from mpcmpi.results.figures.report import render_report
    from mpcmpi.storage.files import replace_text

    replace_text(report := output / "report.html", render_report(title, tables, pictures, job))
    print(f"Wrote {report}, and beside it as PNG and PDF: {', '.join(path.stem for path in pictures)}")
    return 0
