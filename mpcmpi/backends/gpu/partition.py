"""A body's beads and springs are divided among the blocks of GPU threads that make its substeps.

A block *owns* a stretch of beads, with each cilium whole, and holds copies of the other beads that its springs reach.
It finds the tension of every spring that touches its own beads, so blocks exchange only positions. A *pull* is the
action of one spring on one of its two beads; `beads/network.py` explains slots, bands, ties and the hub.

All that a block needs is one record, its *image*, in which slots and springs are numbered within the block. The hub's
position is in slot 0, and the block's own beads begin at slot HUB. The first block also owns the hub, whose velocities
take the slots below HUB. Clamped cilia have no hub, and their blocks need no copies.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from mpcmpi.beads.clamps import Clamps
from mpcmpi.beads.network import HUB, Network
from mpcmpi.cilia.cilia import Cilia
from mpcmpi.cilia.motors import CiliaGroup
from mpcmpi.compiler.lanes.arithmetic import WIDTH

PULL_GROUP = 4  # a slot's pulls are loaded this many at a time, and padded with a spring of no stiffness
SLOTS, ROWS, SPRINGS, SENDS = range(4)  # the fields of a block's `counts`; its own slots end at ROWS
HALF_WORD = 16  # two numbers within a block share a word


class Pulls(NamedTuple):
    """The two pulls of every spring, sorted by slot and then in the order in which that slot adds them up."""

    slots: np.ndarray
    others: np.ndarray  # the slot at the other end
    places: np.ndarray
    are_ties: np.ndarray


def pulls_of(network: Network) -> Pulls:
    lanes = np.arange(WIDTH)
    firsts = WIDTH * np.searchsorted(network.pull_ends, np.arange(len(network.pulls)), "right")
    bands = np.array([(starts[:, None] + lanes).ravel() for starts in (firsts, *network.pulls.T)])
    bands = bands[:, network.stiffness[bands[2]] != 0]
    ties = np.array([network.ties.ravel(), network.ties[:, ::-1].ravel(), np.arange(network.ties.size) // 2])
    are_ties = np.repeat([0, 1], [bands.shape[1], ties.shape[1]])
    pulls = np.vstack([np.hstack([bands, ties]), are_ties])
    return Pulls(*pulls[:, np.argsort(pulls[0], kind="stable")].astype(np.int64))


def _stretches(ends: np.ndarray, most: float) -> np.ndarray:
    """Group consecutive units into stretches of weight at most `most`, given the weights' running sums `ends`."""
    stretches, start, before = np.zeros(len(ends), int), 0, 0.0
    while (start := max(start + 1, int(np.searchsorted(ends, before + most, "right")))) < len(ends):
        stretches[start:] += 1
        before = ends[start - 1]
    return stretches


def owners_of(
    network: Network, groups: Sequence[CiliaGroup], pulls: Pulls, hub: int, blocks: int
) -> np.ndarray:
    """Return the block that owns each bead, chosen so that the fullest block has as few springs as possible."""
    units = np.arange(network.beads.max() + 1)
    for group in groups:
        cilia = network.beads[group.rods.beads]
        units[cilia] = cilia.min(axis=(1, 2), keepdims=True, initial=len(units))
    units = np.unique(units, return_inverse=True)[1]
    beads, others = network.beads[pulls.slots], network.beads[pulls.others]
    is_shared = (beads == hub) | (others == hub) | (pulls.are_ties > 0)  # mostly with another block
    ends = np.bincount(units[beads], np.where(is_shared, 1.0, 0.5), units.max() + 1).cumsum()
    least, most = 0.0, float(ends[-1])
    while most - least > 1:
        middle = (least + most) / 2
        least, most = (least, middle) if _stretches(ends, middle)[-1] < blocks else (middle, most)
    return _stretches(ends, most)[units]


class Partition(NamedTuple):
    """A body divided among blocks. Its cilia and clamps use the blocks' own numbers for slots and springs."""

    parts: list[dict[str, np.ndarray]]  # the arrays of each block's image
    groups: list[CiliaGroup]
    clamps: Clamps | None
    has_hub: bool


