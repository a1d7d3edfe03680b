"""Run folders in which squirmers follow paths that a test gives. They share no code with the analysis."""

import numpy as np
from scipy.spatial.transform import Rotation

from mpcmpi.job.loading import build_job, job_to_yaml
from mpcmpi.storage.status import RunStatus, write_status
from mpcmpi.storage.topology import Topology
from mpcmpi.storage.trajectory_writer import TrajectoryWriter

RADIUS = 2.0


def squirmer_job(changes=None, **squirmer):
    return build_job({"box": 40, "bodies": [{"squirmer": {"radius": RADIUS, **squirmer}}]}, changes)


def write_paths(folder, job, time, centres, axes):
    """`centres` and `axes` are [sample, body, xyz], or [sample, xyz] for one body. The job has a single item."""
    centres = np.reshape(centres, (len(time), -1, 3))
    axes = np.broadcast_to(np.reshape(axes, (-1, centres.shape[1], 3)), centres.shape).reshape(-1, 3)
    angles = np.column_stack(
        [np.arctan2(np.hypot(*axes.T[:2]), axes[:, 2]), np.arctan2(axes[:, 1], axes[:, 0])]
    )
    turns = Rotation.from_euler("yz", angles).as_quat().reshape(len(time), -1, 4)
    folder.mkdir(parents=True, exist_ok=True)
    (folder / "job.yaml").write_text(job_to_yaml(job))
    steps, beads = np.round(time / job.fluid.collision_time).astype(int), job.bead_count
    write_status(folder / "status.json", RunStatus(state="finished", step=int(steps[-1])))
    topology = Topology(np.empty((0, 2), int), np.zeros(beads), np.ones(beads), np.empty((0, 3)))
    with TrajectoryWriter.create(folder / "trajectory.h5", job, topology) as writer:
        for step, position, orientation in zip(steps, centres, turns, strict=True):
            series = {"position": position, "orientation": orientation, "velocity": 0 * position}
            writer.add_samples(step, [series])
        writer.add_frame(steps[-1], np.repeat(centres[-1], beads // centres.shape[1], axis=0))
    return folder
