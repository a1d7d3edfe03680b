"""The forces and observers that a user gives to a simulation are known by their names."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from mpcmpi.config.values import is_list, refusal
from mpcmpi.errors import InputError
from mpcmpi.parallel.collectives import Communicator, from_all
from mpcmpi.simulation.observers.observer import Observer
from mpcmpi.simulation.user_code import (
    Force,
    PushedBody,
    UsersObserver,
    dataset_name,
    evaluate_force,
    takes_body,
)

if TYPE_CHECKING:
    from mpcmpi.bodies.body import Body

PART = "extensions"  # of a checkpoint's state


def _named(kind: str, items: Iterable[Any]) -> dict[str, Any]:
    """Returns them by their `name`, or else that of their function or class. Namesakes are numbered."""
    if not is_list(items):
        raise refusal(kind, "a list", items)
    named: dict[str, Any] = {}
    for item in items:
        source = item.func if isinstance(item, partial) else item
        name = first = str(getattr(item, "name", "") or getattr(source, "__name__", type(source).__name__))
        number = 1
        while name in named:
            name = f"{first} {(number := number + 1)}"
        named[name] = item
    return named


class Extensions:
    """Making one is collective, as is `restore`."""

    def __init__(
        self, forces: Iterable[Force], observers: Iterable[Observer], has_beads: bool, comm: Communicator
    ) -> None:
        self.forces, self.observers = _named("forces", forces), _named("observers", observers)
        self.names = {"force": sorted(self.forces), "observer": sorted(self.observers)}
        if any(names != self.names for names in from_all(comm, self.names)):
            raise InputError("every rank must be given the same forces and observers")
        for name, force in self.forces.items():
            if not callable(force):
                raise refusal("each of forces", "a function of time and positions", force)
            if not has_beads:
                raise InputError(f"the force {name!r} has no beads to act on, as the job has no body")
        for observer in self.observers.values():
            if not isinstance(observer, Observer):
                raise refusal("each of observers", "an instance of a subclass of mpcmpi.Observer", observer)
        self._informed = {name for name, force in self.forces.items() if takes_body(force)}
        self.guarded = {name: UsersObserver(name, observer) for name, observer in self.observers.items()}

    def __bool__(self) -> bool:
        return bool(self.forces or self.observers)

    @contextmanager
    def pushing(self, duration: float, body: "Body", step: int) -> Iterator[None]:
        """Give the beads half the forces' impulse before the block, and half after it."""
        time = step * duration
        forces = (
            evaluate_force(
                name, self.forces[name], time, body.positions, *_described(body, name in self._informed)
            )
            for name in self.names["force"]
        )
        kick = sum(forces, np.zeros(3)) * (duration / 2) / body.masses[:, None]
        body.velocities += kick
        yield
        body.velocities += kick

    def state(self) -> dict[str, np.ndarray]:
        state = {
            kind: np.array([name.encode() for name in names]) for kind, names in self.names.items() if names
        }
        for name, observer in self.guarded.items():
            state |= {f"states/{dataset_name(name)}/{key}": array for key, array in observer.state().items()}
        return state

    def restore(self, state: Mapping[str, np.ndarray]) -> None:
        """An observer that is new to the run starts as it is."""
        for name, observer in self.guarded.items():
            if name in _saved_names(state, "observer"):
                observer.restore(part_of(state, f"states/{dataset_name(name)}"))

    def check_can_go_on(self, state: Mapping[str, np.ndarray], place: Path) -> None:
        for kind, names in self.names.items():
            if missing := [name for name in _saved_names(state, kind) if name not in names]:
                raise InputError(
                    f"the run in {place} has the {kind} {missing[0]!r}, and cannot go on without it: "
                    f"give it with --script, or to mpcmpi.run in `{kind}s`, or choose another folder"
                )
        if new := [name for name in self.forces if name not in _saved_names(state, "force")]:
            raise InputError(
                f"the run in {place} did not have the force {new[0]!r}; choose another folder for it"
            )


def _described(body: "Body", is_wanted: bool) -> list[PushedBody]:
    if not is_wanted:
        return []
    return [
        PushedBody(body.number, body.kind, body.centre().copy(), body.axis().copy(), body.body_velocity())
    ]


def _saved_names(state: Mapping[str, np.ndarray], kind: str) -> list[str]:
    return [name.decode() for name in state.get(kind, ())]


def part_of(state: Mapping[str, np.ndarray], part: str) -> dict[str, np.ndarray]:
    return {name.removeprefix(f"{part}/"): state[name] for name in state if name.startswith(f"{part}/")}
