"""Crowds start at rest, and move."""

import numpy as np
import pytest
from scipy.spatial.distance import pdist

from mpcmpi import MpcmpiError, Simulation, build_job
from mpcmpi.cli.main import main
from mpcmpi.job.checks import job_warnings
from mpcmpi.simulation.assembly.arrangement import arrange


def crowd(box, overrides=None, **squirmer):
    return build_job({"box": box, "bodies": [{"squirmer": {"radius": 2} | squirmer}]}, overrides)


@pytest.mark.long
def test_a_crowd_that_fills_half_the_box_moves():
    simulation = Simulation(job := crowd(14, count=41, b1=0.1))
    assert job.volume_fraction > 0.5
    simulation.advance(600)
    before = simulation.sample()[0]["position"]
    simulation.advance(1500)
    moves = simulation.sample()[0]["position"] - before
    assert np.median(np.linalg.norm(moves - moves.mean(axis=0), axis=1)) > 1  # alone 5, and jammed under 0.3


@pytest.mark.parametrize("changes", [{}, {"excluded_volume.range": 0.75, "walls": True}])
def test_passive_spheres_start_with_no_more_than_thermal_speeds(changes):
    simulation, speeds = Simulation(job := crowd(18, changes, count=40, b1=0)), []
    simulation.advance(20, lambda now: speeds.append(np.abs(now.sample()[0]["velocity"]).max()))
    assert max(speeds) < 5 / np.sqrt(job.each_body[0].mass(10))


def test_spheres_that_must_start_within_the_repulsion_are_warned_of_or_refused():
    wide = {"excluded_volume.range": 0.75}
    job = crowd(14, wide, count=33)
    assert job.contact_fraction == pytest.approx(0.403 * (2.375 / 2) ** 3, abs=1e-3)
    assert any("they jam" in warning for warning in job_warnings(job))
    assert "flung apart" in arrange(job).warnings[0]
    with pytest.raises(MpcmpiError, match=r"drive them through the walls: .* excluded_volume.range"):
        arrange(crowd(14, wide | {"walls": True}, count=33))


def test_small_bodies_are_placed_around_a_large_one():
    bodies = [{"squirmer": {"radius": 2, "count": 1500}}, {"squirmer": {"radius": 25}}]
    places = np.array(list(arrange(build_job({"box": 70, "bodies": bodies})).places.values()))
    apart = places[:-1] - places[-1]
    assert np.linalg.norm(apart - 70 * np.rint(apart / 70), axis=1).min() > 27 * 1.025 - 1e-6
    assert pdist(places[:-1]).min() > 4.1 - 1e-6


def test_too_many_bodies_are_refused_before_they_are_listed():
    with pytest.raises(MpcmpiError, match=r"100,000 bodies .* not 50,000,000"):
        build_job({"box": 1024, "bodies": [{"squirmer": {"count": 100_000}}] * 500})


def test_check_gives_the_fraction_that_counts_and_each_items_numbers(tmp_path, capsys):
    bodies = "[{carpet: {cilia: 4}}, {swimmer: {model: compact, count: 2}}, {squirmer: {count: 10}}]"
    (job := tmp_path / "job.yaml").write_text(f"box: 80\nwalls: true\nbodies: {bodies}")
    assert main(["check", str(job)]) == 0
    lines = {line[:17].strip(): line[17:] for line in capsys.readouterr().out.splitlines()}
    assert all(f"{name} number" in lines[f"bodies.{n}"] for n in range(3) for name in ("Reynolds", "Mach"))
    fraction = 12 * 4 / 3 * np.pi * 4.1**3 / (80 * 80 * 79)
    assert f"with the repulsion {fraction:.3g}" in lines["volume fraction"]
