"""mpcmpi simulates multi-ciliated microswimmers in a multi-particle collision fluid.

The names in `__all__` are the public API; everything else is internal. Each is imported when first used, so
that analysing a run starts neither MPI nor the compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from mpcmpi.errors import MpcmpiError
from mpcmpi.version import __version__

if TYPE_CHECKING:
    from mpcmpi.charts.plot import plot
    from mpcmpi.cluster.results import analyze_sweep
    from mpcmpi.job.loading import build_job, load_job
    from mpcmpi.prediction.predict import predict
    from mpcmpi.results.opened import open_run
    from mpcmpi.results.run import analyze
    from mpcmpi.runner.driver import run
    from mpcmpi.simulation.observers.observer import Observer
    from mpcmpi.simulation.simulation import Simulation

__all__ = [
    "MpcmpiError",
    "Observer",
    "Simulation",
    "__version__",
    "analyze",
    "analyze_sweep",
    "build_job",
    "load_job",
    "open_run",
    "plot",
    "predict",
    "run",
]

_HOMES = {
    "load_job": "job.loading",
    "build_job": "job.loading",
    "run": "runner.driver",
    "Simulation": "simulation.simulation",
    "Observer": "simulation.observers.observer",
    "open_run": "results.opened",
    "analyze": "results.run",
    "predict": "prediction.predict",
    "plot": "charts.plot",
    "analyze_sweep": "cluster.results",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'mpcmpi' has no attribute {name!r}")
    return getattr(import_module(f"mpcmpi.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
