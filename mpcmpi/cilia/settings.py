"""These are the keys of a `beat`. Their defaults are those of the paper; models.py has those of `compact`."""

from dataclasses import dataclass
from typing import Literal

from mpcmpi.cilia.tables.table import BeatTable
from mpcmpi.config.setting import setting


@dataclass(frozen=True)
class StrokeSettings:
    """These keys say how one cilium beats."""

    coordination: Literal["imposed", "self-organized", "none"] = setting(
        "imposed", "What times the strokes: a clock, the cilium's own shape, or nothing (passive cilia)."
    )
    power_time: float = setting(75.0, "Duration of the power stroke, tau_p.", above=0, most=1e6)
    recovery_time: float = setting(150.0, "Duration of the recovery stroke, tau_r.", above=0, most=1e6)
    table: BeatTable | None = setting(
        None, "[A beat of your own](organisms.md#beat-tables), in place of the formula."
    )
    table_scale: Literal["fit", "cells"] | None = setting(
        None, "The table's unit of length; null is `fit`, but `cells` for curvatures against phase."
    )
    amplitude: float = setting(0.17, "Scale of the change in rest length, A.", least=0)
    motor_moves: int = setting(
        5, "Moves of each motor between collisions; `held` adds one.", least=1, most=1000
    )
    motor_timing: Literal["between", "within", "held"] = setting(
        "held",
        "[When the motors move](model.md#motors): `held` keeps their targets for a step, as the authors did.",
    )
    jump_substep: int = setting(
        0, "Timing `held`: the substep from which a step has its new targets.", least=0
    )
    stall: Literal["energy", "force"] = setting(
        "force", "What limits a motor's move: `motor_energy`, or `motor_reach`."
    )
    motor_energy: float = setting(1.0, "Most energy that a motor adds in one move, E_max.", above=0)
    motor_reach: float = setting(0.01, "Most that a motor strains its spring, c.", above=0)
    pivot_travel: float = setting(150 / 5.3, "Segments that the pivot covers in `recovery_time`.", above=0)
    pivot_jump: float = setting(1.0, "Segments that the pivot skips as the recovery begins.", least=0)
    passive_segments: int = setting(1, "Segments at the base that have no motor.", least=0, may_change=False)
    pivot_offset: int = setting(1, "Motors below the pivot's place in the power stroke, n_0.", least=0)
    diagonals: Literal["follow", "fixed"] = setting(
        "follow", "Whether the diagonals beside an active segment change length with it."
    )
    switch_rule: Literal["angle", "bend"] = setting(
        "angle",
        "What ends a self-organized stroke. Under `angle` the period follows the load, so that cilia can lock; "
        "`bend` is the authors' rule.",
    )
    switch_angle: float = setting(
        35.0, "Rule `angle`: angle to the normal that ends the power stroke.", above=0, most=180
    )
    switch_curvature: float = setting(
        0.25, "Rule `angle`: backward curvature of the base that ends the recovery.", above=0
    )
    switch_bend: float = setting(0.7, "Rule `bend`: the bend B above which the recovery ends.", above=0)
    switch_time: float = setting(100.0, "Rule `bend`: time that ends the power stroke.", above=0, most=1e6)
    power_switch: bool = setting(False, "Rule `bend`: B below minus `switch_bend` ends the power stroke too.")

    @property
    def period(self) -> float:
        """Returns tau_b, in time units."""
        return self.power_time + self.recovery_time

    @property
    def pivot_base(self) -> int:
        """Returns n_0, the segment on which the pivot rests in the power stroke."""
        return self.passive_segments + self.pivot_offset

    @property
    def follows_shapes(self) -> bool:
        """Tells whether motors on all three strands give the cilium the shapes of a table, from the surface on."""
        return bool(self.table and (self.table_scale == "fit" or not self.table.shapes))

    @property
    def is_held(self) -> bool:
        return self.motor_timing == "held"

    @property
    def targets_per_step(self) -> int:
        """The beat sets new targets, and a self-organised cilium checks its rule, this many times in a step."""
        return 1 if self.is_held else self.motor_moves

    def move_substeps(self, substeps: int) -> list[int]:
        """Returns after how many drifts of a step each move of the motors comes."""
        later = self.motor_timing == "within"
        even = [substeps * (move + later) // self.motor_moves for move in range(self.motor_moves)]
        return [0, *(substep + 1 for substep in even)] if self.is_held else even


@dataclass(frozen=True)
class BeatSettings(StrokeSettings):
    """These are a beat's keys on a swimmer."""

    phase_lag: float = setting(-50.0, "Phase lag between rings, chi.", least=-360, most=360)
    wave_number: int = setting(0, "Waves around the equator, k_phi.", least=-100, most=100)
    tilt: float = setting(
        0.0, "Angle of the stroke to the meridian, theta_r.", least=-180, most=180, may_change=False
    )
    phase: float | None = setting(
        None, "At the start, in cycles; null is 0, or at random if self-organized.", least=-1e6, most=1e6
    )


@dataclass(frozen=True)
class CarpetBeatSettings(StrokeSettings):
    wave_numbers: tuple[float, float] = setting(
        (0.0, 0.0), "Waves across the carpet, which travel toward +x and +y.", least=-500, most=500
    )
    phase: tuple[float, ...] | None = setting(
        None,
        "At the start, in cycles: one for all cilia, or one for each, along y first.",
        least=-1e6,
        most=1e6,
    )
