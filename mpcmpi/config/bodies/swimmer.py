"""A swimmer is an elastic sphere with cilia, through which the fluid passes."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, Self

from mpcmpi.config.beats import BeatSettings
from mpcmpi.config.bodies.body import Code, FreeBodySettings
from mpcmpi.config.bodies.ciliated import CiliaSettings
from mpcmpi.config.setting import setting

if TYPE_CHECKING:
    from mpcmpi.config.job import Job


@dataclass(frozen=True)
class SwimmerSettings(FreeBodySettings, CiliaSettings):
    kind = "swimmer"
    code = Code(
        "mpcmpi.simulation.assembly.swimmer:make_swimmer",
        "mpcmpi.analysis.bodies.swimmer:SwimmerAnalysis",
        "mpcmpi.plots.bodies.swimmer:SwimmerDrawing",
    )
    building = "mpcmpi.simulation.assembly.swimmer:typical_build"
    series = "position", "orientation", "phases", "work", "velocity", "heat", "flow_work"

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

    def mass(self, density: float) -> float:
        return (self.bead_count - 1) * self.bead_mass + self.centre_mass

    @property
    def reach(self) -> float:
        return self.radius + (self.cilium_length if self.cilia_count else 0.0)

    @property
    def is_random(self) -> bool:
        return bool(self.cilia)

    @property
    def is_towed(self) -> bool:
        return bool(self.force or self.torque)

    @property
    def towing_force(self) -> float:
        return self.force

    def faults(self, job: "Job", item: str) -> Iterator[str]:
        if self.cilia_count and self.anchor_depth >= self.radius:
            yield (
                f"{item}.anchor_depth ({self.anchor_depth:g}) reaches the body's centre: it must be less than "
                f"{item}.radius ({self.radius:g})"
            )
        yield from super().faults(job, item)

    def describe(self) -> str:
        return self.describe_cilia(self.cilia_count)

    def facts(self, job: "Job", viscosity: float, sound_speed: float) -> dict[str, str]:
        pace, stroke = self.radius / self.period, super().facts(job, viscosity, sound_speed)
        of_body = f"{pace * self.radius * job.fluid.density / viscosity:.2g} for the body at one R per beat"
        return {
            "size": f"{2 * self.reach:g} cells across",
            "Reynolds number": ", ".join(filter(None, [of_body, stroke.get("Reynolds number")])),
            "Mach number": stroke.get("Mach number", f"about {pace / sound_speed:.2g} at the body"),
        }

    def smallest(self, place: tuple[float, float, float]) -> Self:
        return type(self)(
            position=place,
            radius=2.0,
            rings=(0, 1, 0),
            beat=self.smallest_beat(),
            body_beads=43,
            cilium_beads=8,
        )

    def typical(self, box: tuple[int, int, int]) -> Self:
        beat = BeatSettings(tilt=self.beat.tilt)
        return replace(self, beat=beat, count=1, position=None, axis=None, force=0.0, torque=0.0)
