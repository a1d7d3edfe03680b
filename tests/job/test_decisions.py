"""A job that sets no key is right: it is the paper's run, and decides what depends on its contents."""

import json

import pytest
import yaml

from mpcmpi import MpcmpiError, build_job
from mpcmpi.cli.main import main
from mpcmpi.job.checks import job_warnings
from mpcmpi.job.comparing import fingerprint, physics_differences, value_of
from mpcmpi.job.loading import job_to_yaml, override
from mpcmpi.job.sweep import load_sweep

SWITCHES = "fluid.angular_momentum", "fluid.balance_force", "excluded_volume.cilia"
SQUIRMER, HEAVY = {"squirmer": {}}, {"squirmer": {"weight": 5}}


def later(values):
    return {"schedule": [{"beats": 1, "set": values}]}


def carpet(x, power_time):
    beat = {"power_time": power_time, "recovery_time": 2 * power_time}
    return {"carpet": {"cilia": 1, "spacing": 6, "position": [x, 4], "beat": beat}}


def test_an_empty_job_is_the_papers_run():
    job = build_job()
    assert (job.swimmer.model, job.swimmer.radius, job.swimmer.bead_count) == ("rode2021", 8, 1969)
    assert (job.particles, job.steps, job_warnings(job)) == (10**7, 300 * 4500, [])


@pytest.mark.parametrize(
    ("settings", "expected"),
    [
        ({}, (False, False, False)),
        ({"swimmer": None, "walls": True, "fluid.force": [0.001, 0, 0]}, (False, False, False)),
        ({"bodies": [SQUIRMER]}, (False, False, False)),
        ({"walls": True}, (True, False, False)),
        ({"obstacles": [{"pipe": {"radius": 40}}]}, (True, False, False)),
        ({"swimmer.count": 2}, (True, False, False)),
        ({"fluid.force": [1e-6, 0, 0]}, (True, False, False)),
        (later({"fluid.force": [1e-6, 0, 0]}), (True, False, False)),
        ({"swimmer.force": 5}, (False, True, False)),
        (later({"swimmer.weight": 5}), (False, True, False)),
        ({"bodies": [HEAVY, SQUIRMER]}, (True, True, False)),
        ({"bodies": [HEAVY], "walls": True}, (True, False, False)),
        ({"bodies": ["carpet"], "walls": True}, (False, False, True)),
        ({"swimmer.cilia": 30}, (False, False, False)),
        ({"swimmer.cilia": [{"latitude": 50, "count": 2}]}, (False, False, True)),
        ({"walls": True, "fluid.angular_momentum": False}, (False, False, False)),
        ({"walls": True, "fluid.angular_momentum": None}, (True, False, False)),
    ],
)
def test_the_job_decides_and_its_stored_form_holds_the_decision(settings, expected):
    job = build_job(settings)
    assert tuple(value_of(job, key) for key in SWITCHES) == expected
    stored = yaml.safe_load(job_to_yaml(job))
    assert tuple(stored[key.partition(".")[0]][key.partition(".")[2]] for key in SWITCHES) == expected


def test_a_decision_follows_later_overrides_but_a_stored_one_does_not():
    job = build_job({"walls": True})
    assert not override(job, {"walls": None}).fluid.angular_momentum
    assert build_job(yaml.safe_load(job_to_yaml(job)), {"walls": None}).fluid.angular_momentum


def test_a_sweep_decides_once_for_all_points(tmp_path):
    sweep = {"job": {"bodies": [HEAVY]}, "vary": {"walls": [None, True], "bodies.0.squirmer.weight": [0, 5]}}
    (path := tmp_path / "sweep.yaml").write_text(json.dumps(sweep))
    fluids = [job.fluid for job in load_sweep(path).jobs.values()]
    assert [fluid.angular_momentum for fluid in fluids] == [True] * 4
    assert [fluid.balance_force for fluid in fluids] == [True, True, False, False]


