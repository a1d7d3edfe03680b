"""The labels for the keys that a sweep varies, with the symbols of Rode, Elgeti and Gompper (2021)."""

from typing import Any

from mpcmpi.job.sweep import show_value
from mpcmpi.results.tables.series import short_name

KEYS = {  # words, symbol, whether it is an angle
    "swimmer.beat.phase_lag": ("phase lag", r"\chi", True),
    "swimmer.beat.wave_number": ("wave number", r"k_\varphi", False),
    "swimmer.beat.tilt": ("tilt", r"\theta_r", True),
    "swimmer.cilia": ("number of cilia", "N", False),
    "fluid.collision_time": ("collision time", "h", False),
}


def axis_label(key: str) -> str:
    if key not in KEYS:
        return short_name(key).replace("_", " ")
    words, symbol, is_angle = KEYS[key]
    return f"{words} ${symbol}$" + " (degrees)" * is_angle


def legend_label(parameters: dict[str, Any], separator: str = ", ") -> str:
    """Return a curve's label. Its keys and values have passed the job's checks, so none can hold a dollar sign."""

    def setting(key: str, value: Any) -> str:
        if key in KEYS and value is not None:
            return f"${KEYS[key][1]} = {show_value(value)}$" + "°" * KEYS[key][2]
        return f"{axis_label(key)} {show_value(value)}"

    return separator.join(setting(key, value) for key, value in parameters.items() if value is not None)
