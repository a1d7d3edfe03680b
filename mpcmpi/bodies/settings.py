"""The rest of the package knows the settings of a kind of body only through the two base classes here."""

import itertools
import math
import sys
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from importlib.util import find_spec
from typing import Any, ClassVar, NamedTuple, Self

import numpy as np

from mpcmpi.bodies.environment import Environment
from mpcmpi.config.setting import LONGEST_SIDE, setting
from mpcmpi.errors import InputError
from mpcmpi.fluid.stokes.friction import Friction, friction_of
from mpcmpi.fluid.theory import LARGEST_RATIO, periodic_mobility, viscosity
from mpcmpi.shapes.spheroid import extent

MOST_BODIES = 100_000
HARMLESS_SLOWING = 0.02  # a share of the speed that a run of some beats cannot tell from its noise
TIGHT_BOX = 2.5  # in reaches of a body


# The file and the possible names of each piece of a kind's code. For `SwimmerSettings`, {Kind} stands for Swimmer.
_CODE = {
    "making": ("body", "make_{kind} {Kind}"),  # a function or a class, as bodies/body.py describes
    "structure": ("body", "typical_structure"),  # of a body with cilia, from its settings and a seed
    "observables": ("observables", "{Kind}Analysis"),
    "drawing": ("figures", "{Kind}Drawing"),
}


class Work(NamedTuple):
    """The work that a step asks of the rank that owns a body."""

    beads: np.ndarray  # the number of beads in each of the item's parts
    substeps: int = 0  # of its springs; a rigid body has none


class BodySettings:
    """The settings of a kind of body are a frozen dataclass of its keys, which overrides the members below.

    An *item* of a job's `bodies` stands for `count` bodies. A *part* is what one rank moves: a whole body, or a piece
    of a large one such as a carpet.
    """

    kind: ClassVar[str]
    series: ClassVar[tuple[str, ...]]  # the names from storage/series.py that a trajectory keeps
    stands_on_wall: ClassVar[bool] = False
    count = 1

    @property
    def bead_count(self) -> int:
        """Count the moving beads of one body."""
        raise NotImplementedError

    @property
    def recorded(self) -> tuple[str, ...]:
        """Return the names of the `series`, and of any that the settings add."""
        return self.series

    @property
    def cilia_count(self) -> int:
        return 0

    @property
    def sleeve_mass(self) -> float:
        """Return the mass of the sleeves on one body's cilia, in masses of a fluid particle."""
        return 0.0

    @property
    def is_active(self) -> bool:
        """Tell whether the body sets the fluid in motion by itself."""
        return False

    @property
    def period(self) -> float | None:
        """Return the period of the body's beat in time units, if it has a beat."""
        return None

    @property
    def is_self_organized(self) -> bool:
        return False

    @property
    def is_towed(self) -> bool:
        return False

    @property
    def towing_force(self) -> float:
        """Return the external force on the body along x, in kT per cell."""
        return 0.0

    @property
    def work(self) -> Work:
        return Work(np.full(self.count, self.bead_count))

    @classmethod
    @cache
    def load(cls, piece: str) -> Any:
        """Import a piece of the kind's code. Reading a job imports none, and so loads neither numba nor Matplotlib.

        The piece lies in its file beside the kind's `settings.py`, or else in the module that has the settings. A kind
        that extends another inherits the pieces that it lacks.
        """
        file, pattern = _CODE[piece]
        for base in cls.__mro__:
            folder, _, last = base.__module__.rpartition(".")
            module = f"{folder}.{file}" if folder and last == "settings" else base.__module__
            if (kind := vars(base).get("kind")) and (module in sys.modules or find_spec(module)):
                for name in pattern.format(kind=kind, Kind=base.__name__.removesuffix("Settings")).split():
                    if found := getattr(import_module(module), name, None):
                        return found
        name = pattern.format(kind=cls.kind, Kind=cls.__name__.removesuffix("Settings")).split()[-1]
        raise InputError(
            f"the kind of body {cls.kind!r} lacks `{name}`: define it in {file}.py beside its settings"
        )

    def faults(self, environment: Environment, item: str) -> Iterator[str]:
        """Yield the reasons why the job cannot run. `item` is the body's dotted key, such as `bodies.0.squirmer`."""
        yield from ()

    def warnings(self, environment: Environment, item: str) -> Iterator[str]:
        yield from ()

    def describe(self) -> str:
        return f"a {self.kind}" if self.count == 1 else f"{self.count:,} {self.kind}s"

    def facts(self, environment: Environment, viscosity: float, sound_speed: float) -> dict[str, str]:
        """Return the lines that `mpcmpi check` prints about the body, by their titles."""
        return {}

    def standing_points(self, box: tuple[int, int, int]) -> np.ndarray:
        """Return the points that a body on a wall needs clear of obstacles."""
        return np.empty((0, 3))

    def smallest(self, place: tuple[float, float, float]) -> Self:
        """Return a body at this place that calls the same kernels, and is at most 9 cells across."""
        raise NotImplementedError

    def joined(self, parts: dict[str, list[Any]], flow_above: Any) -> dict[str, list[Any]]:
        """Turn the series that the parts have observed into those of the bodies.

        For a body on a wall, `flow_above(height)` returns the mean velocity of the fluid there.
        """
        return parts


