"""A user's code is called so that its failures name it."""

import inspect
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from urllib.parse import quote, unquote

import numpy as np

from mpcmpi.errors import InputError, SimulationError
from mpcmpi.job.checks import checked_count
from mpcmpi.simulation.observers.observer import Observer

Force = Callable[..., Any]


class PushedBody(NamedTuple):
    """This is what a force learns of the body that it acts on."""

    number: int
    kind: str
    position: np.ndarray
    axis: np.ndarray
    velocity: np.ndarray


def takes_body(force: Force) -> bool:
    """Tells whether it has a third parameter with no default."""
    try:
        inspect.signature(force).bind(0.0, None)
    except TypeError:
        return True
    except ValueError:  # a built-in function may have no signature
        pass
    return False


def dataset_name(text: str) -> str:
    """HDF5 would read a slash or a dot as a path."""
    return quote(text, safe="").replace(".", "%2E")


@contextmanager
def _blaming(what: str) -> Iterator[None]:
    try:
        yield
    except Exception as error:
        frames = [frame for frame in traceback.extract_tb(error.__traceback__) if frame.filename != __file__]
        place = f" ({frames[0].filename}, line {frames[0].lineno})" if frames else ""
        raise SimulationError(f"{what} raised {type(error).__name__}: {error}{place}") from error


def evaluate_force(
    name: str, force: Force, time: float, positions: np.ndarray, *body: PushedBody
) -> np.ndarray:
    what = f"at time {time:.10g}, the force {name!r}"
    with _blaming(what):
        result = force(time, positions.copy(), *body)
        forces = np.asarray(result)
    if forces.shape != positions.shape or forces.dtype.kind not in "iuf":
        found = f"{forces.dtype} of shape {forces.shape}" if forces.ndim else f"{result!r:.80}"
        raise SimulationError(
            f"{what} returned {found}; it must return real numbers of shape {positions.shape}"
        )
    if not np.isfinite(forces).all():
        bead = np.argwhere(~np.isfinite(forces))[0, 0]
        raise SimulationError(f"{what} returned {forces[bead].tolist()} for bead {bead}; it must be finite")
    return forces


class UsersObserver(Observer):
    def __init__(self, name: str, observer: Observer) -> None:
        self._observer, self._what = observer, f"the observer {name!r}"
        self.every = checked_count(f"`every` of {self._what}", observer.every, least=1)
        self._has_observed = False

    def observe(self, simulation: Any) -> None:
        with _blaming(f"in step {simulation.step}, {self._what}"):
            self._observer.observe(simulation)
        if not self._has_observed:  # a state that cannot be saved should not wait for the first checkpoint
            self._has_observed = True
            self.state()

    def state(self) -> dict[str, np.ndarray]:
        with _blaming(f"`state` of {self._what}"):
            state = self._observer.state()
        if not isinstance(state, Mapping):
            raise InputError(f"`state` of {self._what} must return a dictionary, not {state!r:.80}")
        if state and getattr(self._observer.restore, "__func__", None) is Observer.restore:
            raise InputError(f"{self._what} has a `state` but no `restore`, so a restart would lose it")
        return dict(map(self._storable, state.items()))

    def _storable(self, entry: tuple[Any, Any]) -> tuple[str, np.ndarray]:
        key, value = entry
        with _blaming(f"the entry {key!r} of the state of {self._what}"):
            array = np.array(value)
        if not (isinstance(key, str) and key and array.dtype.kind in "biufc"):
            raise InputError(
                f"the state of {self._what} must map names to numbers or arrays of them, and {key!r} does not"
            )
        return dataset_name(key), array

    def write_files(self, folder: Path) -> None:
        with _blaming(f"`write_files` of {self._what}"):
            self._observer.write_files(folder)

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        with _blaming(f"`restore` of {self._what}"):
            self._observer.restore({unquote(key): array.copy()[()] for key, array in state.items()})
