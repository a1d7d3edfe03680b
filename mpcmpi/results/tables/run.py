"""A run's results become tables of text, for the terminal and the report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from mpcmpi.analysis.estimates import Estimate, pool
from mpcmpi.analysis.results import is_known, leaves
from mpcmpi.bodies.observables import Observables
from mpcmpi.bodies.settings import BodySettings
from mpcmpi.job.job import Job
from mpcmpi.results.profile import CURVES, Profile
from mpcmpi.results.run import Analysis

RUN_SECTIONS = {
    "pair": "The two cilia",
    "suspension": "Suspension",
    "crowd": "Crowd",
    "tracers": "Tracers",
    "profile": "Flow across z",
    "vessel": "Mean flow in the box",
}
UNITS = {
    "cilium lengths": ("following.deviation", "following.largest"),
    "kT per cell": ("force_x", "force_y", "force_z"),
    "kT": ("torque_x", "torque_y", "torque_z"),
    "cells^2 per time unit": ("dispersion_x", "dispersion_y", "dispersion_z"),
    "bodies": ("mean_cluster", "largest_cluster"),
    "R per beat": ("speed", "speed_fluctuation", "net_speed", "fluctuation"),
    "degrees per beat": ("spin", "net_spin", "circling", "drift"),
    "kT per beat": ("motor_work", "hydrodynamic_power"),
    "kT per time unit": ("heat",),
    "time units": ("beat_period", "period_spread", "diffusion.lag", "start", "correlation.time", "time_used"),
    "cells": ("slip_length", "length", "length_along", "length_across", "height", "mean_height"),
    "cells per time unit": (
        "velocity",
        "velocity_x",
        "velocity_y",
        "velocity_z",
        "transport",
        "transport_y",
        "mean_flow",
        "mean_flow_y",
        "b1",
        "b2",
    ),
    "degrees": ("angle", "wave.lag", "separation", "phase_difference", "lag_x", "lag_y"),
    "per beat": ("decay_rate",),
    "per tau_rot": ("scaled_decay_rate",),
    "tau_rot": ("decorrelation_time",),
    "R": ("radius", "pitch", "hydrodynamic_radius", "rotational_radius", "amplitude"),
    "rad^2 per time unit": ("across", "about"),
    "velocity per force": ("mobility",),
    "angular velocity per torque": ("rotational_mobility",),
}
SI_ENDINGS = {"_um_s": "um/s", "_deg_s": "degrees/s", "_um": "um", "_s": "s", "_w": "pW"}
MOST_ROWS = 50  # of the bodies of one item
NO_WAVE = "the best wave is no more ordered than chance allows, so its lag and number mean little"


@dataclass(frozen=True)
class TextTable:
    title: str
    rows: list[list[str]]
    header: list[str] | None = None
    notes: Sequence[str] = ()

    def __str__(self) -> str:
        rows = [self.header, *self.rows] if self.header else self.rows
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
        return "\n  ".join([self.title, *lines, *self.notes])


def unit_of(name: str) -> str:
    if name.endswith(".direction") and "coordination" not in name:  # a swimmer's is a word
        return "degrees"
    return next((unit for unit, ends in UNITS.items() for end in ends if f".{name}".endswith(f".{end}")), "")


def words(name: str) -> str:
    for end, unit in SI_ENDINGS.items() if ".si." in f".{name}" else ():
        if name.endswith(end):
            return f"{words(name.replace('si.', '').removesuffix(end))} ({unit})"
    return name.replace(".", " ").replace("_", " ")


def units_line(names: Sequence[str], title_of: Callable[[str], str] = words) -> str:
    return "; ".join(f"{title_of(name)}: {unit_of(name)}" for name in names if unit_of(name))


def cell(value: Any) -> str:
    if isinstance(value, tuple):
        return ", ".join(map(str, value))
    return "-" if value is None else f"{value:.3g}" if isinstance(value, float) else str(value)


def lacks_wave(values: Mapping[str, Any]) -> bool:
    """Tells whether a wave was fitted to the phases, but is no better than chance."""
    return values.get("coordination.wave.chance") is not None and not values["coordination.wave.direction"]


def run_tables(analysis: Analysis, job: Job) -> list[TextTable]:
    """Returns all that is known of a run, by topic and by stretch."""
    is_whole = not _ends_with_stretch(analysis)
    tables = _tables(analysis, job) if is_whole else []
    for stretch in analysis.stretches:
        if is_whole and job.has_beat and not stretch.beats_used:
            continue
        start, end = (step * job.fluid.collision_time for step in (stretch.first_step, stretch.last_step))
        tables += [
            TextTable(f"From time {start:g} to {end:g}", [], notes=[stretch.change or "as the job says"])
        ]
        tables += _tables(stretch, job)
    if origin := analysis.origin:
        note = f"It started from step {origin.step} of {origin.folder}, with the digest {origin.digest}."
        tables.insert(0, TextTable("Origin", [], notes=[note]))
    return tables


def _ends_with_stretch(analysis: Analysis) -> bool:
    """Tells whether its own observables are those of its last stretch."""
    return bool(analysis.stretches) and analysis.stretches[-1].profile is analysis.profile


def _tables(analysis: Analysis, job: Job) -> list[TextTable]:
    values = leaves(analysis)
    is_empty = analysis.reason and not job.swimmer
    tables = [TextTable(analysis.sections[""], [], notes=[str(analysis.reason)])] if is_empty else []
    if analysis.forces:
        note = f"A script added {', '.join(map(repr, analysis.forces))}, which the job does not show."
        tables.insert(0, TextTable("Forces", [], notes=[note]))
    first = 0
    for body in job.items.values() if not is_empty else ():
        found = analysis.bodies[first : first + body.count]
        if body.count == 1:
            own = _body_tables(found[0], body)
            tables += [
                replace(table, title=f"Body {first}: " * (not job.swimmer) + table.title) for table in own
            ]
        else:
            tables.append(_table_of_many(found, first))
        first += body.count
    tables += filter(None, (_section(values, *section) for section in RUN_SECTIONS.items()))
    return [*tables, _profile_table(analysis.profile)] if analysis.profile.is_known else tables


def _section(values: Mapping[str, Any], section: str, title: str) -> TextTable | None:
    prefix = section and f"{section}."
    names = [name for name in values if (name.startswith(prefix) if section else "." not in name)]
    values = {**values, **{name: values[name].scaled(1e12) for name in names if name.endswith("_w")}}
    rows = [
        [words(name if section == "si" else name.removeprefix(prefix)), cell(values[name]), unit_of(name)]
        for name in names
        if is_known(values[name]) and not name.endswith(("reason", "accepted"))
    ]
    reason = NO_WAVE if section == "coordination" and lacks_wave(values) else values.get(f"{prefix}reason")
    verdict = "not accepted: " if values.get(f"{prefix}accepted") is False else ""
    return TextTable(title, rows, notes=[verdict + reason] if reason else []) if rows or reason else None


def _body_tables(analysis: Observables, body: BodySettings) -> list[TextTable]:
    unsaid = analysis.unsaid(body)
    values = {name: value for name, value in leaves(analysis).items() if name not in unsaid}
    return list(filter(None, (_section(values, *section) for section in analysis.sections.items())))


def _table_of_many(bodies: Sequence[Observables], first: int) -> TextTable:
    kind = bodies[0].kind
    names = [name for name in bodies[0].headlines if any(getattr(body, name).known for body in bodies)]
    columns: list[list[Estimate]] = [[getattr(body, name) for body in bodies] for name in names]
    rows = [[str(number), *map(cell, row)] for number, row in enumerate(zip(*columns, strict=True), first)]
    mean = ["mean", *(cell(pool(column, [1] * len(column))) for column in columns)]
    notes = [units_line(names), *dict.fromkeys(body.reason for body in bodies if body.reason)]
    if len(bodies) > MOST_ROWS:
        notes.append(f"these are the first {MOST_ROWS}; `mpcmpi analyze --json` has all")
    title = f"Bodies {first} to {first + len(bodies) - 1}: {kind}s"
    return TextTable(title, [*rows[:MOST_ROWS], mean], ["body", *map(words, names)], notes)


def _profile_table(profile: Profile) -> TextTable:
    columns = [map(Estimate, getattr(profile, name), getattr(profile, f"{name}_error")) for name in CURVES]
    rows = [[f"{z:g}", *map(str, row)] for z, *row in zip(profile.z or (), *columns, strict=True)]
    return TextTable("Profile", rows, ["z", *map(words, CURVES)])
