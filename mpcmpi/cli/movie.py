"""Film a run's bodies, with their cilia coloured by phase."""

import argparse
from pathlib import Path

from mpcmpi.cli.results import add_view_arguments, make_folder, open_single_run, view_from
from mpcmpi.errors import InputError


def add_arguments(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="the folder of a run")
    summary = "a .gif, or an .mp4 if ffmpeg is installed (default: DIR/movie.gif)"
    parser.add_argument("-o", "--output", type=Path, metavar="FILE", help=summary)
    parser.add_argument(
        "--beats",
        type=float,
        default=5.0,
        help="number of beats to film, counted back from the end (default: 5)",
    )
    add_view_arguments(parser, "width and height (default: 600)")


def execute(arguments: argparse.Namespace) -> int:
    from mpcmpi.results.figures.movie import check_format, write_movie

    if not arguments.beats > 0:
        raise InputError(f"--beats must be above 0, not {arguments.beats:g}")
    view = view_from(arguments)
    path = arguments.output or arguments.folder / "movie.gif"
    check_format(path)
    with open_single_run(arguments.folder) as run:
        make_folder(path.parent)
        frames = write_movie(run, path, beats=arguments.beats, view=view)
    print(f"Wrote {path}: {frames} frames, {path.stat().st_size / 1e6:.2f} MB")
    return 0
