"""A sweep is extrapolated where a law applies, and other results are drawn over its figures."""

import json

import numpy as np
import pytest

from mpcmpi.analysis.estimates import Estimate
from mpcmpi.charts.sources import overlay_from
from mpcmpi.cli.main import main
from mpcmpi.cluster.results import sweep_rows
from mpcmpi.errors import InputError
from mpcmpi.results.figures.sweep import sweep_pictures
from mpcmpi.results.tables.convergence import extrapolate
from tests.results.synthetic import Screw, write_sweep

JOB = "job: {box: 40, swimmer: {model: compact}}\n"


def limits(sweep, capsys):
    assert main(["analyze", str(sweep), "--json"]) == 0
    return [each for each in json.loads(capsys.readouterr().out)["convergence"] if each["result"] == "speed"]


@pytest.mark.parametrize(
    "vary, error",
    [
        ("box: [40, 50, 80]", lambda job: (20 / job.box[0]) ** 3),
        ("swimmer.substeps: [8, 12, 24]", lambda job: 4 / job.swimmer.substeps**2),
    ],
)
def test_the_limit_is_that_of_the_keys_own_law(vary, error, tmp_path, capsys):
    sweep = write_sweep(
        tmp_path, f"{JOB}vary: {{{vary}}}", lambda job: Screw(0.9 - error(job), jitter=1e-4), 3
    )
    (found,) = limits(sweep, capsys)
    assert 0 < found["limit_error"] < 1e-3 and found["limit"] == pytest.approx(0.9, abs=1e-3)
    assert "convergence" in [picture.name for picture in sweep_pictures(sweep_rows(sweep, 1), 1)]


def test_the_collision_time_has_no_limit(tmp_path, capsys):
    sweep = write_sweep(tmp_path, JOB + "vary: {fluid.collision_time: [0.025, 0.05]}", lambda job: Screw(), 3)
    (found,) = limits(sweep, capsys)
    assert found["limit"] is None and "viscosity" in found["reason"]


def test_the_limits_error_covers_the_truth_and_another_law_is_rejected():
    random, places = np.random.default_rng(0), np.array([1, 0.5, 0.3, 0.1])
    noisy = ([Estimate(1 - x + 0.01 * random.normal(), 0.01) for x in places] for _ in range(400))
    found = [extrapolate(places, values)[0] for values in noisy]
    assert 0.63 < np.mean([abs(each.value - 1) < each.error for each in found]) < 0.8
    assert not extrapolate(places, [Estimate(1 - x ** (1 / 3), 0.01) for x in places])[0].known


def test_a_table_is_drawn_over_the_curves_that_it_belongs_to(tmp_path):
    vary = "vary: {swimmer.beat.phase_lag: [-50, 50], swimmer.beat.wave_number: [0, 1]}"
    rows = sweep_rows(write_sweep(tmp_path, JOB + vary, lambda job: Screw(), 3), 1)
    (table := tmp_path / "results.csv").write_text(
        "swimmer.beat.wave_number,swimmer.beat.phase_lag,net_speed\n1,20,0.3\n1.0,-70,0.5\n0,0,0.1\n2,0,9\n"
    )
    panel = next(sweep_pictures(rows, 1, [overlay_from(tmp_path, 1, rows)])).figure.axes[0]
    drawn = [line.get_xydata().tolist() for line in panel.lines if line.get_linestyle() == "--"]
    drawn = list(filter(None, drawn))  # the legend's line is empty
    assert drawn == [[[-70, 0.5], [20, 0.3]], [[0, 0.1]]]
    table.write_text("lag,speed\n0,1\n")
    with pytest.raises(InputError, match="no row that fits"):
        next(sweep_pictures(rows, 1, [overlay_from(table, 1, rows)]))
