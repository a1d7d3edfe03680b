"""A squirmer is made from its job."""

from mpcmpi.beads.frames import shortest_turn
from mpcmpi.bodies.rigid.assembly import make_shell
from mpcmpi.bodies.squirmer.body import Squirmer
from mpcmpi.bodies.squirmer.settings import SquirmerSettings
from mpcmpi.bodies.start import Start
from mpcmpi.job.job import Job


def make_squirmer(job: Job, settings: SquirmerSettings, start: Start) -> Squirmer:
    centre, axis = start.pose(job, settings)
    return Squirmer(settings, make_shell(job, settings, start.number, centre, shortest_turn(axis)))
