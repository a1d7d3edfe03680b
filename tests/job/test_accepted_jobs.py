"""What `check` accepts runs, can be restarted from its stored form, and can be analysed."""

import re
from itertools import islice

import pytest

from mpcmpi import MpcmpiError, Simulation, analyze, build_job, load_job, open_run, run
from mpcmpi.simulation.assembly.start import check_start
from tests.backends.gpu.jobs import assert_same_outcome
from tests.random_jobs import accepted_job, among_obstacles, as_experiment, in_numbers, random_settings
from tests.runner.tiny import stop_at
from tests.states import SMALL_CARPET, swimmer_job


def assert_runs_restarts_and_is_analysed(job, folder):
    unbroken = Simulation(job)
    unbroken.advance(job.steps)
    assert unbroken.measure().temperature == pytest.approx(1, abs=0.1)
    assert 0 < run(job, folder, callback=stop_at(10)).step < job.steps
    stored = load_job(folder / "job.yaml")
    assert stored == job
    assert run(stored, folder).digest == unbroken.digest()
    assert "going on from step" in (folder / "run.log").read_text()
    with open_run(folder) as opened:
        assert opened.job == job
        assert list(opened.trajectory.step) == list(range(0, job.steps + 1, job.sample_steps))
    assert len(analyze(folder, skip=0).bodies) == job.body_count


@pytest.mark.parametrize(
    ("settings", "seeds"),
    [
        (in_numbers, 6),
        pytest.param(in_numbers, 100, marks=pytest.mark.long),
        pytest.param(random_settings, 70, marks=pytest.mark.long),
        pytest.param(among_obstacles, 120, marks=pytest.mark.long),
        pytest.param(as_experiment, 150, marks=pytest.mark.long),
    ],
)
def test_a_random_job_that_is_accepted_runs_restarts_and_is_analysed(settings, seeds, tmp_path):
    often = {"output": {"samples_per_beat": 1000}}
    jobs = list(filter(None, (accepted_job(settings(seed) | often) for seed in range(seeds))))
    assert 0.2 * seeds < len(jobs) < 0.85 * seeds
    if settings is in_numbers:
        swimmers = [body for job in jobs for body in job.items.values() if body.kind == "swimmer"]
        assert any(body.count > 1 and body.listed for body in swimmers)
        assert any(len(job.items) == 1 and job.ciliated and job.body_count > 1 for job in jobs)
    for job in jobs:
        assert_runs_restarts_and_is_analysed(job, tmp_path / f"seed {job.seed}")


@pytest.mark.parametrize(
    ("settings", "count"),
    [
        pytest.param(random_settings, 38, marks=pytest.mark.long),
        pytest.param(among_obstacles, 20, marks=pytest.mark.long),
        pytest.param(as_experiment, 12, marks=pytest.mark.long),
    ],
)
def test_a_random_job_has_the_same_bits_on_a_gpu(settings, count, device):
    jobs = list(islice(filter(None, (accepted_job(settings(seed)) for seed in range(200))), count))
    assert len(jobs) == count
    for job in jobs:
        assert_same_outcome(job, 12, device)


def carpet_job(substeps):
    carpet = SMALL_CARPET | {"model": "rode2021", "cilia": 2, "substeps": substeps}
    return build_job({"box": 8, "walls": True, "bodies": [{"carpet": carpet}]})


def test_springs_are_refused_just_where_they_would_tear_with_the_substeps_that_do():
    with pytest.raises(MpcmpiError, match="too stiff for its 8 substep") as refusal:
        check_start(carpet_job(8))
    needed = int(re.search(r"substeps to (\d+)", str(refusal.value))[1])
    assert check_start(carpet_job(needed)) == []
    Simulation(carpet_job(needed)).advance(50)
    most_refused = max(count for count in range(8, needed) if not can_start(carpet_job(count)))
    with pytest.raises(MpcmpiError):
        Simulation(carpet_job(most_refused)).advance(200)


def can_start(job):
    try:
        return check_start(job) == []
    except MpcmpiError:
        return False


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"swimmer.body_stiffness": 10}, "so soft"),
        (
            {"swimmer.rings": [9, 14, 9], "swimmer.anchor_depth": 1.5, "excluded_volume.cilia": True},
            "stand so close",
        ),
        ({"swimmer.centre_mass": 0.1}, "too stiff"),
        ({"walls.stiffness": 6.8e5, "swimmer.substeps": 7}, "too stiff"),
        ({"walls.stiffness": 1e7}, "would fling swimmer away"),
    ],
)
def test_other_ways_to_tear_a_swimmer_are_refused(changes, cause):
    with pytest.raises(MpcmpiError, match=cause):
        check_start(swimmer_job(changes))