def _pull_table(
    rows: np.ndarray, words: np.ndarray, are_ties: np.ndarray, count: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the pulls padded to whole groups, and where each row's bands and ties begin. `rows` must be sorted."""
    groups = 2 * rows + are_ties
    sizes = np.bincount(groups, minlength=2 * count)
    starts = np.append(0, (sizes + -sizes % PULL_GROUP).cumsum())
    table = np.zeros(starts[-1], np.uint32)  # padding refers to spring 0, which has no stiffness
    table[starts[groups] + np.arange(len(words)) - (sizes.cumsum() - sizes)[groups]] = words
    return table, starts.astype(np.uint32)


def _shares(owners: np.ndarray, blocks: int) -> np.ndarray:
    """Return each block's first cilium, and how many it has."""
    firsts = np.searchsorted(owners, np.arange(blocks))
    return np.column_stack([firsts, np.bincount(owners, minlength=blocks)])


def _by_bead(network: Network, values: np.ndarray) -> np.ndarray:
    found = np.zeros(network.beads.max() + 1)
    found[network.beads[network.beads >= 0]] = values[network.beads >= 0]
    return found


def partition(cilia: Cilia, blocks: int) -> Partition:
    stages, network, walls, responses, obstacles, clamps, *_ = cilia.dynamics
    pulls, hub = pulls_of(network), int(network.beads[HUB])
    owners = owners_of(network, cilia.groups, pulls, hub, blocks)
    beads, others = network.beads[pulls.slots], network.beads[pulls.others]
    members = np.setdiff1d(network.beads, [-1, hub])
    inverse_masses, responses = _by_bead(network, network.inverse_masses), _by_bead(network, responses)
    own_slots, own_springs = np.zeros(len(owners), int), np.zeros(len(network.rest), int)
    parts: list[dict[str, np.ndarray]] = []
    copies: list[np.ndarray] = []
    for block in range(blocks):
        here, own = owners[beads] == block, members[owners[members] == block]
        first_slots = [
            own[0] if hub and len(own) else 0
        ] * HUB  # with no hub, a bead that no other block writes
        held = np.concatenate([first_slots, own, np.setdiff1d(others[here], np.append(hub, own))]).astype(int)
        slot_of = np.zeros(len(owners), int)
        slot_of[held[HUB:]] = np.arange(HUB, len(held))
        own_slots[own], rows = slot_of[own], HUB + len(own)
        copied = np.append([0] * (block > 0 and hub == 0), np.arange(rows, len(held))).astype(int)
        copies.append(np.column_stack([held[copied], np.full(len(copied), block), copied]))

        places, first, springs = np.unique(pulls.places[here], return_index=True, return_inverse=True)
        if max(len(places), len(held)) >= 1 << HALF_WORD:
            raise OverflowError("a block has too many springs")
        own_springs[places] = np.arange(len(places)) + 1  # a motor's springs lie in one block only
        row_of = np.where(beads[here] == hub, pulls.slots[here] - HUB, slot_of[beads[here]])
        words, order = slot_of[others[here]] | (springs + 1) << HALF_WORD, np.argsort(row_of, kind="stable")
        table, starts = _pull_table(row_of[order], words[order], pulls.are_ties[here][order], rows)
        ends = slot_of[beads[here][first]] | slot_of[others[here][first]] << HALF_WORD
        parts.append(
            {
                "counts": np.array([len(held), rows, len(places) + 1, 0], np.uint32),
                "stages": stages,
                "beads": held.astype(np.uint32),
                "inverse_masses": inverse_masses[held[:rows]],
                "responses": responses[held[: rows * bool(walls.height or obstacles)]],
                "rest": np.append(0.0, network.rest[places]),
                "stiffness": np.append(0.0, network.stiffness[places]),
                "ends": np.append(0, ends).astype(np.uint32),
                "pulls": table,
                "pull_starts": starts,
                "planes": np.zeros((rows * bool(obstacles), 4)),
            }
        )
    wanted = np.vstack(copies)
    for block, part in enumerate(parts):
        bead, receiver, slot = wanted[owners[wanted[:, 0]] == block].T
        part["sends"] = np.column_stack([own_slots[bead], receiver, slot]).astype(np.uint32)
        part["counts"][SENDS] = len(bead)

    slots, blocks_of = own_slots[network.beads].astype(np.uint32), owners[network.beads]
    groups = []
    for group in cilia.groups:
        rods = group.rods
        renumbered = rods._replace(
            beads=slots[rods.beads], springs=own_springs[rods.springs].astype(np.uint32)
        )
        groups.append(group._replace(rods=renumbered, shares=_shares(blocks_of[rods.beads[:, 0, 0]], blocks)))
    if clamps:
        shares = _shares(blocks_of[clamps.slots[:, 0]], blocks)
        clamps = clamps._replace(slots=slots[clamps.slots], shares=shares, totals=np.zeros((blocks, 6)))
    return Partition(parts, groups, clamps, hub == 0)


def images_of(dealt: Sequence[Partition]) -> np.ndarray:
    """Return the image of each [body, block].

    Each array is as long as the largest block needs, padded to a multiple of 16 bytes. Those that need no initial
    values come last.
    """
    parts = [part for each in dealt for part in each.parts]
    sizes = {name: -(-max(len(part[name]) for part in parts) // 4) * 4 for name in parts[0]}
    fields = [(name, array.dtype, (sizes[name], *array.shape[1:])) for name, array in parts[0].items()]
    shapes = {
        "tensions": (sizes["rest"],),
        "velocities": (3, sizes["inverse_masses"]),
        "positions": (2, 3, sizes["beads"]),
    }
    images = np.zeros(len(parts), fields + [(name, np.dtype(float), shape) for name, shape in shapes.items()])
    for image, part in zip(images, parts, strict=True):
        for name, values in part.items():
            image[name][: len(values)] = values
    return images.reshape(len(dealt), -1)
