"""A model sets the defaults of a swimmer or a carpet.

A model is only a set of defaults: a key that the user gives wins, in any order.
"""

from operator import attrgetter
from typing import TYPE_CHECKING, Any

from mpcmpi.config.table import keys_of

if TYPE_CHECKING:
    from mpcmpi.config.bodies.ciliated import CiliaSettings

# What Rode, Elgeti and Gompper ran, where it differs from the defaults of the keys, which are those of `compact`.
RODE2021 = {
    "radius": 8.0,
    "beat.motor_moves": 5,
    "beat.motor_timing": "held",
    "beat.motor_direction": "from-length",
    "beat.stall": "force",
    "beat.pivot_travel": 150 / 5.3,
    "beat.pivot_jump": 1.0,
    "beat.passive_segments": 1,
    "beat.pivot_offset": 1,
    "beat.switch_rule": "bend",
    "mesh": "flat",
    "mesh_azimuth": 36.0,
    "anchor_depth": 1.5,
    "bead_mass": 5.0,
    "centre_mass": 5.0,
    "stiffness": 200_000.0,
    "body_stiffness": 200_000.0,
    "spoke_ratio": 0.1,
    "anchor_stiffness": 200_000.0,
    "substeps": 50,
}
STIFFNESS_FOR_SHAPES = (
    800_000.0  # a measured beat has the bending by its drag in it, so the rod should add little
)


def model_defaults(settings: "CiliaSettings") -> dict[str, Any]:
    """Returns them by their keys within a swimmer or a carpet."""
    table: Any = type(settings)
    plain, is_papers = table(), settings.model == "rode2021"
    keys = [key for key in RODE2021 if key in keys_of(table)]
    defaults = {key: RODE2021[key] if is_papers else attrgetter(key)(plain) for key in keys}
    has_shapes = any(each.beat.follows_shapes for each in settings.groups.values())
    return defaults | ({"stiffness": STIFFNESS_FOR_SHAPES} if is_papers and has_shapes else {})


def departures(settings: "CiliaSettings") -> list[str]:
    """Returns the keys that a model sets and in which a body departs from its own."""
    return [key for key, default in model_defaults(settings).items() if attrgetter(key)(settings) != default]


def describe_model(settings: "CiliaSettings") -> str:
    """Returns the model's name, and how the body departs from it."""
    changed = ", ".join(departures(settings))
    return settings.model + (f", with the job's own {changed}" if changed else "")
