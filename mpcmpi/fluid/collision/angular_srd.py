"""This variant of SRD conserves each cell's angular momentum (Noguchi and Gompper, arXiv:0804.2218).

After the rotation of `srd.py`, a rigid spin about the centre of mass c gives back the angular momentum:

    v' = u + s R (v - u) + omega x (r - c),    omega = I^-1 (L - s L_R),

where I is the inertia tensor, and L and L_R are the angular momenta before and after the rotation. The thermal energy
is the kinetic energy less that of translation and spin, and has 3 n - 6 degrees of freedom for n particles. The factor
s scales it to a canonical value or, without the thermostat, to its value before the collision. A cell of two particles
can only keep or reverse the speed at which they approach, and does either with equal chance. The rare cell whose
members lie almost on one line, to within a few hundredths of its side, is left as it is.
"""

from typing import Any, NamedTuple

from mpcmpi.compiler.jit import inlined, inlined_methods
from mpcmpi.compiler.lanes.arithmetic import multiply_add, spread, sqrt, where
from mpcmpi.compiler.lanes.functions import Reals, Words
from mpcmpi.compiler.lanes.vectors import Vector, add_scaled, dot, either, plus, times, vector_at
from mpcmpi.fluid.collision.inertia import (
    AFTER_SHAPE,
    SHAPE,
    factorise,
    is_resolved,
    shape_moments,
    shape_products,
    spin_of,
    spinning,
)
from mpcmpi.fluid.collision.srd import KEEP, Srd, add_rotated
from mpcmpi.fluid.formats import CELL_WORDS
from mpcmpi.fluid.grid import Grid
from mpcmpi.fluid.random import COLLISION, gamma, philox, point_on_sphere

_X_V, _Y_V, _Z_V = AFTER_SHAPE, AFTER_SHAPE + 3, AFTER_SHAPE + 6  # where the products x v, y v, z v begin
_SPIN = 8  # where omega begins in a cell's record, after the fields of plain SRD
_WORDS = CELL_WORDS["srd", True]
_NO_SUMS = (0,) * _WORDS.sums
_NO_COLLISION = tuple(float(field == KEEP) for field in range(_WORDS.record))


@inlined
def _angular_momentum(x_v: Vector, y_v: Vector, z_v: Vector) -> Vector:
    return y_v[2] - z_v[1], z_v[0] - x_v[2], x_v[1] - y_v[0]


@inlined_methods
class AngularSrd(NamedTuple):
    srd: Srd

    def no_sums(self) -> tuple[int, ...]:
        return _NO_SUMS

    def no_collision(self) -> tuple[float, ...]:
        return _NO_COLLISION

    def noise(self, position: Vector, step: int) -> Vector:
        return self.srd.noise(position, step)

    def split(self, velocity: Vector, noise: Vector) -> tuple[Vector, Vector]:
        return self.srd.split(velocity, noise)

    def products(self, mass: Any, offset: Vector, velocity: Vector) -> tuple[Any, ...]:
        """Include all nine components of r v, which L_R needs because the rotation axis is not yet drawn."""
        plain = self.srd.products(mass, offset, velocity)
        x_v, y_v, z_v = times(offset[0], plain[:3]), times(offset[1], plain[:3]), times(offset[2], plain[:3])
        return (*plain, *shape_products(mass, offset), *x_v, *y_v, *z_v, *z_v[1:])  # the last two are padding

    def moments(self, totals: Any, mass: Any) -> tuple[Any, ...]:
        shape, momentum = shape_moments(totals, mass), vector_at(totals, 0)
        x_v = add_scaled(vector_at(totals, _X_V), -shape[0], momentum)
        y_v = add_scaled(vector_at(totals, _Y_V), -shape[1], momentum)
        z_v = add_scaled(vector_at(totals, _Z_V), -shape[2], momentum)
        return (*self.srd.moments(totals, mass), *shape, *x_v, *y_v, *z_v, *z_v[1:])

    def draw(
        self, moments: tuple[Reals, ...], count: Reals, cell: Words, step: int, grid: Grid
    ) -> tuple[Reals, ...]:
        srd, zero = self.srd, (spread(0.0), spread(0.0), spread(0.0))
        words = philox(srd.seed, COLLISION, step, cell)
        wanted = spread(0.0)
        if srd.thermostat:  # drawn first, while the registers are free
            shape = where(count > 2, multiply_add(count, 1.5, -3.0), 1000.0)
            wanted = gamma(shape, words, srd.seed, step, cell)
        direction = point_on_sphere(words[0], words[1])
        unscaled = (*zero, *srd.rotation(direction, spread(1.0)))
        x_v, y_v, z_v = vector_at(moments, _X_V), vector_at(moments, _Y_V), vector_at(moments, _Z_V)
        before = _angular_momentum(x_v, y_v, z_v)
        after = _angular_momentum(
            add_rotated(zero, unscaled, x_v),
            add_rotated(zero, unscaled, y_v),
            add_rotated(zero, unscaled, z_v),
        )
        inertia = factorise(moments, count, grid)
        spin_before, spin_after = spin_of(inertia, before), spin_of(inertia, after)

        energy = multiply_add(dot(after, spin_after), -0.5, moments[3])
        resolved = is_resolved(moments, inertia, count)
        rounding = count * (1 / grid.energy_scale)  # the most energy that is only rounding error
        thermal = resolved & (count > 2) & (energy > rounding)
        if not srd.thermostat:
            wanted = multiply_add(dot(before, spin_before), -0.5, moments[3])
        scale = where(thermal & (wanted > 0), sqrt(wanted / energy), 0.0)
        x, y, z, keep, turn = srd.rotation(direction, scale)
        keep = where(thermal, keep, where(resolved & (direction[2] < 0), spread(-1.0), 1.0))
        spin = plus(spin_before, either(thermal, times(-scale, spin_after), times(-keep, spin_before)))
        return (*moments[:3], x, y, z, keep, turn, *spin, *vector_at(moments, SHAPE), *zero[:2])

    def apply(self, record: Any, offset: Vector, velocity: Vector) -> Vector:
        return plus(self.srd.apply(record, offset, velocity), spinning(record, _SPIN, offset))
