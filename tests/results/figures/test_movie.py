import shutil
import subprocess

import numpy as np
import pytest
from PIL import Image, ImageSequence

from mpcmpi import run
from mpcmpi.cli.main import main
from mpcmpi.plots.style import PHASE_COLOURS
from tests.results.synthetic import Screw, toy_job, write_run
from tests.states import swimmer_job


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    job = toy_job({"swimmer.beat.phase_lag": 0})
    return write_run(tmp_path_factory.mktemp("run"), Screw().motion(3), job)


def test_the_gif_shows_cilia_in_the_colour_of_their_phase(folder):
    assert main(["movie", str(folder), "--beats", "1", "--size", "150"]) == 0
    with Image.open(folder / "movie.gif") as movie:
        frames = [np.asarray(frame.convert("RGB")) / 255 for frame in ImageSequence.Iterator(movie)]
    assert np.shape(frames) == (10, 150, 150, 3)
    for number, frame in enumerate(frames, start=1):
        pixels = [
            np.sum(np.abs(frame - PHASE_COLOURS(phase / 10)[:3]).max(axis=-1) < 0.08) for phase in range(10)
        ]
        assert np.argmax(pixels) == number % 10


@pytest.mark.skipif(not shutil.which("ffprobe"), reason="ffmpeg is not installed")
def test_ffmpeg_makes_an_mp4_under_any_name(folder, tmp_path):
    path = tmp_path / "-a:b %d 'c'.mp4"
    assert main(["movie", str(folder), "--beats", "0.5", "--size", "101", "-o", str(path)]) == 0
    probe = [
        "ffprobe",
        "-v",
        "error",
        "-show_entries",
        "stream=width,nb_frames",
        "-of",
        "csv=p=0",
        f"file:{path}",
    ]
    assert subprocess.run(probe, capture_output=True, text=True, check=True).stdout.strip() == "102,5"


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["-o", "film.avi"], ".gif or .mp4"),
        (["-o", "film.mp4"], "needs ffmpeg"),
        (["--size", "5"], "--size"),
        (["--beats", "nan"], "--beats"),
        (["--beats", "0.01"], "fewer than two frames"),
    ],
)
def test_a_movie_that_cannot_be_made_says_why(folder, tmp_path, monkeypatch, capsys, flags, message):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main(["movie", str(folder), *flags]) == 2
    assert message in capsys.readouterr().err


def test_a_wall_is_level_and_at_its_distance_below_the_swimmer(tmp_path):
    job = swimmer_job(
        {"walls": True, "swimmer.position": [6, 6, 5], "swimmer.axis": [0, 1, -1], "run.steps": 60}
    )
    run(job, tmp_path)
    assert (
        main(["movie", str(tmp_path), "--size", "200", "--wall-color", "black"])
        == main(["plot", str(tmp_path)])
        == 0
    )
    with Image.open(tmp_path / "movie.gif") as movie:
        is_wall = (np.asarray(movie.convert("RGB")) / 255).max(axis=-1) < 0.03
    half = 1.08 * job.swimmer.reach + 0.3 * job.swimmer.radius
    assert is_wall[:, 120:-1].argmax(axis=0) == pytest.approx([100 + 100 * 5 / half] * 79, abs=3)
    assert (tmp_path / "figures/walls.png").exists()
