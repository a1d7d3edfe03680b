"""The parts of a job in words."""

from mpcmpi.config.bodies import BodySettings, CarpetSettings, SquirmerSettings
from mpcmpi.config.job import Job
from mpcmpi.config.models import describe_model


def describe_fluid(job: Job) -> str:
    rule = {"srd": "SRD", "andersen": "Andersen"}[job.fluid.collision]
    walls = f"{job.walls.bottom} bottom and {job.walls.top} top" if job.walls else "periodic"
    return f"{rule} {'with' if job.fluid.angular_momentum else 'without'} angular momentum, {walls}"


def describe_body(body: BodySettings) -> str:
    name = f"a {body.kind}" if body.count == 1 else f"{body.count:,} {body.kind}s"
    if isinstance(body, SquirmerSettings):
        return f"{name} of radius {body.radius:g}, with B1 = {body.b1:g} and beta = {body.beta:g}"
    cilia = " x ".join(map(str, body.cilia)) if isinstance(body, CarpetSettings) else body.cilia_count
    return f"{name} with {cilia} cilia (model {describe_model(body)})"
