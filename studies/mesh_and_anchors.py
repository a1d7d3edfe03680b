"""Measure what the two known differences from the authors' body do to the swimmer. It takes a quarter of an hour.

Their anchors leave out one neighbour, and all springs of their mesh have one rest length. mpcmpi has no key for the
second, so this script builds that mesh itself, with the mean length of ours.
"""

import argparse
import json
from contextlib import nullcontext
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np
from results import DOCS
from scipy.optimize import minimize

import mpcmpi
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.bodies.swimmer.structure import MeshStructure, build_structure, mesh_bonds
from mpcmpi.cilia.placement import Placement

RESULTS = DOCS / "validation" / "mesh-and-anchors.json"
JOB = {
    "box": 40,
    "swimmer.beat.phase_lag": -51.43,
    "run.beats": 5,
    "output": {"samples_per_beat": 90, "frames_per_beat": 30},
}
THEIR_ANCHORS = {"swimmer.anchor_neighbours": "all-but-one"}
HELIX = {"swimmer.beat.wave_number": -1, "swimmer.beat.phase_lag": 0}


class Case(NamedTuple):
    title: str
    changes: dict[str, Any]
    has_one_rest_length: bool = False


CASES = {
    "defaults": Case("None", {}),
    "seed": Case("Another seed", {"seed": 2}),
    "anchors": Case("Their anchors", THEIR_ANCHORS),
    "mesh": Case("Their mesh", {}, has_one_rest_length=True),
    "both": Case("Their anchors and their mesh", THEIR_ANCHORS, has_one_rest_length=True),
    "turned": Case("Our mesh, turned by 36 degrees", {"swimmer.mesh_azimuth": 0}),
    "amplitude": Case("An amplitude that is 5% larger", {"swimmer.beat.amplitude": 1.05 * 0.17}),
}


def with_one_rest_length(settings: SwimmerSettings, placement: Placement) -> MeshStructure:
    """Return the swimmer with that mesh, at its least energy. Unrelaxed, it would fling the fluid away."""
    built = build_structure(settings, placement)
    lengths, mesh = built.lengths.copy(), slice(len(mesh_bonds(built.panels)))
    lengths[mesh] = lengths[mesh].mean()
    (first, second), stiffness = built.bonds.T, built.stiffness / built.stiffness.max()

    def energy_and_gradient(places: np.ndarray) -> tuple[float, np.ndarray]:
        apart = places.reshape(-1, 3)[second] - places.reshape(-1, 3)[first]
        strain, gradient = np.linalg.norm(apart, axis=1) - lengths, np.zeros_like(built.shape)
        pulls = (stiffness * strain / (strain + lengths))[:, None] * apart
        np.add.at(gradient, second, pulls)
        np.add.at(gradient, first, -pulls)
        return stiffness @ strain**2 / 2, gradient.ravel()

    least = minimize(energy_and_gradient, built.shape.ravel(), jac=True, method="L-BFGS-B", tol=1e-12)
    relaxed = replace(built, shape=least.x.reshape(-1, 3))
    vars(relaxed)["lengths"] = lengths
    return relaxed


def measure(folder: Path, case: Case) -> dict[str, list[float]]:
    """Return each result with its error. The twin has no thermal noise but that of the mean strokes, and no error."""
    keys = JOB | case.changes
    building = patch("mpcmpi.bodies.swimmer.body.build_structure", with_one_rest_length)
    with building if case.has_one_rest_length else nullcontext():
        mpcmpi.run(mpcmpi.build_job(keys), folder)
    found = mpcmpi.analyze(folder)
    twin, helical = (mpcmpi.predict(mpcmpi.build_job(keys | wave), strokes=folder) for wave in ({}, HELIX))
    estimates = {
        "speed": found.published.speed,
        "fluctuation": found.published.fluctuation,
        "heat": found.published.heat,
        "twin's speed": twin.published.speed,
        "twin's spin": helical.net_spin,
    }
    return {
        name: np.nan_to_num([each.value, each.error]).round(4).tolist() for name, each in estimates.items()
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", type=Path, help="the folder for the runs; finished ones are not repeated")
    runs = parser.parse_args().runs
    found = {case.title: measure(runs / name, case) for name, case in CASES.items()}
    RESULTS.write_text(json.dumps(found, indent=1) + "\n")
