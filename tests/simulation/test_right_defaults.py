"""Runs that set no key give right numbers, or none."""

import re

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from mpcmpi import MpcmpiError, analyze, build_job, open_run, run
from mpcmpi.analysis import kinematics
from mpcmpi.analysis.motion import Motion
from mpcmpi.fluid.theory import periodic_mobility, viscosity
from mpcmpi.results.tables.run import run_tables
from tests.states import SMALL_CARPET

ONE_CILIUM = {"box": [8, 6, 14], "walls": {"top": "slip"}, "bodies": [{"carpet": {"cilia": 1}}]}


def analysis_of(folder, settings, overrides=None, **options):
    run(build_job(settings, overrides), folder)
    return analyze(folder, **options)


@pytest.mark.parametrize("spin", [30, 170, 200, -250, 360, 365, 1000])
@pytest.mark.parametrize("nodding", [0, 0.2])
def test_no_spin_folds_back(spin, nodding):
    time = np.linspace(0, 5, 251)
    nod = Rotation.from_rotvec(np.outer(nodding * np.sin(2 * np.pi * time), [1, 0, 0]))
    rotation = Rotation.from_rotvec(np.outer(np.radians(spin * time), [0, 0, 1])) * nod
    motion = Motion(time, np.outer(time, [0, 0, 0.7]), rotation, start=1.0, period=1.0)
    close = (
        1e-2 if spin in (360, 365) else 1e-6
    )  # a whole turn has no axis of its own, so the nodding tilts it
    assert np.degrees(kinematics.net_spin(motion).value) == pytest.approx(spin, rel=close)
    assert kinematics.measure_turning(motion, 1.0).circling.value == pytest.approx(abs(spin), rel=close)
    assert kinematics.net_speed(motion).value == pytest.approx(0.7, rel=close)
    assert not motion.is_undersampled


def test_a_branch_draws_its_own_random_numbers_also_after_a_restart(tmp_path):
    settings = {"box": 8, "swimmer": None, "tracers": {"count": 2000, "diffusion": 0.1, "every": 20}}
    job, moves = build_job(settings | {"run.steps": 40}), []
    for name, parent in (("a", None), ("b", tmp_path / "a"), ("c", tmp_path / "b")):
        digest = run(job, tmp_path / name, start_from=parent).digest
        with open_run(tmp_path / name) as opened:
            moves.append((opened.trajectory.tracers(-1) - opened.trajectory.tracers(0)).ravel())
    assert np.abs(np.corrcoef(moves) - np.eye(3)).max() < 0.1
    run(build_job(settings | {"run.steps": 20}), tmp_path / "broken", start_from=tmp_path / "b")
    assert run(job, tmp_path / "broken").digest == digest


def test_a_carpets_transport_is_null_until_the_run_is_as_long_as_the_reason_says(tmp_path):
    settings = {
        "box": [4, 4, 24],
        "walls": {"top": "slip"},
        "bodies": [{"carpet": SMALL_CARPET | {"cilia": 1}}],
    }
    (short,) = analysis_of(tmp_path, settings, {"run.beats": 4}).bodies
    assert not (short.transport.known or short.mean_flow.known or short.hydrodynamic_efficiency.known)
    beats = int(re.search(r"set run.beats to (\d+)", short.reason)[1])
    assert beats * 30 > 3 * (2 * 21.5 / np.pi) ** 2 / 1.667
    (long,) = analysis_of(tmp_path, settings, {"run.beats": beats}).bodies
    assert np.isfinite(long.transport.error) and (long.beats_used, long.reason) == (2, None)


def test_nothing_is_averaged_over_the_start_up_of_a_channel(tmp_path):
    settings = {"box": [6, 6, 12], "walls": True, "fluid.force": [0.02, 0, 0], "swimmer": None}
    settings |= {"tracers": {"count": 2000, "every": 20}, "output.profile": True}
    short = analysis_of(tmp_path, settings, {"run.steps": 400})
    assert not (short.tracers.velocity_x.known or short.profile.is_known)
    steps = max(
        int(re.search(r"run.steps to (\d+)", each.reason)[1]) for each in (short.tracers, short.profile)
    )
    long, poiseuille = analysis_of(tmp_path, settings, {"run.steps": steps}), 0.2 * 12**2 / (12 * 16.67)
    assert long.tracers.velocity_x.value == pytest.approx(poiseuille, rel=0.15)
    assert np.mean(long.profile.velocity_x) == pytest.approx(poiseuille, rel=0.15)


