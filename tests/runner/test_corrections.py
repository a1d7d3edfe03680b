"""Runs and sweeps that began before a correction go on without it."""

import json
import re
import shutil

import h5py
import pytest
import yaml

from mpcmpi import MpcmpiError, build_job, run
from mpcmpi.config.loading import job_to_yaml, value_of
from mpcmpi.storage.folder import RunFolder
from mpcmpi.storage.hdf5 import get_text, set_text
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


def test_a_released_crowd_goes_on_with_its_repulsion_from_a_job_that_names_none(tmp_path):
    folder = RunFolder(shutil.copytree(KEPT / "bodies", tmp_path / "run"))
    with folder.trajectory() as kept:
        short = yaml.safe_load(job_to_yaml(kept.job)) | {"run": {"steps": 40}}
    del short["excluded_volume"]["range"]
    run(build_job(short), folder.path)
    assert folder.job().excluded_volume.range == 0.75
    assert "the repulsion that it began with" in folder.log_path.read_text()


FORCED = {"box": 12, "walls": True, "fluid": {"force": [0.01, 0, 0]}, "bodies": [{"squirmer": {"radius": 2}}]}
CARPETS = [
    {"carpet": SMALL_CARPET | {"cilia": 1, "spacing": 2, "position": [x, 2], "beat": {"power_time": x}}}
    for x in (6, 9)
]


@pytest.mark.parametrize(
    ("settings", "key", "former"),
    [
        (FORCED, "fluid.force_on_solids", False),
        ({"box": 12, "walls": True, "bodies": CARPETS}, "output.first_beat_for_all", True),
    ],
)
def test_a_run_from_before_a_key_goes_on_without_its_correction(settings, key, former, tmp_path):
    def without_key(text):
        return re.sub(f" *{key.partition('.')[2]}: .*\n", "", text)

    whole = run(build_job(settings, {key: former, "run.steps": 8}), tmp_path / "whole")
    run(build_job(settings, {key: former, "run.steps": 4}), (folder := RunFolder(tmp_path / "old")).path)
    folder.job_path.write_text(without_key(folder.job_path.read_text()))
    for path in (folder.checkpoint_path, folder.trajectory_path):
        with h5py.File(path, "r+") as file:
            set_text(file, "job", without_key(get_text(file, "job")))
    assert value_of(folder.job(), key) == former
    assert run(build_job(settings, {"run.steps": 8}), folder.path).digest == whole.digest
    assert "that it began with" in folder.log_path.read_text()


def test_a_sweep_keeps_all_that_it_began_with(tmp_path, capsys):
    job = {"swimmer": None, "bodies": [{"squirmer": {"radius": 2, "count": 2}}], "fluid.force": [0.01, 0, 0]}
    former = {"excluded_volume.range": 0.75, "fluid.force_on_solids": False}
    prepare(tmp_path, {"seed": [1]}, job=job | former)
    for point in prepare(tmp_path, {"seed": [1, 2]}, job=job).points():
        assert {key: value_of(point.job, key) for key in former} == former
    assert capsys.readouterr().out.count("that it began with") == 2
