"""A rod of beads has the drags of a cylinder with no slip, but of one radius across itself and another along itself.

A collision leaves each bead some slip, which is the same in every direction, whereas a thinner cylinder gains twice as
much mobility along itself as across. Sleeves add the slip that gives a rod one radius in both directions. Mobilities
here are per length of rod, in units of 1 / viscosity. A cylinder of radius r has -ln(r) / 4 pi across itself and
-ln(r) / 2 pi along itself, besides terms that depend on its length and its surroundings.
"""

import math
from typing import NamedTuple

from mpcmpi.fluid.settings import FluidSettings
from mpcmpi.fluid.theory import share_removed, viscosity

USUAL_RADIUS = 0.376  # cells; that of the paper's rod when it is towed across in the paper's fluid
THINNEST, THICKEST = 0.15, 0.4  # cells; the radii that studies/towed_rod.py has checked
BOND_LENGTH = 0.5  # cells; the fits hold only for this, since it sets the width of the rod's triangles


class RodFit(NamedTuple):
    """The constants of a bare rod's mobility, which studies/towed_rod.py fits to towed rods."""

    across: float  # what the grid of cells leaves of the mobility when nothing slips
    along: float
    of_beads_across: float  # the rest are the weights of the two `slips`
    of_beads_along: float
    of_fluid: float


# Without and with angular momentum.
FITS = {False: RodFit(0.0384, 0.0702, 1.32, 1.45, 0.28), True: RodFit(0.0476, 0.0627, 1.8, 3.35, 0.5)}
LENGTH_IN_CELL = 0.63  # cells; the beads in a bead's cell weigh about as much as this length of its rod
SLOPES = 4 * math.pi, 2 * math.pi  # across and along


def _slip(fluid: FluidSettings, mass: float) -> float:
    """Return the mobility of a mass that loses the share S of its velocity in each step."""
    return viscosity(fluid) * fluid.collision_time / (share_removed(fluid) * mass)


def slips(fluid: FluidSettings, line_mass: float) -> tuple[float, float]:
    """Return the scales of the slip of a rod's beads, and of the fluid in their cells. `line_mass` is per length."""
    return _slip(fluid, line_mass) * (1 - share_removed(fluid) / 2), _slip(fluid, fluid.density)


def bare_radii(fluid: FluidSettings, line_mass: float) -> tuple[float, float]:
    """Return the radii across and along of a rod without sleeves, in cells."""
    fit, (of_beads, of_fluid) = FITS[bool(fluid.angular_momentum)], slips(fluid, line_mass)
    across = fit.across + fit.of_beads_across * of_beads + fit.of_fluid * of_fluid
    along = fit.along + fit.of_beads_along * of_beads + fit.of_fluid * of_fluid
    return math.exp(-SLOPES[0] * min(across, 10)), math.exp(-SLOPES[1] * min(along, 20))  # never quite 0


def sleeve_shares(
    fluid: FluidSettings, bead_mass: float, line_mass: float, radius: float
) -> tuple[float, float]:
    """Return the shares of the steps in which the sleeves must collide, across and along a rod of this radius.

    A bead that collides in only a share p of the steps gains 1 / p - 1 times the slip of its mass. It gains a little
    more because it drags its own cell along, and with angular momentum turns it too.
    """
    others = fluid.density + max(
        LENGTH_IN_CELL * line_mass - bead_mass, 0
    )  # the rest of the mass in its cell
    slip = _slip(fluid, line_mass) * (1 + bead_mass / others) ** (2 if fluid.angular_momentum else 1)
    across, along = (
        max(math.log(bare / radius), 0) / slope / slip
        for slope, bare in zip(SLOPES, bare_radii(fluid, line_mass), strict=True)
    )
    return across / (1 + across), along / (1 + along)
