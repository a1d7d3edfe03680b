"""A carpet's transport, power and wave are measured here."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from mpcmpi.analysis.estimates import UNKNOWN, Estimate, mean_of
from mpcmpi.analysis.motion import interpolate, running_total, whole_periods
from mpcmpi.bodies.carpet.settings import CarpetSettings
from mpcmpi.bodies.ciliated.following import Following, measure_following
from mpcmpi.bodies.ciliated.rhythm import measure_rhythm, shortage
from mpcmpi.bodies.observables import FOLLOWING, IN_SI_UNITS, Observables
from mpcmpi.bodies.si import SiValues
from mpcmpi.bodies.start_up import steady_beats
from mpcmpi.bodies.surroundings import withhold
from mpcmpi.cilia.waves.lattice_wave import LatticeLags, LatticeWave, compare_neighbours, fit_lattice_wave
from mpcmpi.cilia.waves.phase_correlation import PhaseCorrelation, correlate_phases
from mpcmpi.cilia.waves.phases import even_phases
from mpcmpi.fluid.theory import viscosity
from mpcmpi.results.opened import Run

TIMES_PER_BEAT = 4  # at which the wave is fitted
FEWEST_SAMPLES = 4  # of a beat; fewer would catch the flow only at some points of the stroke
PUMPING = "transport", "transport_y", "hydrodynamic_efficiency"


@dataclass(frozen=True)
class CarpetAnalysis(Observables):
    kind = "carpet"
    sections: ClassVar = {
        "": "Carpet",
        **IN_SI_UNITS,
        **FOLLOWING,
        "wave": "Its wave",
        "correlation": "The correlation of its phases",
        "neighbours": "Its neighbouring cilia",
    }
    headlines = (
        *("transport", "mean_flow", "hydrodynamic_power", "hydrodynamic_efficiency"),
        *("wave.length", "wave.direction", "wave.order"),
    )

    transport: Estimate = UNKNOWN  # along x, in cells per time unit
    transport_y: Estimate = UNKNOWN
    hydrodynamic_power: Estimate = UNKNOWN  # kT per beat
    hydrodynamic_efficiency: Estimate = UNKNOWN
    motor_work: Estimate = UNKNOWN  # kT per beat
    beat_period: Estimate = UNKNOWN  # time units
    beats_used: int = 0
    reason: str | None = None
    wave: LatticeWave = field(default_factory=LatticeWave)
    neighbours: LatticeLags = field(default_factory=LatticeLags)
    stalled: tuple[int, ...] = ()
    mean_flow: Estimate = UNKNOWN  # as `transport`, whatever drives it
    mean_flow_y: Estimate = UNKNOWN
    correlation: PhaseCorrelation | None = None
    following: Following | None = None
    si: SiValues | None = None

    @classmethod
    def measure(cls, run: Run, skip: float) -> Any:
        return analyze_carpet(run, skip)

    def unsaid(self, body: Any) -> list[str]:
        return ["mean_flow", "mean_flow_y"] * self.transport.known + ["motor_work"]


def carpet_of(run: Run) -> CarpetSettings:
    (carpet,) = run.job.carpets.values()
    return carpet


def pointers_at(run: Run, times: np.ndarray, stalled: tuple[int, ...]) -> np.ndarray:
    """Returns exp(2 pi i phase) [time, x, y], and 0 for a stalled cilium."""
    records = run.trajectory
    pointers = np.exp(
        2j * np.pi * interpolate(times, records.time, even_phases(records.time, records.phases))
    )
    pointers[:, list(stalled)] = 0
    return pointers.reshape(-1, *carpet_of(run).cilia)


def analyze_carpet(run: Run, skip: float) -> CarpetAnalysis:
    run.require_finite("transport", "phases")
    job, records, carpet, beat = run.job, run.trajectory, carpet_of(run), run.job.beat_period
    start = records.time[0] + skip * beat
    rhythm = measure_rhythm(run, start)
    period = rhythm.period.value if rhythm.period.known else beat
    edges = whole_periods(start, records.time[-1], period)
    steady, too_short = steady_beats(run.whole_job, edges, run.start_up)
    beats = len(steady) - 1

    def mean_rate(total: np.ndarray) -> Estimate:
        return mean_of(np.diff(np.interp(steady, records.time, total)) / period)

    carried = running_total(
        (records.transport[1:] + records.transport[:-1]) / 2 * np.diff(records.time)[:, None]
    )
    forward, flow_power = (
        mean_rate(carried @ carpet.axis / math.hypot(*carpet.axis)),
        mean_rate(records.flow_work),
    )
    drag = viscosity(job.fluid) * job.box[0] * job.box[1] / carpet.cilium_length
    pumping = Estimate(abs(forward.value), forward.error).power(2).scaled(drag)
    result = CarpetAnalysis(
        transport=mean_rate(carried[:, 0]),
        transport_y=mean_rate(carried[:, 1]),
        hydrodynamic_power=flow_power.scaled(beat),
        hydrodynamic_efficiency=pumping.times(flow_power.power(-1)) if carpet.is_beating else UNKNOWN,
        motor_work=mean_rate(records.work).scaled(beat),
        beat_period=rhythm.period,
        beats_used=beats,
        reason=shortage(beats, records.time[-1], skip, beat),
        stalled=tuple(rhythm.stalled),
        mean_flow=mean_rate(carried[:, 0]),
        mean_flow_y=mean_rate(carried[:, 1]),
        following=None if run.surroundings.steering else measure_following(records, start),
    )
    if carpet.is_beating and round(period / np.diff(records.time).max()) < FEWEST_SAMPLES:
        reason = f"a beat has fewer than {FEWEST_SAMPLES} samples"
        result = withhold(result, reason, *PUMPING, "mean_flow", "mean_flow_y")
    result = withhold(
        result,
        "all cilia have stalled" if len(result.stalled) == carpet.cilia_count else None,
        "hydrodynamic_efficiency",
    )
    result = withhold(result, run.surroundings.stirring, *PUMPING)
    result = withhold(result, too_short, *PUMPING, "mean_flow", "mean_flow_y", "hydrodynamic_power")
    result = withhold(result, "there are obstacles" if job.obstacles else None, "hydrodynamic_efficiency")
    result = withhold(result, run.surroundings.filter, "hydrodynamic_power", "hydrodynamic_efficiency")
    if not (beats and carpet.is_beating and carpet.cilia_count - len(result.stalled) > 1):
        return result
    times = np.linspace(steady[0], steady[-1], beats * TIMES_PER_BEAT + 1)[1:]
    pointers = pointers_at(run, times, result.stalled).reshape(beats, TIMES_PER_BEAT, *carpet.cilia)
    sides = carpet.sides_in(job.box)
    has_no_seam = np.equal(np.mod(carpet.beat.wave_numbers, 1), 0)
    wave = fit_lattice_wave(pointers, sides, np.isclose(sides, job.box[:2]) & has_no_seam)
    in_turn = pointers.reshape(-1, *carpet.cilia)
    correlation = correlate_phases(in_turn, carpet.spacing_in(job.box), period / TIMES_PER_BEAT)
    return replace(result, wave=wave, neighbours=compare_neighbours(pointers), correlation=correlation)
