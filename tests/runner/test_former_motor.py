"""Runs and sweeps that began while `rode2021` had another motor go on with that one."""

import json
import shutil

import pytest
import yaml

from mpcmpi import MpcmpiError, build_job, run
from mpcmpi.config.loading import job_to_yaml
from mpcmpi.storage.folder import RunFolder
from tests import processes
from tests.cluster.sweeps import prepare
from tests.states import FORMER_MOTOR, SMALL_CARPET

KEPT = processes.ROOT / "tests/storage/format-2"


def motor_of(body):
    return body.beat.motor_timing, body.beat.motor_direction


def test_a_released_run_goes_on_alike_from_its_own_job_and_from_one_that_names_no_motor(tmp_path):
    with RunFolder(KEPT).trajectory() as kept:
        own = yaml.safe_load(job_to_yaml(kept.job)) | {"run": {"steps": 60}}
    short = json.loads(json.dumps(own))
    for key in ("motor_timing", "motor_direction", "jump_substep"):
        del short["swimmer"]["beat"][key]
    assert motor_of(build_job(short).swimmer) == ("held", "from-length")
    folders = [RunFolder(shutil.copytree(KEPT, tmp_path / name)) for name in ("own", "short")]
    digests = [
        run(build_job(job), folder.path).digest for job, folder in zip((own, short), folders, strict=True)
    ]
    assert digests[0] == digests[1]
    assert [motor_of(folder.job().swimmer) for folder in folders] == [("within", "from-rest")] * 2
    assert "the motor that it began with" in folders[1].log_path.read_text()

    for changes, cause in [
        ({"seed": 99}, ": seed is . there, 99 here. Only"),
        ({"swimmer.beat.motor_timing": "held"}, "timing"),
    ]:
        with pytest.raises(MpcmpiError, match=cause):
            run(build_job(short, changes), folders[1].path)


def test_a_carpet_keeps_its_motor_and_a_new_run_gets_the_authors(tmp_path):
    settings = {
        "box": [12, 6, 6],
        "walls": True,
        "bodies": [{"carpet": SMALL_CARPET | {"model": "rode2021"}}],
    }
    former = {key.replace("swimmer", "bodies.0.carpet"): value for key, value in FORMER_MOTOR.items()}
    run(build_job(settings, former | {"run.steps": 2}), tmp_path / "old")
    for name, motor in {"old": ("within", "from-rest"), "new": ("held", "from-length")}.items():
        for steps in (4, 6):
            assert run(build_job(settings, {"run.steps": steps}), tmp_path / name).step == steps
        assert motor_of(RunFolder(tmp_path / name).job().each_body[0]) == motor


@pytest.mark.parametrize("vary", [{"seed": [1, 2, 3]}, {"seed": [1, 2], "swimmer.beat.tilt": [0, 5]}])
def test_a_sweep_keeps_its_motor_for_all_points_and_its_folders(vary, tmp_path, capsys):
    model = {"swimmer.model": "rode2021"}
    before = prepare(tmp_path, {"seed": [1, 2]}, job=model | FORMER_MOTOR).points()
    run(before[0].job, before[0].path)
    for _ in range(2):
        after = prepare(tmp_path, vary, job=model).points()
        assert {motor_of(point.job.swimmer) for point in after} == {("within", "from-rest")}
        assert {point.name for point in before} < {point.name for point in after}
        assert "the motor that it began with" in capsys.readouterr().out


def test_a_new_sweep_that_compares_the_motors_stays_as_it_is(tmp_path, capsys):
    vary = {"swimmer.beat.motor_timing": ["within", "held"]}
    for _ in range(2):
        points = prepare(tmp_path, vary, job={"swimmer.model": "rode2021"}).points()
        assert [motor_of(point.job.swimmer) for point in points] == [
            ("within", "from-length"),
            ("held", "from-length"),
        ]
    assert not capsys.readouterr().out
