"""Figures and movies are the same whatever the user has told Matplotlib."""

import pytest

from tests import processes
from tests.results.synthetic import Screw, write_run

SETTINGS = """
backend: QtAgg
text.usetex: True
font.size: 30
figure.facecolor: black
savefig.bbox: tight
lines.marker: x
image.origin: lower
"""
DRAW = """
import sys
from pathlib import Path
from mpcmpi import analyze, open_run
from mpcmpi.cli.main import main
from mpcmpi.results.figures.run import run_pictures
from mpcmpi.results.figures.report import save_pictures

assert main(["movie", sys.argv[1], "--size", "64", "--beats", "0.3", "-o", "movie.gif"]) == 0
with open_run(sys.argv[1]) as run:
    save_pictures((next(run_pictures(run, analyze(run), 1)) for _ in "1"), Path())
"""


@pytest.mark.long
def test_they_depend_on_neither_the_settings_nor_the_backend(tmp_path):
    run, drawn = write_run(tmp_path / "run", Screw().motion(3)), []
    for name, variables in (
        ("plain", {}),
        ("notebook", {"MPLBACKEND": "module://matplotlib_inline.backend_inline"}),
    ):
        folder = tmp_path / name
        folder.mkdir()
        (folder / "matplotlibrc").write_text(SETTINGS if variables else "")
        result = processes.python("-c", DRAW, run, cwd=folder, env=variables)
        assert (result.returncode, result.stderr) == (0, "")
        drawn.append({path.name: path.read_bytes() for path in folder.glob("*.*")})
    assert set(drawn[0]) == {"movie.gif", "stills.png", "stills.pdf"}
    assert drawn[0] == drawn[1]
