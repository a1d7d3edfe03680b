"""Newton's equations for a network of harmonic springs.

A kick goes through the springs three times: for their squared lengths, their tensions, and their pull on the beads.
Short loops keep the processor far busier than one long chain for each spring. Indices are unsigned, which spares
numba's test for a negative one.
"""

from typing import Any

import numpy as np
from numba import uint64

from mpcmpi.bodies.network import HUB, Network
from mpcmpi.compiler.jit import inlined, kernel
from mpcmpi.lanes.arithmetic import (
    WIDTH,
    bits_of,
    multiply_add,
    real_from_bits,
    sqrt,
    to_double,
    to_single,
)
from mpcmpi.lanes.memory import load, scratch_words, store
from mpcmpi.lanes.vectors import Vector, add_scaled, dot, minus, row, times

_BATCH = 32  # bundles, whose squares stay in the first-level cache


@inlined
def _at(array: np.ndarray, slot: Any) -> Vector:
    return array[0, slot], array[1, slot], array[2, slot]


@inlined
def _add_at(array: np.ndarray, slot: Any, factor: float, vector: Vector) -> None:
    array[0, slot], array[1, slot], array[2, slot] = add_scaled(_at(array, slot), factor, vector)


@inlined
def _lanes_at(array: np.ndarray, slot: int) -> Vector:
    return load(array, slot), load(array, slot + array.shape[1]), load(array, slot + 2 * array.shape[1])


@inlined
def _store_lanes(array: np.ndarray, slot: int, vector: Vector) -> None:
    for axis in range(3):
        store(array, slot + axis * array.shape[1], vector[axis])


@inlined
def _square(apart: Vector) -> Any:
    """Never quite 0, as the two slots of a gap may be in one place."""
    x, y, z = apart
    return multiply_add(x, x, multiply_add(y, y, multiply_add(z, z, 1e-30)))


@inlined
def _tension(network: Network, place: int, square: Any, guess: Any) -> Any:
    """k (1 - rest / length). A Newton step takes the float32 `guess` of 1 / length to 13 digits."""
    guess = to_double(guess)
    ratio, correction = load(network.rest, place) * guess, multiply_add(square * 0.5, guess * guess, -1.5)
    return load(network.stiffness, place) * multiply_add(ratio, correction, 1)


@inlined
def _find_tensions(network: Network, guesses: np.ndarray) -> None:
    positions, tensions, bundles = network.positions, network.tensions, network.bundles
    for start in range(0, len(bundles), _BATCH):
        batch = bundles[start : start + _BATCH]
        for n in range(len(batch)):
            square = _square(minus(_lanes_at(positions, batch[n, 1]), _lanes_at(positions, batch[n, 0])))
            store(tensions, batch[n, 2], square)
            store(guesses, n * WIDTH, bits_of(sqrt(to_single(square))))
        for n in range(len(batch)):
            guess = 1 / real_from_bits(load(guesses, n * WIDTH))
            store(tensions, batch[n, 2], _tension(network, batch[n, 2], load(tensions, batch[n, 2]), guess))


@inlined
def _kick_by_bands(network: Network, duration: float) -> None:
    positions, velocities, pulls, begin = network.positions, network.velocities, network.pulls, uint64(0)
    for block, end in enumerate(network.pull_ends):
        slot = block * WIDTH
        here = _lanes_at(positions, slot)
        force = times(0.0, here)
        for pull in range(begin, uint64(end)):
            force = add_scaled(
                force,
                load(network.tensions, pulls[pull, 1]),
                minus(_lanes_at(positions, pulls[pull, 0]), here),
            )
        begin, response = uint64(end), load(network.inverse_masses, slot) * duration
        _store_lanes(velocities, slot, add_scaled(_lanes_at(velocities, slot), response, force))


@inlined
def _kick_by_ties(network: Network, duration: float) -> None:
    positions, velocities, ties, vectors = (
        network.positions,
        network.velocities,
        network.ties,
        network.tie_vectors,
    )
    for tie in range(len(ties)):
        vectors[0, tie], vectors[1, tie], vectors[2, tie] = minus(
            _at(positions, ties[tie, 1]), _at(positions, ties[tie, 0])
        )
    for place in range(0, vectors.shape[1], WIDTH):
        apart = _lanes_at(vectors, place)
        tension = _tension(network, place, _square(apart), 1 / sqrt(to_single(_square(apart))))
        _store_lanes(vectors, place, times(tension * duration, apart))
    for tie in range(len(ties)):
        impulse, first, second = _at(vectors, tie), ties[tie, 0], ties[tie, 1]
        _add_at(velocities, first, network.inverse_masses[first], impulse)
        _add_at(velocities, second, -network.inverse_masses[second], impulse)


@kernel
def kick_and_drift(network: Network, kick: float, drift: float) -> None:
    """Let the springs act on the velocities for the time `kick`, and then move the beads for the time `drift`."""
    _find_tensions(network, scratch_words(_BATCH * WIDTH))
    _kick_by_bands(network, kick)
    _kick_by_ties(network, kick)
    positions, velocities = network.positions, network.velocities
    for axis in range(3):
        mean = 0.0
        for slot in range(HUB, 2 * HUB):
            mean += velocities[axis, slot] / HUB
        for slot in range(HUB, 2 * HUB):
            velocities[axis, slot] = mean
    for start in range(0, positions.size, WIDTH):
        store(positions, start, multiply_add(load(velocities, start), drift, load(positions, start)))


@inlined
def copy_to_slots(network: Network, positions: np.ndarray, velocities: np.ndarray) -> None:
    for slot, bead in enumerate(network.beads):
        for axis in range(3):
            network.positions[axis, slot] = positions[bead, axis]
            network.velocities[axis, slot] = velocities[bead, axis] if bead >= 0 else 0.0


@inlined
def copy_from_slots(network: Network, positions: np.ndarray, velocities: np.ndarray) -> None:
    for slot, bead in enumerate(network.beads):
        if bead >= 0:
            for axis in range(3):
                positions[bead, axis] = network.positions[axis, slot]
                velocities[bead, axis] = network.velocities[axis, slot]


@kernel
def first_torn_spring(positions: np.ndarray, bonds: np.ndarray, longest: np.ndarray) -> int:
    """The first spring that is longer than it may be or has no length at all (NaN), or -1."""
    for spring in range(len(bonds)):
        apart = minus(row(positions, bonds[spring, 0]), row(positions, bonds[spring, 1]))
        if not dot(apart, apart) < longest[spring] ** 2:
            return spring
    return -1
