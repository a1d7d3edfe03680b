"""The fluid against theory: its viscosity from the decay of a shear wave, and what it must conserve."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from mpi4py import MPI

from mpcmpi.config.job import FluidSettings, Job
from mpcmpi.fluid import theory
from mpcmpi.fluid.grid import CELL
from mpcmpi.fluid.initial import thermal_layers
from mpcmpi.fluid.particles import Block
from mpcmpi.simulation import Simulation

CASES = (FluidSettings(), FluidSettings(collision_time=0.1), FluidSettings(density=5.0, collision_time=0.1))
VISCOSITY_TOLERANCE = 0.03
TEMPERATURE_TOLERANCE = 0.005
MOMENTUM_TOLERANCE = 1e-6  # per particle: float32 rounding, summed over some thousand steps
AMPLITUDE = 0.8
# All cells share a step's grid shift, which scatters that step's friction by half. A wide box would not average
# that out; a long one, whose wave takes many steps to decay, does.
BOX = (48, 16, 16)


@dataclass(frozen=True)
class Finding:
    name: str
    measured: float
    error: float | None
    expected: float
    tolerance: float  # absolute

    @property
    def passed(self) -> bool:
        return abs(self.measured - self.expected) <= self.tolerance


@dataclass(frozen=True)
class ShearWave:
    """The start u = drift + A (0, cos kx, sin kx), which Navier-Stokes lets decay exactly as exp(-nu k^2 t)."""

    job: Job
    drift: tuple[float, float, float] = (0.0, 0.0, 0.0)
    step: int = 0
    state: dict[str, np.ndarray] = field(default_factory=dict)

    @property
    def wave_number(self) -> float:
        return 2 * math.pi / self.job.box[0]

    def _pattern(self, positions: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        phase = positions[:, 0].astype(np.float32) * np.float32(self.wave_number / CELL)
        return np.cos(phase), np.sin(phase)

    def blocks(self, layers: range) -> Iterator[Block]:
        for positions, velocities in thermal_layers(self.job, layers):
            velocities[:, 1:] += AMPLITUDE * np.column_stack(self._pattern(positions))
            yield positions, velocities + np.array(self.drift, np.float32)

    def amplitude(self, simulation: Simulation) -> float:
        """|<(v_y + i v_z) exp(-ikx)>|, which a drift along x only turns."""
        mode = 0j
        for positions, velocities in simulation.fluid.blocks():
            cosine, sine = self._pattern(positions)
            across = velocities[:, 1] - self.drift[1] + 1j * (velocities[:, 2] - self.drift[2])
            mode += np.sum(across * (cosine - 1j * sine), dtype=complex)
        return float(abs(simulation.comm.allreduce(mode)) / self.job.particles)


def measure_viscosity(
    job: Job, repeats: int, drift: tuple[float, float, float] = (0.0, 0.0, 0.0)
) -> tuple[float, float]:
    """Its mean and standard error over seeds, each followed for about one decay time."""
    viscosities = []
    for seed in range(job.seed, job.seed + repeats):
        wave = ShearWave(replace(job, seed=seed), drift)
        step_decay = wave.wave_number**2 * job.fluid.collision_time / job.fluid.density  # per unit viscosity
        steps = round(1 / (step_decay * theory.viscosity(job.fluid)))
        simulation = Simulation(wave.job, saved=wave)
        simulation.advance(10)  # the kinetic stress takes a few collisions to build up
        before = wave.amplitude(simulation)
        simulation.advance(steps)
        viscosities.append(math.log(before / wave.amplitude(simulation)) / (step_decay * steps))
    return float(np.mean(viscosities)), float(np.std(viscosities, ddof=1) / math.sqrt(repeats))


def findings(repeats: int) -> Iterator[Finding]:
    """Every check in turn, on all ranks."""
    box = (max(BOX[0], MPI.COMM_WORLD.size), BOX[1], BOX[2])
    for fluid in CASES:
        expected = theory.viscosity(fluid)
        measured, error = measure_viscosity(Job(box=box, fluid=fluid, swimmer=None), repeats)
        name = f"viscosity, density {fluid.density:g}, h = {fluid.collision_time:g}"
        yield Finding(name, measured, error, expected, VISCOSITY_TOLERANCE * expected)

    job = Job(box=box, swimmer=None)
    simulation, states = Simulation(job), []
    simulation.advance(2000, lambda now: states.append(now.measure()), every=50)
    temperatures = [state.temperature for state in states]
    error = float(np.std(temperatures, ddof=1) / math.sqrt(len(states)))
    yield Finding("temperature", float(np.mean(temperatures)), error, 1.0, TEMPERATURE_TOLERANCE)
    yield Finding("particles", states[-1].particles, None, job.particles, 0)
    drift = math.hypot(*states[-1].momentum) / job.particles
    yield Finding("momentum per particle", drift, None, 0.0, MOMENTUM_TOLERANCE)
