from pathlib import Path

import pytest

from mpcmpi.config.checks import check_ranks, job_warnings
from mpcmpi.config.loading import build_job, load_job
from mpcmpi.errors import InputError


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"box": [100, 38, 100]}, "does not fit the box.* at least 39"),
        ({"box": 8, "swimmer.cilia": 0}, "does not fit the box"),
        ({"swimmer.radius": 1e308}, "does not fit the box"),
        ({"swimmer.beat.amplitude": 0.25}, "rest length"),
        ({"swimmer.anchor_depth": 8}, "reaches the body's centre"),
        ({"swimmer.anchor_depth": 3, "swimmer.cilium_beads": 6}, "buries the whole cilium"),
        ({"swimmer.beat.passive_segments": 25}, "leaves no motor"),
        ({"swimmer.beat.power_time": 0.01}, "shorter than one step"),
        ({"fluid": {"collision": "andersen", "thermostat": False}}, "itself a thermostat"),
        ({"fluid.balance_force": True, "walls": True}, "for a periodic box"),
        ({"fluid.balance_force": True, "swimmer": None}, "the job has none"),
        ({"walls": {"top": "slip", "top_velocity": [1, 0]}}, "moves nothing"),
        (
            {"walls": True, "swimmer.position": [50, 50, 19.4]},
            "starts in the bottom wall.* between z = 19.5 and 80.5",
        ),
        ({"walls": True, "swimmer.position": [50, 50, 80.6]}, "starts in the top wall"),
        ({"walls": True, "box": [40, 40, 38]}, "at least 39 high"),
        ({"swimmer.position": [101, 0, 0]}, "outside the box"),
        ({"swimmer.axis": [0, 0, 0]}, "must have a direction"),
        ({"fluid.force": 0.1}, "list of 3 numbers"),
        ({"run.steps": 2**62 + 1}, "run.steps asks for more"),
        ({"run.beats": 1e308}, "run.beats asks for more"),
        ({"output.frames_per_beat": 1e-320}, "too small"),
        ({"swimmer": None, "output.flow_field.frame": "body"}, "no swimmer or squirmer to follow"),
        ({"output.flow_field": {"spacing": 30, "extent": 20}}, "must not exceed its extent"),
        ({"output.flow_field.spacing": 1e-300}, "grid points"),
        ({"output.flow_field": {"spacing": 0.5, "phases": 100}}, "grid points"),
    ],
)
def test_contradictions_are_refused(settings, message):
    with pytest.raises(InputError, match=message):
        build_job(settings)


@pytest.mark.parametrize(
    ("settings", "warning"),
    [
        ({"box": 32, "swimmer.model": "compact"}, "the box is small"),
        ({"box": 46}, "the box is small"),
        ({"box": 46, "swimmer.beat.coordination": "none"}, "the box is tight"),
        ({"swimmer.beat": {"power_time": 3.75, "recovery_time": 7.5}}, "supersonic"),
        ({"output.flow_field.extent": 51}, "outgrows"),
        ({"output.flow_field": True, "run.beats": 1}, "will be empty"),
    ],
)
def test_a_doubtful_job_gets_one_warning(settings, warning):
    (only,) = job_warnings(build_job(settings))
    assert warning in only


def test_sound_jobs_get_no_warning():
    assert job_warnings(load_job(Path(__file__).parents[2] / "jobs" / "paper.yaml")) == []
    assert job_warnings(build_job({"box": 2, "swimmer": None})) == []
    assert job_warnings(build_job({"swimmer.beat": {"coordination": "none", "power_time": 1}})) == []


def test_the_quick_start_is_warned_only_of_its_small_box():
    (only,) = job_warnings(load_job(Path(__file__).parents[2] / "jobs" / "quickstart.yaml"))
    assert "the box is small" in only


def test_each_rank_needs_a_layer():
    job = build_job({"box": [4, 9, 9], "swimmer": None})
    check_ranks(job, 4)
    with pytest.raises(InputError, match="5 ranks are more than the 4 cell layers"):
        check_ranks(job, 5)
