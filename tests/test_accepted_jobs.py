"""What `check` accepts runs."""

import re

import pytest

from mpcmpi import MpcmpiError, Simulation, build_job
from mpcmpi.simulation.assembly.start import check_start
from tests.gpu.jobs import assert_same_outcome
from tests.random_jobs import accepted_job, among_obstacles, as_experiment, random_settings
from tests.states import SMALL_CARPET, swimmer_job


@pytest.mark.parametrize(
    ("settings", "seeds"),
    [
        (random_settings, 70),
        pytest.param(among_obstacles, 120, marks=pytest.mark.long),
        pytest.param(as_experiment, 150, marks=pytest.mark.long),
    ],
)
def test_a_random_job_that_is_accepted_survives_its_first_steps(settings, seeds):
    jobs = list(filter(None, (accepted_job(settings(seed)) for seed in range(seeds))))
    assert 30 < len(jobs) < 0.85 * seeds
    for job in jobs:
        simulation = Simulation(job)
        simulation.advance(job.steps)
        assert simulation.measure().temperature == pytest.approx(1, abs=0.1), job.seed


@pytest.mark.parametrize(
    ("settings", "seeds"),
    [
        pytest.param(random_settings, range(70), marks=pytest.mark.long),
        pytest.param(among_obstacles, range(60), marks=pytest.mark.long),
        pytest.param(as_experiment, range(30), marks=pytest.mark.long),
    ],
)
def test_a_random_job_has_the_same_bits_on_a_gpu(settings, seeds, device):
    jobs = list(filter(None, (accepted_job(settings(seed)) for seed in seeds)))
    assert len(jobs) > len(seeds) / 4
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
