"""A job's bodies are made by their kinds, and repel each other."""

from collections.abc import Callable, Iterator
from functools import partial

from mpcmpi.bodies.body import Body
from mpcmpi.bodies.contact.excluded_volume import BEAD_STIFFNESS, Contact
from mpcmpi.bodies.settings import BodySettings
from mpcmpi.bodies.start import Start
from mpcmpi.job.job import Job


def _numbered(make: Callable[..., Body], job: Job, settings: BodySettings, start: Start) -> Body:
    body = make(job, settings, start)
    body.number = start.number
    return body


def plan_bodies(job: Job, is_restored: bool, placement_seed: int) -> Iterator[tuple[str, Callable[[], Body]]]:
    """Yield the dotted key of each part of a body, and the function that its owner calls to make it.

    Bodies whose state `is_restored` need not be arranged.
    """
    places: dict[int, tuple[float, ...]] = {}
    axes: dict[int, tuple[float, ...]] = {}
    if job.needs_arranging and not is_restored:
        from mpcmpi.simulation.assembly.arrangement import (
            arrange,  # with SciPy, whose 40 MB a single body's ranks are spared
        )

        places, axes, _ = arrange(job)
    first = 0
    for item, settings in job.items.items():
        make, parts = settings.load("making"), len(settings.work.beads)
        for part in range(parts):
            number = first + part * settings.count // parts
            start = Start(item, number, part, places.get(number), axes.get(number), placement_seed)
            yield item, partial(_numbered, make, job, settings, start)
        first += settings.count


def make_contact(job: Job) -> Contact:
    (x, y, z), settings, time = job.box, job.excluded_volume, job.fluid.collision_time
    lightest = min((each.bead_mass for each in job.cilia_groups.values()), default=0.0)
    periods = x, y, 2 * z if job.walls else z  # so that nothing reaches through a wall
    gap, swelling = (settings.range, 1.0) if settings.range else (0.0, settings.contact_radius(1.0))
    has_spheroids = any(each.aspect > 1 for each in job.free_bodies.values())
    on_beads = BEAD_STIFFNESS * lightest / time**2
    return Contact(
        periods, settings.cilia_range, gap, swelling, settings.stiffness, on_beads, time, has_spheroids
    )
