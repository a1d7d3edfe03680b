"""A card is *proved* before it steps a job: a small job with the same kernels must give the processor's bits on it.

The kernel cache remembers each kernel that has passed, for that kind of card, that driver and this version.
"""

import hashlib
from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from mpcmpi.backends.devices import CPU, GPU
from mpcmpi.backends.gpu.device import Device
from mpcmpi.backends.gpu.ptx import ptx_name
from mpcmpi.compiler.cache import read_cached, write_cached
from mpcmpi.errors import InputError, MpcmpiError
from mpcmpi.job.checks import check_job, check_request
from mpcmpi.job.job import Job
from mpcmpi.job.kinds import BodyItem
from mpcmpi.parallel.collectives import Communicator, total
from mpcmpi.parallel.communicators import ALONE
from mpcmpi.simulation.assembly.smallest import smallest_job
from mpcmpi.simulation.assembly.start import check_start
from mpcmpi.version import __version__

STEPS = 3
SMALL, LARGEST = 2 * 10**6, 10**8  # particles; a larger job than the latter is never a trial itself


def _passes(device: Device) -> set[str]:
    """Return the names under which the cache remembers that the device's kernels have passed."""
    card = device.card
    kernels = (ptx_name(source, shape, card.architecture) for source, shape in device.variants)
    texts = (f"{card.name} {card.architecture} {card.driver} {__version__} {kernel}" for kernel in kernels)
    return {f"proved/{hashlib.sha256(text.encode()).hexdigest()[:32]}" for text in texts}


def _shrunk(job: Job) -> Job:
    """Return the job in a box of about SMALL particles, with as many bodies in a volume."""
    factor = (SMALL / job.particles) ** (1 / 3)

    def shrunk(body: Any) -> Any:
        place = body.position and tuple(factor * each for each in body.position)
        count = (
            {} if body.stands_on_wall else {"count": min(body.count, max(round(factor**3 * body.count), 2))}
        )
        return replace(body, position=place, **count)

    x, y, z = (max(round(factor * side), min(side, 16)) for side in job.box)
    return replace(
        job, box=(x, y, z), bodies=tuple(BodyItem((shrunk(each),)) for each in job.items.values()) or None
    )


def _trials(job: Job, comm: Communicator) -> Iterator[tuple[Job, Communicator]]:
    """Yield ever larger jobs, of which the last has all the job's kernels if the job is not too large for that."""
    flow, profile = job.output.flow_field, job.profile
    output = replace(
        job.output,
        flow_field=flow and replace(flow, every=1, skip_beats=0),
        profile=profile and replace(profile, every=1),
    )
    job = replace(job, output=output, schedule=None, lost_physics=())
    if job.particles > SMALL:
        with suppress(InputError):  # its bodies or its obstacles do not fit
            check_job(small := _shrunk(job))
            check_request(small, comm.size)
            check_start(small)
            yield small, comm
    yield (job, comm) if job.particles <= LARGEST else (smallest_job(job), ALONE)


def prove_card(simulate: Callable[..., Any], job: Job, device: Device, comm: Communicator) -> None:
    """Raise an error unless the kernels that the `device` has prepared for the job give the processor's bits.

    `simulate(job, comm=, device=)` makes a simulation that does not prove its card. Every rank must call this function.
    """
    unproved = {name for name in _passes(device) if not read_cached(name)}
    for trial, ranks in _trials(job, comm) if total(comm, len(unproved)) else ():
        on_card, on_processor = (simulate(trial, comm=ranks, device=each) for each in (GPU, CPU))
        if total(comm, len(differences := _differences(on_card, on_processor))):
            card = device.card
            raise MpcmpiError(
                f"the {card.name} does not give the processor's bits, so mpcmpi will not run on it; use the device "
                f"cpu. Please report this line with your job: mpcmpi {__version__}, compute capability "
                f"{card.architecture / 10:.1f}, driver for CUDA {card.driver}, {ranks.size} rank(s), box {trial.box}, "
                f"after {STEPS} steps: {', '.join(differences) or 'a difference on another rank'}"
            )
        for name in (passed := _passes(on_card.backend.device)):
            write_cached(name, b"passed")
        if not total(comm, len(unproved := unproved - passed)):
            return


def _differences(on_card: Any, on_processor: Any) -> list[str]:
    """Make the steps on both devices, and name what then differs: the digests, and the state that they leave out."""
    on_processor.make_steps(STEPS)
    on_card.make_steps(STEPS)
    own, wanted = on_card.digest(), on_processor.digest()
    found, state = on_card.state(), on_processor.state()
    others = [
        name for name in state if np.asarray(state[name]).tobytes() != np.asarray(found[name]).tobytes()
    ]
    return [f"digest {own} in place of {wanted}"] * (own != wanted) + others[:5]
