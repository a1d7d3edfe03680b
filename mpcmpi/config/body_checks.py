"""Bodies whose settings contradict each other, or that do not fit their box."""

import math
from collections.abc import Iterator
from itertools import combinations
from operator import sub

from mpcmpi.config.beat_table import table_faults
from mpcmpi.config.bodies import MOST_BODIES, CarpetSettings, CiliaSettings, SquirmerSettings, SwimmerSettings
from mpcmpi.config.job import Job

MOST_BEADS = 2**31  # their numbers key the random numbers
DENSEST = 0.6  # volume fraction; random packings jam a little above it
MOST_CILIATED_ITEMS = 100  # whose defaults, all spelt out, a job file can hold


def body_faults(job: Job) -> Iterator[str]:
    yield from _list_faults(job)
    for item, sphere in job.spheres.items():
        yield from _sphere_faults(job, item, sphere)
    for item, cilia in job.ciliated.items():
        if cilia.cilia_count:
            yield from _cilium_faults(item, cilia, job.fluid.collision_time)
    for item, carpet in job.carpets.items():
        yield from _carpet_faults(job, item, carpet)
    for (item, carpet), (other_item, other) in combinations(job.carpets.items(), 2):
        if max(_gaps(job, carpet, other.middle_in(job.box), other.sides_in(job.box))) < -1e-9:
            yield f"{item} and {other_item} overlap: give each a spacing, and a position apart from the other"
    yield from _room_faults(job)


def _room_faults(job: Job) -> Iterator[str]:
    """All that can be told without placing the bodies."""
    placed = {item: (each.position, each.reach) for item, each in job.spheres.items() if each.position}
    for (item, (here, reach)), (other, (there, other_reach)) in combinations(placed.items(), 2):
        distance = math.hypot(*map(math.remainder, map(sub, here, there), job.box))
        if distance < reach + other_reach - 1e-9:
            yield (
                f"{item} and {other} overlap: their positions are {distance:.4g} apart, and with their reaches "
                f"they need {reach + other_reach:g}"
            )
    free = [each.reach for each in job.spheres.values() if each.position is None]
    if job.walls and free and (height := _floor(job) + 2 * max(free) + job.walls.range) > job.box[2]:
        yield f"the bodies do not fit above the carpet: the box must be {math.ceil(height)} high"
    if free and job.body_count > 1 and _filled_share(job) > DENSEST:
        yield overfilled(job)


def _floor(job: Job) -> float:
    return (
        max([job.walls.range, *(each.cilium_length for each in job.carpets.values())]) if job.walls else 0.0
    )


def _filled_share(job: Job) -> float:
    volume = sum(4 / 3 * math.pi * each.count * each.reach**3 for each in job.spheres.values())
    return volume / (job.box[0] * job.box[1] * (job.box[2] - _floor(job)))


def overfilled(job: Job) -> str:
    return (
        f"the bodies do not fit the box without overlap: with their reaches they would fill {_filled_share(job):.0%} "
        "of it. Enlarge box, lower a count, or give each body a position"
    )


def _list_faults(job: Job) -> Iterator[str]:
    for number, item in enumerate(job.bodies or ()):
        if len(item.given) != 1:
            found = " and ".join(f"a {each.kind}" for each in item.given) or "empty"
            yield f"bodies.{number} is {found}, and must be one swimmer, squirmer or carpet; a `-` begins each item"
    if len(job.ciliated) > MOST_CILIATED_ITEMS:
        yield f"bodies may list {MOST_CILIATED_ITEMS} swimmers and carpets at most; `count` repeats an item"
    if job.body_count > MOST_BODIES or job.bead_count > MOST_BEADS:
        yield (
            f"a job may have {MOST_BODIES:,} bodies and {MOST_BEADS:,} beads, "
            f"not {job.body_count:,} and {job.bead_count:,}"
        )


def _sphere_faults(job: Job, item: str, sphere: SwimmerSettings | SquirmerSettings) -> Iterator[str]:
    name, position = f"the {sphere.kind}", sphere.position or tuple(side / 2 for side in job.box)
    if sphere.axis and math.hypot(*sphere.axis) < 1e-6:
        yield f"{item}.axis must have a direction, as in [1, 0, 0]"
    if sphere.position and sphere.count > 1:
        yield f"{item}.position would put all {sphere.count} in one place: leave it out, or list each on its own"
    if any(place > side for place, side in zip(position, job.box, strict=True)):
        yield f"{item}.position {list(position)} lies outside the box, {list(job.box)}"
    if job.walls:
        room, height = sphere.reach + job.walls.range, position[2]
        if not room <= height <= job.box[2] - room:
            cure = (
                f"put {item}.position between z = {room:g} and {job.box[2] - room:g}"
                if 2 * room <= job.box[2]
                else f"the box must be at least {2 * room:g} high"
            )
            yield (
                f"{name} starts in the {'bottom' if height < room else 'top'} wall: it reaches "
                f"{sphere.reach:g} cells from z = {height:g}, and walls.range is {job.walls.range:g}; {cure}"
            )
    # One spare cell keeps opposite tips from sharing a collision cell across the periodic boundary.
    if min(job.box) < 2 * sphere.reach + 1:
        cilia = f" or {item}.cilium_beads" if isinstance(sphere, SwimmerSettings) else ""
        yield (
            f"{name} does not fit the box: it is {2 * sphere.reach:g} cells across, so every side of "
            f"box must be at least {2 * sphere.reach + 1:g}, and the shortest is {min(job.box)}. "
            f"Enlarge box, or reduce {item}.radius{cilia}"
        )
    for other_item, carpet in job.carpets.items() if sphere.position else ():
        gaps = *_gaps(job, carpet, position[:2], (0, 0)), position[2] - carpet.cilium_length
        if math.hypot(*(max(gap, 0) for gap in gaps)) < sphere.reach:
            yield (
                f"{item} overlaps {other_item}: it reaches {sphere.reach:g} cells, and the cilia stand "
                f"{carpet.cilium_length:g} high; raise {item}.position to z = {sphere.reach + carpet.cilium_length:g}"
            )
    if job.bodies:
        yield from _stiffness_faults(job, item, job.mass_of(sphere))


