import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from PIL import Image

from mpcmpi import MpcmpiError, plot
from mpcmpi.cli.main import main
from tests.results.paths import squirmer_job, write_paths
from tests.results.synthetic import Screw, write_sweep

SWEEP = """job: {box: 40, swimmer: {model: compact, rings: [1, 1, 1]}}
vary: {swimmer.beat.tilt: [0, 20], swimmer.beat.phase_lag: [50, -50], swimmer.beat.wave_number: [0, 1]}"""


@pytest.fixture(autouse=True)
def _no_figure_is_left():
    yield
    pyplot.close("all")


@pytest.fixture(scope="module")
def sweep(tmp_path_factory):
    def swimmer(job):
        beat = job.swimmer.beat
        return Screw(speed=1 - beat.phase_lag / 100 - beat.tilt / 100 + beat.wave_number)

    return write_sweep(tmp_path_factory.mktemp("sweep"), SWEEP, swimmer, beats=3)


@pytest.fixture(scope="module")
def table(sweep, tmp_path_factory):
    folder = tmp_path_factory.mktemp("table")
    assert main(["analyze", str(sweep), "-o", str(folder)]) == 0
    return folder


def test_curves_go_into_the_given_axes_with_the_labels_of_the_observables(sweep):
    own, files = Figure().add_subplot(), set(sweep.rglob("*"))
    assert plot(sweep, x="swimmer.beat.tilt", y="net_speed", color="swimmer.beat.wave_number", ax=own) is own
    assert (own.get_xlabel(), own.get_ylabel()) == (r"tilt $\theta_r$ (degrees)", r"net speed ($R/\tau_b$)")
    lines = {curve.get_label(): curve.lines[0] for curve in own.containers}
    first, other_lag, other_wave = (
        lines[rf"$\chi = {lag}$°, $k_\varphi = {k}$"] for lag, k in ((50, 0), (-50, 0), (50, 1))
    )
    np.testing.assert_allclose(other_lag.get_xydata(), [[0, 1.5], [20, 1.3]], atol=1e-6)
    assert first.get_color() == other_lag.get_color() != other_wave.get_color()
    assert first.get_marker() == other_wave.get_marker() != other_lag.get_marker()
    assert set(sweep.rglob("*")) == files


def test_a_heat_map_has_each_point_on_its_tile(table):
    axes = plot(table, x="phase_lag", y="tilt", heatmap="net_speed", where={"wave_number": 1})
    np.testing.assert_allclose(axes.collections[0].get_array(), [[2.5, 1.5], [2.3, 1.3]], atol=1e-5)
    assert axes.figure.axes[1].get_ylabel() == r"net speed ($R/\tau_b$)"
    assert pyplot.gcf() is axes.figure


@pytest.mark.parametrize(
    "text",
    [
        "swimmer.beat.phase_lag,net_speed,net_speed_error\n70,0.25,0.1\n-10,0.5,0.1\n",
        "\ufeffPhase lag (degrees);Net speed;Net speed error\r\n70;0,25;0,1\r\n-10;0,5;0,1\r\n;;\r\n",
        "# phase_lag net_speed net_speed_error\n7.0e+01 2.5e-01 1e-1\n-1.0e+01 5.0e-01 1e-1\n",
    ],
)
def test_a_users_table_is_overlaid_however_it_was_saved(table, tmp_path, text):
    (path := tmp_path / "$mine^$.csv").write_bytes(text.encode())
    axes = plot(table, x="phase_lag", y="net_speed", where={"tilt": 0, "wave_number": 0}, overlay=path)
    own, overlaid = axes.containers
    np.testing.assert_allclose(overlaid.lines[0].get_xydata(), [[-10, 0.5], [70, 0.25]])
    assert overlaid.has_yerr
    assert overlaid.lines[0].get_color() == own.lines[0].get_color()
    axes.figure.savefig(tmp_path / "figure.png")  # which would fail if the name were taken for a formula


def test_an_overlay_is_cut_down_to_the_curves_of_the_sweep(sweep, table):
    axes = plot(table, x="phase_lag", y="net_speed", where={"tilt": 20}, overlay=sweep)
    own, overlaid = axes.containers[:2], axes.containers[2:]
    for curve, twin in zip(own, overlaid, strict=True):
        np.testing.assert_allclose(curve.lines[0].get_xydata(), twin.lines[0].get_xydata(), atol=1e-5)
        assert curve.lines[0].get_color() == twin.lines[0].get_color()


