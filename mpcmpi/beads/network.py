"""Beads and springs are arranged so that their loops run on whole vectors.

Each bead has a *slot*. Springs whose two slots are the same distance apart form a *band*, like a
diagonal of a sparse matrix, and a *bundle* is WIDTH neighbours in a band. The springs that fit no band are *ties*.
A bead with very many springs, the *hub*, has HUB slots that move as one, so that its spokes form bands too.
"""

from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.compiler.lanes.arithmetic import WIDTH

HUB = 16  # a multiple of any WIDTH; it, and never WIDTH, decides the order of sums
FEWEST_IN_BAND = 4  # springs among HUB slots


class Network(NamedTuple):
    """Vectors are [axis, slot]. The hub comes after HUB empty slots, and as many follow the last bead."""

    beads: np.ndarray  # of each slot, or -1
    inverse_masses: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    rest: np.ndarray  # by a spring's place
    stiffness: np.ndarray  # 0 where a band has a gap
    tensions: np.ndarray  # the force over the length
    bundles: np.ndarray  # rows: first slot, second slot, place
    pulls: np.ndarray  # rows: other slot, place; of the bundles that pull on each WIDTH slots in turn
    pull_ends: np.ndarray
    ties: np.ndarray  # rows: first slot, second slot; their places come first
    tie_vectors: np.ndarray  # [axis, tie]


def padded(beads: np.ndarray) -> np.ndarray:
    return np.pad(beads, (0, -len(beads) % HUB), constant_values=-1)


def _blocks(slots: np.ndarray) -> np.ndarray:
    return np.unique(slots // WIDTH * WIDTH)


def make_network(
    order: np.ndarray,
    has_hub: bool,
    masses: np.ndarray,
    bonds: np.ndarray,
    stiffness: np.ndarray,
    lengths: np.ndarray,
) -> tuple[Network, np.ndarray, np.ndarray]:
    """This also returns each bead's slot and each spring's place. `order` gives the beads' slots.

    It leaves out a hub, which is bead 0. A bead of infinite mass is clamped.
    """
    hub = 0 if has_hub else -1
    beads = np.concatenate([[-1] * HUB, [hub] * HUB, padded(order), [-1] * HUB]).astype(np.int32)
    slot_of, (present, slots) = np.zeros(len(masses), int), np.unique(beads, return_index=True)
    slot_of[present[1:]] = slots[1:]
    first, second = np.sort(slot_of[bonds], axis=1).T
    first = np.where(first == HUB, HUB + second % HUB, first)
    bands = second - first
    _, group, sizes = np.unique(bands * len(beads) + first // HUB, return_inverse=True, return_counts=True)
    in_band = sizes[group] >= FEWEST_IN_BAND

    # Ties that share a bead are dealt apart, so that adding one's impulse need not wait for the last.
    ties = np.flatnonzero(~in_band)
    ties = ties[np.argsort(np.arange(len(ties)) % 200, kind="stable")]
    places, used = np.zeros(len(bonds), int), len(padded(ties))
    places[ties] = np.arange(len(ties))

    bundles, pulls = [], []
    for offset in np.unique(bands[in_band]):
        (springs,) = np.nonzero(in_band & (bands == offset))
        starts = _blocks(first[springs])
        base = (
            used + WIDTH - starts[0]
        )  # with gaps before and after, into which the second slots' blocks reach
        places[springs], used = base + first[springs], base + starts[-1] + WIDTH
        bundles += [(start, start + offset, base + start) for start in starts]
        pulls += [(start, start + offset, base + start) for start in starts]
        pulls += [(start, start - offset, base + start - offset) for start in _blocks(second[springs])]
    bundle_rows, pull_rows = (
        np.array(sorted(rows, key=lambda row: row[0]), np.uint32).reshape(-1, 3) for rows in (bundles, pulls)
    )

    inverse_masses, (positions, velocities) = aligned_zeros(beads.shape), aligned_zeros((2, 3, len(beads)))
    inverse_masses[:] = np.select([beads < 0, beads == hub], [0, HUB], 1) / masses[beads]
    by_place = aligned_zeros((3, used + WIDTH))
    by_place[:2, places] = lengths, stiffness
    network = Network(
        beads,
        inverse_masses,
        positions,
        velocities,
        by_place[0],
        by_place[1],
        by_place[2],
        bundles=bundle_rows,
        pulls=pull_rows[:, 1:].copy(),
        pull_ends=np.searchsorted(pull_rows[:, 0], np.arange(0, len(beads), WIDTH), "right").astype(
            np.uint32
        ),
        ties=np.column_stack([first[ties], second[ties]]).astype(np.uint32),
        tie_vectors=aligned_zeros((3, len(padded(ties)))),
    )
    return network, slot_of.astype(np.uint32), places.astype(np.uint32)