def test_a_carried_sphere_has_a_velocity_with_an_honest_error_at_the_length_that_the_reason_gives(tmp_path):
    settings = {"box": [12, 12, 14], "walls": True, "fluid.force": [0.002, 0, 0]}
    settings["bodies"] = [{"squirmer": {"b1": 0, "radius": 2}}]
    (short,) = analysis_of(tmp_path, settings, {"run.steps": 1000}).bodies
    steps = int(re.search(r"run.steps to (\d+)", short.reason)[1])
    (long,) = analysis_of(tmp_path, settings, {"run.steps": steps}).bodies
    assert not short.velocity_x.known and long.velocity_x.known
    assert long.velocity_y.error > 0.015  # which is what diffusion alone gives in that time


def test_a_heavy_sphere_sinks_steadily_and_has_no_velocity_if_the_box_falls_with_it(tmp_path):
    settings = {"box": 12, "bodies": [{"squirmer": {"radius": 2, "b1": 0, "weight": 80}}], "run.steps": 3000}
    (balanced,) = analysis_of(tmp_path / "balanced", settings).bodies
    stokes = 80 * periodic_mobility(2, 12) / (6 * np.pi * viscosity(build_job().fluid) * 2)
    assert balanced.velocity_z.value == pytest.approx(-stokes, rel=0.3)
    (falling,) = analysis_of(
        tmp_path / "falling", settings, {"fluid.balance_force": False, "run.steps": 1000}
    ).bodies
    assert not falling.velocity_z.known and falling.velocity_x.known and "gains speed" in falling.reason


@pytest.mark.long
def test_a_default_cilium_beats_faster_in_a_thinner_fluid_and_its_tables_have_no_motor_work(tmp_path):
    beat, periods = {"coordination": "self-organized", "phase": [0]}, []
    for density in (10, 5):
        changes = {"bodies.0.carpet.beat": beat, "fluid.density": density, "run.beats": 3.3}
        found = analysis_of(tmp_path / str(density), ONE_CILIUM, changes, skip=0.5)
        periods.append(found.bodies[0].beat_period.value)
    assert periods[1] < 0.95 * periods[0]
    assert "motor" not in "".join(map(str, run_tables(found, build_job(ONE_CILIUM, changes))))
    assert {"power", "efficiency", "motor_work"} & found.as_dict()["bodies"][0].keys() == {"motor_work"}


def test_a_carpets_cilia_do_not_cross(tmp_path):
    wave = {"bodies.0.carpet.cilia": [6, 1], "bodies.0.carpet.beat.wave_numbers": [-1, 0]}
    run(
        build_job(ONE_CILIUM, wave | {"box": [24, 4, 14], "run.beats": 1, "output.frames_per_beat": 50}),
        tmp_path,
    )
    with open_run(tmp_path) as opened:
        lines = np.array([opened.trajectory.frame(n).reshape(6, -1, 3, 3).mean(axis=2) for n in range(51)])
    assert np.linalg.norm(lines[:, 1:, None] - lines[:, :-1, :, None], axis=-1).min() > 0.4


def test_a_job_file_whose_beats_now_mean_another_length_is_refused(tmp_path):
    carpets = [
        {
            "carpet": SMALL_CARPET
            | {"cilia": 1, "spacing": 2, "position": [x, 2], "beat": {"power_time": x, "recovery_time": x}}
        }
        for x in (2, 4)
    ]
    settings = {"box": [8, 4, 6], "walls": True, "bodies": carpets, "run.beats": 0.1}
    assert run(build_job(settings | {"output.first_beat_for_all": False}), tmp_path).step == 8
    with pytest.raises(MpcmpiError, match=r"--set run\.steps=8"):
        run(build_job(settings), tmp_path)
