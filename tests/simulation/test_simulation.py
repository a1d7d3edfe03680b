import json
import re

import numpy as np
import pytest
import yaml
from numba import typeof
from numba.core.dispatcher import Dispatcher
from scipy.spatial.transform import Rotation

import mpcmpi
from mpcmpi import Simulation
from tests import processes
from tests.states import SMALL_SWIMMER, fluid_job, mixed_job, started_from, swimmer_job


def digest_after(job, steps, **options):
    simulation = Simulation(job, **options)
    simulation.advance(steps)
    return simulation.digest()


def test_another_seed_gives_another_digest():
    assert len({digest_after(swimmer_job({"seed": seed}), 5) for seed in (1, 1, 2, 2**32 + 1)}) == 3


def test_the_digest_sees_one_bit_of_a_particle_or_a_bead():
    job = swimmer_job()
    simulation = Simulation(job)
    positions, velocities = simulation.particles()
    digests = [simulation.digest(), started_from(job, positions, velocities, simulation.state()).digest()]
    velocities[77, 1] = np.nextafter(np.float32(velocities[77, 1]), np.float32(9))
    digests.append(started_from(job, positions, velocities, simulation.state()).digest())
    simulation.swimmer.positions[5, 0] = np.nextafter(simulation.swimmer.positions[5, 0], 99)
    assert digests[0] == digests[1]
    assert len({*digests, simulation.digest()}) == 3


def test_threads_give_the_same_digest():
    assert len({digest_after(swimmer_job(), 210, threads=threads) for threads in (1, 2, 3)}) == 1


@pytest.mark.long
def test_a_beating_swimmer_on_one_layer_slabs_gives_the_same_digest(tmp_path):
    job = {"box": 11, "swimmer": SMALL_SWIMMER, "run": {"steps": 300}}
    (tmp_path / "job.yaml").write_text(yaml.safe_dump(job))
    done = processes.mpcmpi(
        "run", tmp_path / "job.yaml", "-o", tmp_path / "run", ranks=12
    )  # the owner has none
    assert done.returncode == 0, done.stderr
    status = json.loads(processes.mpcmpi("status", tmp_path / "run", "--json").stdout)
    assert status["digest"] == digest_after(mpcmpi.build_job(job), 300)


def test_a_particle_that_would_jump_a_slab_stops_the_run(tmp_path):
    script = """
import mpcmpi
job = mpcmpi.build_job({"box": 9, "swimmer": None, "fluid.collision_time": 1})
mpcmpi.run(job, "run", callback=lambda _: False)  # which might stop it in time, so it is not refused
"""
    done = processes.python("-c", script, ranks=3, cwd=tmp_path)
    assert done.returncode == 1
    assert "chance of 100% to fail" in done.stderr
    assert "would jump over a slab 3 cell(s) thick in one step. Use fewer ranks" in done.stderr


def test_the_flow_field_shows_a_known_flow_in_the_bodys_axes():
    """A shear wave far stronger than the noise, around a small turned sphere, too briefly to decay much."""
    flow = {"extent": 12, "spacing": 3, "every": 1, "skip_beats": 0}
    job = swimmer_job(
        {"box": [64, 16, 16], "swimmer.cilia": 0, "fluid.density": 40, "output.flow_field": flow}
    )
    rest = Simulation(job)
    centre, turn = np.divide(job.box, 2), Rotation.from_rotvec([0.3, 0.9, -0.5])
    rest.swimmer.positions[:] = centre + turn.apply(rest.swimmer.positions - centre)

    def wave(positions):
        return np.sin(2 * np.pi * positions[:, :1] / 64) * [0, 0.8, -0.6]

    positions, velocities = rest.particles()
    simulation = started_from(job, positions, velocities + wave(positions), rest.state())
    simulation.advance(20)
    field, body = simulation.flow_field(), Rotation.from_quat(simulation.swimmer.observe(20).orientation)
    points = field.origin + field.spacing * np.indices(field.velocity.shape[1:4]).reshape(3, -1).T
    expected = body.inv().apply(wave(centre + body.apply(points)))
    measured = field.velocity.reshape(-1, 3)
    assert field.samples == [20]
    assert np.sum(measured * expected) / np.sum(expected**2) == pytest.approx(1, abs=0.03)
    assert np.std(measured - expected) < 1 / np.sqrt(40)  # the noise of one cell at one time


