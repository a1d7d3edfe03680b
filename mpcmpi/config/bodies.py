"""The keys of each kind of body. The cilia's defaults are those of the model `compact`; see models.py."""

import math
from dataclasses import dataclass, field
from typing import ClassVar, Literal

from mpcmpi.config.beats import BeatSettings, CarpetBeatSettings, StrokeSettings
from mpcmpi.config.setting import LONGEST_SIDE, setting

MOST_BODIES = 100_000
PATCH_CILIA = 16  # a carpet is moved in patches of this many cilia, which are dealt over the ranks


@dataclass(frozen=True)
class SphereSettings:
    """Where a swimmer or a squirmer starts."""

    count: int = setting(1, "Bodies with these settings.", least=1, most=MOST_BODIES)
    position: tuple[float, float, float] | None = setting(
        None,
        "At the start; null is the middle of the box or, among others, at random.",
        least=0,
        most=LONGEST_SIDE,
    )
    axis: tuple[float, float, float] | None = setting(
        (1.0, 0.0, 0.0),
        "Direction of n at the start; null, the default of a random position, is at random.",
        least=-1e6,
        most=1e6,
    )
    radius: float = 0.0

    @property
    def volume(self) -> float:
        return 4 / 3 * math.pi * self.radius**3


@dataclass(frozen=True)
class CiliaSettings:
    """What the cilia of a swimmer and of a carpet have in common."""

    model: Literal["compact", "rode2021"] = setting(
        "compact", "Sets the defaults of the other keys; `rode2021` is the paper's swimmer."
    )
    beat: StrokeSettings = field(default_factory=StrokeSettings)
    cilium_beads: int = setting(26, "Beads on each of a cilium's three strands, N_c.", least=6, most=200)
    bond_length: float = setting(0.5, "Distance between a cilium's beads, l_b.", above=0)
    anchor_depth: float = setting(1.0, "Length of the cilium that lies inside the body or the wall.", least=0)
    bead_mass: float = setting(10.0, "Mass of a bead.", above=0, most=1e6)
    stiffness: float = setting(20000.0, "Spring constant within a cilium, gamma.", above=0)
    substeps: int = setting(8, "Velocity-Verlet steps between collisions.", least=1, most=1000)

    @property
    def cilia_count(self) -> int:
        raise NotImplementedError

    @property
    def bead_count(self) -> int:
        raise NotImplementedError

    @property
    def cilium_length(self) -> float:
        """Of the part that stands in the fluid, L."""
        return (self.cilium_beads - 1) * self.bond_length - self.anchor_depth

    @property
    def first_motor(self) -> int:
        """The lowest segment that has one."""
        return self.beat.passive_segments

    @property
    def is_beating(self) -> bool:
        return self.cilia_count > 0 and self.beat.coordination != "none"


@dataclass(frozen=True)
class SwimmerSettings(SphereSettings, CiliaSettings):
    kind: ClassVar[str] = "swimmer"

    radius: float = setting(4.0, "Radius of the body, R.", above=0)
    rings: tuple[int, int, int] | None = setting(
        (5, 7, 5), "Cilia on the front, middle and rear ring.", least=0, most=100, instead_of="cilia"
    )
    cilia: int | None = setting(
        None, "Cilia spread evenly at random; 0 is a bare sphere.", least=0, most=300, instead_of="rings"
    )
    beat: BeatSettings = field(default_factory=BeatSettings)
    body_beads: int = setting(643, "Beads of the body, with its centre.", choices=(43, 163, 643, 2563))
    mesh: Literal["spherical", "flat"] = setting(
        "spherical", "Where the icosahedron's faces are subdivided: on the sphere, or while flat."
    )
    mesh_azimuth: float | None = setting(
        None,
        "Of a five-fold bead next to the front pole; null is the rings' mirror plane.",
        least=-360,
        most=360,
    )
    anchor_neighbours: Literal["all", "all-but-one"] = setting(
        "all", "To which neighbours of the nearest surface bead an anchor is tied."
    )
    centre_mass: float = setting(100.0, "Mass of the bead at the body's centre.", above=0, most=1e6)
    body_stiffness: float = setting(20000.0, "Spring constant of the body.", above=0)
    spoke_ratio: float = setting(1.0, "Spring constant of the spokes over `body_stiffness`.", above=0)
    anchor_stiffness: float = setting(20000.0, "Spring constant of the anchors.", above=0)
    force: float = setting(0.0, "External force on the body along x, to measure its drag.")
    torque: float = setting(0.0, "External torque on the body about x, to measure its drag.")

    @property
    def cilia_count(self) -> int:
        return sum(self.rings) if self.rings is not None else self.cilia or 0

    @property
    def bead_count(self) -> int:
        return self.body_beads + 3 * self.cilium_beads * self.cilia_count

    @property
    def mass(self) -> float:
        return (self.bead_count - 1) * self.bead_mass + self.centre_mass

    @property
    def reach(self) -> float:
        """Distance from the centre to the tip of a straight cilium, or to the surface of a bare sphere."""
        return self.radius + (self.cilium_length if self.cilia_count else 0.0)


