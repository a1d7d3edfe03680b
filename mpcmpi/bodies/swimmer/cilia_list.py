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
    """These are the keys in which an item's beat differs from the swimmer's."""


@dataclass(frozen=True)
class CiliumSettings(OwnRod):  # type: ignore[misc, valid-type]
    latitude: float | None = setting(
        None, "Of a listed cilium, 90 at the front; null spreads them evenly.", least=-90, most=90
    )
    azimuth: float = setting(0.0, "Of a listed cilium; on a pole, that of its stroke.", least=-360, most=360)
    count: int = setting(1, "Cilia of this item; at a `latitude` they form a ring.", least=1, most=MOST_CILIA)
    beat: OwnBeat = section(OwnBeat, may_change=True)
