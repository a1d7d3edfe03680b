"""A swimmer's `cilia` may be a list, whose items have their own places, rods and beats."""

from dataclasses import dataclass

from mpcmpi.bodies.ciliated.settings import CiliaSettings
from mpcmpi.cilia.settings import BeatSettings
from mpcmpi.config.setting import section, setting
from mpcmpi.config.table import inheriting

MOST_CILIA = 300
OwnRod = inheriting(CiliaSettings, ("cilium_beads", "bond_length", "anchor_depth", "bead_mass", "stiffness"))


@dataclass(frozen=True)
class OwnBeat(inheriting(BeatSettings)):  # type: ignore[misc]
    """The keys in which an item's beat differs from the swimmer's."""


@dataclass(frozen=True)
class CiliumSettings(OwnRod):  # type: ignore[misc, valid-type]
    latitude: float | None = setting(
        None,
        "Latitude of the item's cilia, in degrees, with 90 at the front pole. With null, they are spread evenly "
        "over the body.",
        least=-90,
        most=90,
    )
    azimuth: float = setting(
        0.0,
        "Azimuth of the item's first cilium, in degrees. On a pole it gives the direction of the stroke.",
        least=-360,
        most=360,
    )
    count: int = setting(
        1, "Number of cilia in this item. At a given `latitude` they form a ring.", least=1, most=MOST_CILIA
    )
    beat: OwnBeat = section(OwnBeat, may_change=True)
