"""A movie shows the whole box, or one body, which the camera follows past a lattice of fixed dots."""

import shutil
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from mpcmpi.bodies.ciliated.shapes import last_frames
from mpcmpi.bodies.motion.scene import Stage
from mpcmpi.errors import InputError
from mpcmpi.plots.style import drawing
from mpcmpi.plots.view import View
from mpcmpi.results.figures.bodies import Shot, shot_of
from mpcmpi.results.opened import Run
from mpcmpi.storage.files import commit, writing

PIXELS = 600
INCHES = 4
SECONDS_PER_BEAT = 1.5
GIF_COLOURS = 256


def write_movie(run: Run, path: Path, *, beats: float, view: View) -> int:
    """Film the last `beats` as a square GIF or MP4. Return the number of frames."""
    run.require_records("film")
    frames = last_frames(run.trajectory.frame_time, beats * run.beat, most=len(run.trajectory.frame_time))
    if len(frames) < 2:
        raise InputError(
            f"{run.trajectory.path} has fewer than two frames in its last {beats:g} beats; "
            "raise --beats, or output.frames_per_beat in the job"
        )
    rate = float(np.clip(run.job.output.frames_per_beat / SECONDS_PER_BEAT, 2, 50))
    encode = {".gif": _encode_gif, ".mp4": _encode_mp4}[path.suffix.lower()]
    shot = shot_of(run, view, frames[0])
    with writing(path) as draft, drawing():
        encode(_film(run, shot, frames), draft, rate)
        commit(path)
    return len(frames)


def check_format(path: Path) -> None:
    if path.suffix.lower() not in (".gif", ".mp4"):
        raise InputError(f"-o needs a file name that ends in .gif or .mp4, not {path}")
    if path.suffix.lower() == ".mp4" and not shutil.which("ffmpeg"):
        raise InputError(f"{path} needs ffmpeg, which is not on the PATH; a .gif needs nothing")


def _film(run: Run, shot: Shot, frames: np.ndarray) -> Iterator[Image.Image]:
    figure = Figure((INCHES, INCHES), dpi=(shot.view.size or PIXELS) / INCHES, facecolor=shot.view.background)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
    for frame in frames:
        axes.clear()
        stage = shot.stage(frame)
        stage = replace(stage, half=np.full(2, stage.half.max()))
        if shot.followed:
            _draw_dots(axes, stage, shot.followed.settings.radius)
        shot.draw(axes, frame, stage)
        time = run.trajectory.frame_time[frame]
        clock = f"{time / run.beat:.1f} beats" if run.job.has_beat else f"time {time:.0f}"
        axes.text(0.03, 0.03, clock, transform=axes.transAxes, color="0.35", backgroundcolor="white")
        canvas.draw()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _draw_dots(axes: Axes, stage: Stage, spacing: float) -> None:
    """Draw a lattice that is at rest in the box, so that the viewer sees the camera move."""
    count = np.ceil(stage.half[0] / spacing) + 1
    nearest = np.round((stage.middle @ stage.camera)[:2] / spacing)
    dots = np.meshgrid(*(spacing * (each + np.arange(-count, count + 1)) for each in nearest))
    axes.plot(*map(np.ravel, dots), ".", color="0.8", markersize=3, zorder=0.25)


def _encode_gif(images: Iterator[Image.Image], path: Path, rate: float) -> None:
    indexed = (
        image.quantize(GIF_COLOURS, Image.Quantize.MAXCOVERAGE, dither=Image.Dither.NONE) for image in images
    )
    next(indexed).save(path, "GIF", save_all=True, append_images=indexed, duration=round(1000 / rate), loop=0)


def _encode_mp4(images: Iterator[Image.Image], path: Path, rate: float) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for number, image in enumerate(images):
            image.save(Path(folder, f"{number}.png"), compress_level=1)
        source = ["-framerate", f"{rate:g}", "-i", "%d.png"]
        # Players insist on this pixel format, and it insists on even sides.
        encoding = ["-vf", "pad=ceil(iw/2)*2:ceil(ih/2)*2:color=white", "-pix_fmt", "yuv420p", "-f", "mp4"]
        quiet = ["-nostdin", "-y", "-loglevel", "error"]
        command = ["ffmpeg", *quiet, *source, *encoding, f"file:{path.absolute()}"]
        outcome = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    if outcome.returncode:
        raise OSError(f"ffmpeg failed: {outcome.stderr.strip()}")
