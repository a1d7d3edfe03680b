"""The parts of a job in words."""

from mpcmpi.config.job import Job


def describe_fluid(job: Job) -> str:
    rule = {"srd": "SRD", "andersen": "Andersen"}[job.fluid.collision]
    walls = f"{job.walls.bottom} bottom and {job.walls.top} top" if job.walls else "periodic"
    return f"{rule} {'with' if job.fluid.angular_momentum else 'without'} angular momentum, {walls}"
