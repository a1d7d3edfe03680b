"""These are the tables of docs/validation.md on spheroids and vessels."""

import json
import math
from collections.abc import Iterator

import results
from results import Record, estimate, published

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.job.comparing import fingerprint
from mpcmpi.job.job import Job
from mpcmpi.job.sweep import FINISHED_JOBS, load_sweep

VISCOSITY = {False: 16.45, True: 7.43}  # by `angular_momentum`, from the shear wave of `mpcmpi validate`
PERRIN = {"along": {2: 1.2039, 3: 1.4045}, "across": {2: 1.3789, 3: 1.7276}}
PIPE_FLUX, DUCT_FLUX = math.pi * 8**4 / 8, 0.035144 * 12**4  # times f / eta, for the sizes of vessels.yaml
ARRAY_DRAGS = {
    "cylinder": {0.05: 15.56, 0.1: 24.83, 0.2: 51.53},  # Sangani and Acrivos 1982
    "sphere": {0.027: 2.008, 0.064: 2.810, 0.125: 4.292},  # Zick and Homsy 1982
}


def _judged(ratio: Estimate, aim: float) -> str:
    if not ratio.known:
        return "Not run yet"
    return f"**{ratio}**" if abs(ratio.value - 1) > aim else str(ratio)


def _runs(sweep: str) -> Iterator[tuple[Job, Record]]:
    jobs = {fingerprint(job): job for job in load_sweep(results.SWEEPS / f"{sweep}.yaml").jobs.values()}
    return ((jobs[record[FINISHED_JOBS]], record) for record in published(sweep))


def _permeability(job: Job, record: Record) -> Estimate:
    """Returns eta U / f, with U the mean velocity over the whole box and f the force per volume."""
    force = job.fluid.force[0] * job.fluid.density
    return estimate(record, "vessel.velocity_x").scaled(VISCOSITY[job.fluid.angular_momentum] / force)


def spheroid_rows() -> Iterator[list[str]]:
    path = results.DOCS / "validation" / "passive-spheroids.json"
    passive = {
        name: Estimate(*pair)
        for name, pair in json.loads(path.read_text() if path.exists() else "{}").items()
    }
    yield [
        "Aspect",
        "Speed over Keller and Wu's",
        "Drag along, over Perrin's",
        "Across",
        "Period over Jeffery's",
    ]
    for record in published("spheroid"):
        aspect = int(record["bodies.0.squirmer.aspect"])
        theory = {name: drags[aspect] for name, drags in PERRIN.items()} | {
            "period": 2 * math.pi * (aspect + 1 / aspect)
        }
        ratios = (
            passive.get(f"{name} {aspect}", UNKNOWN).scaled(1 / value) for name, value in theory.items()
        )
        speed = estimate(record, "bodies.0.squirmer.over_theory")
        yield [str(aspect), _judged(speed, 0.03), *(_judged(ratio, 0.05) for ratio in ratios)]


def vessel_rows() -> Iterator[list[str]]:
    yield ["Vessel", "Moved off the cells", "Rule", "Flux over Poiseuille's"]
    for job, record in _runs("vessels"):
        kind, file = record["obstacles"], record["obstacles.0.mesh.file"]
        is_pipe = "pipe" in kind + file
        name = ("Pipe" if is_pipe else "Duct") + " from a mesh" * (kind == "mesh")
        is_moved = any(".37" in value for key, value in record.items() if key.startswith("obstacles."))
        flux = _permeability(job, record).scaled(
            job.box[1] * job.box[2] / (PIPE_FLUX if is_pipe else DUCT_FLUX)
        )
        yield [
            name,
            "Yes" if is_moved else "No",
            "SRD" + "+a" * job.fluid.angular_momentum,
            _judged(flux, 0.03),
        ]


def array_rows() -> Iterator[list[str]]:
    yield ["Array", "Volume fraction", "Published drag", "Ours over it"]
    for job, record in _runs("arrays"):
        kind = record["obstacles"]
        fraction = min(ARRAY_DRAGS[kind], key=lambda each: abs(1 - each - float(record["vessel.porosity"])))
        stokes = (
            job.box[2] if kind == "cylinder" else 6 * math.pi * float(record["obstacles.0.sphere.radius"])
        )
        drag = _permeability(job, record).power(-1).scaled(job.cells / stokes / ARRAY_DRAGS[kind][fraction])
        yield [
            f"{kind.capitalize()}s",
            f"{fraction:g}",
            f"{ARRAY_DRAGS[kind][fraction]:g}",
            _judged(drag, 0.05),
        ]


TABLES = {"spheroids": spheroid_rows, "vessels": vessel_rows, "arrays": array_rows}
