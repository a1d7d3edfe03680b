"""The units in which observables are given. The length of a cell, a particle's mass and kT are all 1.

R is the radius of the body, and a beat is the nominal period of its cilia.
"""

from collections.abc import Callable
from typing import NamedTuple


class Scale(NamedTuple):
    """The sizes of the simulation's units in a real organism, for one body."""

    micrometres: float  # in a cell
    seconds: float  # in a time unit
    joules: float  # in kT
    radius: float  # of the body, in cells
    frequency: float  # of its beat, in Hz


class SiUnit(NamedTuple):
    ending: str  # of the value's name, as in `speed_um_s`
    symbol: str
    factor: Callable[[Scale], float]


class Unit(NamedTuple):
    text: str = ""  # for tables
    math: str = ""  # for axes, if it differs from the text
    si: SiUnit | None = None


NO_UNIT = Unit()
CELLS = Unit("cells", si=SiUnit("um", "um", lambda scale: scale.micrometres))
RADII = Unit("R", "$R$", SiUnit("um", "um", lambda scale: scale.micrometres * scale.radius))
TIME_UNITS = Unit("time units", si=SiUnit("s", "s", lambda scale: scale.seconds))
DEGREES = Unit("degrees")
PER_BEAT = Unit("per beat", r"$1/\tau_b$")
CELLS_PER_TIME = Unit(
    "cells per time unit", si=SiUnit("um_s", "um/s", lambda scale: scale.micrometres / scale.seconds)
)
RADII_PER_BEAT = Unit(
    "R per beat",
    r"$R/\tau_b$",
    SiUnit("um_s", "um/s", lambda scale: scale.micrometres * scale.radius * scale.frequency),
)
DEGREES_PER_BEAT = Unit(
    "degrees per beat", r"degrees$/\tau_b$", SiUnit("deg_s", "degrees/s", lambda scale: scale.frequency)
)
KT_PER_BEAT = Unit(
    "kT per beat", r"$k_BT/\tau_b$", SiUnit("w", "W", lambda scale: scale.joules * scale.frequency)
)
ROTATION_TIMES = Unit("tau_rot", r"$\tau_\mathrm{rot}$")
