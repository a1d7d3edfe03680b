"""A user names a device, which may or may not be able to run the job. This loads neither numba nor MPI."""

import os
from collections.abc import Iterator

from mpcmpi.backends.gpu.card import find_card, free_memory
from mpcmpi.config.job import Job
from mpcmpi.config.values import refusal
from mpcmpi.errors import NEEDS_JIT, InputError
from mpcmpi.resources.gpu import CONTEXT_BYTES, Card, gpu_memory_bytes
from mpcmpi.resources.memory import check_memory, check_node_has, format_bytes, memory_beside_fluid

CPU, GPU, EMULATED_GPU = DEVICES = ("cpu", "gpu", "emulated-gpu")
EMULATED_CARD = Card(
    "emulated GPU", 90, multiprocessors=132, shared_bytes=227 * 1024, memory=2**62, bandwidth=4e9
)
MOST_GPU_PARTICLES = 4 * 10**9  # their numbers have 32 bits


def _unsupported(job: Job) -> Iterator[str]:
    if job.walls:
        yield "walls"
    if job.obstacles:
        yield "obstacles"
    yield from dict.fromkeys(f"{body.kind}s" for body in job.items.values() if not body.runs_on_gpu)
    if sum(body.count for body in job.items.values() if body.runs_on_gpu) > 1:
        yield "several swimmers"
    if job.fluid.density * job.cells > MOST_GPU_PARTICLES:
        yield f"more than {MOST_GPU_PARTICLES:,} particles"


def check_support(job: Job, device: str, ranks: int) -> None:
    """Refuse what no card of this kind of device could run."""
    if not isinstance(device, str) or device not in DEVICES:
        raise refusal("device", f"one of {', '.join(DEVICES)}", device)
    if os.environ.get("NUMBA_DISABLE_JIT", "0").strip() not in ("0", ""):
        raise InputError(NEEDS_JIT)
    if device == CPU:
        return
    if found := list(_unsupported(job)):
        raise InputError(
            f"the device {device} runs one swimmer, or none, in a periodic box, and this job has "
            f"{' and '.join(found)}: use the device cpu"
        )
    if ranks > 1:
        raise InputError(
            f"the device {device} takes one rank, not {ranks}: start it without mpirun, or with -n 1"
        )


def card_of(device: str) -> Card:
    return EMULATED_CARD if device == EMULATED_GPU else find_card()


def check_room(
    job: Job, device: str, ranks: int, threads: int, ranks_here: int, starting: bool = False
) -> None:
    """Refuse if there is no such device, or if this node or its card cannot hold `ranks_here` of the job's ranks.

    A run that is `starting` opens the card, and counts what others have taken of it.
    """
    if device == CPU:
        check_memory(job, ranks, threads, ranks_here)
        return
    card, needed = card_of(device), gpu_memory_bytes(job)
    check_node_has(memory_beside_fluid(job, 1) + (needed if device == EMULATED_GPU else 0), ranks_here)
    needed = (needed + CONTEXT_BYTES) * ranks_here
    free = free_memory() + CONTEXT_BYTES if starting and device == GPU else card.memory
    if needed > min(free, card.memory):
        taken = f", of which other processes leave {format_bytes(free)}" if needed <= card.memory else ""
        raise InputError(
            f"the job needs about {format_bytes(needed)} on the GPU, and the {card.name} has "
            f"{format_bytes(card.memory)}{taken}: use a smaller box or fluid.density, another card, or the device cpu"
        )