def test_check_tells_what_was_decided_and_what_the_box_takes(tmp_path, capsys):
    (path := tmp_path / "job.yaml").write_text(
        "{box: 48, fluid: {angular_momentum: false}, swimmer: {weight: 1}}"
    )
    assert main(["check", str(path)]) == 0
    said = capsys.readouterr()
    assert "fluid.balance_force: true, as a body's weight" in said.out and "angular_momentum" not in said.out
    assert "roughly 12% off the swimmer's speed" in said.err and "a side of 89" in said.err


@pytest.mark.parametrize(
    ("settings", "extent"),
    [
        ({}, 29),
        ({"box": 50}, 25),
        ({"bodies": [{"squirmer": {"radius": 10}}]}, 30),
        ({"bodies": [SQUIRMER]}, 20),
    ],
)
def test_the_flow_field_reaches_as_far_as_its_fits(settings, extent):
    assert build_job(settings | {"output.flow_field": True}).output.flow_field.extent == extent


def test_the_flow_field_leaves_out_the_start_up_of_a_tall_box():
    """The layer above the tips, 53 cells thick, decays in (106 / pi)^2 / 1.667 = 683 time units."""
    settings = {"box": [4, 4, 64], "walls": {"top": "slip"}, "bodies": [{"carpet": {"cilia": 1}}]}
    assert build_job(settings | {"output.flow_field": True}).output.flow_field.skip_beats == 10


@pytest.mark.parametrize("order", [1, -1])
def test_times_do_not_depend_on_the_order_of_the_bodies(order):
    settings = {"box": [16, 8, 14], "walls": True, "bodies": [carpet(4, 75), carpet(12, 300)][::order]}
    job = build_job(settings | {"run.beats": 4})
    assert (job.steps, job.steps_per_beat, job.frame_steps) == (72_000, 18_000, 450)


def test_a_stored_job_that_counted_in_its_first_beat_keeps_its_times():
    settings = {"box": [16, 8, 14], "walls": True, "bodies": [carpet(4, 150), carpet(12, 300)]}
    job = build_job(settings | later({"seed": 2}) | {"run.beats": 4, "fluid.force_on_solids": True})
    assert (job.steps, job.schedule[0].steps, job.frame_steps, job.lost_physics) == (36_000, 9000, 900, ())


@pytest.mark.parametrize(("model", "thresholds"), [("rode2021", (35, 0.25)), ("compact", (56, 0.33))])
def test_the_clutch_follows_the_load_with_the_thresholds_of_the_model(model, thresholds):
    beat = build_job({"swimmer.model": model}).swimmer.beat
    assert (beat.switch_rule, beat.switch_angle, beat.switch_curvature) == ("angle", *thresholds)


def test_the_clutch_counts_only_where_cilia_use_it():
    bend, self_organized = (
        {"swimmer.beat.switch_rule": "bend"},
        {"swimmer.beat.coordination": "self-organized"},
    )
    assert physics_differences(build_job(bend), build_job()) == []
    for start in (self_organized, later(self_organized)):
        assert physics_differences(build_job(start | bend), build_job(start)) == ["swimmer.beat.switch_rule"]


def test_the_papers_job_has_the_fingerprint_that_release_0_5_gave_it():
    output = {"samples_per_beat": 90, "frames_per_beat": 0}
    job = build_job({"run.beats": 9, "output": output, "swimmer.beat.phase_lag": -51.43})
    assert fingerprint(job) == "job-79a74c61f2bd"


def test_both_spellings_of_a_swimmer_are_one_job_with_the_same_checks():
    short, listed = build_job({"swimmer": {"radius": 5}}), build_job({"bodies": [{"swimmer": {"radius": 5}}]})
    assert short == listed and short.bodies[0].swimmer is short.swimmer
    with pytest.raises(MpcmpiError, match=r"walls.stiffness .* would fling swimmer away"):
        build_job({"walls.stiffness": 1e9})


def test_a_key_that_is_gone_cannot_be_set():
    with pytest.raises(MpcmpiError, match="unknown key"):
        build_job({}, {"swimmer.beat.pivot_motion": "stepwise"})
