"""A sweep's rows are arranged into curves, and speed is fitted as a power of the number of cilia."""

import math
from collections import defaultdict
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from scipy import optimize, special

from mpcmpi.analysis.estimates import ONE_SIGMA, UNKNOWN, Estimate
from mpcmpi.job.sweep import show_value
from mpcmpi.results.sweep import Row

PHASE_LAG = "swimmer.beat.phase_lag"
NAMESAKES = ("force", "range", "stiffness", "cilia")
COUNT_KEYS = ("swimmer.cilia", "swimmer.rings")


def short_name(key: str) -> str:
    """Return the last part of a dotted key, with its item or section if another key could have the same ending."""
    *sections, name = key.split(".")
    if sections[:1] in (["walls"], ["excluded_volume"], ["fluid"]) and name in NAMESAKES:
        return f"{name} of {sections[0]}"
    is_later_item = sections[:1] == ["bodies"] and sections[1:2] not in ([], ["0"])
    return f"{name} of bodies.{sections[1]}" if is_later_item else name


def label_of(parameters: dict[str, Any]) -> str:
    return ", ".join(f"{short_name(key)} = {show_value(value)}" for key, value in parameters.items())


def varied_keys(rows: Sequence[Any]) -> list[str]:
    return [key for key in rows[0].parameters if len({row.parameters[key] for row in rows}) > 1]


def split(rows: Sequence[Any], along: Collection[str]) -> list[tuple[dict[str, Any], list[Any]]]:
    """Split the rows into curves along the keys `along`. Each curve comes with its values of the other keys.

    A key whose values match those of a key in `along` one to one, like a box that grows with the swimmer, does not
    split a curve. Of several other keys that match each other so, only the first names the curve.
    """

    def count(keys: Collection[str]) -> int:
        return len({tuple(row.parameters.get(key) for key in keys) for row in rows})

    others: list[str] = []
    for key in varied_keys(rows):
        if not any(count([key]) == count([key, leader]) == count([leader]) for leader in (*along, *others)):
            others.append(key)
    curves = defaultdict(list)
    for row in rows:
        curves[tuple(row.parameters[key] for key in others)].append(row)
    return [(dict(zip(others, values, strict=True)), curve) for values, curve in curves.items()]


@dataclass(frozen=True)
class Scaling:
    """A fitted law, speed = prefactor * cilia ** exponent, for the `best` or `worst` phase lag, or for `all` rows."""

    parameters: dict[str, Any]
    branch: str
    cilia: list[int]
    speeds: list[Estimate] = field(repr=False)
    exponent: Estimate
    prefactor: Estimate

    def label(self, settings: Callable[[dict[str, Any]], str] = label_of) -> str:
        parts = [settings(self.parameters), "" if self.branch == "all" else f"{self.branch} lag"]
        return ", ".join(filter(None, parts)) or "all points"


def scalings(rows: Sequence[Row]) -> list[Scaling]:
    """Return a power law for each curve of speed against the number of cilia, if the sweep varies that number."""
    found = []
    for parameters, curve in split(rows, (*COUNT_KEYS, PHASE_LAG)):
        speeds = defaultdict(list)
        for row in sorted(curve, key=lambda row: row.cilia):
            if row.cilia and row.values["speed"].known:
                speeds[row.cilia].append(row.values["speed"])
        if len(speeds) < 2:
            continue
        several = any(len(choices) > 1 for choices in speeds.values())
        for branch, choose in {"best": max, "worst": min}.items() if several else [("all", max)]:
            chosen = [choose(choices, key=lambda speed: speed.value) for choices in speeds.values()]
            law = fit_power_law(list(speeds), chosen)
            found.append(Scaling(parameters, branch, list(speeds), chosen, *law))
    return found


def fit_power_law(counts: Sequence[float], speeds: Sequence[Estimate]) -> tuple[Estimate, Estimate]:
    """Return the exponent and the prefactor, from three or more speeds of which most are positive.

    All points weigh the same, because error bars from a few beats are too rough to serve as weights. The errors are
    propagated from those of the points, or follow from their scatter about the law if that is larger.
    """
    values, errors = np.array([(speed.value, speed.error) for speed in speeds]).T
    forward, logarithms = values > 0, np.log(counts)
    if len(counts) < 3 or 2 * forward.sum() <= len(counts):
        return UNKNOWN, UNKNOWN
    start = np.polyfit(logarithms[forward], np.log(values[forward]), 1)
    fit = optimize.least_squares(lambda law: np.exp(law[0] * logarithms + law[1]) - values, start)
    if not fit.success:
        return UNKNOWN, UNKNOWN
    response, freedom = np.linalg.pinv(fit.jac), len(counts) - 2
    scatter = math.sqrt(2 * fit.cost / freedom) * special.stdtrit(freedom, ONE_SIGMA)
    spread = np.fmax(np.linalg.norm(response * errors, axis=1), scatter * np.linalg.norm(response, axis=1))
    exponent = Estimate(float(fit.x[0]), float(spread[0]))
    return exponent, Estimate(1.0, float(spread[1])).scaled(math.exp(fit.x[1]))
