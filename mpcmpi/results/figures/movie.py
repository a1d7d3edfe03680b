"""A movie shows the whole box, or a single swimmer, which the camera follows past a lattice of fixed dots."""

import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from scipy import ndimage

from mpcmpi.analysis.motion import interpolate
from mpcmpi.bodies.ciliated.shapes import last_frames
from mpcmpi.bodies.motion.scene import camera_at, draw_swimmer, draw_walls, frame_view, pose_of
from mpcmpi.bodies.swimmer.observables import motion_of
from mpcmpi.errors import InputError
from mpcmpi.plots.style import drawing
from mpcmpi.results.figures.box import draw_box
from mpcmpi.results.opened import Run
from mpcmpi.storage.files import commit, writing

INCHES = 4
SECONDS_PER_BEAT = 1.5
GIF_COLOURS = 128


def write_movie(run: Run, path: Path, *, beats: float, size: int) -> int:
    """Film the last `beats` as a GIF or an MP4, `size` pixels wide and high. Return the number of frames."""
    run.require_records("film")
    frames = last_frames(run.trajectory.frame_time, beats * run.beat, most=len(run.trajectory.frame_time))
    if len(frames) < 2:
        raise InputError(
            f"{run.trajectory.path} has fewer than two frames in its last {beats:g} beats; "
            "raise --beats, or output.frames_per_beat in the job"
        )
    rate = float(np.clip(run.job.output.frames_per_beat / SECONDS_PER_BEAT, 2, 50))
    encode = {".gif": _encode_gif, ".mp4": _encode_mp4}[path.suffix.lower()]
    with writing(path) as draft, drawing():
        encode(_film(run, frames, size), draft, rate)
        commit(path)
    return len(frames)


def check_format(path: Path) -> None:
    if path.suffix.lower() not in (".gif", ".mp4"):
        raise InputError(f"-o needs a file name that ends in .gif or .mp4, not {path}")
    if path.suffix.lower() == ".mp4" and not shutil.which("ffmpeg"):
        raise InputError(f"{path} needs ffmpeg, which is not on the PATH; a .gif needs nothing")


def _film(run: Run, frames: np.ndarray, size: int) -> Iterator[Image.Image]:
    figure = Figure(figsize=(INCHES, INCHES), dpi=size / INCHES)
    canvas, axes = FigureCanvasAgg(figure), figure.add_axes((0, 0, 1, 1))
    follow = _following(run, frames) if run.job.swimmer and not run.job.obstacles else None
    for frame in frames:
        axes.clear()
        if follow:
            follow(axes, frame)
        else:
            draw_box(axes, run.trajectory, frame, INCHES, square=True)
        time = run.trajectory.frame_time[frame]
        clock = f"{time / run.beat:.1f} beats" if run.job.has_beat else f"time {time:.0f}"
        axes.text(0.03, 0.03, clock, transform=axes.transAxes, color="0.35", backgroundcolor="white")
        canvas.draw()
        yield Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")


def _following(run: Run, frames: np.ndarray) -> Callable[[Axes, int], None]:
    """Return a function that draws one of the swimmer's `frames`."""
    (records,) = run.bodies()
    swimmer, motion, times = records.settings, motion_of(records), run.trajectory.frame_time
    camera = camera_at(run.job, motion, times[frames[0]])
    # The camera keeps to the path smoothed over a beat, so the body's back and forth stays visible.
    window = max(1, round(motion.period / (motion.time[1] - motion.time[0])))
    padded = np.pad(run.trajectory.position, ((window, window), (0, 0)), "reflect", reflect_type="odd")
    smooth = ndimage.uniform_filter1d(padded, window, axis=0)[window:-window]
    targets = camera.apply(interpolate(times[frames], motion.time, smooth))
    half, spacing = 1.08 * swimmer.reach + 0.3 * swimmer.radius, swimmer.radius
    lattice = spacing * np.arange(-np.ceil(half / spacing) - 1, np.ceil(half / spacing) + 2)

    def draw(axes: Axes, frame: int) -> None:
        target = targets[np.searchsorted(frames, frame)]
        dots = np.meshgrid(*(lattice + spacing * np.round(target[axis] / spacing) for axis in range(2)))
        axes.plot(*map(np.ravel, dots), ".", color="0.8", markersize=3, zorder=0)
        draw_swimmer(axes, pose_of(records, frame, camera), swimmer, 72 * INCHES / (2 * half))
        frame_view(axes, target, half, half)
        draw_walls(axes, run.job)

    return draw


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
