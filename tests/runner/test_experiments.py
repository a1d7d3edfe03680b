"""Runs can start from others, change their jobs, and take scripts."""

import json
import re
import shutil

import numpy as np
import pytest

import mpcmpi
from mpcmpi import MpcmpiError, Simulation, build_job
from mpcmpi.cli.main import main
from mpcmpi.job.loading import job_from_yaml, job_to_yaml, override
from mpcmpi.storage.folder import RunFolder
from tests.backends.gpu.jobs import TABLE
from tests.processes import ROOT
from tests.runner.tiny import FLOW, assert_same_results, contents, run_process, run_words, stop_at, tiny_job

SLOWER = {"swimmer.beat.recovery_time": 50}
SCHEDULE = [
    {"steps": 40, "set": SLOWER | {"swimmer.weight": 5}},
    {"beats": 0.15, "set": {"fluid.force": [0.01, 0, 0], "seed": 7, "swimmer.fixed": True}},
    {"steps": 200, "set": {"swimmer.fixed": False, "swimmer.beat.phase_lag": 30}},
]
SQUIRMER = {"box": 12, "bodies": [{"squirmer": {"radius": 2.5, "b1": 0.3}}], "run": {"steps": 3000}}
SCRIPT = """
import numpy as np

def lift(time, positions, body):
    assert (body.number, body.kind) == (0, "swimmer")
    return np.tile(job.seed * body.axis / 50, (len(positions), 1))

forces = [lift]
"""


def records(folder):
    with mpcmpi.open_run(folder) as run:
        return run.trajectory


@pytest.fixture(scope="module")
def old(tmp_path_factory):
    mpcmpi.run(tiny_job({"swimmer.cilia": 4}), folder := tmp_path_factory.mktemp("old") / "run")
    return folder


def test_a_run_starts_where_another_ended_and_leaves_that_alone(old, tmp_path):
    before, job = contents(old), tiny_job({"swimmer.cilia": 4, "seed": 2}, SLOWER, FLOW)
    mpcmpi.run(job, tmp_path / "new", start_from=old)
    first, second = records(old), records(tmp_path / "new")
    assert contents(old) == before
    np.testing.assert_equal((second.position[0], second.anchors), (first.position[-1], first.anchors))
    np.testing.assert_allclose(second.phases, first.phases[-1] + second.time[:, None] / 60)
    assert second.work[0] == second.flow_work[0] == 0
    origin = mpcmpi.analyze(tmp_path / "new").as_dict()["origin"]
    assert (origin["folder"], origin["step"], origin["digest"]) == (
        str(old),
        300,
        RunFolder(old).status().digest,
    )

    copy = shutil.copytree(old, tmp_path / "copy")
    mpcmpi.run(job, tmp_path / "broken", start_from=copy, callback=stop_at(100))
    shutil.rmtree(copy)
    assert run_process(job, tmp_path / "broken", ranks=2).returncode == 0
    assert_same_results(tmp_path / "broken", tmp_path / "new")


def test_what_cannot_change_is_refused_by_name(old, tmp_path):
    job = tiny_job({"swimmer.cilia": 4, "box": 13, "swimmer.beat.tilt": 5})
    with pytest.raises(MpcmpiError, match=r"differ in box, swimmer\.beat\.tilt\."):
        mpcmpi.run(job, tmp_path / "new", start_from=old)
    with pytest.raises(MpcmpiError, match="needs a folder of its own"):
        mpcmpi.run(tiny_job({"swimmer.cilia": 4}), old / "new", start_from=old)
    with pytest.raises(MpcmpiError, match="started at rest"):
        mpcmpi.run(tiny_job({"swimmer.cilia": 4}), old, start_from=tmp_path)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ({"steps": 1, "set": {"box": 20}}, "box cannot change within a run"),
        ({"steps": 1, "set": {"output.frames_per_beat": 1}}, "with --from"),
        ({"steps": 1, "set": {"swimmer.beat.amplitude": 0.3}}, "schedule.0: swimmer.beat.amplitude"),
        ({"steps": 1, "set": {"walls.top_velocity": [1, 0]}}, "no walls to change"),
        ({"steps": 1, "set": {"swimmer.wieght": 1}}, "did you mean 'swimmer.weight'"),
        ({"set": {"seed": 2}}, "either `beats` or `steps`"),
    ],
)
def test_a_bad_schedule_is_refused(entry, cause):
    with pytest.raises(MpcmpiError, match=cause):
        tiny_job({"schedule": [entry]})


def test_a_schedule_is_stored_with_its_table():
    job = tiny_job({"schedule": [{"beats": 1, "set": {"swimmer.beat": {"table": TABLE}}}]})
    assert job_from_yaml(job_to_yaml(job)) == job


