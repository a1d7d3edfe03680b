"""The parts of a job are put into words."""

from collections import Counter

from mpcmpi.job.decisions import decisions
from mpcmpi.job.job import Job


def describe_fluid(job: Job) -> str:
    rule = {"srd": "SRD", "andersen": "Andersen"}[job.fluid.collision]
    walls = f"{job.walls.bottom} bottom and {job.walls.top} top" if job.walls else "periodic"
    kinds = Counter(obstacle.kind for obstacle in job.obstacle_items.values())
    walls += "".join(f", {count} {kind}(s)" for kind, count in kinds.items())
    return f"{rule} {'with' if job.fluid.angular_momentum else 'without'} angular momentum, {walls}"


def describe_decisions(job: Job) -> list[str]:
    """Return a line for each key that the job has decided, with the reason."""
    return [
        f"{key}: {str(value).lower().removesuffix('.0')}, as {reason}"
        for key, (value, reason) in decisions(job).items()
        if reason
    ]
