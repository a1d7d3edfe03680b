"""The motors: a ratchet that moves the active strand's rest lengths toward the beat pattern."""

import numpy as np

from mpcmpi.jit import inlined, kernel
from mpcmpi.swimmer.beat import Pattern, length_change
from mpcmpi.swimmer.layout import Lattice
from mpcmpi.swimmer.vectors import distance


@inlined
def _energy_added(stiffness: float, length: float, old_rest: float, new_rest: float) -> float:
    return 0.5 * stiffness * ((length - new_rest) ** 2 - (length - old_rest) ** 2)


@kernel
def move_motors(
    positions: np.ndarray,
    cilia: np.ndarray,
    pivots: np.ndarray,
    pattern: Pattern,
    lattice: Lattice,
    motor_energy: float,
    diagonals_follow: bool,
) -> float:
    """Take one step with every motor, and return the energy that this put into the springs."""
    active, diagonal, side, stiffness, _ = lattice
    work = 0.0
    for cilium in range(len(cilia)):
        for segment in range(pattern.first_motor, len(active)):
            old = active[segment, cilium]
            target = side + length_change(pattern, segment, pivots[cilium])
            if target == old:
                continue
            lower, upper = cilia[cilium, segment, 0], cilia[cilium, segment + 1, 0]
            length = distance(positions, lower, upper)
            # The old rest length is within this reach too, so the new one lies between it and the target.
            reach = np.sqrt((length - old) ** 2 + 2 * motor_energy / stiffness)
            new = min(max(target, length - reach), length + reach)
            active[segment, cilium] = new
            work += _energy_added(stiffness, length, old, new)
            if diagonals_follow:
                # The diagonal of a trapezium with parallel sides `side` and `new`, and legs `side`.
                old, new = diagonal[segment, cilium], np.sqrt(side * (side + new))
                diagonal[segment, cilium] = new
                for strand in (1, 2):
                    work += _energy_added(stiffness, distance(positions, lower, upper + strand), old, new)
                    work += _energy_added(stiffness, distance(positions, lower + strand, upper), old, new)
    return work
