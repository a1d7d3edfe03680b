"""The job: one table of settings, with those of bodies.py and beats.py within it.

Units are a = m = kT = 1, and angles are degrees. The table drives validation and the reference page.
"""

import math
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from mpcmpi.config.beat_table import BeatTable
from mpcmpi.config.beats import StrokeSettings
from mpcmpi.config.bodies import (
    BodyItem,
    BodySettings,
    CarpetSettings,
    CiliaSettings,
    SquirmerSettings,
    SwimmerSettings,
)
from mpcmpi.config.setting import LONGEST_SIDE, setting

CILIA_RANGE = 0.75  # wider than the gaps between a cilium's beads
CONTACT_MARGIN = 0.025  # of a sphere's radius


@dataclass(frozen=True)
class FluidSettings:
    density: float = setting(10.0, "Mean number of particles in a cell.", least=1, most=1000)
    collision_time: float = setting(0.05, "Time between collisions, h.", least=0.001, most=10)
    rotation_angle: float = setting(130.0, "Angle of the collision's rotation.", least=1, most=180)
    thermostat: bool = setting(True, "Hold every cell at kT = 1 by Maxwell-Boltzmann scaling.")
    collision: Literal["srd", "andersen"] = setting(
        "srd", "The rule: a random rotation, or new random velocities."
    )
    angular_momentum: bool = setting(False, "Conserve each cell's angular momentum.")
    force: tuple[float, float, float] = setting((0.0, 0.0, 0.0), "Force on each particle.", least=-1, most=1)
    balance_force: bool = setting(
        False, "In a periodic box, spread the opposite of `swimmer.force` over the fluid."
    )
    force_on_solids: bool = setting(
        True,
        "A squirmer takes the force on the fluid that it displaces, as in a pressure gradient.",
        rare=True,
    )

    @property
    def rule(self) -> tuple[str, bool]:
        return self.collision, self.angular_momentum


@dataclass(frozen=True)
class WallSettings:
    bottom: Literal["no-slip", "slip"] = setting("no-slip", "The plane z = 0.")
    top: Literal["no-slip", "slip"] = setting("no-slip", "The plane z = `box[2]`.")
    top_velocity: tuple[float, float] = setting(
        (0.0, 0.0), "Of the top wall, along x and y.", least=-2, most=2
    )
    range: float = setting(0.5, "Distance within which a wall repels a bead.", above=0)
    stiffness: float = setting(10000.0, "Spring constant of that repulsion.", above=0)

    @property
    def any_no_slip(self) -> bool:
        return "no-slip" in (self.bottom, self.top)


@dataclass(frozen=True)
class ExcludedVolumeSettings:
    range: float | None = setting(
        None,
        "Gap within which bodies repel each other; null is 5% of two spheres' mean radius, and 0.75 for cilia.",
        above=0,
        most=1,
    )
    stiffness: float = setting(10000.0, "Spring constant of that repulsion between two spheres.", above=0)
    cilia: bool = setting(False, "Let cilia repel each other too.")

    @property
    def cilia_range(self) -> float:
        """Between a cilium's bead and a sphere, or another such bead."""
        return self.range or CILIA_RANGE

    def contact_radius(self, radius: float) -> float:
        """Returns the radius out to which a sphere repels other spheres."""
        return radius + (self.range / 2 if self.range else CONTACT_MARGIN * radius)


@dataclass(frozen=True)
class RunSettings:
    beats: float | None = setting(300.0, "Length of the run in beats.", above=0, instead_of="steps")
    steps: int | None = setting(None, "Length of the run in steps.", least=1, instead_of="beats")


@dataclass(frozen=True)
class FlowSettings:
    phases: int = setting(1, "Bins of beat phase; 1 averages over the beat.", least=1, most=100)
    extent: float = setting(20.0, "Half the side of the grid around the body.", above=0)
    spacing: float = setting(1.0, "Distance between grid points.", above=0)
    every: int = setting(20, "Steps between samples.", least=1)
    skip_beats: float = setting(1.0, "Beats left out at the start.", least=0)

    @property
    def points(self) -> int:
        """The grid has this many along each axis."""
        return 2 * math.floor(self.extent / self.spacing + 1e-9) + 1


@dataclass(frozen=True)
class ProfileSettings:
    bins_per_cell: int = setting(1, "Bins along z in each cell.", least=1, most=16)
    every: int = setting(20, "Steps between samples.", least=1)


