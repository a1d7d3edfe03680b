"""A job's bodies must be few enough, and must fit the box together."""

import math
from collections.abc import Iterator, Sequence
from itertools import combinations
from operator import sub

from mpcmpi.bodies.settings import MOST_BODIES
from mpcmpi.config.table import Item
from mpcmpi.job.job import Job

MOST_BEADS = 2**31  # their numbers key the random numbers
DENSEST = 0.6  # volume fraction; random packings jam a little above it
MOST_CILIATED_ITEMS = 100  # whose defaults, all spelt out, a job file can hold


def body_faults(job: Job) -> Iterator[str]:
    yield from _list_faults(job)
    for item, body in job.items.items():
        yield from body.faults(job, item)
    yield from _room_faults(job)


def _room_faults(job: Job) -> Iterator[str]:
    """Yields all that can be told without placing the bodies."""
    placed = {item: (each.position, each.width) for item, each in job.free_bodies.items() if each.position}
    for (item, (here, reach)), (other, (there, other_reach)) in combinations(placed.items(), 2):
        distance = math.hypot(*map(math.remainder, map(sub, here, there), job.box))
        if distance < reach + other_reach - 1e-9:
            yield (
                f"{item} and {other} overlap: their positions are {distance:.4g} apart, and with their reaches "
                f"they need {reach + other_reach:g}"
            )
    free = [each.width for each in job.free_bodies.values() if each.position is None]
    if job.walls and free and (height := _floor(job) + 2 * max(free) + job.walls.range) > job.box[2]:
        yield f"the bodies do not fit above the carpet: the box must be {math.ceil(height)} high"
    if free and job.body_count > 1 and _filled_share(job) > DENSEST:
        yield overfilled(job)


def _floor(job: Job) -> float:
    return (
        max([job.walls.range, *(each.cilium_length for each in job.carpets.values())]) if job.walls else 0.0
    )


def _filled_share(job: Job) -> float:
    volume = sum(
        4 / 3 * math.pi * each.count * each.reach * each.width**2 for each in job.free_bodies.values()
    )
    return volume / (job.box[0] * job.box[1] * (job.box[2] - _floor(job)))


def overfilled(job: Job) -> str:
    return (
        f"the bodies do not fit the box without overlap: with their reaches they would fill {_filled_share(job):.0%} "
        "of it. Enlarge box, lower a count, or give each body a position"
    )


def item_faults(key: str, items: Sequence[Item] | None) -> Iterator[str]:
    for number, item in enumerate(items or ()):
        if len(item.given) != 1:
            found = " and ".join(f"a {each.kind}" for each in item.given) or "empty"
            kinds = ", ".join(kind.kind for kind in item.kinds)
            yield f"{key}.{number} is {found}, and must be one of {kinds}; a `-` begins each item"


def _list_faults(job: Job) -> Iterator[str]:
    yield from item_faults("bodies", job.bodies)
    if len(job.ciliated) > MOST_CILIATED_ITEMS:
        yield f"bodies may list {MOST_CILIATED_ITEMS} swimmers and carpets at most; `count` repeats an item"
    if job.body_count > MOST_BODIES or job.bead_count > MOST_BEADS:
        yield (
            f"a job may have {MOST_BODIES:,} bodies and {MOST_BEADS:,} beads, "
            f"not {job.body_count:,} and {job.bead_count:,}"
        )
