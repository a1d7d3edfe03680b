"""Listed cilia, solid bodies, measured beats, real units and the Stokes twin."""

import importlib
import json
import math
from dataclasses import replace

import numpy as np
import pytest

import mpcmpi
from mpcmpi import MpcmpiError, Simulation, build_job
from mpcmpi.cilia.tables.table import parse_beat_table
from mpcmpi.cli.main import main
from mpcmpi.config.table import keys_of
from mpcmpi.job.kinds import BodyItem
from mpcmpi.job.loading import job_to_yaml
from tests.backends.gpu.jobs import ORGANISM
from tests.processes import ROOT
from tests.runner.tiny import assert_same_results, run_process, stop_at, tiny_job
from tests.states import SMALL_CARPET, swimmer_job

PHASES, ARCS = np.arange(16) / 16, np.linspace(0, 1, 41)
ANGLES = 0.9 * ARCS * np.sin(2 * np.pi * (PHASES[:, None] - ARCS))


def table_of(header, *columns):
    rows = np.column_stack([each.ravel() for each in np.broadcast_arrays(*columns)])
    return parse_beat_table("\n".join([header, *(",".join(map(str, row)) for row in rows)]), "wave.csv")


def integrated(values):
    return np.cumsum(np.pad((values[:, 1:] + values[:, :-1]) / 2, ((0, 0), (1, 0))), axis=1) / 40


WAVE = table_of("phase,arc_length,angle", PHASES[:, None], ARCS, np.degrees(ANGLES))


def test_a_beat_is_the_same_as_angles_curvatures_or_points_in_any_units():
    curvatures = table_of(
        "time,s,kappa", 3 * PHASES[:, None], 7 * ARCS, np.gradient(ANGLES, ARCS, axis=1) / 7
    )
    points = table_of(
        "t,x,y", PHASES[:, None] / 9, 1e-5 * integrated(np.sin(ANGLES)), 1e-5 * integrated(np.cos(ANGLES))
    )
    wanted, *others = (
        swimmer_job(
            {"box": 20, "swimmer.cilium_beads": 16, "swimmer.beat.table": table}
        ).swimmer.wanted_shapes()
        for table in (WAVE, curvatures, points)
    )
    for other in others:
        np.testing.assert_allclose(other.phases, PHASES)
        np.testing.assert_allclose(other.points, wanted.points, atol=0.05)


def test_a_shape_that_is_too_sharp_is_refused_with_its_row():
    with pytest.raises(MpcmpiError, match=r"wave\.csv, row \d+: the cilium would miss"):
        swimmer_job({"swimmer.beat.table": table_of("phase,arc_length,angle", 0, ARCS[:5], 170)})


def test_each_listed_cilium_has_its_place_phase_and_period():
    cilia = [
        {"latitude": 60, "azimuth": 90, "beat": {"phase": 0.25}},
        {"latitude": -90, "cilium_beads": 7, "beat": {"phase": 0.5, "recovery_time": 50}},
        {"count": 3},
    ]
    simulation = Simulation(swimmer_job({"swimmer.cilia": cilia}))
    simulation.advance(60)
    anchors = simulation.swimmer.anatomy().anchors
    np.testing.assert_allclose(anchors[:2], [[0, 0.5, math.sqrt(0.75)], [0, 0, -1]], atol=1e-12)
    assert simulation.sample()[0]["phases"][0, :2] == pytest.approx([0.35, 0.55])
    assert len(simulation.swimmer.positions) == 43 + 3 * (4 * 8 + 7)


def test_a_carpets_cilia_start_at_their_given_phases():
    carpet = SMALL_CARPET | {"cilia": [2, 1], "beat": {"coordination": "self-organized", "phase": [0.1, 0.7]}}
    simulation = Simulation(build_job({"box": 6, "walls": True, "bodies": [{"carpet": carpet}]}))
    assert simulation.sample()[0]["phases"][0] == pytest.approx([0.1, 0.7])


