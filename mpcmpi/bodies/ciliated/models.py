"""A model sets the defaults of a swimmer or a carpet.

A model is only a set of defaults: a key that the user gives wins, in any order.
"""

from operator import attrgetter
from typing import TYPE_CHECKING, Any

from mpcmpi.config.table import keys_of

if TYPE_CHECKING:
    from mpcmpi.bodies.ciliated.settings import CiliaSettings

# This model follows the paper's text. The keys' own defaults are `rode2021`, which follows the authors' program.
COMPACT = {
    "radius": 4.0,
    "beat.motor_moves": 1,
    "beat.motor_timing": "between",
    "beat.stall": "energy",
    "beat.pivot_travel": 28.5,
    "beat.pivot_jump": 0.0,
    "beat.passive_segments": 3,
    "beat.pivot_offset": 0,
    "beat.switch_angle": 56.0,
    "beat.switch_curvature": 0.33,
    "mesh": "spherical",
    "mesh_azimuth": None,
    "anchor_depth": 1.0,
    "bead_mass": 10.0,
    "centre_mass": 100.0,
    "stiffness": 20_000.0,
    "body_stiffness": 20_000.0,
    "spoke_ratio": 1.0,
    "anchor_stiffness": 20_000.0,
    "substeps": 8,
}
STIFFNESS_FOR_SHAPES = (
    800_000.0  # a measured beat has the bending by its drag in it, so the rod should add little
)


def model_defaults(settings: "CiliaSettings") -> dict[str, Any]:
    """Returns them by their keys within a swimmer or a carpet."""
    table: Any = type(settings)
    plain, is_papers = table(), settings.model == "rode2021"
    keys = [key for key in COMPACT if key in keys_of(table)]
    defaults = {key: attrgetter(key)(plain) if is_papers else COMPACT[key] for key in keys}
    has_shapes = any(each.beat.follows_shapes for each in settings.groups.values())
    return defaults | ({"stiffness": STIFFNESS_FOR_SHAPES} if is_papers and has_shapes else {})


def departures(settings: "CiliaSettings") -> list[str]:
    """Returns the keys that a model sets and in which a body departs from its own."""
    return [key for key, default in model_defaults(settings).items() if attrgetter(key)(settings) != default]


def describe_model(settings: "CiliaSettings") -> str:
    """Returns the model's name, and how the body departs from it."""
    changed = ", ".join(departures(settings))
    return settings.model + (f", with the job's own {changed}" if changed else "")
