"""Reading and printing wall-clock durations, in everyday forms such as `1h30m` and in SLURM's."""

import re

from mpcmpi.config.values import refusal

_SECONDS_IN = {"d": 86400, "h": 3600, "m": 60, "s": 1}
_PART = r"(\d{1,12}(?:\.\d+)?) *(d|h|min|m|s) *"
# SLURM's forms: what a field means depends on how many there are, and on whether days come first.
_CLOCK_UNITS = {
    (False, 1): "m",
    (False, 2): "ms",
    (False, 3): "hms",
    (True, 2): "dh",
    (True, 3): "dhm",
    (True, 4): "dhms",
}


def parse_duration(text: str, name: str = "a duration") -> float:
    """Return the seconds in `90s`, `10m`, `1h30m`, `2d`, or SLURM's `M`, `M:S`, `H:M:S`, `D-H`, `D-H:M`, `D-H:M:S`."""
    plain = str(text).strip().lower()
    parts = []
    if re.fullmatch(f"(?:{_PART})+", plain):
        parts = re.findall(_PART, plain)
    elif re.fullmatch(r"(\d{1,12}-)?\d{1,12}(:\d{1,12}){0,2}(\.\d+)?", plain):
        numbers = re.split("[-:]", plain)
        parts = list(zip(numbers, _CLOCK_UNITS["-" in plain, len(numbers)], strict=True))
    seconds = sum(float(number) * _SECONDS_IN[unit[0]] for number, unit in parts)
    if seconds <= 0:
        raise refusal(name, "a time above zero, such as 90s, 10m, 2h, 24:00:00 or 1-12:00:00", text)
    return seconds


def format_duration(seconds: float) -> str:
    """Return a duration as text in its two largest units, as in `3d 04h`, `2h 05m`, `4m 07s` or `12s`."""
    minutes, whole_seconds = divmod(round(seconds), 60)
    hours, minutes = divmod(minutes, 60)
    days, hours = divmod(hours, 24)
    if days:
        return f"{days}d {hours:02}h"
    if hours:
        return f"{hours}h {minutes:02}m"
    return f"{minutes}m {whole_seconds:02}s" if minutes else f"{whole_seconds}s"
