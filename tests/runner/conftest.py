import shutil

import pytest

from mpcmpi.runner.driver import run
from tests.runner.tiny import stop_at, tiny_job


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    """The folder of the tiny job, run in one go."""
    folder = tmp_path_factory.mktemp("unbroken")
    run(tiny_job(), folder)
    return folder


@pytest.fixture(scope="session")
def _stopped(tmp_path_factory):
    folder = tmp_path_factory.mktemp("stopped")
    run(tiny_job({"output.checkpoint_steps": 100}), folder, callback=stop_at(150))
    return folder


@pytest.fixture
def stopped(_stopped, tmp_path):
    """A folder of the tiny job to do with as one likes, with checkpoints at steps 100 and 150."""
    return shutil.copytree(_stopped, tmp_path / "run")