@pytest.mark.parametrize(
    ("choice", "message"),
    [
        ({"x": "phase_lagg"}, "did you mean swimmer.beat.phase_lag"),
        ({"y": "netspeed"}, "did you mean net_speed"),
        ({"y": "helix.angle"}, "not known at any point"),
        ({"x": "phase_lag", "y": "tilt", "heatmap": "speed"}, "--where swimmer.beat.wave_number=0"),
        ({"heatmap": "speed"}, "two varied keys"),
        ({"x": "tilt", "color": "tilt"}, "horizontal axis"),
        ({"where": {"tilt": 5}}, "its values are 0, 20"),
        ({"figure": "paths"}, "choose one of swimming"),
        ({"overlay": "nowhere.csv"}, "does not exist"),
        ({"camera": (0, 100)}, "--camera"),
        ({"body_color": "tael"}, "must be a colour"),
        ({"colour": "tilt"}, "no argument 'colour'"),
    ],
)
def test_a_choice_that_cannot_be_drawn_says_why(table, choice, message):
    with pytest.raises(MpcmpiError, match=message):
        plot(table, **choice)


def test_the_command_takes_the_same_choices(table, tmp_path):
    assert (
        main(
            [
                "plot",
                str(table),
                "--x",
                "tilt",
                "--y",
                "speed",
                "--where",
                "phase_lag=-50",
                "-o",
                str(tmp_path),
            ]
        )
        == 0
    )
    assert {path.name for path in tmp_path.iterdir()} == {"speed-tilt.png", "speed-tilt.pdf"}


@pytest.fixture(scope="module")
def in_line(tmp_path_factory):
    """Two squirmers, one behind the other as seen along y, and with their fronts toward each other."""
    centres = np.broadcast_to([[20, 10, 20], [20, 30, 20]], (3, 2, 3))
    job = squirmer_job({"walls": True}, count=2, radius=6)
    return write_paths(tmp_path_factory.mktemp("run"), job, np.arange(3.0), centres, [[0, 1, 0], [0, -1, 0]])


def colour_at(axes, point):
    axes.figure.canvas.draw()
    x, y = axes.transData.transform(point).astype(int)
    return np.asarray(axes.figure.canvas.buffer_rgba())[-y, x, :3] / 255


def test_a_body_hides_what_is_behind_it_and_shades_the_wall(in_line):
    side = plot(in_line, figure="bodies", camera="side", body_color="blue", size=300)
    red, _, blue = colour_at(side, (20, 20))
    assert blue > 0.6 > 0.2 > red, "the nearer body's back hides both red fronts"
    assert colour_at(side, (17, 23))[2] > colour_at(side, (23, 17))[2] + 0.2, (
        "the light comes from the upper left"
    )
    slanted = plot(in_line, figure="bodies", camera=(0, 45), wall_color="red", size=300)
    shaded, lit = (colour_at(slanted, (x, 10 * np.sqrt(0.5)))[0] for x in (20, 35))
    assert shaded < 0.95 * lit


def test_the_command_paints_with_the_size_and_the_background_that_were_asked_for(in_line, tmp_path):
    flags = ["--figure", "bodies", "--follow", "1", "--camera=-30,0", "--size", "200", "--background", "navy"]
    assert main(["plot", str(in_line), *flags, "-o", str(tmp_path)]) == 0
    with Image.open(tmp_path / "bodies.png") as image:
        assert image.width == 200
        assert np.asarray(image)[0, 0, :3] / 255 == pytest.approx(to_rgb("navy"), abs=0.01)
    assert main(["plot", str(in_line), "--figure", "bodies", "--follow", "2", "-o", str(tmp_path)]) == 2


def test_a_ready_made_figure_returns_its_panels(in_line):
    assert plot(in_line, figure="gap")[0].lines[0].get_ydata() == pytest.approx([14] * 3)


def test_a_table_of_a_users_own_is_drawn_by_the_columns_that_are_named(tmp_path):
    (path := tmp_path / "mine.csv").write_text(
        "Beta,Offset (cells),turn\n2,4,6\n2,2,10\n-2,2,-24\n-2,4,-11\n"
    )
    lines = [
        each.lines[0].get_xydata().tolist()
        for each in plot(path, x="offset", y="turn", color="beta").containers
    ]
    assert sorted(lines) == [[[2, -24], [4, -11]], [[2, 10], [4, 6]]]


def test_a_column_is_not_taken_for_a_short_name_of_those_beside_it(tmp_path):
    names = "box,velocity_x,bodies.0.squirmer.velocity_x,bodies.1.squirmer.velocity_x"
    (path := tmp_path / "results.csv").write_text(f"{names}\n20,,1,2\n30,,3,4\n")
    own, overlaid = plot(path, x="box", y="bodies.1.squirmer.velocity_x", overlay=path).containers
    assert own.lines[0].get_ydata().tolist() == overlaid.lines[0].get_ydata().tolist() == [2, 4]
