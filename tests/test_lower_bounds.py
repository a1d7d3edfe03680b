"""The package works with the lowest version that pyproject.toml allows of each dependency. This downloads them."""

import json
import sys
import tomllib

import pytest

from tests.processes import ROOT, complete, python

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
OLDEST_PYTHON = PROJECT["project"]["requires-python"].removeprefix(">=")
pytestmark = [
    pytest.mark.long,
    pytest.mark.skipif(
        not sys.version.startswith(f"{OLDEST_PYTHON}."),
        reason=f"the lowest versions have wheels only for Python {OLDEST_PYTHON}",
    ),
]
JOB = """
box: [20, 12, 14]
fluid: {density: 5}
bodies:
  - squirmer: {radius: 2, b1: 0, fixed: true, position: [4, 6, 11]}
  - squirmer: {radius: 2, b1: 0, position: [8.2, 6, 11]}
  - swimmer:
      model: compact
      radius: 2
      rings: [1, 2, 1]
      body_beads: 43
      cilium_beads: 8
      position: [14.5, 6, 7]
      beat: {power_time: 5, recovery_time: 10, pivot_travel: 8}
obstacles:
  - mesh: {file: boxes.stl, position: [4, 6, 3]}
  - mesh: {file: boxes.obj, position: [4, 2, 3]}
tracers: {count: 500}
scale: {cilium_length_um: 10, beat_frequency_hz: 30}
output: {flow_field: {frame: box, skip_beats: 0}, profile: {every: 5}}
run: {steps: 300}
"""
WRITE_INPUTS = """
import trimesh
boxes = [trimesh.creation.box([3, 3, 3]).apply_translation([shift, 0, 0]) for shift in (0, 1)]
for ending in ("stl", "obj"):
    trimesh.util.concatenate(boxes).export(f"boxes.{ending}")
"""
WRITE_BEAT = """
import numpy, scipy.io
arcs, turns = numpy.meshgrid(numpy.linspace(0, 1, 8), numpy.arange(12) * numpy.pi / 6)
angles = 0.4 * numpy.sin(turns) * arcs
scipy.io.savemat("beat.mat", {"x": arcs * numpy.sin(angles), "y": arcs * numpy.cos(angles)})
open("beat.yaml", "w").write("{box: 48, swimmer: {cilia: 1, beat: {table: beat.mat}}}")
"""
BUILD_MANUAL = f"""
import mkdocs.__main__, os
site = os.path.abspath("site")
os.chdir({str(ROOT)!r})
mkdocs.__main__.cli(["build", "--site-dir", site])
"""


@pytest.fixture(scope="module")
def call(tmp_path_factory):
    """Return a function that runs a program of an environment with the lowest versions, in a folder of its own."""
    folder = tmp_path_factory.mktemp("lowest")

    def call(program, *words):
        command = [folder / "environment" / "bin" / program, *words]
        result = complete(command, cwd=folder, env={"XDG_CACHE_HOME": str(folder / "cache")})
        assert result.returncode == 0, result.stdout + result.stderr
        return result.stdout

    extras = PROJECT["project"]["optional-dependencies"]
    wanted = [*PROJECT["build-system"]["requires"], *PROJECT["project"]["dependencies"]]
    wanted += [*extras["mpich"], *extras["xarray"], *extras["docs"]]
    assert all(">=" in each for each in wanted)
    pinned = [each.replace(">=", "==") for each in wanted]
    install = "pip", "install", "--python", folder / "environment"
    for words in (
        ("venv", "--python", sys.executable, folder / "environment"),
        (*install, "--only-binary", ":all:", *pinned),
        (*install, "--no-deps", "--no-build-isolation", ROOT),
    ):
        result = python("-m", "uv", *words)
        assert result.returncode == 0, result.stderr
    return call


def test_a_job_runs_and_restarts_and_is_analysed_drawn_and_exported(call):
    call("python", "-c", f"{WRITE_INPUTS}\nopen('job.yaml', 'w').write({JOB!r})")
    call("mpcmpi", "check", "job.yaml")
    call("mpcmpi", "run", "job.yaml", "-o", "run")
    call(
        "mpirun", "-n", 2, "environment/bin/mpcmpi", "run", "job.yaml", "-o", "run", "--set", "run.steps=700"
    )
    assert json.loads(call("mpcmpi", "status", "run", "--json"))["step"] == 700
    found = json.loads(call("mpcmpi", "analyze", "run", "--json", "--stokes"))
    assert found["crowd"]["largest_cluster"] > 1
    assert found["vessel"]["porosity"] == pytest.approx(1 - 2 * 36 / (20 * 12 * 14), abs=0.002)
    for command in ("plot", "export", "movie"):
        call("mpcmpi", command, "run")
    script = "import mpcmpi; print(mpcmpi.open_run('run').to_xarray().sizes['body'])"
    assert call("python", "-c", script).strip() == "3"


def test_the_oldest_numba_of_the_extra_gpu_compiles_the_kernels(tmp_path):
    """The oldest numba is put in front of the installed one, for the tests that assemble and emulate the kernels."""
    (bounds,) = (
        each for each in PROJECT["project"]["optional-dependencies"]["gpu"] if each.startswith("numba")
    )
    oldest = bounds.partition(",")[0].replace(">=", "==")
    assert (
        python(
            "-m", "uv", "pip", "install", "--python", sys.executable, "--target", tmp_path, oldest
        ).returncode
        == 0
    )
    tests = "-m", "pytest", "-q", ROOT / "tests/backends/gpu/test_cuda.py", "-k", "assembles or calls_to_cuda"
    result = python(*tests, cwd=ROOT, env={"PYTHONPATH": str(tmp_path)})
    assert result.returncode == 0, result.stdout


def test_a_beat_is_read_from_a_matlab_file(call):
    call("python", "-c", WRITE_BEAT)
    assert "steps per beat" in call("mpcmpi", "check", "beat.yaml")


def test_the_manual_builds(call):
    call("python", "-c", BUILD_MANUAL)
    assert "Installing" in call("python", "-c", "print(open('site/install.html').read())")
