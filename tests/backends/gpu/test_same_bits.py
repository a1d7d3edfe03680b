"""The GPU must give the same bits as the CPU."""

from dataclasses import replace

import numpy as np
import pytest

from mpcmpi import Simulation, build_job
from mpcmpi.backends import devices
from mpcmpi.backends.gpu import sort
from mpcmpi.backends.gpu.particles import TILE
from mpcmpi.job.resources.gpu import Card, gpu_memory_bytes, steps_between_sorts
from tests.backends.gpu.jobs import EACH_JOB, JOBS, PAPERS_SWIMMER, assert_same_outcome, outcome
from tests.states import SMALL_SWIMMER, carried_along, fluid_job, started_from, swimmer_job


@pytest.mark.parametrize("name", EACH_JOB)
def test_a_job_has_the_processors_bits(name, device):
    assert_same_outcome(JOBS[name], 230, device)  # past a sort, and into the recovery stroke


@pytest.mark.long
@pytest.mark.parametrize("name", ["compact, self-organized", "rode2021, self-organized"])
def test_self_organised_cilia_switch_alike(name, device):
    job = swimmer_job(
        {"swimmer.beat.coordination": "self-organized", "fluid.density": 1, "swimmer.beat.switch_time": 10}
        | {
            "swimmer.beat.switch_angle": 10,
            "swimmer.beat.switch_curvature": 0.05,
            "swimmer.beat.switch_bend": 0.05,
        }
        | ({"swimmer.beat.switch_rule": "bend", "swimmer.beat.stall": "force"} if "rode" in name else {})
    )
    found = outcome(job, 1300, device=device)
    assert found["swimmer/phases"].min() > 2
    np.testing.assert_equal(found, outcome(job, 1300))


def test_the_repelling_cilia_do_touch():
    apart = swimmer_job({"swimmer.rings": [3, 8, 3]})
    assert outcome(apart, 230)["digest"] != outcome(JOBS["repelling cilia"], 230)["digest"]


def substeps_of(simulation):
    return next(
        each
        for batch in simulation.backend.batches[1]
        for each in batch.moves
        if each.name == "make_substeps"
    )


@pytest.mark.long
@pytest.mark.parametrize("multiprocessors", [132, 8, 2])
@pytest.mark.parametrize("architecture", [80, 90])
def test_several_swimmers_are_the_same_however_they_are_dealt(architecture, multiprocessors, monkeypatch):
    card = replace(
        devices.EMULATED_CARD, architecture=architecture, multiprocessors=multiprocessors, shared_bytes=30_000
    )
    monkeypatch.setattr(devices, "EMULATED_CARD", card)
    swimmers = [{"swimmer": SMALL_SWIMMER | {"count": 3, "cilia": 7, "rings": None}}]
    assert_same_outcome(
        build_job({"box": [26, 24, 12], "fluid": {"density": 1}, "bodies": swimmers}), 12, "emulated-gpu"
    )


@pytest.mark.parametrize(
    "largest_cluster",
    [None, 8, pytest.param(0, marks=pytest.mark.long)],
    ids=["this card", "small clusters", "no clusters"],
)
def test_the_papers_swimmer_is_the_same_on_any_kind_of_card(largest_cluster, device, monkeypatch):
    own = Card.largest_cluster.fget
    if largest_cluster is not None:
        monkeypatch.setattr(Card, "largest_cluster", property(lambda card: min(own(card), largest_cluster)))
    simulation = Simulation(PAPERS_SWIMMER, device=device)
    shape, cluster = substeps_of(simulation).shape, simulation.backend.device.card.largest_cluster
    assert (shape.blocks, shape.together) == ((cluster, "cluster") if cluster else (16, "cooperative"))
    assert_same_outcome(PAPERS_SWIMMER, 20, device)


@pytest.mark.long
def test_a_swimmer_too_large_for_shared_memory_is_the_same(device):
    swimmer = {"model": "rode2021", "radius": 12, "body_beads": 2563, "cilia": 200, "substeps": 120}
    job = build_job({"box": 47, "fluid": {"density": 1}, "swimmer": swimmer})
    assert substeps_of(Simulation(job, device=device)).shape.together == "cooperative"
    assert_same_outcome(job, 2, device)


@pytest.mark.long
def test_particles_and_beads_that_drift_far_between_sorts_are_the_same(device):
    job, digests = swimmer_job({"box": [30, 26, 28], "fluid.density": 1}), set()
    for each in ("cpu", device):
        simulation = carried_along(job, np.array([1.5, -1.4, 1.3]), device=each)
        simulation.advance(420)
        assert np.all(np.abs(simulation.swimmer.positions[0] - np.divide(job.box, 2)) > np.divide(job.box, 2))
        digests.add(simulation.digest())
    assert len(digests) == 1


@pytest.mark.parametrize("name", ["compact", pytest.param("andersen", marks=pytest.mark.long)])
def test_steps_beyond_32_bits_are_the_same(name, device):
    job = JOBS[name]
    rest, digests = Simulation(job), set()
    for each in ("cpu", device):
        simulation = started_from(job, *rest.particles(), rest.state(), step=2**33 - 3, device=each)
        simulation.advance(6)
        digests.add(simulation.digest())
    assert len(digests) == 1


def test_the_fluid_comes_as_the_same_arrays(device):
    on_cpu, on_gpu = (Simulation(fluid_job([24, 18, 16]), device=each) for each in ("cpu", device))
    for simulation in (on_cpu, on_gpu):
        simulation.advance(3)
    np.testing.assert_equal(on_gpu.fluid_field(2), on_cpu.fluid_field(2))
    rows = np.hstack(on_gpu.particles())
    np.testing.assert_equal(np.unique(rows, axis=0), np.unique(np.hstack(on_cpu.particles()), axis=0))
    for size in (1001, 2**17):  # the second is more than the card unpacks at once
        np.testing.assert_equal(
            np.vstack([block.copy() for _, block in on_gpu.fluid.blocks(size)]), rows[:, 3:]
        )


def test_a_sort_puts_each_tiles_particles_together(device):
    job = fluid_job([20, 17, 9])
    simulation = Simulation(job, device=device)
    simulation.advance(steps_between_sorts(job.fluid.collision_time))
    cells = ((simulation.particles().positions + 0.5) % job.box).astype(int)
    keys = np.column_stack([cells // TILE, cells % TILE])
    np.testing.assert_equal(keys[np.lexsort(keys.T[::-1])], keys)


def test_a_box_with_more_tiles_than_a_block_has_threads_is_the_same(device, monkeypatch):
    monkeypatch.setattr(sort, "MOST_THREADS", 32)
    assert_same_outcome(fluid_job([33, 33, 33], density=1), 2, device)


@pytest.mark.parametrize(
    "job",
    [
        build_job({"box": 48, "swimmer": {"model": "rode2021"}}),
        JOBS["compact"],
        pytest.param(JOBS["everything"], marks=pytest.mark.long),
    ],
)
def test_check_knows_the_memory_on_the_card(job, device):
    assert Simulation(job, device=device).backend.device.allocated == pytest.approx(
        gpu_memory_bytes(job), rel=0.05
    )


def test_a_large_box_takes_under_45_bytes_a_particle():
    job = build_job({"box": 216, "swimmer": {"model": "rode2021"}})
    assert gpu_memory_bytes(job) / job.particles < 45
