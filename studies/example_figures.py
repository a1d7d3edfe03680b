"""Draw the manual's pictures of the organisms and the experiments, from the folder that examples.py has filled."""

import sys
from pathlib import Path

import numpy as np
import results
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from mpcmpi import open_run, plot
from mpcmpi.plots.style import BEATS, drawing, letter, panels
from mpcmpi.results.pair import measure_pair


def organisms(runs: Path) -> Figure:
    figure, axes = panels(4, columns=4, size=(2.0, 2.1))
    for panel, name in zip(axes, ("chlamydomonas", "sperm", "eudorina", "paramecium"), strict=True):
        plot(runs / name, figure="bodies", ax=panel, zoom=1.15)
        panel.set_title(name)
    return figure


def experiments(runs: Path) -> Figure:
    figure, (gravity, pair, mixing, light) = panels(4, columns=2, size=(4.0, 2.6))
    for weight in (32, 49, 92, 128, 256):
        with open_run(runs / "sweep-gravity" / f"weight={weight}") as run:
            gravity.plot(run.trajectory.time, run.trajectory.position[:, 2], label=f"weight {weight}")
    gravity.set(xlabel="time (time units)", ylabel="height of a squirmer (cells)")
    gravity.legend(loc="upper left", fontsize=7)
    for colour, spacing in enumerate((3, 6, 12)):
        for number, folder in enumerate(sorted((runs / "sweep-pair").glob(f"spacing={spacing}-*"))):
            with open_run(folder) as run:
                found, label = measure_pair(run.trajectory, 0), "" if number else f"{spacing} apart"
            pair.plot(
                np.divide(found.time, run.beat),
                np.add(found.differences, 60) % 360 - 60,
                ".",
                color=f"C{colour}",
                label=label,
            )
    pair.set(xlabel=BEATS, ylabel="phase difference (degrees)", ylim=(-60, 400))
    pair.legend(ncols=3, loc="upper center")
    with open_run(runs / "mixing") as run:
        first, last = (run.trajectory.tracers(frame) % run.job.box for frame in (0, 10))
    mixing.scatter(
        last[:, 0], last[:, 2], s=1, c=np.where(first[:, 2] > 10, "#2b5cc4", "#e8641b"), linewidths=0
    )
    mixing.set(xlabel="$x$ (cells), after one beat", ylabel="$z$ (cells)", xlim=(0, 48), ylim=(0, 20))
    with open_run(runs / "phototaxis") as run:
        upward = Rotation.from_quat(run.trajectory.orientation).apply([0, 0, 1])[:, 2]
    light.plot(run.trajectory.time / run.beat, np.degrees(np.arccos(upward)))
    light.set(xlabel=BEATS, ylabel="angle to the light (degrees)")
    letter([gravity, pair, mixing, light])
    return figure


if __name__ == "__main__":
    with drawing():
        for draw in (experiments, organisms):
            draw(Path(sys.argv[1])).savefig(results.DOCS / f"{draw.__name__}.png", dpi=110)