def test_the_callback_comes_at_multiples_of_its_interval():
    simulation, steps = Simulation(fluid_job(3)), []
    simulation.advance(3)
    simulation.advance(10, lambda now: steps.append(now.step), every=4)
    assert steps == [4, 8, 12]


def test_the_public_api_is_small_and_whole():
    names = {
        "MpcmpiError",
        "Observer",
        "Simulation",
        "analyze_sweep",
        "__version__",
        "analyze",
        "build_job",
        "load_job",
        "open_run",
        "plot",
        "predict",
        "run",
    }
    assert set(mpcmpi.__all__) == names
    assert all(getattr(mpcmpi, name) for name in names)


def run_examples(page, folder, ranks=1):
    code = "".join(
        re.findall(r"```python\n(.*?)```", (processes.ROOT / "docs" / page).read_text(), re.DOTALL)
    )
    small = {"box": 12, "swimmer": SMALL_SWIMMER, "run": {"beats": 4}}
    (folder / "quickstart.yaml").write_text(yaml.safe_dump(small))
    done = processes.python("-c", code, cwd=folder, ranks=ranks)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_the_examples_of_the_python_page_run(tmp_path):
    assert re.search(r"speed -?\d.* \+/- ", run_examples("python.md", tmp_path))


def test_the_examples_of_the_page_on_extending_do_what_it_says(tmp_path):
    first, last = map(
        float, re.search(r"upright (\S+) (\S+)", run_examples("extending.md", tmp_path, 2)).groups()
    )
    assert first < 0.3 < 0.9 < last


def test_the_fluid_comes_as_arrays():
    job = fluid_job([6, 4, 8], density=1.5)
    simulation = Simulation(job)
    simulation.advance(5)
    positions, velocities = simulation.particles()
    assert positions.shape == velocities.shape == (job.particles, 3)
    assert np.sum(velocities**2) / 2 == pytest.approx(simulation.measure().energy)
    for spacing in (1, 2):
        edges = [np.arange(0, side + 1, spacing) for side in job.box]
        count, *momenta = (
            np.histogramdd(positions, edges, weights=each)[0] for each in (None, *velocities.T)
        )
        field = simulation.fluid_field(spacing)
        assert np.array_equal(field.density, count / spacing**3)
        assert field.velocity * count[..., None] == pytest.approx(np.stack(momenta, axis=-1), abs=1e-5)
        assert not field.velocity[count == 0].any()


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: Simulation("job.yaml"), "job must be"),
        (lambda: Simulation(fluid_job(3), threads=0), "threads must be"),
        (lambda: Simulation(fluid_job(3)).fluid_field(2), "spacing must be a divisor"),
        (lambda: Simulation(fluid_job(3)).advance(2.5), "steps must be"),
        (lambda: Simulation(fluid_job(3)).advance(2, print, every=0), "every must be"),
    ],
)
def test_a_wrong_argument_is_named(call, cause):
    with pytest.raises(mpcmpi.MpcmpiError, match=cause):
        call()


def test_numba_finds_the_types_of_a_steps_arguments_without_python(monkeypatch):
    """Where it cannot, each call takes longer than a small body's whole step."""
    simulation, asked = Simulation(mixed_job()), []
    simulation.advance(2)
    monkeypatch.setattr(Dispatcher, "typeof_pyval", lambda _, value: asked.append(value) or typeof(value))
    simulation.advance(2)
    assert not asked
