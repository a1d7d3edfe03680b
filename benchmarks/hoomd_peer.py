"""Time HOOMD-blue's MPCD on the fluid alone, if HOOMD-blue is installed.

HOOMD-blue is not on PyPI, so it often has a Python of its own. HOOMD_PYTHON names that Python, which runs this file.
"""

import os
import subprocess
import sys
from time import perf_counter

FLUIDS = {  # with the settings that make the same fluid in mpcmpi
    "SRD": {},
    "Andersen": {"fluid.collision": "andersen"},
    "SRD between walls": {"walls": True},
}
SORT_PERIODS = (10, 20, 50)
TUNING_STEPS = 2000  # its GPU kernels try their block sizes in turn, the sort's only once in a period


def _python(*words: object) -> subprocess.CompletedProcess[str]:
    command = [os.environ.get("HOOMD_PYTHON") or sys.executable, "-P", *map(str, words)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"})


def version(device: str) -> str | None:
    """Return HOOMD-blue's name and version, or None if there is no build for this device, `cpu` or `gpu`."""
    found = _python(
        "-c", "from hoomd import version; print(version.version, version.gpu_enabled)"
    ).stdout.split()
    return f"HOOMD-blue {found[0]}" if found and (device == "cpu" or found[1] == "True") else None


def time_steps(device: str, side: int, steps: int, fluid: str = "SRD") -> dict[str, float]:
    """Return the seconds per step, with the fastest of the sorting periods that divide `steps`."""
    done = _python(__file__, device, side, steps, fluid)
    if done.returncode:
        raise RuntimeError(f"HOOMD-blue failed: {done.stderr}")
    return {"step": float(done.stdout.split()[-1])}


def _time_here(device: str, side: int, steps: int, fluid: str) -> float:
    import hoomd
    import numpy as np

    start, random = hoomd.Snapshot(), np.random.default_rng(1)
    has_walls = (
        "walls" in FLUIDS[fluid]
    )  # which lie across y, and need room for virtual particles behind them
    start.configuration.box = [side, side + 4 * has_walls, side, 0, 0, 0]
    start.particles.N, start.particles.types = 1, ["A"]  # it needs one that is not of the fluid
    start.mpcd.N, start.mpcd.types = 10 * side**3, ["A"]
    start.mpcd.position[:] = side * (random.random((start.mpcd.N, 3)) - 0.5)
    start.mpcd.velocity[:] = random.standard_normal((start.mpcd.N, 3))
    simulation = hoomd.Simulation(hoomd.device.GPU() if device == "gpu" else hoomd.device.CPU(), seed=1)
    simulation.create_state_from_snapshot(start)
    simulation.operations.tuners.clear()
    sorter = hoomd.mpcd.tune.ParticleSorter(trigger=SORT_PERIODS[0])
    collision = hoomd.mpcd.collide.StochasticRotationDynamics(period=1, angle=130, kT=1.0)
    if "fluid.collision" in FLUIDS[fluid]:
        collision = hoomd.mpcd.collide.AndersenThermostat(period=1, kT=1.0)
    streaming, fillers = hoomd.mpcd.stream.Bulk(period=1), []
    if has_walls:
        walls = hoomd.mpcd.geometry.ParallelPlates(separation=side)
        streaming = hoomd.mpcd.stream.BounceBack(period=1, geometry=walls)
        fillers = [hoomd.mpcd.fill.GeometryFiller(type="A", density=10, kT=1.0, geometry=walls)]
    simulation.operations.integrator = hoomd.mpcd.Integrator(
        dt=0.05,
        streaming_method=streaming,
        collision_method=collision,
        virtual_particle_fillers=fillers,
        mpcd_particle_sorter=sorter,
    )
    simulation.run(TUNING_STEPS if device == "gpu" else SORT_PERIODS[0] + 1)

    def seconds(count: int) -> float:
        began = perf_counter()
        simulation.run(count)
        with simulation.state.cpu_local_snapshot as local:  # reading the one particle waits for the card
            local.particles.position.sum()
        return perf_counter() - began

    times = []
    for period in (period for period in SORT_PERIODS if steps % period == 0):
        sorter.trigger = hoomd.trigger.Periodic(period)
        times.append(seconds(steps) / steps)
    return min(times)


if __name__ == "__main__":
    print(_time_here(sys.argv[1], int(sys.argv[2]), int(sys.argv[3]), sys.argv[4]))