def _stiffness_faults(job: Job, item: str, mass: float) -> Iterator[str]:
    """A sphere is repelled once a step, which must be short against its bounce."""
    stiffest = mass / job.fluid.collision_time**2
    for key, section in {
        "excluded_volume": job.body_count > 1 and job.excluded_volume,
        "walls": job.walls,
    }.items():
        if section and section.stiffness > stiffest:
            yield (
                f"{key}.stiffness ({section.stiffness:g}) would fling {item} away in a single step: lower it to "
                f"{math.floor(stiffest / 4):g}, or lower fluid.collision_time"
            )


def _gaps(
    job: Job, carpet: CarpetSettings, middle: tuple[float, ...], sides: tuple[float, float]
) -> list[float]:
    """Along x and y, from a carpet's edge to that of a rectangle, across the periodic boundaries."""
    here, own = carpet.middle_in(job.box), carpet.sides_in(job.box)
    return [
        abs(math.remainder(middle[axis] - here[axis], job.box[axis])) - (sides[axis] + own[axis]) / 2
        for axis in range(2)
    ]


def _carpet_faults(job: Job, item: str, carpet: CarpetSettings) -> Iterator[str]:
    if job.walls is None:
        yield f"{item} needs a wall to stand on: add `walls: {{top: slip}}`, or `walls: true` for two no-slip walls"
    elif job.box[2] < (height := math.ceil(carpet.cilium_length + max(job.walls.range, 1))):
        yield f"{item} does not fit the box: its cilia need a height of {height}, not {job.box[2]}"
    if math.hypot(*carpet.axis) < 1e-6:
        yield f"{item}.axis must have a direction, as in [1, 0]"
    for axis, name in enumerate("xy"):
        side, spacing = carpet.sides_in(job.box)[axis], carpet.spacing_in(job.box)[axis]
        if carpet.middle_in(job.box)[axis] > job.box[axis]:
            yield f"{item}.position {list(carpet.middle_in(job.box))} lies outside the box, {list(job.box)}"
        if side > job.box[axis] + 1e-9:
            yield (
                f"{item} does not fit the box: it is {side:g} cells long along {name}, and the box {job.box[axis]}. "
                f"Enlarge box, or reduce {item}.cilia or {item}.spacing"
            )
        if spacing < 2 * carpet.bond_length:
            yield (
                f"the cilia of {item} overlap: they stand {spacing:.3g} apart along {name}, and need "
                f"{2 * carpet.bond_length:g}. Reduce {item}.cilia, or give them more room"
            )


def _cilium_faults(item: str, cilia: CiliaSettings, collision_time: float) -> Iterator[str]:
    beat, segments, depth = (
        cilia.beat,
        cilia.cilium_beads - 1,
        f"{item}.anchor_depth ({cilia.anchor_depth:g})",
    )
    if isinstance(cilia, SwimmerSettings) and cilia.anchor_depth >= cilia.radius:
        yield f"{depth} reaches the body's centre: it must be less than {item}.radius ({cilia.radius:g})"
    if cilia.cilium_length <= 0 or not cilia.bead_count:
        yield f"{depth} buries the whole cilium: reduce it, or raise {item}.cilium_beads"
    if beat.coordination == "none":
        return
    if beat.table and beat.coordination != "imposed":
        yield f"{item}.beat.table gives the beat by its phase, so {item}.beat.coordination must be imposed"
    if beat.table:
        yield from table_faults(beat.table, segments, cilia.first_motor, cilia.bond_length, item)
    elif 2 * beat.amplitude >= cilia.bond_length:
        yield (
            f"{item}.beat.amplitude ({beat.amplitude:g}) must be less than half of {item}.bond_length "
            f"({cilia.bond_length:g}), or the rest length at the pivot is not positive"
        )
    if beat.passive_segments >= segments:
        yield (
            f"{item}.beat.passive_segments ({beat.passive_segments}) leaves no motor on a cilium of "
            f"{segments} segments; for passive cilia set {item}.beat.coordination to none"
        )
    if beat.pivot_base >= segments and not beat.table:
        yield (
            f"{item}.beat.pivot_offset ({beat.pivot_offset}) puts the pivot beyond the last of the cilium's "
            f"{segments - beat.passive_segments} motors"
        )
    if beat.motor_moves > cilia.substeps:
        yield (
            f"{item}.beat.motor_moves ({beat.motor_moves}) is more than {item}.substeps ({cilia.substeps}), "
            "and motors move only between substeps"
        )
    if beat.jump_substep and (beat.motor_timing, beat.coordination) != ("held", "imposed"):
        yield f"{item}.beat.jump_substep is only for an imposed beat whose motor_timing is held"
    if beat.jump_substep > (last := beat.move_substeps(cilia.substeps)[-1]):
        yield f"{item}.beat.jump_substep ({beat.jump_substep}) comes after the motors' last move, at substep {last}"
    for name in ("power_time", "recovery_time"):
        if getattr(beat, name) < collision_time:
            yield f"{item}.beat.{name} is shorter than one step (fluid.collision_time, {collision_time:g})"
