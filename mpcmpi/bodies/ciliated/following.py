"""How closely cilia follow the shapes of their beat table."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from mpcmpi.analysis.motion import Motion
from mpcmpi.analysis.observables import group, observable
from mpcmpi.analysis.units import Unit
from mpcmpi.bodies import causes
from mpcmpi.bodies.ciliated.rhythm import longest_period
from mpcmpi.bodies.ciliated.settings import CiliaSettings
from mpcmpi.bodies.ciliated.shapes import centre_lines, cilium_lines, frame_phases, last_frames
from mpcmpi.bodies.records import Records

LAST_BEATS, MOST_FRAMES = 3, 60
CILIUM_LENGTHS = Unit("cilium lengths", "$L$")

# Where each cilium leaves the surface, and its axes as rows: along the power stroke, across it, and the normal.
CiliumAxes = tuple[np.ndarray, np.ndarray]


class Comparison(NamedTuple):
    """A cilium's shapes and its table's, as [frame, level, xyz] in the cilium's axes and in units of its length."""

    phases: np.ndarray
    found: np.ndarray
    wanted: np.ndarray

    @property
    def gaps(self) -> np.ndarray:
        return np.linalg.norm(self.found - self.wanted, axis=2)


@dataclass(frozen=True)
class Following:
    """The distances of the cilia's centre lines from the shapes of their table."""

    deviation: float | None = observable("root mean square distance", CILIUM_LENGTHS, default=None)
    largest: float | None = observable("largest distance", CILIUM_LENGTHS, default=None)
    reason: str | None = None
    worst: Comparison | None = field(default=None, repr=False, compare=False)


def following_group() -> Any:
    return group(None, "Distance from the beat's table", place=-3)


def table_shapes(cilium: CiliaSettings) -> tuple[np.ndarray, np.ndarray]:
    """Return the phases, and the centre line at each as [phase, level, axis]."""
    assert cilium.beat.table
    if cilium.beat.follows_shapes:
        return cilium.wanted_shapes().phases, cilium.wanted_shapes().points
    rod, shapes = cilium.rod, [np.transpose(shape) for shape in cilium.beat.table.shapes]
    middles = (np.arange(rod.segments) + 0.5) * rod.bond_length
    turns = rod.bond_length * np.array(
        [np.interp(middles, arcs, curvatures) for _, arcs, curvatures, _ in shapes]
    )
    turns[:, : rod.first_motor] = 0
    angles = np.cumsum(turns, axis=1) - turns / 2
    steps = rod.bond_length * np.stack([np.sin(angles), 0 * angles, np.cos(angles)], axis=2)
    points = np.pad(np.cumsum(steps, axis=1), ((0, 0), (1, 0), (0, 0))) - [0, 0, rod.anchor_depth]
    return np.array([shape[0, 0] for shape in shapes]), points


def _comparisons(
    body: Records, bases: CiliumAxes, frames: np.ndarray, motion: Motion | None
) -> Iterator[Comparison]:
    settings, (origins, axes) = body.settings, bases
    lines = [
        cilium_lines(body, motion, each) if motion else centre_lines(body, body.frame(each))
        for each in frames
    ]
    found = np.einsum("fcli,cji->cflj", np.array(lines) - origins[:, None], axes)
    phases, stop = np.transpose([frame_phases(body, frame) for frame in frames]), 0
    for alike in settings.groups.values():
        own = range(stop, stop := stop + alike.cilia_count)
        if not (alike.beat.table and alike.is_beating):
            continue
        (known, points), free = table_shapes(alike), slice(alike.clamped_levels, None)
        levels, length = np.flatnonzero(alike.rod.arcs[free] > 0), alike.cilium_length
        columns = points[:, free][:, levels].reshape(len(known), -1).T
        wanted = np.stack([np.interp(phases[own], known, column, period=1) for column in columns], axis=2)
        for cilium, shapes in zip(own, wanted, strict=True):
            yield Comparison(
                phases[cilium], found[cilium][:, levels] / length, shapes.reshape(len(frames), -1, 3) / length
            )


def measure_following(
    body: Records, bases: CiliumAxes, start: float, motion: Motion | None = None
) -> Following | None:
    """Compare the last beats with the table, if the cilia have one. A free body needs its `motion`."""
    has_table = any(each.beat.table and each.is_beating for each in body.settings.groups.values())
    if not has_table or causes.STEERED in body.surroundings:
        return None
    frames = last_frames(body.frame_time, LAST_BEATS * longest_period(body.settings), MOST_FRAMES)
    if len(frames := frames[body.frame_time[frames] >= start]) < 3:
        return Following(reason="it needs three frames after the transient: raise output.frames_per_beat")
    cilia = list(_comparisons(body, bases, frames, motion))
    worst = max(cilia, key=lambda each: each.gaps.max())
    return Following(
        float(np.sqrt(np.mean([np.mean(each.gaps**2) for each in cilia]))),
        float(worst.gaps.max()),
        worst=worst,
    )