def test_a_schedule_is_kept_through_restarts_and_equals_a_script_that_sets(tmp_path):
    job = tiny_job({"schedule": SCHEDULE, "tracers.count": 50}, FLOW)
    digest = mpcmpi.run(job, tmp_path / "whole").digest
    mpcmpi.run(job, tmp_path / "broken", callback=stop_at(90))
    assert run_process(job, tmp_path / "broken", ranks=3).returncode == 0
    assert_same_results(tmp_path / "broken", tmp_path / "whole")
    phases, steps = records(tmp_path / "whole").phases[:, 1], records(tmp_path / "whole").step
    np.testing.assert_allclose(
        phases - phases[0], np.minimum(steps, 40) / 600 + np.maximum(steps - 40, 0) / 1200
    )
    history = json.loads((tmp_path / "broken/history.json").read_text())
    assert [each["step"] for each in history["changes"]] == [40, 90, 200]

    decided_by_the_schedule = {"fluid.angular_momentum": True, "fluid.balance_force": True}
    simulation = Simulation(tiny_job(decided_by_the_schedule))
    beads = simulation.swimmer.positions
    for step, entry in zip((40, 90, 200), SCHEDULE, strict=True):
        simulation.advance(step - simulation.step)
        simulation.set(entry["set"])
    simulation.advance(100)
    assert simulation.digest() == digest and simulation.swimmer.positions is beads


@pytest.mark.parametrize("coordination", ["imposed", pytest.param("self-organized", marks=pytest.mark.long)])
def test_a_change_that_is_taken_back_leaves_the_bits_alone(coordination):
    job, digests = tiny_job({"swimmer.beat.coordination": coordination}), set()
    for changes in (
        [],
        [
            {"swimmer.beat.amplitude": 0.1, "fluid.force": [0.1, 0, 0]},
            {"swimmer.beat.amplitude": 0.17, "fluid.force": [0, 0, 0]},
        ],
    ):
        simulation = Simulation(job)
        simulation.advance(300 * (coordination != "imposed"))  # a clock is set anew, which rounds
        for change in changes:
            simulation.set(change)
        simulation.advance(50)
        digests.add(simulation.digest())
    assert len(digests) == 1


@pytest.mark.parametrize("rule", ["angle", "bend"])
def test_phases_go_on_when_cilia_are_left_to_themselves(rule):
    simulation = Simulation(tiny_job({"swimmer.beat.switch_rule": rule}))
    simulation.advance(900)
    before = simulation.sample()[0]["phases"]
    simulation.set({"swimmer.beat.coordination": "self-organized"})
    np.testing.assert_equal(simulation.sample()[0]["phases"], before)
    simulation.advance(3)
    assert np.all(simulation.sample()[0]["phases"] - before < 0.7)


def test_analyze_treats_the_stretches_apart(tmp_path, capsys):
    job = build_job(SQUIRMER | {"schedule": [{"steps": 1500, "set": {"bodies.0.squirmer.b1": -0.3}}]})
    mpcmpi.run(job, tmp_path)
    found = mpcmpi.analyze(tmp_path, skip=0.05).as_dict()
    first, second = (each["bodies"][0] for each in found["stretches"])
    assert (first["velocity"], second["velocity"]) == pytest.approx((0.2, -0.2), abs=0.03)
    assert second["over_theory"] == pytest.approx(1, abs=0.15) and found["bodies"][0] == second
    assert main(["analyze", str(tmp_path)]) == main(["plot", str(tmp_path)]) == 0
    assert "From time 75 to 150\n  bodies.0.squirmer.b1 = -0.3" in capsys.readouterr().out


def test_a_released_body_has_its_speed_through_the_fluid_that_it_has_set_moving(tmp_path, capsys):
    release = {"schedule": [{"steps": 1500, "set": {"bodies.0.squirmer.fixed": False}}]}
    job = build_job(SQUIRMER | release, {"bodies.0.squirmer.fixed": True})
    assert main([*map(str, run_words(job, tmp_path / "squirmer"))]) == 0
    (body,) = mpcmpi.analyze(tmp_path / "squirmer").bodies
    assert body.velocity.value == pytest.approx(0.2, abs=0.03)
    assert abs(body.velocity_x.value) < 0.1, "in the box, the flow that it has pumped carries it back"
    out = capsys.readouterr().out
    assert re.search(rf"since the last change\n  squirmer 0 velocity +{re.escape(str(body.velocity))}", out)
    assert out.endswith(f"mpcmpi plot {tmp_path / 'squirmer'}\n")

    schedule = [{"steps": 100, "set": {"swimmer.fixed": False}}]
    job = tiny_job({"swimmer.fixed": True, "schedule": schedule, "run.steps": 1300})
    mpcmpi.run(job, tmp_path / "swimmer")
    held, free = mpcmpi.analyze(tmp_path / "swimmer", skip=0).stretches
    assert not held.speed.known and free.net_speed.known and free.published.speed.known


