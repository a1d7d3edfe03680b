"""A kind of body is drawn by a subclass of `Drawing`."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from mpcmpi.bodies.ciliated.shapes import centre_lines, on_cilia
from mpcmpi.bodies.records import Records
from mpcmpi.plots.style import Picture


class Sketch(NamedTuple):
    """The outline of a body in one frame, in the axes of the box."""

    lines: np.ndarray  # [cilium, level, axis]
    centre: np.ndarray | None = None  # of its round part, if it has one
    axis: np.ndarray | None = None
    marks_front: bool = False


class Drawing:
    caption = ""  # what the caption of the picture of the box says of this kind

    def pictures(self, records: Records, analysis: Any, skip: float) -> Iterator[Picture]:
        """Yield all the figures that the records of one body allow."""
        yield from ()

    def sketch(self, body: Records, beads: np.ndarray, frame: int) -> Sketch:
        """Return the body's outline. By default it is a free body, centred on the beads that belong to no cilium."""
        centre = beads[~on_cilia(body)].mean(axis=0)
        sample, lines = np.abs(body.time - body.frame_time[frame]).argmin(), centre_lines(body, beads)
        roots = (
            3 * lines[:, :1] - 2 * lines[:, 1:2]
        )  # within the body, whose clamped beads a frame does not hold
        axis = Rotation.from_quat(body.orientation[sample]).apply([0, 0, 1])
        return Sketch(np.concatenate([roots, lines], axis=1), centre, axis)
