"""Figures of squirmers, and of a suspension."""

import numpy as np

from mpcmpi.analysis.motion import Motion
from mpcmpi.analysis.opened import Run
from mpcmpi.analysis.suspension import Suspension, polar_order, spheres_of
from mpcmpi.config.bodies import SquirmerSettings
from mpcmpi.plots import labels
from mpcmpi.plots.style import BEATS, Picture, letter, panels


def squirmer_distance(motion: Motion, squirmer: SquirmerSettings, beat: float) -> Picture:
    figure, (axes,) = panels(1, size=(4.2, 2.9))
    axes.plot(motion.time / beat, motion.advance / squirmer.radius)
    axes.plot(motion.time / beat, squirmer.speed * motion.time / squirmer.radius, "k--", linewidth=0.8)
    axes.set(xlabel=BEATS, ylabel=r"distance along $\mathbf{n}$ ($R$)")
    return Picture(
        "velocity", "The distance that the squirmer swims along its axis; 2 B1 / 3 is dashed.", figure
    )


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
