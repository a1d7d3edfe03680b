import numpy as np
import pytest

from mpcmpi.cli.main import main
from mpcmpi.cluster.results import sweep_rows
from mpcmpi.results.figures.layout import lay_out
from mpcmpi.results.figures.sweep import sweep_pictures
from tests.results.synthetic import Screw, write_sweep

JOB = "job: {box: 40, swimmer: {model: compact, rings: [1, 1, 1]}}\n"


def figures_of(folder):
    return {picture.name: picture.figure for picture in sweep_pictures(sweep_rows(folder, 1), 1)}


def test_panels_run_along_the_lag_with_a_curve_for_each_other_value(tmp_path):
    text = JOB + "vary: {swimmer.beat.tilt: [0, 20, 45], swimmer.beat.phase_lag: [50, -50]}"

    def swimmer(job):
        return Screw(speed=1 - job.swimmer.beat.phase_lag / 100 - job.swimmer.beat.tilt / 100, jitter=1e-4)

    folder = write_sweep(tmp_path, text, swimmer, beats=4)
    curves = figures_of(folder)["swimming"].axes[0].containers
    assert [curve.get_label() for curve in curves] == [rf"$\theta_r = {tilt}$°" for tilt in (0, 20, 45)]
    np.testing.assert_allclose(curves[1].lines[0].get_xydata(), [[-50, 1.3], [50, 0.3]], atol=1e-3)
    assert all(curve.has_yerr for curve in curves)
    assert main(["plot", str(folder)]) == 0
    assert (folder / "figures/report.html").read_text().count("<img") == len(
        list(folder.glob("figures/*.png"))
    )


def test_rejected_fits_are_left_out(tmp_path):
    text = JOB + "vary: {swimmer.beat.phase_lag: [0, 50]}"
    folder = write_sweep(
        tmp_path, text, lambda job: Screw(angle=30, circling=4 + job.swimmer.beat.phase_lag), 35
    )
    angles = figures_of(folder)["helix"].axes[0].containers[0].lines[0].get_ydata()
    np.testing.assert_allclose(angles.astype(float), [np.nan, 30], atol=0.5)


def test_the_power_law_is_drawn_through_the_speeds(tmp_path):
    text = JOB + "vary: {swimmer.cilia: [2, 4, 8]}"
    folder = write_sweep(tmp_path, text, lambda job: Screw(speed=0.1 * job.swimmer.cilia**0.7), beats=3)
    counts, speeds = figures_of(folder)["cilia"].axes[0].lines[-1].get_data()
    np.testing.assert_allclose(speeds, 0.1 * counts**0.7, rtol=1e-6)


@pytest.mark.parametrize(
    ("text", "label", "names", "curves"),
    [
        ("vary: {swimmer.substeps: [8, 16], seed: [1, 2]}", "substeps", [], 1),
        ("vary: {box: [100, 40, 64]}", "box (cells)", ["40", "64", "100"], 1),
        ("cases: [{swimmer.radius: 4, box: 40}, {swimmer.radius: 8, box: 60}]", "radius (cells)", [], 1),
        ("vary: {swimmer.beat.diagonals: [follow, fixed]}", "diagonals", ["fixed", "follow"], 1),
        (
            "cases: [{seed: 1}, {swimmer.substeps: 16}, {swimmer.force: 5}, {swimmer.torque: 9}]",
            "",
            ["default", "substeps 16", "force 5", "torque 9"],
            1,
        ),
        ("cases: [{swimmer.cilia: 0}, {swimmer.rings: [5, 7, 5]}]", "", ["$N = 0$", "rings 5-7-5"], 1),
        ("vary: {seed: [1, 2]}", "", ["default"], 1),
    ],
)
def test_any_key_can_be_the_axis(tmp_path, text, label, names, curves):
    layout = lay_out(sweep_rows(write_sweep(tmp_path, JOB + text, lambda job: "pending"), 1))
    assert (layout.axis.label, layout.axis.names, len(layout.curves)) == (label, names, curves)


def test_a_sweep_that_has_not_started_has_nothing_to_plot(tmp_path, capsys):
    folder = write_sweep(tmp_path, JOB + "vary: {seed: [1, 2]}", lambda job: "pending")
    assert main(["plot", str(folder)]) == 2
    assert "has results to plot" in capsys.readouterr().err
    assert main(["movie", str(folder)]) == 2
    assert "is a sweep" in capsys.readouterr().err
