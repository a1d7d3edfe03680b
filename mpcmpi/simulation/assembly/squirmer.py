"""A squirmer is made from its job."""

from mpcmpi.config.bodies.squirmer import SquirmerSettings
from mpcmpi.job.job import Job
from mpcmpi.physics.bodies.frames import shortest_turn
from mpcmpi.physics.squirmer.squirmer import Squirmer
from mpcmpi.simulation.assembly.shell import make_shell
from mpcmpi.simulation.assembly.start_point import Start


def make_squirmer(job: Job, settings: SquirmerSettings, start: Start) -> Squirmer:
    centre, axis = start.pose(job, settings)
    return Squirmer(settings, make_shell(job, settings, start.number, centre, shortest_turn(axis)))
