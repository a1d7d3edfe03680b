import pytest

from mpcmpi.cli.main import main
from mpcmpi.config.comparing import fingerprint, physics_differences
from mpcmpi.config.loading import build_job, job_from_yaml, job_to_yaml, override
from mpcmpi.config.sweep import load_sweep
from mpcmpi.errors import InputError
from mpcmpi.runner.driver import run
from tests.runner.tiny import tiny_job

PAPER = {"swimmer": {"model": "rode2021"}}
COMPACT = {"swimmer": {"model": "compact"}}


def test_a_job_that_names_no_model_has_the_papers_swimmer():
    assert build_job() == build_job(PAPER)
    assert (build_job().swimmer.radius, build_job().swimmer.substeps) == (8, 50)


def test_the_papers_swimmer_has_the_papers_size():
    swimmer = build_job(PAPER).swimmer
    assert (swimmer.radius, swimmer.reach, swimmer.bead_count) == (8, 19, 1969)


@pytest.mark.parametrize("order", [1, -1])
def test_a_written_key_wins_over_the_model_in_any_order(order):
    keys = [("swimmer.radius", 8), ("swimmer.model", "compact")][::order]
    swimmer = build_job({}, dict(keys)).swimmer
    assert (swimmer.radius, swimmer.substeps) == (8, 8)


def test_a_model_can_be_taken_back():
    assert override(build_job(PAPER), {"swimmer.model": "compact"}) == build_job(COMPACT)
    assert override(build_job(COMPACT), {"swimmer.model": "rode2021"}) == build_job()


def test_a_stored_job_reads_back_as_itself():
    job = build_job(PAPER, {"swimmer.mesh_azimuth": None, "swimmer.substeps": 8})
    assert job_from_yaml(job_to_yaml(job)) == job


def test_the_model_alone_is_named_as_the_difference_between_two_models():
    assert physics_differences(build_job(COMPACT), build_job(PAPER)) == ["swimmer.model"]


def test_a_sweep_can_vary_the_model(tmp_path):
    (tmp_path / "sweep.yaml").write_text("vary: {swimmer.model: [compact, rode2021]}")
    assert [job.swimmer.radius for job in load_sweep(tmp_path / "sweep.yaml").jobs.values()] == [4, 8]


@pytest.mark.parametrize(("model", "side"), [("compact", 32), ("rode2021", 39)])
def test_the_box_that_a_refusal_suggests_holds_the_model(model, side):
    with pytest.raises(InputError, match=f"at least {side},"):
        build_job({"box": 20, "swimmer": {"model": model}})
    assert build_job({"box": side, "swimmer": {"model": model}})


@pytest.mark.parametrize(
    ("text", "line"),
    [
        ("box: 48", "model            rode2021\n"),
        ("swimmer.model: compact", "model            compact\n"),
        ("swimmer: {model: rode2021, radius: 6}", "rode2021, with the job's own radius\n"),
        ("swimmer: null", "viscosity"),
    ],
)
def test_check_names_the_model(tmp_path, capsys, text, line):
    (tmp_path / "job.yaml").write_text(text)
    assert main(["check", str(tmp_path / "job.yaml")]) == 0
    assert line in capsys.readouterr().out


def test_a_run_names_the_model(tmp_path, capsys):
    run(tiny_job({"run.steps": 1}), tmp_path)
    assert "(model compact, with the job's own radius" in capsys.readouterr().out


def test_a_fingerprint_names_the_physics_and_the_length_whatever_else_the_job_spells_out():
    job = build_job(PAPER, {"run.beats": 2})
    alike = [
        job_from_yaml(job_to_yaml(job)),
        override(job, {"run.steps": 9000, "output.checkpoint_steps": 5}),
    ]
    changes = [
        {"seed": 2},
        {"run.beats": 3},
        {"walls": True},
        {"swimmer": None},
        {"swimmer.beat.motor_timing": "within"},
    ]
    assert {fingerprint(each) for each in alike} == {fingerprint(job)}
    assert len({fingerprint(job), *(fingerprint(override(job, each)) for each in changes)}) == 6