@dataclass(frozen=True)
class FreeBodySettings(BodySettings):
    """A free body floats in the fluid, and has a position and an axis."""

    aspect = 1.0  # the semi-axis along the body's axis, divided by the `radius`

    count: int = setting(1, "Number of bodies with these settings.", least=1, most=MOST_BODIES)
    position: tuple[float, float, float] | None = setting(
        None,
        "Position of the centre at the start, in cells. With null, a lone body starts in the middle of the box, "
        "and one among others at a random place.",
        least=0,
        most=LONGEST_SIDE,
    )
    axis: tuple[float, float, float] | None = setting(
        (1.0, 0.0, 0.0),
        "Direction of the body's axis n at the start. With null it is random, which is the default for a body at "
        "a random place.",
        least=-1e6,
        most=1e6,
    )
    radius: float = 0.0
    weight: float = setting(
        0.0,
        "Weight minus buoyancy, in kT divided by the side of a cell. A positive value pulls the body along -z.",
        least=-1e6,
        most=1e6,
        may_change=True,
    )
    bottom_heaviness: float = setting(
        0.0,
        "Largest value of the torque that turns the axis n toward +z, in kT.",
        least=-1e6,
        most=1e6,
        may_change=True,
    )
    fixed: bool = setting(
        False, "Hold the body in place, and record the force and the torque that this takes.", may_change=True
    )

    @property
    def is_towed(self) -> bool:
        return bool(self.weight)

    @property
    def recorded(self) -> tuple[str, ...]:
        return self.series + ("holding",) * self.fixed

    @property
    def is_solid(self) -> bool:
        """Tell whether the fluid bounces off the body."""
        return False

    @property
    def volume(self) -> float:
        return 4 / 3 * math.pi * self.radius**3 * self.aspect

    @property
    def length(self) -> float:
        """Return the length of the body without its cilia, in cells."""
        return 2 * self.radius * self.aspect

    @property
    def reach(self) -> float:
        """Return the distance from the centre to the furthest bead at the start, in cells."""
        return self.radius * self.aspect

    @property
    def width(self) -> float:
        """Return the distance from the axis to the furthest bead at the start, in cells.

        The body needs the room of a spheroid with the semi-axes `reach` and `width`.
        """
        return self.reach / self.aspect

    def extent(self, direction: int) -> float:
        """Return how far the body extends along an axis of the box at the start.

        If the body's own axis is random, return the smallest possible distance.
        """
        return extent(
            self.reach, self.width, self.axis[direction] / math.hypot(*self.axis) if self.axis else 0.0
        )

    @property
    def friction(self) -> Friction:
        """Return the friction coefficients of the body without its cilia, divided by the viscosity."""
        return friction_of(self.radius, self.aspect)

    def stokes_radius(self, force: Sequence[float]) -> float:
        """Return the radius of the sphere that a force moves as fast as the bare body in its first pose, in cells."""
        if self.aspect == 1:
            return self.radius
        lengths = math.hypot(*force) * math.hypot(*self.axis or ())
        cosine = float(np.dot(force, self.axis)) / lengths if self.axis and lengths else math.sqrt(1 / 3)
        return self.friction.drag(cosine) / (6 * math.pi)

    @property
    def flow_reach(self) -> float:
        """Return the distance from the centre, in cells, out to which the fit of a squirmer uses the flow."""
        return 3 * self.reach

    def slowing_by_images(self, side: float) -> float:
        """Return roughly the share of its speed that the body loses to its images in a periodic cube.

        A towed body follows Hasimoto's series for a sphere of the same drag. A squirmer loses nothing that we can
        measure.
        """
        is_pulled = (self.weight or self.towing_force) and not self.is_active
        radius = self.stokes_radius((self.towing_force, 0.0, -self.weight))
        return 1 - periodic_mobility(min(radius, LARGEST_RATIO * side), side) if is_pulled else 0.0

    def images_note(self, environment: Environment) -> str | None:
        """Say how much the periodic box slows the body, if it is alone in one."""
        if environment.walls or environment.obstacles or environment.body_count > 1 or self.fixed:
            return None
        if not (loss := self.slowing_by_images(environment.shortest_period)):
            return None
        return f"the periodic images take roughly {min(loss, 0.9):.0%} off the {self.kind}'s speed"

    def mass(self, density: float) -> float:
        raise NotImplementedError

    def smallest(self, place: tuple[float, float, float]) -> Self:
        return type(self)(position=place, radius=2.0)

    def faults(self, environment: Environment, item: str) -> Iterator[str]:
        name, position = f"the {self.kind}", self.position or tuple(side / 2 for side in environment.box)
        if self.axis and math.hypot(*self.axis) < 1e-6:
            yield f"{item}.axis must have a direction, as in [1, 0, 0]"
        if self.position and self.count > 1:
            yield f"{item}.position would put {self.count} bodies in one place: leave it out, or list them one by one"
        if any(place > side for place, side in zip(position, environment.box, strict=True)):
            yield f"{item}.position {list(position)} lies outside the box, {list(environment.box)}"
        if environment.walls:
            room, height = self.extent(2) + environment.walls.range, position[2]
            if not room <= height <= environment.box[2] - room:
                cure = (
                    f"put {item}.position between z = {room:g} and {environment.box[2] - room:g}"
                    if 2 * room <= environment.box[2]
                    else f"the box must be at least {2 * room:g} high"
                )
                yield (
                    f"{name} starts in the {'bottom' if height < room else 'top'} wall: it reaches "
                    f"{self.extent(2):g} cells from z = {height:g}, and walls.range is "
                    f"{environment.walls.range:g}; {cure}"
                )
        # One spare cell keeps opposite tips from sharing a collision cell across the periodic boundary.
        # Obstacles may keep a spheroid from turning, which its placing looks into.
        across = 2 * (self.width if environment.obstacles else self.reach)
        if environment.shortest_period < across + 1:
            cilia = f" or {item}.cilium_beads" if self.cilia_count else ""
            yield (
                f"{name} does not fit the box: it is {across:g} cells across, so every periodic side of "
                f"the box must be at least {across + 1:g}, and the shortest is {environment.shortest_period}. "
                f"Enlarge box, or reduce {item}.radius{cilia}"
            )
        yield from self._stiffness_faults(environment, item)
        yield from self._load_faults(environment, item)
        yield from super().faults(environment, item)

    def _load_faults(self, environment: Environment, item: str) -> Iterator[str]:
        if self.fixed or not (self.weight or self.bottom_heaviness):
            return
        # These are the highest Stokes speeds at which the bare body would sink, and at which its poles would turn.
        eta = viscosity(environment.fluid)
        sinking = abs(self.weight) / (eta * self.friction.along)
        turning = abs(self.bottom_heaviness) * self.radius * self.aspect / (eta * self.friction.tumbling)
        if sinking > 1:
            yield f"{item}.weight would move the body at {sinking:.2g} times the speed of sound: lower its magnitude"
        if turning > 1:
            yield (
                f"{item}.bottom_heaviness would turn the body's surface at {turning:.2g} times the speed of sound: "
                "lower its magnitude"
            )
        if (walls := environment.walls) and abs(self.weight) > (most := walls.stiffness * walls.range / 2):
            yield f"{item}.weight beyond {most:g} would press the body through a wall: raise walls.stiffness"

    def _stiffness_faults(self, environment: Environment, item: str) -> Iterator[str]:
        """Refuse a repulsion so stiff that a bounce would last about one step, as it acts only once a step."""
        stiffest = self.mass(environment.fluid.density) / environment.fluid.collision_time**2
        for key, section in {
            "excluded_volume": environment.body_count > 1 and environment.excluded_volume,
            "walls": environment.walls,
        }.items():
            if section and section.stiffness > stiffest:
                yield (
                    f"{key}.stiffness ({section.stiffness:g}) would fling {item} away in a single step: lower it to "
                    f"{math.floor(stiffest / 4) or stiffest / 4:g}, or lower fluid.collision_time"
                )

    def warnings(self, environment: Environment, item: str) -> Iterator[str]:
        # Obstacles may screen the images along the shorter sides.
        period = max(environment.box) if environment.obstacles else environment.shortest_period
        note = self.images_note(environment)
        if note and self.is_active and self.slowing_by_images(period) > HARMLESS_SLOWING:
            sides = itertools.count(period)
            roomy = next(side for side in sides if self.slowing_by_images(side) <= HARMLESS_SLOWING)
            yield f"the box is small: {note}; in a box with a side of {roomy} they take {HARMLESS_SLOWING:.0%}"
        elif period < TIGHT_BOX * self.reach:
            yield (
                f"the box is tight: only {period - 2 * self.reach:g} cells lie between the {self.kind} "
                "and its periodic image, which changes its speed"
            )
        yield from super().warnings(environment, item)
