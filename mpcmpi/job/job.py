"""A job is one table of settings, with a section for each of its parts.

The units are the cell size a, the mass m of a fluid particle and kT, and angles are in degrees. The checks of a job
file and the reference page both follow from the table.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from mpcmpi.bodies.ciliated.settings import CiliaSettings
from mpcmpi.bodies.settings import BodySettings, FreeBodySettings
from mpcmpi.bodies.swimmer.settings import SwimmerSettings
from mpcmpi.cilia.settings import StrokeSettings
from mpcmpi.config.input_file import InputFile
from mpcmpi.config.setting import BETWEEN_RUNS, LONGEST_SIDE, section, setting
from mpcmpi.errors import InputError
from mpcmpi.fluid.settings import ExcludedVolumeSettings, FluidSettings, WallSettings
from mpcmpi.fluid.tracers.settings import TracerSettings
from mpcmpi.job.kinds import BodyItem
from mpcmpi.job.output import OutputSettings, ProfileSettings, RunSettings, ScaleSettings
from mpcmpi.job.schedule import ScheduleEntry
from mpcmpi.shapes.settings import ObstacleItem, ObstacleSettings, Vessel, make_vessel


@dataclass(frozen=True)
class Job:
    """A job is everything that decides a run's result."""

    seed: int = setting(1, "Seed of all random numbers.", least=0, most=2**63 - 1, may_change=True)
    box: tuple[int, int, int] = setting(
        (100, 100, 100),
        "Sides of the box along x, y and z, in cells. One number gives a cube.",
        least=2,
        most=LONGEST_SIDE,
        one_for_all=True,
    )
    fluid: FluidSettings = section(FluidSettings)
    run: RunSettings = section(RunSettings, may_change=BETWEEN_RUNS)
    output: OutputSettings = section(OutputSettings, may_change=BETWEEN_RUNS)
    walls: WallSettings | None = setting(
        None, "Flat walls at the bottom and the top. `true` takes the defaults; with `null`, z is periodic."
    )
    bodies: tuple[BodyItem, ...] | None = setting(
        (BodyItem((SwimmerSettings(),)),),
        "List of [swimmers, squirmers and carpets](bodies.md), in place of `swimmer`.",
    )
    excluded_volume: ExcludedVolumeSettings = section(ExcludedVolumeSettings)
    obstacles: tuple[ObstacleItem, ...] | None = setting(
        None, "List of fixed [pipes, posts and meshes](vessels.md) in the box."
    )
    scale: ScaleSettings | None = setting(
        None,
        "The real organism, for [results in SI units](organisms.md#real-units).",
        may_change=BETWEEN_RUNS,
    )
    schedule: tuple[ScheduleEntry, ...] | None = setting(
        None, "List of [changes to the job's keys](experiments.md) within the run.", may_change=BETWEEN_RUNS
    )
    tracers: TracerSettings | None = setting(
        None, "Massless [points that follow the flow](experiments.md#tracers).", may_change=BETWEEN_RUNS
    )

    # The last two fields are not keys.
    written: Mapping[str, Any] = field(default_factory=dict, compare=False, repr=False)
    """The values that the user gave, by dotted key, which win over every default."""
    lost_physics: tuple[str, ...] = field(default=(), compare=False, repr=False)
    """The keys by which an earlier release's job asked for physics that no longer exists."""

    @property
    def swimmer(self) -> SwimmerSettings | None:
        """Return the swimmer, if that is the job's only body."""
        return self.bodies[0].swimmer if self.bodies and self.body_count == 1 else None

    @property
    def cells(self) -> int:
        return self.box[0] * self.box[1] * self.box[2]

    @cached_property
    def obstacle_items(self) -> dict[str, ObstacleSettings]:
        """Return the obstacles' settings by their dotted keys, such as `obstacles.0.pipe`."""
        items = enumerate(self.obstacles or ())
        return {f"obstacles.{n}.{each.kind}": each for n, item in items for each in item.given}

    @property
    def vessel(self) -> Vessel:
        """Return the obstacles, resolved on the grid of cells. The first call takes a moment."""
        return make_vessel(tuple(self.obstacle_items.values()), self.box, bool(self.walls))

    @cached_property
    def open_volume(self) -> float:
        """Return the volume that the obstacles leave open, in cells."""
        if not self.obstacles:
            return self.cells
        if (volume := self.cells - float(self.vessel.volumes.sum())) - self.solid_volume < 2:
            raise InputError(
                "the obstacles leave no room for the fluid; the fluid lies inside a pipe, and outside all else"
            )
        return volume

    @property
    def profile(self) -> ProfileSettings | None:
        """Return the settings of the profile. Obstacles need one, and so do free bodies in a channel's flow."""
        is_needed = self.obstacles or (self.walls and any(self.fluid.force) and self.free_bodies)
        return self.output.profile or (ProfileSettings(every=100) if is_needed else None)

    @cached_property
    def solid_volume(self) -> float:
        """Return the volume of the bodies that are closed to the fluid, in cells."""
        return sum(each.count * each.volume for each in self.solid_bodies.values())

    @cached_property
    def particles(self) -> int:
        return round(self.fluid.density * (self.open_volume - self.solid_volume))

    @property
    def forced_particles(self) -> float:
        """Count the particles on which a force on the fluid acts, including those that solid bodies have displaced."""
        return self.particles + self.fluid.density * self.solid_volume

    @cached_property
    def items(self) -> dict[str, BodySettings]:
        """Return the bodies' settings by their usual dotted keys, such as `swimmer` or `bodies.1.carpet`."""
        if self.swimmer:
            return {"swimmer": self.swimmer}
        return {
            f"bodies.{n}.{each.kind}": each for n, item in enumerate(self.bodies or ()) for each in item.given
        }

    @cached_property
    def each_body(self) -> list[BodySettings]:
        """Return the settings of each body, in the order of the bodies' numbers. An item appears `count` times."""
        return [settings for settings in self.items.values() for _ in range(settings.count)]

    @cached_property
    def body_count(self) -> int:
        return sum(each.count for item in self.bodies or () for each in item.given)

    @cached_property
    def ciliated(self) -> dict[str, CiliaSettings]:
        return {key: each for key, each in self.items.items() if isinstance(each, CiliaSettings)}

    @cached_property
    def cilia_groups(self) -> dict[str, CiliaSettings]:
        """Return each group of identical cilia by its dotted key: a whole body, or an item of a swimmer's list."""
        return {key + name: each for key, body in self.ciliated.items() for name, each in body.groups.items()}

    @cached_property
    def free_bodies(self) -> dict[str, FreeBodySettings]:
        return {key: each for key, each in self.items.items() if isinstance(each, FreeBodySettings)}

    @cached_property
    def solid_bodies(self) -> dict[str, FreeBodySettings]:
        return {key: each for key, each in self.free_bodies.items() if each.is_solid}

    @cached_property
    def carpets(self) -> dict[str, Any]:
        return {key: each for key, each in self.items.items() if each.stands_on_wall}

    @property
    def needs_arranging(self) -> bool:
        """Tell whether placing the free bodies must allow for other bodies, obstacles or a spheroid's random axis."""
        is_elongated = any(each.aspect > 1 and not each.axis for each in self.free_bodies.values())
        return bool(self.free_bodies and (self.body_count > 1 or self.obstacles or is_elongated))

    @property
    def shortest_period(self) -> int:
        """Return the shortest side along which the box is periodic, in cells."""
        return min(self.box[:2] if self.walls else self.box)

    @property
    def free_count(self) -> int:
        return sum(each.count for each in self.free_bodies.values())

    @cached_property
    def bead_count(self) -> int:
        return sum(each.count * each.bead_count for each in self.items.values())

    @property
    def cilia_count(self) -> int:
        return sum(each.count * each.cilia_count for each in self.ciliated.values())

    @property
    def total_mass(self) -> float:
        """Return the mass of the fluid and the free bodies, in masses of a fluid particle."""
        return self.particles + sum(
            each.count * (each.mass(self.fluid.density) + each.sleeve_mass)
            for each in self.free_bodies.values()
        )

    @property
    def volume_fraction(self) -> float:
        """Return the share of the open volume that the free bodies fill, without their cilia."""
        return sum(each.count * each.volume for each in self.free_bodies.values()) / self.open_volume

    @property
    def contact_fraction(self) -> float:
        """Return the volume fraction with the ranges of repulsion added to the bodies and to the walls."""
        grown, bodies = self.excluded_volume.contact_radius, self.free_bodies.values()
        volume = sum(
            each.count * grown(each.radius * each.aspect) * grown(each.radius) ** 2 for each in bodies
        )
        near_walls = 2 * self.walls.range / self.box[2] if self.walls else 0
        return 4 / 3 * math.pi * volume / (self.open_volume * (1 - near_walls))

    @property
    def external_force(self) -> tuple[float, float, float]:
        """Return the total external force on the bodies that are free to move, in kT per cell."""
        loose = [each for each in self.free_bodies.values() if not each.fixed]
        return (
            sum(each.count * each.towing_force for each in loose),
            0.0,
            -sum(each.count * each.weight for each in loose),
        )

    @cached_property
    def fluid_force(self) -> tuple[float, float, float]:
        """Return the force on each fluid particle, including its share of the force that balances the bodies' own."""
        if not self.fluid.balance_force:
            return self.fluid.force
        forces = zip(self.fluid.force, self.external_force, strict=True)
        x, y, z = (own - part / self.forced_particles for own, part in forces)
        return x, y, z

    @property
    def has_bursts(self) -> bool:
        """Tell whether cilia may fling fluid particles about, as they do when they first snap into a table's shapes."""
        return any(each.is_beating and each.beat.follows_shapes for each in self.cilia_groups.values())

    @property
    def drives_flow(self) -> bool:
        return any(self.fluid.force) or bool(self.walls and any(self.walls.top_velocity))

    @property
    def sheared_by(self) -> str | None:
        """Name the first thing that shears the flow around a free body, if there is any."""
        causes = {
            "walls": self.walls,
            "obstacles": self.obstacles,
            "another body": self.body_count > 1,
            "a driven flow": self.drives_flow,
        }
        return next((name for name, is_there in causes.items() if is_there and self.free_bodies), None)

    @cached_property
    def acceleration(self) -> tuple[float, ...]:
        """Return the acceleration of the fluid and the bodies together, which is 0 except along the `free_axes`."""
        if not any(self.free_axes):
            return 0.0, 0.0, 0.0
        parts = zip(self.fluid.force, self.external_force, strict=True)
        force = [self.forced_particles * own + part * (not self.fluid.balance_force) for own, part in parts]
        return tuple(part / self.total_mass * free for part, free in zip(force, self.free_axes, strict=True))

    @property
    def free_axes(self) -> tuple[bool, bool, bool]:
        """Tell for each axis whether only external forces change the total momentum along it."""
        is_held = self.obstacles or any(each.fixed for each in self.free_bodies.values())
        sliding = not ((self.walls and self.walls.any_no_slip) or self.carpets or is_held)
        return sliding, sliding, not (self.walls or is_held)

    @cached_property
    def beat_period(self) -> float:
        """Return the period of the first body with cilia, in time units, or the paper's if there is none."""
        return next((each.period for each in self.ciliated.values()), StrokeSettings().period)

    @cached_property
    def beat_periods(self) -> list[float]:
        """Return the different periods of all cilia, in time units, from the fastest to the slowest."""
        return sorted({each.beat.period for each in self.cilia_groups.values()}) or [self.beat_period]

    @cached_property
    def beating_periods(self) -> list[float]:
        """Return the periods of the cilia that beat, from the fastest to the slowest. All count if none beats."""
        beating = {each.beat.period for each in self.cilia_groups.values() if each.is_beating}
        return sorted(beating) or self.beat_periods

    @property
    def slowest_beat(self) -> float:
        """Return the period that is the unit of `run.beats`, of a schedule's `beats` and of `--skip`, in time units."""
        return self.beating_periods[-1]

    @property
    def files(self) -> dict[str, InputFile]:
        """Return the beat tables and the meshes by their dotted keys."""
        tables = {f"{key}.beat.table": each.beat.table for key, each in self.ciliated.items()}
        for key, body in self.ciliated.items():
            for n, each in enumerate(getattr(body, "listed", ())):
                tables[f"{key}.cilia.{n}.beat.table"] = each.beat.table
        meshes = {f"{key}.file": getattr(each, "file", None) for key, each in self.obstacle_items.items()}
        return {key: file for key, file in (tables | meshes).items() if file}

    @property
    def steps_per_beat(self) -> float:
        return self.slowest_beat / self.fluid.collision_time

    @property
    def steps(self) -> int:
        return self.run.steps or max(1, round((self.run.beats or 0) * self.steps_per_beat))

    @property
    def sample_steps(self) -> int:
        """Count the steps between two samples of the bodies' motion, phases and work."""
        return max(1, round(self.beat_periods[0] / self.fluid.collision_time / self.output.samples_per_beat))

    def averaging_time(self, body: CiliaSettings) -> float:
        period = min(each.beat.period for each in body.groups.values())
        return self.output.averaging_time or period / 20

    @property
    def frame_steps(self) -> int | None:
        """Count the steps between two records of all beads."""
        rate = self.output.frames_per_beat
        return max(1, round(self.beating_periods[0] / self.fluid.collision_time / rate)) if rate else None

    @property
    def tracer_steps(self) -> int:
        """Count the steps between two records of the tracers."""
        return (self.tracers and self.tracers.every) or self.frame_steps or max(1, round(self.steps_per_beat))

    @property
    def has_beat(self) -> bool:
        return any(each.is_beating for each in self.ciliated.values())

    @property
    def flow_frame(self) -> str | None:
        flow = self.output.flow_field
        return (flow.frame or ("body" if self.free_bodies else "box")) if flow else None

    @property
    def flow_body(self) -> BodySettings | None:
        """Return the body that the flow field moves with. In the frame of the box, return the first with cilia."""
        candidates = self.free_bodies if self.flow_frame == "body" else self.ciliated
        return next(iter(candidates.values()), None)

    @property
    def flow_beat(self) -> float:
        """Return the period to which the flow field's `phases` and `skip_beats` refer, in time units."""
        return (self.flow_body and self.flow_body.period) or self.beat_period

    @property
    def flow_shape(self) -> tuple[int, ...]:
        """Return the number of the flow field's bins of phase, and of its points along each axis."""
        if not (flow := self.output.flow_field):
            return (0,)
        across_box = (max(math.floor(side / flow.spacing + 1e-9), 1) for side in self.box)
        return flow.phases, *(across_box if self.flow_frame == "box" else [flow.points] * 3)

    def describe_fluid(self) -> str:
        rule = {"srd": "SRD", "andersen": "Andersen"}[self.fluid.collision]
        walls = f"{self.walls.bottom} bottom and {self.walls.top} top" if self.walls else "periodic"
        kinds = Counter(obstacle.kind for obstacle in self.obstacle_items.values())
        walls += "".join(f", {count} {kind}(s)" for kind, count in kinds.items())
        return f"{rule} {'with' if self.fluid.angular_momentum else 'without'} angular momentum, {walls}"
