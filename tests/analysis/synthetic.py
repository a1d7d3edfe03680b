"""Swimmers with known answers, as motions and as run folders. They share no code with the analysis."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.spatial.transform import Rotation

from mpcmpi.analysis.motion.motion import Motion
from mpcmpi.cluster.folder import SweepFolder
from mpcmpi.config.loading import build_job, job_to_yaml
from mpcmpi.config.sweep import load_sweep
from mpcmpi.storage.status import RunStatus, write_status
from mpcmpi.storage.topology import Topology
from mpcmpi.storage.trajectory_writer import TrajectoryWriter

BEAT, RADIUS = 225.0, 4.0
LEVELS = 8


@dataclass(frozen=True)
class Screw:
    """A body that turns about an axis at `angle` to n. Units are those of `analyze`."""

    speed: float = 0.8
    angle: float = 0.0
    circling: float = 0.0  # positive is right-handed
    decay_rate: float = 0.0
    surge: float = 0.0  # amplitude of the speed's swing within a beat
    wobble: float = 0.0  # degrees by which the body nods within a beat
    jitter: float = 0.0  # standard deviation of a beat's displacement along each axis
    slip: float = 0.0  # speed across n, toward the body's y

    def motion(self, beats, seed=0, samples=10):
        random = np.random.default_rng(seed)
        steps = round(beats * samples)
        cycle = np.arange(steps + 1) / samples
        axis = np.array([np.sin(np.radians(self.angle)), 0, np.cos(np.radians(self.angle))])
        kicks = random.normal(scale=np.sqrt(self.decay_rate / samples), size=(steps, 3))
        frames = [Rotation.random(rng=random).as_matrix()]
        for turn in Rotation.from_rotvec(np.radians(self.circling) * axis / samples + kicks).as_matrix():
            frames.append(frames[-1] @ turn)
        frames = np.array(frames)
        along = self.speed + self.surge * np.sin(2 * np.pi * cycle)
        velocity = along[:, None] * frames[:, :, 2] + self.slip * frames[:, :, 1]
        strides = (velocity[1:] + velocity[:-1]) / (2 * samples)
        strides += random.normal(scale=self.jitter / np.sqrt(samples), size=strides.shape)
        position = RADIUS * np.vstack([np.zeros(3), np.cumsum(strides, axis=0)])
        nod = Rotation.from_rotvec(np.outer(np.radians(self.wobble) * np.cos(2 * np.pi * cycle), [0, 1, 0]))
        return Motion(BEAT * cycle, position, Rotation.from_matrix(frames) * nod, start=BEAT, period=BEAT)


def ring_anchors(rings):
    latitude = np.repeat([np.pi / 4, 0, -np.pi / 4], rings)
    azimuth = np.concatenate([np.arange(count) * 2 * np.pi / max(count, 1) for count in rings])
    anchors = np.column_stack(
        [np.cos(latitude) * np.cos(azimuth), np.cos(latitude) * np.sin(azimuth), np.sin(latitude)]
    )
    return anchors, latitude, azimuth


def toy_beads(anchors, phases, swing):
    """A centre, six beads of surface, and stiff cilia that swing by `swing` degrees to each side."""
    beads = [np.zeros((1, 3)), RADIUS * np.eye(3), -RADIUS * np.eye(3)]
    for anchor, phase in zip(anchors, phases, strict=True):
        east = np.cross([0, 0, 1], anchor) / np.hypot(*anchor[:2])
        pointing = Rotation.from_rotvec(-np.radians(swing) * np.cos(2 * np.pi * phase) * east).apply(anchor)
        line = RADIUS * (anchor + np.outer(np.linspace(0, 3, LEVELS), pointing))
        beads.append((line[:, None] + np.outer([0, 0.25, -0.25], east)).reshape(-1, 3))
    return np.vstack(beads)


def toy_job(changes=None):
    """Return a job whose swimmer has the radius of the made-up motions."""
    return build_job({"box": 40, "swimmer": {"model": "compact"}}, changes)


def write_run(
    path,
    motion,
    job=None,
    *,
    anchors=None,
    phases=None,
    power=1000.0,
    state="finished",
    swing=40,
    velocity=None,
):
    """`phases` is [sample, cilium], or else the job's imposed wave. Frames cover the last two beats."""
    job = job or toy_job()
    swimmer, count = job.swimmer, len(motion.time)
    if anchors is None:
        anchors, latitude, azimuth = ring_anchors(swimmer.rings or (0, swimmer.cilia, 0))
        offsets = swimmer.beat.wave_number * azimuth / (2 * np.pi) + swimmer.beat.phase_lag * latitude / (
            90 * np.pi
        )
        phases = motion.time[:, None] / BEAT + offsets if phases is None else phases
    species = np.concatenate([np.zeros(7), np.tile([2, 1, 1], LEVELS * len(anchors))])
    strands = np.arange(7, len(species)).reshape(-1, LEVELS, 3)
    bonds = np.vstack(
        [[(0, bead) for bead in range(1, 7)], np.c_[strands[:, :-1].ravel(), strands[:, 1:].ravel()]]
    )
    steps = np.round(motion.time / job.fluid.collision_time).astype(int)
    path.mkdir(parents=True, exist_ok=True)
    (path / "job.yaml").write_text(job_to_yaml(job))
    write_status(path / "status.json", RunStatus(state=state, step=job.steps if state == "finished" else 1))
    topology = Topology(bonds, species, np.full(len(species), 10.0), anchors)
    position, orientation = motion.position + np.divide(job.box, 2), motion.rotation.as_quat()
    velocity = np.gradient(position, motion.time, axis=0) if velocity is None else velocity
    with TrajectoryWriter.create(path / "trajectory.h5", job, topology) as writer:
        for sample in range(count):
            work = power * motion.time[sample] / BEAT
            writer.add_sample(
                steps[sample],
                position=position[sample],
                orientation=orientation[sample],
                phases=phases[sample],
                velocity=velocity[sample],
                work=work,
                heat=2 * work,
                flow_work=work / 10,
            )
            if sample == 0 or motion.time[sample] >= motion.time[-1] - 2 * BEAT:
                beads = motion.rotation[sample].apply(toy_beads(anchors, phases[sample], swing))
                writer.add_frame(steps[sample], position[sample] + beads)
    return path


def write_sweep(path, text, swimmer_of, beats=5):
    """Fill a sweep's folder. `swimmer_of(job)` gives a `Screw`, or the state of a run that has none."""
    (path / "sweep.yaml").write_text(text)
    with SweepFolder.prepare(path / "sweep", load_sweep(path / "sweep.yaml")) as folder:
        for number, point in enumerate(folder.points()):
            screw = swimmer_of(point.job)
            if isinstance(screw, Screw):
                write_run(point.path, screw.motion(beats, seed=number), point.job)
            elif screw != "pending":
                write_run(point.path, Screw().motion(3), point.job, state=screw)
    return path / "sweep"


def pulled(motion, velocity=0.0, acceleration=0.0):
    """The same motion, carried along x."""
    shift = velocity * motion.time + acceleration * motion.time**2 / 2
    return replace(motion, position=motion.position + np.outer(shift, [1, 0, 0]))
