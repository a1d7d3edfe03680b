"""A body's beads and springs are stored so that a processor can work on WIDTH springs at once.

A *slot* is a bead's index in the arrays, and a *place* is a spring's. Springs whose two slots are the same distance
apart form a *band*, like a diagonal of a sparse matrix, and a *bundle* is WIDTH consecutive springs of a band. The
springs that fit no band are called *ties*, and their impulses are added one by one. A bead with very many springs, the
*hub*, is split over HUB slots that move as one, so that its springs form bands too.
"""

from typing import NamedTuple

import numpy as np

from mpcmpi.compiler.lanes.allocation import aligned_zeros
from mpcmpi.compiler.lanes.arithmetic import WIDTH

HUB = 16  # a multiple of every WIDTH; sums are ordered by HUB, so results do not depend on WIDTH
FEWEST_IN_BAND = 4  # a band needs this many springs within a block of HUB slots, or they become ties


class Network(NamedTuple):
    """The arrays of a body's beads and springs. Vectors are [axis, slot], with HUB empty slots at either end."""

    beads: np.ndarray  # the bead in each slot, or -1
    inverse_masses: np.ndarray
    positions: np.ndarray
    velocities: np.ndarray
    rest: np.ndarray  # the rest length at each place
    stiffness: np.ndarray  # 0 where a band has a gap
    tensions: np.ndarray  # the force over the length
    bundles: np.ndarray  # rows: first slot, second slot, place
    pulls: np.ndarray  # rows (other slot, place) of the bundles that act on each block of WIDTH slots in turn
    pull_ends: np.ndarray  # where each block's rows in `pulls` end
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
    """Return the network, each bead's slot, and each spring's place.

    `order` lists the beads slot by slot, without the hub, which is bead 0. A bead of infinite mass is clamped.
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

    # Ties that share a bead are put far apart in the list, so that one addition need not wait for the one before.
    ties = np.flatnonzero(~in_band)
    ties = ties[np.argsort(np.arange(len(ties)) % 200, kind="stable")]
    places, used = np.zeros(len(bonds), int), len(padded(ties))
    places[ties] = np.arange(len(ties))

    bundles, pulls = [], []
    for offset in np.unique(bands[in_band]):
        (springs,) = np.nonzero(in_band & (bands == offset))
        starts = _blocks(first[springs])
        # Empty places lie before and after a band, because the blocks of its second slots reach beyond it.
        base = used + WIDTH - starts[0]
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
