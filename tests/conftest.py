import signal

import pytest


@pytest.fixture(autouse=True)
def _ctrl_c_as_at_a_terminal():
    """A shell starts its background jobs with SIGINT ignored, and mpcmpi respects that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


def pytest_addoption(parser):
    summary = "on which the tests of tests/backends/gpu run; with gpu they fail if there is none"
    parser.addoption("--device", choices=("emulated-gpu", "gpu"), default="emulated-gpu", help=summary)


@pytest.fixture(scope="session")
def device(request):
    return request.config.getoption("--device")