@dataclass(frozen=True)
class OutputSettings:
    samples_per_beat: int = setting(
        50, "Records of the bodies, the phases and the work, in the fastest beat.", least=1
    )
    frames_per_beat: float = setting(10.0, "Records of all beads; 0 keeps only the first.", least=0)
    averaging_time: float | None = setting(
        None,
        "The hydrodynamic power leaves out motion of a shorter period; null is 1/20 of each body's beat.",
        above=0,
        most=1e6,
    )
    first_beat_for_all: bool = setting(
        False, "The first item's beat sets the samples and the `averaging_time` of all bodies.", rare=True
    )
    checkpoint_minutes: float | None = setting(
        30.0, "Wall time between checkpoints.", above=0, instead_of="checkpoint_steps"
    )
    checkpoint_steps: int | None = setting(
        None, "Steps between checkpoints.", least=1, instead_of="checkpoint_minutes"
    )
    flow_field: FlowSettings | None = field(
        default=None,
        metadata={
            "meaning": "Average the flow around the first swimmer or squirmer; `true` takes the defaults."
        },
    )
    profile: ProfileSettings | None = field(
        default=None, metadata={"meaning": "Average the fluid over x and y; `true` takes the defaults."}
    )


@dataclass(frozen=True)
class Job:
    """Everything that decides a run's result. A single swimmer is always `swimmer`, however it was written."""

    seed: int = setting(1, "Decides every random number.", least=0, most=2**63 - 1)
    box: tuple[int, int, int] = setting(
        (100, 100, 100),
        "Cells along x, y and z; one number means a cube.",
        least=2,
        most=LONGEST_SIDE,
        one_for_all=True,
    )
    fluid: FluidSettings = field(default_factory=FluidSettings)
    swimmer: SwimmerSettings | None = field(
        default_factory=SwimmerSettings, metadata={"meaning": "The swimmer; `null` leaves the fluid alone."}
    )
    run: RunSettings = field(default_factory=RunSettings)
    output: OutputSettings = field(default_factory=OutputSettings)
    walls: WallSettings | None = field(
        default=None,
        metadata={"meaning": "Walls across z; `null` is periodic, and `true` takes the defaults."},
    )
    bodies: tuple[BodyItem, ...] | None = setting(
        None, "[Swimmers, squirmers and carpets](bodies.md), in place of `swimmer`."
    )
    excluded_volume: ExcludedVolumeSettings = field(default_factory=ExcludedVolumeSettings)
    written: frozenset[str] = field(default=frozenset(), compare=False, repr=False)
    """No setting: the dotted keys that the user gave, which keep their values under any model."""

    @property
    def cells(self) -> int:
        return self.box[0] * self.box[1] * self.box[2]

    @cached_property
    def solid_volume(self) -> float:
        """The fluid fills swimmers, but not squirmers."""
        return sum(
            each.count * each.volume for each in self.items.values() if isinstance(each, SquirmerSettings)
        )

    @cached_property
    def particles(self) -> int:
        return round(self.fluid.density * (self.cells - self.solid_volume))

    @property
    def forced_particles(self) -> float:
        """Those on which a force on the fluid acts, with those that the solids stand for."""
        return self.particles + self.fluid.density * self.solid_volume * self.fluid.force_on_solids

    @cached_property
    def items(self) -> dict[str, BodySettings]:
        """The bodies' settings by their dotted keys, such as `swimmer` or `bodies.1.carpet`."""
        listed = {
            f"bodies.{n}.{each.kind}": each for n, item in enumerate(self.bodies or ()) for each in item.given
        }
        return {"swimmer": self.swimmer} if self.swimmer else listed

    @cached_property
    def each_body(self) -> list[BodySettings]:
        """An item comes `count` times. A body's number is its place here."""
        return [settings for settings in self.items.values() for _ in range(settings.count)]

    @cached_property
    def body_count(self) -> int:
        return sum(each.count for each in self.items.values())

    @cached_property
    def ciliated(self) -> dict[str, SwimmerSettings | CarpetSettings]:
        return {key: each for key, each in self.items.items() if isinstance(each, CiliaSettings)}

    @cached_property
    def spheres(self) -> dict[str, SwimmerSettings | SquirmerSettings]:
        return {key: each for key, each in self.items.items() if not isinstance(each, CarpetSettings)}

    @cached_property
    def carpets(self) -> dict[str, CarpetSettings]:
        return {key: each for key, each in self.items.items() if isinstance(each, CarpetSettings)}

    @property
    def sphere_count(self) -> int:
        return sum(each.count for each in self.spheres.values())

    @cached_property
    def bead_count(self) -> int:
        return sum(each.count * each.bead_count for each in self.items.values())

    @property
    def cilia_count(self) -> int:
        return sum(each.count * each.cilia_count for each in self.ciliated.values())

    def mass_of(self, sphere: SwimmerSettings | SquirmerSettings) -> float:
        return sphere.mass(self.fluid.density) if isinstance(sphere, SquirmerSettings) else sphere.mass

    @property
    def total_mass(self) -> float:
        """Of the fluid and of all that floats in it."""
        return self.particles + sum(each.count * self.mass_of(each) for each in self.spheres.values())

    @property
    def volume_fraction(self) -> float:
        """Of the spheres, without their cilia."""
        return sum(each.count * each.volume for each in self.spheres.values()) / self.cells

    @property
    def contact_fraction(self) -> float:
        """The share of the room between the walls' repulsion that the spheres' own repulsion fills."""
        radius, (x, y, z) = self.excluded_volume.contact_radius, self.box
        volume = sum(
            4 / 3 * math.pi * each.count * radius(each.radius) ** 3 for each in self.spheres.values()
        )
        return volume / (x * y * (z - 2 * self.walls.range if self.walls else z))

    @property
    def towing_force(self) -> float:
        """On all swimmers, along x."""
        return sum(
            each.count * each.force for each in self.items.values() if isinstance(each, SwimmerSettings)
        )

    @cached_property
    def fluid_force(self) -> tuple[float, float, float]:
        """On each particle, with its share of what balances the swimmers'."""
        x, y, z = self.fluid.force
        return x - (self.towing_force / self.forced_particles if self.fluid.balance_force else 0), y, z

    @property
    def has_bursts(self) -> bool:
        """Whether motors pull `from-rest`. They then chatter, which now and then runs away for some steps."""
        beats = (each.beat for each in self.ciliated.values() if each.is_beating)
        return any(beat.stall == "force" and beat.motor_direction == "from-rest" for beat in beats)

    @property
    def drives_flow(self) -> bool:
        return any(self.fluid.force) or bool(self.walls and any(self.walls.top_velocity))

    @cached_property
    def acceleration(self) -> tuple[float, ...]:
        """Of fluid and bodies together, along the `free_axes`."""
        force = [self.forced_particles * part for part in self.fluid.force]
        force[0] += 0 if self.fluid.balance_force else self.towing_force
        return tuple(part / self.total_mass * free for part, free in zip(force, self.free_axes, strict=True))

    @property
    def free_axes(self) -> tuple[bool, bool, bool]:
        """Whether only external forces change the total momentum along each axis."""
        sliding = not ((self.walls and self.walls.any_no_slip) or self.carpets)
        return sliding, sliding, not self.walls

    @cached_property
    def beat_period(self) -> float:
        """That of the first body with cilia. With no beat it is still the unit of `run.beats` and of the output."""
        return next((each.beat for each in self.ciliated.values()), StrokeSettings()).period

    @cached_property
    def beat_periods(self) -> list[float]:
        """The different ones of the bodies with cilia, from the fastest to the slowest."""
        return sorted({each.beat.period for each in self.ciliated.values()}) or [self.beat_period]

    @property
    def beat_tables(self) -> dict[str, BeatTable]:
        """By their dotted keys."""
        return {
            f"{key}.beat.table": each.beat.table for key, each in self.ciliated.items() if each.beat.table
        }

    @property
    def steps_per_beat(self) -> float:
        return self.beat_period / self.fluid.collision_time

    @property
    def steps(self) -> int:
        return self.run.steps or max(1, round((self.run.beats or 0) * self.steps_per_beat))

    @property
    def sample_steps(self) -> int:
        """Steps between the dense records."""
        period = self.beat_period if self.output.first_beat_for_all else self.beat_periods[0]
        return max(1, round(period / self.fluid.collision_time / self.output.samples_per_beat))

    def averaging_time(self, body: CiliaSettings) -> float:
        period = self.beat_period if self.output.first_beat_for_all else body.beat.period
        return self.output.averaging_time or period / 20

    @property
    def frame_steps(self) -> int | None:
        """Steps between the records of all beads."""
        rate = self.output.frames_per_beat
        return max(1, round(self.steps_per_beat / rate)) if rate else None
