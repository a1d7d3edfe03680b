"""The figure of the encounters between bodies."""

from collections.abc import Sequence

import numpy as np

from mpcmpi.analysis.observables import declarations
from mpcmpi.bodies.records import Records
from mpcmpi.plots.style import Picture, letter, panels, time_axis
from mpcmpi.results.encounters import Encounter, EncounterMeans

MOST_POINTS = 5000


def encounters_picture(bodies: Sequence[Records], encounters: Sequence[Encounter]) -> Picture:
    """Draw the closest of the encounters in detail, and the deflections of all that the records cover."""
    whole = [each for each in encounters if None not in each.deflections]
    shown = min(whole or encounters, key=lambda each: each.closest)
    first, second = (bodies[number] for number in shown.bodies)
    box = np.array(first.environment.box)
    during = (
        np.abs(first.time - shown.time - shown.duration / 2) <= shown.duration + np.diff(first.time).max()
    )
    paths = np.stack([first.comoving_position[during], second.comoving_position[during]])
    nearest = np.abs(first.time[during] - shown.time).argmin()
    paths[1] -= (
        box * np.rint((paths[1, nearest] - paths[0, nearest]) / box) * [1, 1, not first.environment.walls]
    )
    paths -= paths.mean(axis=(0, 1))
    heading, apart = first.axis[during][nearest], paths[1, nearest] - paths[0, nearest]
    plane, sizes = np.linalg.qr(np.column_stack([heading, apart]))
    plane *= np.where(np.diag(sizes) < 0, -1, 1)

    (figure, axes), (unit, label) = panels(2 + bool(whole), size=(3.1, 2.7)), time_axis(first.clock)
    for number, path in zip(shown.bodies, paths @ plane, strict=True):
        (line,) = axes[0].plot(*path.T, label=f"body {number}")
        arrow = {"arrowstyle": "-|>", "color": line.get_color(), "shrinkA": 0, "shrinkB": 0}
        axes[0].annotate("", path[-1], path[-1 - len(path) // 20 - (len(path) > 1)], arrowprops=arrow)
    axes[0].set(xlabel=f"along body {shown.bodies[0]}'s initial axis (cells)", ylabel="across it (cells)")
    axes[0].set_aspect("equal", adjustable="datalim")
    axes[0].legend()
    axes[1].plot(first.time[during] / unit, np.linalg.norm(paths[0] - paths[1], axis=1))
    axes[1].axvspan(shown.time / unit, (shown.time + shown.duration) / unit, color="0.92", zorder=0)
    axes[1].set(xlabel=label, ylabel="distance between centres (cells)", ylim=(0, None))
    caption = (
        "The closest encounter: (a) the two paths, in the plane of one body's axis and the other's centre as it "
        "begins, and (b) the distance, with the encounter shaded."
    )
    if whole:
        some, declared = whole[:: len(whole) // MOST_POINTS + 1], declarations(EncounterMeans)
        turns = np.array([each.deflections for each in some])
        axes[2].plot(
            [each.closest for each in some], turns, "o", color="C0", markersize=max(4 - len(some) / 50, 1)
        )
        axes[2].set(xlabel=declared["closest"].label, ylabel=declared["deflection"].label, ylim=(0, None))
        caption += " (c) Both deflections of each encounter."
    letter(axes)
    return Picture("encounters", caption, figure)