def test_a_solid_swimmer_is_free_of_net_force_and_closed_to_the_fluid():
    simulation = Simulation(swimmer_job(ORGANISM | {"swimmer.weight": 0, "swimmer.bottom_heaviness": 0}))
    simulation.advance(600)
    assert simulation.measure().momentum == pytest.approx((0, 0, 0), abs=0.05)
    arms = (simulation.particles().positions - simulation.swimmer.centre() + 6) % 12 - 6
    along = arms @ simulation.swimmer.axis()
    assert np.min(np.sum(arms**2, axis=1) - along**2 * (1 - 1 / 1.3**2)) > 1.999**2


def test_an_organism_has_the_same_bits_on_any_ranks_and_through_a_restart(tmp_path):
    job = tiny_job(ORGANISM)
    mpcmpi.run(job, tmp_path / "whole")
    mpcmpi.run(job, tmp_path / "broken", callback=stop_at(100))
    assert run_process(job, tmp_path / "broken", ranks=2).returncode == 0
    assert_same_results(tmp_path / "broken", tmp_path / "whole")
    assert main(["export", str(tmp_path / "whole")]) == 0


@pytest.mark.long
def test_sperm_swim_at_the_speed_of_their_twin(monkeypatch):
    """With a rod that does not slide, they make 0.69 of that speed."""
    monkeypatch.syspath_prepend(ROOT / "studies")
    monkeypatch.setattr(BodyItem, "kinds", BodyItem.kinds)  # which is put back afterwards
    study = importlib.import_module("flagellates")
    BodyItem.enter(study.FlagellateSettings)
    try:
        *_, found = study.speeds(study.CROWDS["sperm"])
    finally:
        keys_of.cache_clear()
    speed, error = found["speed"]
    assert error < 0.07 * speed
    assert speed == pytest.approx(found["twin"], rel=0.15)


@pytest.mark.long
def test_a_sperm_follows_its_table_and_has_results_in_real_units(tmp_path, capsys):
    tail = {
        "latitude": -90,
        "cilium_beads": 16,
        "beat": {"table": WAVE, "power_time": 10, "recovery_time": 10},
    }
    swimmer = {"model": "rode2021", "body": "solid", "radius": 2, "stiffness": 4e5, "cilia": [tail]}
    scale = {"cilium_length_um": 30, "beat_frequency_hz": 10, "viscosity_mpa_s": 2}
    job = build_job(
        {
            "box": 18,
            "swimmer": swimmer,
            "scale": scale,
            "run": {"beats": 10},
            "output": {"flow_field": {"extent": 6}},
        }
    )
    mpcmpi.run(job, tmp_path / "run")
    capsys.readouterr()
    assert main(["analyze", str(tmp_path / "run"), "--stokes", "--json"]) == 0
    found = json.loads(capsys.readouterr().out)
    assert found["following"]["largest"] < 0.05
    assert found["stokes"]["speed"] > 0.01, "a wave that travels to the tip pushes the head forward"
    assert found["si"]["speed_um_s"] == pytest.approx(found["speed"] * 2 * (30 / 6) * 10)
    in_its_own_units = found["hydrodynamic_power"] / 20 / (16.67 * 6**3 / 20**2)
    assert found["si"]["hydrodynamic_power_w"] == pytest.approx(
        in_its_own_units * 2e-3 * 30e-6**3 * 10**2, rel=1e-3
    )
    assert main(["plot", str(tmp_path / "run")]) == 0
    assert {"following", "flow-plane"} <= {path.stem for path in (tmp_path / "run/figures").iterdir()}
    (tmp_path / "job.yaml").write_text(job_to_yaml(replace(swimmer_job(), scale=job.scale)))
    assert main(["check", str(tmp_path / "job.yaml")]) == 0
    assert capsys.readouterr().out.count("against the organism's") == 5


@pytest.mark.long
def test_stiff_cilia_that_snap_into_their_first_shape_do_not_overflow_the_cells():
    simulation = Simulation(
        mpcmpi.load_job(ROOT / "jobs/chlamydomonas.yaml", {"fluid.angular_momentum": True, "box": 37})
    )
    simulation.advance(300)  # until the flow of that start has died away
    assert simulation.measure().temperature == pytest.approx(1, abs=0.01)
