"""The bodies' samples and frames go into the trajectory. Only rank 0 has a `writer`."""

from dataclasses import dataclass

from mpcmpi.simulation.observers.bodies import gather_positions, gather_samples
from mpcmpi.simulation.observers.observed import Observed
from mpcmpi.simulation.observers.observer import Observer
from mpcmpi.storage.trajectory_writer import TrajectoryWriter


@dataclass
class Samples(Observer):
    writer: TrajectoryWriter | None
    every: int = 1

    def observe(self, simulation: Observed) -> None:
        samples = gather_samples(simulation)
        if self.writer:
            self.writer.add_samples(simulation.step, samples)


class Frames(Samples):
    def observe(self, simulation: Observed) -> None:
        positions = gather_positions(simulation)
        if self.writer:
            self.writer.add_frame(simulation.step, positions)


class TracerFrames(Samples):
    def observe(self, simulation: Observed) -> None:
        positions = simulation.tracers()
        if self.writer:
            self.writer.add_tracers(simulation.step, positions)
