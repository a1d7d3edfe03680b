"""With a job's `scale`, a body's main observables are given in micrometres, seconds and watts."""

from dataclasses import dataclass
from typing import Any

from mpcmpi.analysis.estimates import UNKNOWN, Estimate
from mpcmpi.analysis.results import leaves
from mpcmpi.job.scale import Units


@dataclass(frozen=True)
class SiValues:
    cell_um: float | None = None
    time_unit_s: float | None = None
    net_speed_um_s: Estimate = UNKNOWN
    net_spin_deg_s: Estimate = UNKNOWN
    speed_um_s: Estimate = UNKNOWN
    speed_fluctuation_um_s: Estimate = UNKNOWN
    stokes_speed_um_s: Estimate = UNKNOWN
    spin_deg_s: Estimate = UNKNOWN
    velocity_um_s: Estimate = UNKNOWN
    transport_um_s: Estimate = UNKNOWN
    wave_length_um: Estimate = UNKNOWN
    beat_period_s: Estimate = UNKNOWN
    hydrodynamic_power_w: Estimate = UNKNOWN
    reason: str | None = None


def in_si_units(observables: Any, units: Units, radius: float, beat: float) -> SiValues:
    """The observables count in this `radius` and this `beat`."""
    values, per_beat = leaves(observables), 1 / (beat * units.seconds)
    factors = [
        (
            "um_s",
            units.micrometres * radius * per_beat,
            ("speed", "net_speed", "speed_fluctuation", "stokes.speed"),
        ),
        ("um_s", units.micrometres / units.seconds, ("velocity", "transport")),
        ("deg_s", per_beat, ("spin", "net_spin")),
        ("um", units.micrometres, ("wave.length",)),
        ("s", units.seconds, ("beat_period",)),
        ("w", units.joules * per_beat, ("hydrodynamic_power",)),
    ]
    converted = {
        f"{name.replace('.', '_')}_{unit}": values[name].scaled(factor)
        for unit, factor, names in factors
        for name in names
        if name in values
    }
    return SiValues(units.micrometres, units.seconds, **converted, reason=units.noise_note)
