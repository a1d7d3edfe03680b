"""The labels for the keys that a sweep varies, with the symbols of Rode, Elgeti and Gompper (2021)."""

import re
from collections.abc import Sequence
from typing import Any

from mpcmpi.config.table import find_key
from mpcmpi.job.spelling import job_keys
from mpcmpi.job.sweep import show_value
from mpcmpi.results.figures.points import SweepPoint
from mpcmpi.results.tables.series import short_name

KEYS = {  # words, symbol, whether it is an angle
    "swimmer.beat.phase_lag": ("phase lag", r"\chi", True),
    "swimmer.beat.wave_number": ("wave number", r"k_\varphi", False),
    "swimmer.beat.tilt": ("tilt", r"\theta_r", True),
    "swimmer.cilia": ("number of cilia", "N", False),
    "fluid.collision_time": ("collision time", "h", False),
    "bodies.0.squirmer.beta": ("squirmer parameter", r"\beta", False),
}
# The first unit that the help of a key names.
UNIT = re.compile(r", in (cells per time unit|cells|degrees|time units|kT per cell²|kT)[.,]")


def plain(text: str) -> str:
    """Return a user's text so that Matplotlib shows it as it is, and not as a formula."""
    return text.replace("$", r"\$")


def _words(key: str) -> str:
    return short_name(key).replace("_", " ")


def axis_label(key: str, component: str = "") -> str:
    """Return the label of a key, or of one `component` of a vector, with its unit."""
    words = f"{KEYS[key][0]} ${KEYS[key][1]}$" if key in KEYS else f"{component} {_words(key)}".strip()
    described = find_key(job_keys(), key)
    unit = UNIT.search(described.details.get("meaning", "")) if described else None
    return words + (" (degrees)" if key in KEYS and KEYS[key][2] else f" ({unit[1]})" if unit else "")


def result_label(points: Sequence[SweepPoint], name: str) -> str:
    declared = next((point.declared[name] for point in points if name in point.declared), None)
    return declared.label if declared else plain(name.replace(".", " ").replace("_", " "))


def legend_label(parameters: dict[str, Any], separator: str = ", ") -> str:
    def setting(key: str, value: Any) -> str:
        if key in KEYS and isinstance(value, int | float):
            return f"${KEYS[key][1]} = {show_value(value)}$" + "°" * KEYS[key][2]
        return plain(f"{_words(key)} {show_value(value)}")

    return separator.join(setting(key, value) for key, value in parameters.items() if value is not None)
