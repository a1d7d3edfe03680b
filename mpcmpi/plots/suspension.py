"""A suspension's figure shows its order and its pairs."""

import numpy as np

from mpcmpi.analysis.bodies.suspension import Suspension, polar_order, spheres_of
from mpcmpi.analysis.opened import Run
from mpcmpi.plots import labels
from mpcmpi.plots.style import BEATS, Picture, letter, panels


def order_and_pairs(run: Run, suspension: Suspension) -> Picture:
    figure, axes = panels(2 if suspension.distance else 1, size=(4.2, 2.9))
    axes[0].plot(run.trajectory.time / run.job.beat_period, polar_order(spheres_of(run.trajectory)))
    axes[0].axhline(suspension.random_order or 0, color="black", linestyle=":", linewidth=0.8)
    axes[0].set(xlabel=BEATS, ylabel=labels.SUSPENSION["suspension.polar_order"], ylim=(0, 1.02))
    if not suspension.distance:
        return Picture("suspension", "The length of the mean axis. Dots show that of random bodies.", figure)
    curve = suspension.distance, suspension.pair_distribution, suspension.pair_distribution_error
    distance, pairs, errors = map(np.array, curve)
    axes[1].errorbar(distance, pairs, errors, marker="o", elinewidth=0.8)
    axes[1].axhline(1, color="black", linestyle=":", linewidth=0.8)
    axes[1].set(xlabel="distance between centres $r$ (cells)", ylabel="pair distribution $g(r)$")
    letter(axes)
    caption = (
        "(a) The length of the mean axis, and (b) the pair distribution. Dots show those of random bodies."
    )
    return Picture("suspension", caption, figure)
