"""The cost of recording and publishing the paper's swimmer, at 300 beats and at 3,000 (1.5 GB of disk)."""

import argparse
import tempfile
from contextlib import ExitStack
from functools import partial
from itertools import count
from pathlib import Path
from time import perf_counter

from benchmarks.timing import ROOT, Timing, interleave, papers_swimmer, print_machine, ratio, typical
from mpcmpi import build_job
from mpcmpi.bodies.swimmer.body import Swimmer, make_swimmer
from mpcmpi.storage.topology import Topology
from mpcmpi.storage.trajectory_writer import TrajectoryWriter

JOB = build_job(papers_swimmer(100))
LENGTHS = (300, 3000)  # beats


class Recorder:
    def __init__(self, writer: TrajectoryWriter, swimmer: Swimmer) -> None:
        self._writer, self._beads, self._sample = writer, swimmer.positions, vars(swimmer.observe(0))
        self._steps = count(0, JOB.sample_steps)

    def add_and_publish(self, beats: int) -> Timing:
        began = perf_counter()
        for _ in range(beats * JOB.output.samples_per_beat):
            self._writer.add_sample(step := next(self._steps), **self._sample)
            if step % JOB.frame_steps == 0:
                self._writer.add_frame(step, self._beads)
        self._writer.publish()
        return {"step": perf_counter() - began}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=21)
    rounds, swimmer = parser.parse_args().rounds, make_swimmer(JOB, JOB.swimmer)
    print_machine()
    parts, contenders = swimmer.structure, {}
    topology = Topology(parts.bonds, parts.species, parts.masses, parts.anchors)
    with tempfile.TemporaryDirectory(dir=ROOT) as folder, ExitStack() as writers:
        for length in LENGTHS:
            writer = TrajectoryWriter.create(Path(folder, f"{length}.h5"), JOB, topology)
            recorder = Recorder(writers.enter_context(writer), swimmer)
            for beats in (length - 2, 1, 1):  # the second publishing makes the spare copy
                recorder.add_and_publish(beats)
            contenders[str(length)] = partial(recorder.add_and_publish, 1)
        short, long = interleave(rounds, contenders).values()
    print(f"a beat's output takes {typical(short) * 1e3:.3g} ms at 300 beats")
    print(f"and {ratio(long, short)} times that at 3,000")


if __name__ == "__main__":
    main()