def test_check_tells_whether_a_job_can_start_from_a_run(old, tmp_path, capsys):
    path = run_words(tiny_job({"swimmer.cilia": 4}, SLOWER), tmp_path / "new")[1]
    assert main(["check", str(path), "--from", str(old)]) == 0
    assert main(["check", str(path), "--from", str(old), "--set", "box=14"]) == 2
    assert "differ in box" in capsys.readouterr().err


def test_a_run_that_is_steered_is_analysed_whole_without_what_its_changes_falsify(tmp_path):
    def steer(simulation):
        simulation.set({"bodies.0.squirmer.b1": 0.1 + simulation.step / 1e4})

    mpcmpi.run(build_job(SQUIRMER), tmp_path, callback=steer)
    (body,) = mpcmpi.analyze(tmp_path).bodies
    assert body.velocity.value == pytest.approx(2 / 3 * 0.32, abs=0.03)
    assert not body.over_theory.known and "again and again" in body.reason


def test_a_script_brings_its_forces_and_is_kept(tmp_path, capsys):
    (script := tmp_path / "mine.py").write_text(SCRIPT)
    words = list(map(str, run_words(tiny_job(), tmp_path / "run")))
    assert main([*words, "--script", str(script)]) == 0
    assert (tmp_path / "run/script.py").read_text() == SCRIPT
    assert RunFolder(tmp_path / "run").status().momentum[0] == pytest.approx(139 * 15 / 50, rel=0.05)
    assert main([*words, "--set", "run.steps=400"]) == 2
    assert "give it with --script" in capsys.readouterr().err
    for text, cause in (
        ("forces = [", "not valid Python"),
        ("\n1 / 0", "line 2, raised Zero"),
        ("", "neither"),
    ):
        script.write_text(text)
        assert main([*words[:-1], str(tmp_path / "new"), "--script", str(script)]) == 2
        assert cause in capsys.readouterr().err and not (tmp_path / "new").exists()


def test_a_force_whose_third_parameter_has_a_default_gets_no_body():
    seen = []
    Simulation(tiny_job(), forces=[lambda time, positions, k=3: seen.append(k) or 0 * positions]).advance()
    assert seen == [3]


def test_the_points_of_a_sweep_share_a_start_and_a_script(old, tmp_path, capsys):
    (script := tmp_path / "it's mine.py").write_text(SCRIPT)
    (sweep := tmp_path / "sweep.yaml").write_text(f"job: {old}/job.yaml\nvary: {{swimmer.weight: [0, 3]}}")
    words, flags = [str(sweep), "-o", str(tmp_path / "a b")], ["--script", str(script), "--from", str(old)]
    assert main(["sweep", "submit", *words, *flags, "--dry-run"]) == 0
    assert f"--script '{tmp_path}/a b/script.py'" in (tmp_path / "a b/slurm/array-0.sbatch").read_text()
    assert main(["sweep", "run", *words, *flags]) == 0
    for name in ("weight=0", "weight=3"):
        np.testing.assert_equal(records(tmp_path / "a b" / name).position[0], records(old).position[-1])
        assert RunFolder(tmp_path / "a b" / name).forces() == ("lift",)
    assert main(["sweep", "run", *words]) == 2
    assert "began with a script" in capsys.readouterr().err


def test_a_sweep_varies_a_schedule(tmp_path):
    job = SQUIRMER | {"run": {"steps": 400}, "schedule": [{"steps": 100, "set": {"seed": 2}}]}
    changes = [{"bodies.0.squirmer.b1": each} for each in (0.1, -0.1)]
    (sweep := tmp_path / "sweep.yaml").write_text(
        json.dumps({"job": job, "vary": {"schedule.0.set": changes}})
    )
    assert main(["sweep", "run", str(sweep), "-o", str(tmp_path / "runs")]) == 0
    rows = mpcmpi.analyze_sweep(tmp_path / "runs")
    assert [(row["schedule.0.set"], row["time_used"]) for row in rows] == [
        ("b1-0.1", 4.5),
        ("b1--0.1", 4.5),
    ]  # one interval of the last stretch


@pytest.mark.parametrize("stored", ["format-1", "format-2", "format-2/bodies"])
def test_a_run_starts_from_one_of_a_release(stored, tmp_path):
    with mpcmpi.open_run(folder := ROOT / "tests/storage" / stored) as run:
        job = override(run.job, {"run.steps": 5, "seed": 9})
    assert mpcmpi.run(job, tmp_path, start_from=folder).state == "finished"
