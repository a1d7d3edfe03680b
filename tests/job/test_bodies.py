from itertools import combinations

import numpy as np
import pytest
import yaml

from mpcmpi import build_job
from mpcmpi.cli.main import main
from mpcmpi.job.comparing import physics_differences
from mpcmpi.job.loading import job_to_yaml, override
from mpcmpi.simulation.assembly.arrangement import arrange
from tests.states import mixed_job


def test_a_list_of_one_swimmer_is_the_swimmer():
    swimmer = {"model": "rode2021", "beat": {"tilt": 15}}
    assert build_job({"bodies": [{"swimmer": swimmer}]}) == build_job({"swimmer": swimmer})
    assert build_job({}, {"bodies.0.swimmer.beat.tilt": 5}).swimmer.beat.tilt == 5


def test_a_job_with_bodies_is_written_and_read_whole():
    job = mixed_job()
    assert build_job(yaml.safe_load(job_to_yaml(job))) == job


def test_an_item_is_reached_by_its_number():
    job = override(mixed_job(), {"bodies.3.squirmer.beta": -2})
    assert [body.beta for body in job.each_body[2:]] == [1, -2, -2]
    assert physics_differences(mixed_job(), job) == ["bodies.3.squirmer.beta"]


@pytest.mark.parametrize("walls", [False, True])
def test_random_places_do_not_overlap_even_when_dense(walls):
    settings = {"box": 20, "walls": walls, "bodies": [{"squirmer": {"radius": 2, "count": 90}}]}
    places = np.array(list(arrange(build_job(settings)).places.values()))
    apart = np.array([first - second for first, second in combinations(places, 2)])
    assert np.linalg.norm(apart - 20 * np.rint(apart / 20), axis=1).min() > 4.1 - 1e-6
    assert not walls or np.abs(places[:, 2] - 10).max() <= 7.5
    assert arrange(build_job(settings, {"seed": 2})).places[0] != tuple(places[0])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("bodies: [{carpet: {}}]", "needs a wall"),
        ("bodies: [{squirmer: {position: [3, 9, 9]}}, {squirmer: {position: [39, 9, 9]}}]", "overlap"),
        ("bodies: [{squirmer: {count: 100}}]", "do not fit"),
        ("bodies: [{squirmer: {radius: 16}}]", "does not fit"),
        ("bodies: [{squirmer: {count: 2, position: [9, 9, 9]}}]", "in one place"),
        ("bodies: [{squirmer: {}, carpet: {}}]", "a `-` begins each item"),
        ("bodies: [{squirmer: {betta: 1}}]", "did you mean 'bodies.0.squirmer.beta'"),
        ("bodies: {squirmer: {}}", "a list"),
        ("bodies: [squirmer]\nswimmer: {}", "either swimmer or bodies"),
        ("walls: true\nbodies: [{squirmer: {position: [9, 9, 3]}}]", "bottom wall"),
        ("walls: true\nbodies: [carpet, {squirmer: {position: [9, 9, 12]}}]", "overlaps bodies.0.carpet"),
        ("walls: true\nbodies: [carpet, carpet]", "overlap"),
        ("walls: true\nbodies: [{carpet: {cilia: 60}}]", "overlap"),
        ("walls: true\nbodies: [{carpet: {spacing: 6}}]", "does not fit"),
    ],
)
def test_impossible_bodies_are_refused_before_anything_is_written(text, cause, tmp_path, capsys):
    (job := tmp_path / "job.yaml").write_text(f"box: [40, 24, 24]\n{text}")
    assert main(["run", str(job), "-o", str(tmp_path / "run")]) == 2
    assert cause in capsys.readouterr().err
    assert not (tmp_path / "run").exists()


@pytest.mark.parametrize(("b1", "warns"), [(0.03, False), (0.2, True)])
def test_a_squirmer_that_would_compress_the_fluid_gets_a_warning(b1, warns, tmp_path, capsys):
    (job := tmp_path / "job.yaml").write_text(f"box: 24\nbodies: [{{squirmer: {{b1: {b1}, beta: -3}}}}]")
    assert main(["check", str(job)]) == 0
    assert ("change the fluid's density" in capsys.readouterr().err) == warns
