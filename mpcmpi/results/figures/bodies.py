"""Bodies are painted as they are in one frame: in the whole box, or close up by a camera that follows one of them."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.motion import Motion, interpolate
from mpcmpi.bodies.ciliated.shapes import frame_phases, last_frames
from mpcmpi.bodies.motion.scene import Stage, camera_from, whole_box
from mpcmpi.bodies.records import Records
from mpcmpi.errors import InputError
from mpcmpi.job.job import Job
from mpcmpi.plots.facets import Facets, joined, spheroids, tubes
from mpcmpi.plots.style import PASSIVE_COLOUR, PHASE_COLOURS, Picture, panels, phase_bar
from mpcmpi.plots.view import BY_PHASE, WHOLE_BOX, View
from mpcmpi.results.opened import Run

FRONT_COLOUR = to_rgb("#c0392b")
FRONT_CAP = 0.3  # radians
CILIUM_RADIUS = 0.3  # cells
MOST_TRIANGLES = 10**6  # on all spheroids together
INCHES, PIXELS, STILL_INCHES = 6.0, 1800, 1.9
# From body axes to the screen's: n points right, and a little askew.
BESIDE_BODY = Rotation.from_euler("xy", [12, -15], degrees=True) * Rotation.from_matrix(np.eye(3)[[2, 0, 1]])


def facets_of(bodies: Sequence[Records], frame: int, stage: Stage) -> Facets:
    """Return the surfaces of the bodies in a frame. Each free body is moved as a whole to its nearest image."""
    view, parts, rounds = stage.view, [], []
    for body in bodies:
        settings = body.settings
        sketch = settings.load("drawing")().sketch(body, body.frame(frame), frame)
        shift = stage.shifts(sketch.lines[:, :1] if sketch.centre is None else sketch.centre)
        if len(sketch.lines):
            parts.append(tubes(sketch.lines + shift, CILIUM_RADIUS, _cilium_colours(body, frame, view)))
        if sketch.centre is not None:
            own = to_rgb(view.body_color), FRONT_COLOUR if sketch.marks_front else to_rgb(view.body_color)
            rounds.append((sketch.centre + shift, sketch.axis, (settings.length / 2, settings.radius), own))
    if rounds:
        centres, axes, semi_axes, colours = map(np.array, zip(*rounds, strict=True))
        rings = min(
            12 + 100 * semi_axes.max() / stage.half.max(), 40, np.sqrt(MOST_TRIANGLES / 4 / len(rounds))
        )
        parts.append(spheroids(centres, axes, semi_axes, colours, FRONT_CAP, max(round(rings), 5)))
    return joined(parts)


def _cilium_colours(body: Records, frame: int, view: View) -> np.ndarray:
    if view.cilia_color == BY_PHASE and body.is_beating:
        return PHASE_COLOURS(frame_phases(body, frame))[:, :3]
    colour = PASSIVE_COLOUR if view.cilia_color == BY_PHASE else view.cilia_color
    return np.tile(to_rgb(colour), (len(body.anchors), 1))


@dataclass(frozen=True)
class Shot:
    """A series of frames that one camera shows. It follows a body, or else looks at the whole box."""

    job: Job
    bodies: Sequence[Records]
    followed: Records | None
    view: View
    first_frame: int

    @cached_property
    def _motion(self) -> Motion:
        assert self.followed
        return self.followed.settings.load("observables").motion(self.followed, 1.0)

    @cached_property
    def _camera(self) -> np.ndarray:
        """Return the camera beside the followed body, whose axis then points to the right. Walls are seen edge on."""
        if self.view.angles:
            return camera_from(*self.view.angles)
        attitude = self._motion.rotation_at(self.bodies[0].frame_time[self.first_frame])
        if not self.job.walls:
            return (BESIDE_BODY * attitude.inv()).as_matrix().T
        x, y, _ = attitude.apply([0, 0, 1])
        return camera_from(-np.degrees(np.arctan2(y, x)), 0)

    def stage(self, frame: int) -> Stage:
        if not (body := self.followed):
            margin = max((each.reach for each in self.job.free_bodies.values()), default=0)
            margin += max((each.cilium_length for each in self.job.carpets.values()), default=0)
            return whole_box(self.job, self.view, 0.8 * margin)
        # The camera keeps to the path smoothed over a beat, so the body's back and forth stays visible.
        time, window = body.frame_time[frame], self._motion.period * body.is_beating
        window = min(window, np.ptp(body.time))
        start = np.clip(time - window / 2, body.time[0], body.time[-1] - window)
        path = interpolate(np.linspace(start, start + window, 21), body.time, body.position)
        middle = path[:-1].mean(axis=0) + (path[-1] - path[0]) * ((time - start) / (window or 1) - 0.475)
        half = 1.08 * body.settings.reach + body.settings.radius * (0.3 if body.settings.cilia_count else 2.0)
        return Stage(
            self.job, self.view, self._camera, middle, np.full(2, half / self.view.zoom), is_whole_box=False
        )

    def draw(self, axes: Axes, frame: int, stage: Stage | None = None) -> None:
        stage = stage or self.stage(frame)
        stage.draw(axes, facets_of(self.bodies, frame, stage))

    @property
    def shows_phases(self) -> bool:
        return self.job.has_beat and self.view.cilia_color == BY_PHASE


def shot_of(run: Run, view: View, first_frame: int) -> Shot:
    """Return the shot that a view asks for. Unless it says otherwise, a lone swimmer in open fluid is followed."""
    bodies, followed = run.bodies() if run.job.items else [], None
    if view.follow is None and run.job.swimmer and not run.job.obstacles:
        followed = bodies[0]
    elif view.follow not in (None, WHOLE_BOX):
        number = int(view.follow or 0)
        if number >= len(bodies) or not bodies[number].is_free:
            raise InputError(f"--follow needs a free body, and {run.path} has none with the number {number}")
        followed = bodies[number]
    return Shot(run.job, bodies, followed, view, first_frame)


def bodies_picture(run: Run, view: View, time: float | None = None, axes: Axes | None = None) -> Picture:
    """Paint the frame that is nearest to a `time`, or the last one, into a new figure or into the given `axes`."""
    times = run.trajectory.frame_time if run.job.items else np.zeros(1)
    if time is not None and not 0 <= time <= max(run.trajectory.time.max(initial=0), times[-1]):
        raise InputError(f"--time must lie within the run, whose last frame is at {times[-1]:g} time units")
    frame = len(times) - 1 if time is None else int(np.abs(times - time).argmin())
    shot = shot_of(run, view, frame)
    half = shot.stage(frame).half
    width, height = np.maximum(INCHES * half / half.max(), (3.5, 0))
    if axes is None:
        figure = Figure(
            (width, height + 0.7 * shot.shows_phases), layout="constrained", facecolor=view.background
        )
        axes = figure.add_subplot()
        if shot.shows_phases:
            phase_bar(figure, [axes], location="bottom", shrink=0.6, aspect=40)
    shot.draw(axes, frame)
    caption = f"The {'body' if shot.followed else 'box'}{f' at time {times[frame]:g}' * bool(run.job.items)}."
    caption += "".join(dict.fromkeys(each.load("drawing").caption for each in run.job.items.values()))
    return Picture("bodies", caption, axes.figure, (view.size or PIXELS) / width)  # type: ignore[arg-type]


def stills(job: Job, body: Records, view: View) -> Picture | None:
    """Paint a body with cilia at several moments of its last beat, without any other body."""
    period = body.settings.load("observables").motion(body, 1.0).period
    frames = last_frames(body.frame_time, period, most=10 if body.is_beating else 1)
    if not len(frames):
        return None
    shot = Shot(job, [body], body, view, frames[0])
    figure, axes = panels(len(frames), columns=5, size=(STILL_INCHES, STILL_INCHES + 0.6))
    for panel, frame in zip(axes, frames, strict=True):
        centre = interpolate(body.frame_time[[frame]], body.time, body.position)[0]
        half = np.full(2, 1.05 * body.settings.reach / view.zoom)
        shot.draw(panel, frame, replace(shot.stage(frame), middle=centre, half=half))
        panel.set_title(rf"$t = {body.frame_time[frame] / body.beat:.2f}\,\tau_b$")
    if shot.shows_phases and body.is_beating and len(frames) > 1:
        phase_bar(figure, axes, location="bottom", shrink=min(1, 2 / len(frames) + 0.2), aspect=40)
    dots_per_inch = view.size / figure.get_figwidth() if view.size else None
    return Picture("stills", "The body in its last beat.", figure, dots_per_inch)
