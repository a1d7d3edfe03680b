"""A suspension's figures show its order, its pairs and how it crowds."""

import numpy as np

from mpcmpi.analysis.observables import declarations
from mpcmpi.plots.style import Picture, letter, panels, time_axis
from mpcmpi.results.crowd import Crowding
from mpcmpi.results.opened import Run
from mpcmpi.results.suspension import Suspension, free_bodies_of, polar_order


def order_and_pairs(run: Run, suspension: Suspension) -> Picture:
    figure, axes = panels(2 if suspension.distance else 1, size=(4.2, 2.9))
    unit, label = time_axis(run.clock)
    axes[0].plot(run.trajectory.time / unit, polar_order(free_bodies_of(run.trajectory)))
    axes[0].axhline(suspension.random_order or 0, color="black", linestyle=":", linewidth=0.8)
    axes[0].set(xlabel=label, ylabel=declarations(Suspension)["polar_order"].label, ylim=(0, 1.02))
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


def crowding(crowd: Crowding) -> Picture:
    figure, axes = panels(4, columns=2, size=(3.8, 2.7))
    height, shares = np.array(crowd.height), np.array(crowd.cluster_distribution)
    axes[0].plot(height, np.array(crowd.density), "o-")
    axes[0].set(xlabel="height $z$ (cells)", ylabel="bodies in a cell")
    axes[1].plot(height, np.array(crowd.orientation), "o-")
    axes[1].set(
        xlabel="height $z$ (cells)",
        ylabel=r"upward part of $\mathbf{n}$",
        ylim=(-1, 1),
        xlim=axes[0].get_xlim(),
    )
    squares = np.array(crowd.mean_squared_displacement)
    axes[2].plot(np.array(crowd.lag), squares, "o-")
    axes[2].set(xlabel="lag (time units)", ylabel="mean squared displacement (cells$^2$)")
    if squares.min() > 0:
        axes[2].set(xscale="log", yscale="log")
    axes[3].bar(np.arange(len(shares)) + 1, shares)
    axes[3].set(xlabel="size of a cluster", ylabel="share of the bodies")
    axes[3].locator_params(axis="x", integer=True, min_n_ticks=1)
    letter(axes)
    return Picture(
        "crowd", "(a) Density and (b) orientation against height, (c) spreading, and (d) clusters.", figure
    )