@dataclass(frozen=True)
class SquirmerSettings(SphereSettings):
    kind: ClassVar[str] = "squirmer"

    radius: float = setting(4.0, "Radius, R.", least=2, most=100)
    b1: float = setting(0.03, "Strength of the surface slip, B1; the speed is 2 B1 / 3.", least=-1, most=1)
    beta: float = setting(0.0, "B2 / B1: below 0 a pusher, above 0 a puller.", least=-1000, most=1000)

    @property
    def speed(self) -> float:
        """Alone in Stokes flow."""
        return 2 * self.b1 / 3

    @property
    def subdivisions(self) -> int:
        """Of each edge of the icosahedron on which the shell's beads lie."""
        return math.ceil(1.2 * self.radius)

    @property
    def bead_count(self) -> int:
        return 10 * self.subdivisions**2 + 2

    @property
    def reach(self) -> float:
        return self.radius

    def mass(self, density: float) -> float:
        """That of a layer of fluid one cell thick."""
        return 4 * math.pi * self.radius**2 * density


@dataclass(frozen=True)
class CarpetSettings(CiliaSettings):
    kind: ClassVar[str] = "carpet"
    count: ClassVar[int] = 1

    model: Literal["compact", "rode2021"] = setting("rode2021", "Sets the defaults of the cilium's keys.")
    beat: CarpetBeatSettings = field(default_factory=CarpetBeatSettings)
    cilia: tuple[int, int] = setting(
        (8, 8), "Cilia along x and along y.", least=1, most=1000, one_for_all=True
    )
    spacing: tuple[float, float] | None = setting(
        None,
        "Between cilia along x and y; null fills the wall.",
        above=0,
        most=LONGEST_SIDE,
        one_for_all=True,
    )
    position: tuple[float, float] | None = setting(
        None, "Of the carpet's middle; null is that of the wall.", least=0, most=LONGEST_SIDE
    )
    axis: tuple[float, float] = setting((1.0, 0.0), "Direction of the power stroke.", least=-1e6, most=1e6)

    @property
    def cilia_count(self) -> int:
        return self.cilia[0] * self.cilia[1]

    @property
    def clamped_levels(self) -> int:
        """Those of a cilium that lie behind the wall, and the next."""
        return math.ceil(self.anchor_depth / self.bond_length - 1e-9) + 1

    @property
    def first_motor(self) -> int:
        """Clamped segments have none."""
        return max(self.beat.passive_segments, self.clamped_levels - 1)

    @property
    def bead_count(self) -> int:
        """Of those that move."""
        return 3 * (self.cilium_beads - self.clamped_levels) * self.cilia_count

    @property
    def patches(self) -> list[range]:
        """The numbers of each one's cilia, which count along y first."""
        return [
            range(self.cilia_count)[start : start + PATCH_CILIA]
            for start in range(0, self.cilia_count, PATCH_CILIA)
        ]

    def spacing_in(self, box: tuple[int, int, int]) -> tuple[float, float]:
        return self.spacing or (box[0] / self.cilia[0], box[1] / self.cilia[1])

    def middle_in(self, box: tuple[int, int, int]) -> tuple[float, float]:
        return self.position or (box[0] / 2, box[1] / 2)

    def sides_in(self, box: tuple[int, int, int]) -> tuple[float, float]:
        x, y = self.spacing_in(box)
        return x * self.cilia[0], y * self.cilia[1]


BodySettings = SwimmerSettings | SquirmerSettings | CarpetSettings


@dataclass(frozen=True)
class BodyItem:
    """An item of `bodies`, which has just one of these."""

    swimmer: SwimmerSettings | None = None
    squirmer: SquirmerSettings | None = None
    carpet: CarpetSettings | None = None

    @property
    def given(self) -> list[BodySettings]:
        return [each for each in (self.swimmer, self.squirmer, self.carpet) if each]
