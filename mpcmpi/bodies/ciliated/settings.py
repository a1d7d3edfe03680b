"""Swimmers and carpets share the settings of their cilia. A model is a set of defaults, over which a given key wins."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, Literal, Self

import numpy as np

from mpcmpi.bodies.environment import Environment
from mpcmpi.bodies.settings import BodySettings, Work
from mpcmpi.cilia import cylinder
from mpcmpi.cilia.settings import StrokeSettings
from mpcmpi.cilia.tables.following import (
    TOO_WEAK,
    Rod,
    Wanted,
    fastest_point,
    overload,
    shape_faults,
    shape_warnings,
    wanted_shapes,
)
from mpcmpi.cilia.tables.table import BeatTable, table_faults, table_warnings
from mpcmpi.config.setting import section, setting
from mpcmpi.config.table import keys_of
from mpcmpi.fluid.settings import FluidSettings
from mpcmpi.fluid.theory import viscosity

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
# A measured beat already contains the bending by drag, so a rod that follows its shapes must add little of its own.
STIFFNESS_FOR_SHAPES = 800_000.0
RADIUS_TOLERANCE = 0.05  # the share by which a rod may be thinner than the radius that it is meant to have
ANCHORED_LEVELS = (0, 3)  # of a cilium on a mesh
STILL_TABLE = "phase,arc_length,curvature\n0,0,0\n0,3.5,0"


@dataclass(frozen=True)
class CiliaSettings(BodySettings):
    """A body with cilia is a network of springs."""

    model: Literal["compact", "rode2021"] = setting(
        "rode2021",
        "Set of defaults for the other keys. `rode2021` follows the program of the paper's authors, and `compact` "
        "follows the paper's text.",
    )
    beat: StrokeSettings = section(StrokeSettings, may_change=True)
    cilium_beads: int = setting(
        26, "Number N_c of beads on each of a cilium's three strands.", least=6, most=200
    )
    cilium_radius: float | None = setting(
        None,
        "Radius of the cylinder whose [drags a cilium has](organisms.md#the-drag-of-a-cilium), in cells. With null, "
        f"a cilium that slides has the radius {cylinder.USUAL_RADIUS:g}.",
        least=cylinder.THINNEST,
        most=cylinder.THICKEST,
    )
    cilium_slide: bool | None = setting(
        None,
        "Let the beads slide along their cilium, so that it has the drags of a cylinder with no slip. With null, "
        "a cilium slides if it has a `beat.table` or a `cilium_radius`. The paper's cilia do not slide.",
    )
    bond_length: float = setting(
        0.5, "Distance l_b between neighbouring beads of a cilium, in cells.", above=0
    )
    anchor_depth: float = setting(
        1.5, "Length of the part of a cilium that lies inside the body or the wall, in cells.", least=0
    )
    bead_mass: float = setting(5.0, "Mass of a bead, in masses of a fluid particle.", above=0, most=1e6)
    stiffness: float = setting(
        200_000.0, "Spring constant gamma of the springs within a cilium, in kT per cell².", above=0
    )
    substeps: int = setting(
        50, "Number of velocity-Verlet steps that the beads make between two collisions.", least=1, most=1000
    )

    @property
    def groups(self) -> "dict[str, Self]":
        """Return the body's cilia as groups of identical cilia, each with the settings of a whole body.

        A group's name is what its dotted key adds to the body's, such as `.cilia.0`.
        """
        return {"": self}

    @property
    def is_clamped(self) -> bool:
        """Tell whether the base of a cilium is fixed in a solid, rather than held by springs to a mesh."""
        return True

    @property
    def clamped_levels(self) -> int:
        """Count the clamped levels of a cilium's beads: those inside the solid, and the next one."""
        return (math.ceil(self.anchor_depth / self.bond_length - 1e-9) + 1) * self.is_clamped

    @property
    def each_cilium(self) -> list[Self]:
        """Return, for each cilium, the settings of its group."""
        return [each for each in self.groups.values() for _ in range(each.cilia_count)]

    @property
    def free_levels(self) -> list[int]:
        """Return, for each cilium, the number of levels of beads that move through the fluid."""
        return [each.cilium_beads - each.clamped_levels for each in self.each_cilium]

    @property
    def leading(self) -> Self:
        """Return the first group that beats, which sets the units of time and length."""
        return next((each for each in self.groups.values() if each.beat.coordination != "none"), self)

    @property
    def cilium_length(self) -> float:
        """Return the length L of the part of a cilium that stands in the fluid, in cells."""
        return (self.cilium_beads - 1) * self.bond_length - self.anchor_depth

    @property
    def first_motor(self) -> int:
        """Return the first segment with a motor. It lies beyond any clamp, and with `follows_shapes` any anchor."""
        anchored = ANCHORED_LEVELS[-1] * (self.beat.follows_shapes and not self.is_clamped)
        return max(self.beat.passive_segments, self.clamped_levels - 1, anchored)

    @property
    def rod(self) -> Rod:
        return Rod(self.cilium_beads - 1, self.first_motor, self.bond_length, self.anchor_depth)

    @property
    def slides(self) -> bool:
        """Tell whether the beads of this group of cilia have sleeves."""
        return bool(self.beat.table or self.cilium_radius) if self.cilium_slide is None else self.cilium_slide

    @property
    def line_mass(self) -> float:
        """Return the mass of a cilium's beads per cell of its length."""
        return 3 * self.bead_mass / self.bond_length

    @property
    def sleeve_mass(self) -> float:
        sliding = [each for each in self.groups.values() if each.slides]
        return sum(3 * sum(each.free_levels) * each.bead_mass for each in sliding)

    @property
    def wanted_radius(self) -> float:
        return self.cilium_radius or cylinder.USUAL_RADIUS

    def drag_radius(self, fluid: FluidSettings) -> float:
        """Return the radius of the cylinder that has this cilium's drag across itself, in cells."""
        across, along = cylinder.bare_radii(fluid, self.line_mass)
        return min(across, along, self.wanted_radius) if self.slides else across

    def sleeve_shares(self, fluid: FluidSettings) -> np.ndarray:
        """Return, for each cilium, the shares of the steps in which its sleeves collide across it and along it."""
        groups = self.groups.values()
        shares = [
            cylinder.sleeve_shares(fluid, each.bead_mass, each.line_mass, each.drag_radius(fluid))
            if each.slides
            else (0, 0)
            for each in groups
        ]
        return np.repeat(np.array(shares, float), [each.cilia_count for each in groups], axis=0)

    def _why_too_thin(self, fluid: FluidSettings, item: str) -> str | None:
        if (
            not self.slides
            or (radius := self.drag_radius(fluid)) >= (1 - RADIUS_TOLERANCE) * self.wanted_radius
        ):
            return None
        smaller = f", or set {item}.cilium_radius to {radius:.2g}" * (radius >= cylinder.THINNEST)
        return (
            f"the beads of {item} slip so much in this fluid that a cilium has a radius of only {radius:.2g} cells, "
            f"where its Stokes twin has {self.wanted_radius:g}: raise {item}.bead_mass{smaller}"
        )

    @property
    def is_beating(self) -> bool:
        return self.cilia_count > 0 and any(each.beat.coordination != "none" for each in self.groups.values())

    @property
    def is_active(self) -> bool:
        return self.is_beating

    @property
    def is_self_organized(self) -> bool:
        coordinations = {each.beat.coordination for each in self.groups.values()}
        return self.is_beating and "self-organized" in coordinations

    @property
    def period(self) -> float:
        return self.leading.beat.period

    @property
    def work(self) -> Work:
        return super().work._replace(substeps=self.substeps)

    @property
    def tip_speed(self) -> float:
        """Estimate the highest speed of a cilium's tip, in cells per time unit.

        In the faster stroke of the built-in beat, the tip covers about twice the cilium's length.
        """
        return max((each._tip_speed() for each in self.groups.values() if each.is_beating), default=0.0)

    def _tip_speed(self) -> float:
        if self.beat.table and self.beat.follows_shapes:
            return fastest_point(self.wanted_shapes()) / self.beat.period
        return 2 * self.cilium_length / min(self.beat.power_time, self.beat.recovery_time)

    def wanted_shapes(self) -> Wanted:
        """Return the shapes that the beat table asks of the cilium."""
        assert self.beat.table
        return wanted_shapes(self.beat.table, self.rod, self.beat.table_scale != "cells")

    @property
    def is_random(self) -> bool:
        """Tell whether the seed decides where the cilia stand."""
        return False

    def typical(self, box: tuple[int, int, int]) -> "CiliaSettings":
        """Reset the keys that do not affect the springs, so that a sweep checks each set of springs only once."""
        raise NotImplementedError

    def model_defaults(self) -> dict[str, Any]:
        """Return the values that the body's `model` gives to its keys."""
        table: Any = type(self)
        plain, is_papers = table(), self.model == "rode2021"
        keys = [key for key in COMPACT if key in keys_of(table)]
        defaults = {key: attrgetter(key)(plain) if is_papers else COMPACT[key] for key in keys}
        has_shapes = any(each.beat.follows_shapes for each in self.groups.values())
        return defaults | ({"stiffness": STIFFNESS_FOR_SHAPES} if is_papers and has_shapes else {})

    def departures(self) -> list[str]:
        """Return the keys in which the body departs from its model's defaults."""
        return [key for key, default in self.model_defaults().items() if attrgetter(key)(self) != default]

    def describe_model(self) -> str:
        changed = ", ".join(self.departures())
        return self.model + (f", with the job's own {changed}" if changed else "")

    def describe_cilia(self, count: object) -> str:
        cilia = "one cilium" if count == 1 else f"{count} cilia"
        return f"{super().describe()} with {cilia} (model {self.describe_model()})"

    def facts(self, environment: Environment, viscosity: float, sound_speed: float) -> dict[str, str]:
        if not self.is_beating:
            return {}
        reynolds = self.tip_speed * self.leading.cilium_length * environment.fluid.density / viscosity
        tables = [each.beat.table for each in self.groups.values() if each.is_beating and each.beat.table]
        notes = "; ".join(dict.fromkeys(note for table in tables for note in table.remarks.notes))
        return {
            "Reynolds number": f"about {reynolds:.2g} for a stroke",
            "Mach number": f"about {self.tip_speed / sound_speed:.2g} at the tips",
        } | ({"beat table": notes} if notes else {})

    def smallest_beat(self) -> Any:
        beat = self.leading.beat
        choices = {name: getattr(beat, name) for name in ("coordination", "switch_rule", "stall")}
        return type(beat)(**choices, table=beat.table and BeatTable.parse(STILL_TABLE, "still"))

    def _under_load(self, environment: Environment) -> tuple[Wanted, Rod, float, float, float]:
        reach = self.beat.motor_reach if self.beat.stall == "force" else math.inf
        load = viscosity(environment.fluid) / self.beat.period
        return self.wanted_shapes(), self.rod, load, self.stiffness, reach

    def keeps_to_table(self, environment: Environment) -> bool:
        """Tell whether the cilium has a table of shapes, and is strong enough to follow it in this fluid."""
        return self.beat.follows_shapes and overload(*self._under_load(environment)) <= TOO_WEAK

    def warnings(self, environment: Environment, item: str) -> Iterator[str]:
        if self.tip_speed > 1:
            yield (
                f"the beat is supersonic: the tips would reach about {self.tip_speed:.2g} times the speed of "
                f"sound; raise {item}.beat.power_time and recovery_time, which are in time units, not steps"
            )
        for name, each in self.groups.items():
            if each.cilia_count and (too_thin := each._why_too_thin(environment.fluid, item + name)):
                yield too_thin
            if each.cilia_count and each.slides and each.bond_length != cylinder.BOND_LENGTH:
                yield (
                    f"the slide of a cilium is fitted for a bond_length of {cylinder.BOND_LENGTH:g}, so the cilia of "
                    f"{item}{name} have only roughly the drags of a cylinder"
                )
            if not (each.is_beating and each.beat.table):
                continue
            yield from each.beat.table.remarks.doubts
            if each.beat.follows_shapes:
                yield from shape_warnings(*each._under_load(environment), item + name)
            else:
                yield from table_warnings(each.beat.table, (each.cilium_beads - 1) * each.bond_length)

    def faults(self, environment: Environment, item: str) -> Iterator[str]:
        for name, each in self.groups.items() if self.cilia_count else ():
            yield from each._cilium_faults(environment, item + name, item)
        for key in ("motor_moves", "motor_timing", "jump_substep"):
            if len({getattr(each.beat, key) for each in self.groups.values() if each.is_beating}) > 1:
                yield f"all motors of {item} move at the same substeps, so its cilia need the same beat.{key}"

    def _cilium_faults(self, environment: Environment, item: str, body: str) -> Iterator[str]:
        beat, segments, collision_time = self.beat, self.cilium_beads - 1, environment.fluid.collision_time
        depth = f"{item}.anchor_depth ({self.anchor_depth:g})"
        if self.cilium_length <= 0 or self.cilium_beads <= self.clamped_levels:
            yield f"{depth} buries the whole cilium: reduce it, or raise {item}.cilium_beads"
        if self.cilium_radius and not self.slides:
            yield f"{item}.cilium_radius needs cilia that slide, but {body}.cilium_slide is false"
        if self.cilium_radius and self.bond_length != cylinder.BOND_LENGTH:
            yield f"{item}.cilium_radius needs a bond_length of {cylinder.BOND_LENGTH:g}, not {self.bond_length:g}"
        if self.cilium_radius and (too_thin := self._why_too_thin(environment.fluid, item)):
            yield too_thin
        if beat.coordination == "none":
            return
        if beat.table and beat.coordination != "imposed":
            yield f"{item}.beat.table gives the beat by its phase, so {item}.beat.coordination must be imposed"
        if beat.follows_shapes:
            yield from shape_faults(self.wanted_shapes(), self.rod, item)
        elif beat.table:
            yield from table_faults(beat.table, segments, self.first_motor, self.bond_length, item)
        elif 2 * beat.amplitude >= self.bond_length:
            yield (
                f"{item}.beat.amplitude ({beat.amplitude:g}) must be less than half of {item}.bond_length "
                f"({self.bond_length:g}), or the rest length at the pivot is not positive"
            )
        if beat.passive_segments >= segments:
            yield (
                f"{item}.beat.passive_segments ({beat.passive_segments}) leaves no motor on a cilium of "
                f"{segments} segments; for passive cilia set {item}.beat.coordination to none"
            )
        if beat.pivot_base >= segments and not beat.table:
            yield (
                f"{item}.beat.pivot_offset ({beat.pivot_offset}) puts the pivot beyond the last of the cilium's "
                f"{segments - beat.passive_segments} motors"
            )
        if beat.motor_moves > self.substeps:
            yield (
                f"{item}.beat.motor_moves ({beat.motor_moves}) is more than {body}.substeps ({self.substeps}), "
                "and motors move only between substeps"
            )
        if beat.jump_substep and (beat.motor_timing, beat.coordination) != ("held", "imposed"):
            yield f"{item}.beat.jump_substep is only for an imposed beat whose motor_timing is held"
        if beat.jump_substep > (last := beat.move_substeps(self.substeps)[-1]):
            yield f"{item}.beat.jump_substep ({beat.jump_substep}) comes after the motors' last move, at substep {last}"
        for name in ("power_time", "recovery_time"):
            if getattr(beat, name) < collision_time:
                yield f"{item}.beat.{name} is shorter than one step (fluid.collision_time, {collision_time:g})"
