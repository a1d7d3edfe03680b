"""A checkpoint keeps the states of a simulation's parts under these names.

A part, such as `flow` or the first body's `swimmer`, is a group of arrays. Thousands of small datasets would take far
longer to write than their bytes, so the like arrays of all further bodies are stacked into one.
"""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path

import h5py
import numpy as np

from mpcmpi.storage.hdf5 import open_stamped, reading, verified

Arrays = Mapping[str, np.ndarray]
STATE = "state"
STACKS, FORCES = "stacks/", "extensions/force"  # within it


def part_name(body: int, part: str) -> str:
    return f"bodies/{body}/{part}" if body else part


def flattened(parts: Mapping[str, Arrays]) -> dict[str, np.ndarray]:
    return {f"{part}/{name}": array for part, arrays in parts.items() for name, array in arrays.items()}


def stacked(parts: Iterable[tuple[int, str, Arrays]]) -> dict[str, np.ndarray]:
    """Returns copies of the arrays of each body's parts, which come by rising number of the body."""
    first, stacks = {}, defaultdict(list)
    for body, part, arrays in parts:
        for name, array in arrays.items():
            if body:
                stacks[part, name, array.shape].append((body, array))
            else:
                first[f"{part}/{name}"] = array.copy()
    for (part, name, shape), rows in stacks.items():
        group = f"{STACKS}{part}/{name}/{'x'.join(map(str, shape)) or 'scalar'}"
        first[f"{group}/bodies"], first[f"{group}/values"] = map(np.array, zip(*rows, strict=True))
    return first


def joined(of_ranks: Iterable[Arrays]) -> dict[str, np.ndarray]:
    """Returns the stacks of all ranks, end to end."""
    pieces = defaultdict(list)
    for arrays in of_ranks:
        for name, array in arrays.items():
            pieces[name].append(array)
    return {name: np.concatenate(each) if len(each) > 1 else each[0] for name, each in pieces.items()}


def by_part(state: Arrays) -> Mapping[str, dict[str, np.ndarray]]:
    """A part of which nothing was saved gets no arrays. Format 2 has a group `bodies/N` in place of the stacks."""
    parts: dict[str, dict[str, np.ndarray]] = defaultdict(dict)
    for path, array in state.items():
        if not path.startswith(STACKS):
            *prefix, name = path.split("/", 3 if path.startswith("bodies/") else 1)
            parts["/".join(prefix)][name] = array
        elif path.endswith("/values"):
            _, part, name, *_ = path.split("/")
            for body, row in zip(state[path.removesuffix("values") + "bodies"].tolist(), array, strict=True):
                parts[part_name(body, part)][name] = row
    return parts


def read_state(path: Path, prefix: str = "") -> dict[str, np.ndarray]:
    with open_stamped(path, "checkpoint") as file, reading(path, "checkpoint"):
        names: list[str] = []
        group = file[STATE]
        group.visit(names.append)
        wanted = (name for name in names if name.startswith(prefix))
        return {name: verified(group[name]) for name in wanted if isinstance(group[name], h5py.Dataset)}
