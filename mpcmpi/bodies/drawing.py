"""A kind of body is drawn by a subclass of `Drawing`."""

from collections.abc import Iterator, Mapping
from typing import Any, ClassVar, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from mpcmpi.bodies.ciliated.shapes import centre_lines
from mpcmpi.plots.style import Picture
from mpcmpi.results.opened import Run
from mpcmpi.storage.trajectory import Trajectory


class Sketch(NamedTuple):
    """This is a body in one frame, in the axes of the box."""

    lines: np.ndarray  # [cilium, level, axis]
    centre: np.ndarray | None = None  # of its round part, if it has one
    axis: np.ndarray | None = None
    marks_front: bool = False


class Drawing:
    labels: ClassVar[Mapping[str, str]] = {}  # of the observables that a sweep plots
    caption = ""  # what the picture of the box needs to say of it

    def pictures(self, run: Run, analysis: Any, skip: float) -> Iterator[Picture]:
        """Yields all that the records of one body allow."""
        yield from ()

    def sketch(self, body: Trajectory, beads: np.ndarray, frame: int) -> Sketch:
        """By default it is a free body around the beads that belong to no cilium."""
        centre = beads[~np.isin(body.species, (1, 2))].mean(axis=0)
        sample = np.abs(body.time - body.frame_time[frame]).argmin()
        return Sketch(
            centre_lines(body, beads), centre, Rotation.from_quat(body.orientation[sample]).apply([0, 0, 1])
        )
