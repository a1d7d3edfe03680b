"""What the owners know of their bodies, put together on rank 0. Every rank must make each call."""

import math
from collections.abc import Iterator, Sequence
from itertools import islice
from typing import TYPE_CHECKING, Any

import numpy as np

from mpcmpi.config.bodies import BodySettings, CarpetSettings
from mpcmpi.config.job import Job
from mpcmpi.fluid.tally import PROFILE_UNIT
from mpcmpi.observers.profile import sums_by_height
from mpcmpi.observers.totals import of_each
from mpcmpi.storage.topology import Topology

if TYPE_CHECKING:
    from mpcmpi.simulation import Simulation


def _by_item(job: Job, found: Sequence[Any]) -> Iterator[tuple[BodySettings, list[Any]]]:
    each = iter(found)
    for settings in job.items.values():
        yield (
            settings,
            list(
                islice(
                    each, len(settings.patches) if isinstance(settings, CarpetSettings) else settings.count
                )
            ),
        )


def gather_samples(simulation: "Simulation") -> list[dict[str, np.ndarray]]:
    """For each item of the job, arrays with a row for each of its bodies."""
    job, comm, samples = simulation.job, simulation.comm, []
    found = of_each(comm, simulation.bodies, lambda body: vars(body.observe(simulation.step)))
    by_height = sums_by_height(simulation, 1) if job.carpets else np.empty(0)
    for settings, seen in _by_item(job, found) if found else ():
        rows = {name: [each[name] for each in seen] for name in seen[0]}
        if isinstance(settings, CarpetSettings):
            count, *momentum = by_height[math.ceil(settings.cilium_length) :, :3].sum(axis=0)
            rows = {
                name: [np.concatenate(parts) if name == "phases" else sum(parts)]
                for name, parts in rows.items()
            }
            rows["transport"] = [np.multiply(momentum, PROFILE_UNIT / max(count, 1))]
        samples.append({name: np.array(values) for name, values in rows.items()})
    return samples


def gather_positions(simulation: "Simulation") -> np.ndarray:
    return np.vstack(
        [np.empty((0, 3)), *of_each(simulation.comm, simulation.bodies, lambda body: body.positions)]
    )


def gather_stalled(simulation: "Simulation") -> tuple[int, ...]:
    """Cilia are numbered through all bodies."""
    found = of_each(
        simulation.comm, simulation.bodies, lambda body: (body.cilia_count, body.stalled(simulation.step))
    )
    firsts = np.cumsum([0, *(count for count, _ in found)]).tolist()
    return tuple(
        first + cilium for first, (_, stalled) in zip(firsts, found, strict=False) for cilium in stalled
    )


def gather_topology(simulation: "Simulation") -> Topology:
    if not (parts := of_each(simulation.comm, simulation.bodies, lambda body: body.anatomy())):
        return Topology()
    bonds, species, masses, anchors = zip(*parts, strict=True)
    firsts = np.cumsum([0, *map(len, masses[:-1])])
    return Topology(*map(np.concatenate, (list(map(np.add, bonds, firsts)), species, masses, anchors)))
