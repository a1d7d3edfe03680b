"""A beat as a table: read, refused, followed, stored and swept."""

import json
import pickle
import shutil

import numpy as np
import pytest
import yaml

import mpcmpi
from mpcmpi import MpcmpiError, Simulation, build_job, run
from mpcmpi.cli.main import main
from mpcmpi.job.checks import job_warnings
from studies.formula_table import write_table
from tests.bodies.swimmer.helpers import BEAT, advance, lean, make_swimmer
from tests.runner.tiny import SETTINGS, assert_same_results, stop_at, tiny_job
from tests.states import mixed_job

TABLE = "phase,arc_length,curvature\n0,0,0.25\n0,3.5,-0.5\n0.5,0,1\n0.5,3.5,0\n"
KEY = "swimmer.beat.table"


def job_with(folder, text=TABLE, encoding="utf-8", **overrides):
    (folder / "My beat.csv").write_bytes(text.encode(encoding))
    return tiny_job({KEY: folder / "My beat.csv"}, overrides)


@pytest.mark.parametrize(
    ("text", "encoding"),
    [
        (TABLE.replace("\n", "\r\n"), "utf-8-sig"),
        ("sep=;\n" + TABLE.replace(",", ";").replace(".", ","), "cp1252"),
        (TABLE.replace(",", "\t").replace("-", "\N{MINUS SIGN}"), "utf-16"),
        (
            "Cilium 3, 20 °C\n\n" + TABLE.replace("arc_length", '"Arc length (cells)"') + ",,\n# end\n",
            "cp1252",
        ),
        ('n,Curvature,phase,arc_length\n1,0,.5,3.5\n2,1e0,0.5,0\n3,"-0,5",0,3.5\n4, 0.25, 0, 0,\n', "ascii"),
        ("# " + TABLE.replace(",", " "), "ascii"),
        ("# " + TABLE[:27] + TABLE[27:].replace(",", " "), "ascii"),
        ("% made by MATLAB\n" + TABLE[27:].replace(",", "   "), "ascii"),
        ("Var1,Var2,Var3\n" + TABLE[27:], "ascii"),
        (TABLE.replace("arc_length,curvature", "ArcLength,kappa [1/cell]"), "ascii"),
        (TABLE.replace("0.5,3.5", "0.5000000000000001,3.5").replace("\n0,0", "\n-1e-17,0"), "ascii"),
        (TABLE + "0,3.6,NaN\n0.5,-0.1,\n", "ascii"),
    ],
)
def test_a_table_is_read_as_spreadsheets_save_it(tmp_path, text, encoding):
    job = job_with(tmp_path, text, encoding)
    assert [entry[:3] for shape in job.swimmer.beat.table.shapes for entry in shape] == [
        (0, 0, 0.25),
        (0, 3.5, -0.5),
        (0.5, 0, 1),
        (0.5, 3.5, 0),
    ]
    assert (
        pickle.loads(pickle.dumps(job)) == job_with(tmp_path) != job_with(tmp_path, TABLE.replace("25", "26"))
    )


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("0.5,0,1", "0.5,0,-5", "row 4: the cilium cannot bend to a curvature of -2.5; .* 1.92"),
        ("0.5,0,1", "0.5,0,1\n0.5,2,nan", "row 5: curvature is missing"),
        ("0.5,0,1", "#DIV/0!,0,1", "row 4: phase must be a number, not '#DIV/0!'"),
        ("0.5,0,1", "0.5,,1", "row 4: arc_length is missing"),
        ("0.5,0,1", "0,5,0,1", "row 4: more cells than the header"),
        ("0.5,0,1", "180,0,1", "row 4: phase is in cycles"),
        ("0.5,0,1", "0,0,1", "row 4: row 2 has the same phase and arc_length"),
        ("0.5,3.5", "0.5,1", "row 5: at phase 0.5 the table reaches only to arc_length 1, .* 1.75 to 3.25"),
        ("\n0.5,", "\n0.2,", "row 5: after phase 0.2, more than half"),
        ("curvature", "bend", "needs a header row"),
        (TABLE[26:], "\n", "has no rows"),
    ],
)
def test_a_table_that_the_cilium_cannot_follow_is_refused_with_the_row(tmp_path, old, new, cause):
    with pytest.raises(MpcmpiError, match=f"My beat.csv,? {cause}"):
        job_with(tmp_path, TABLE.replace(old, new))


def test_what_makes_no_difference_to_the_run_is_no_reason_to_refuse(tmp_path):
    sharp_base = TABLE.replace("0.5,0,1", "0.5,0,50\n0.5,1,1")
    Simulation(job_with(tmp_path, sharp_base, **{"swimmer.beat.pivot_offset": 50})).advance(1)
    Simulation(job_with(tmp_path, TABLE.partition("0.5,0,1")[0])).advance(1)  # one shape, which stays
    (warning,) = (
        each for each in job_warnings(job_with(tmp_path, TABLE.replace("3.5", "12"))) if "csv" in each
    )
    assert "is the table in cells?" in warning


def test_a_table_needs_a_clock_and_a_file(tmp_path):
    with pytest.raises(MpcmpiError, match="coordination must be imposed"):
        job_with(tmp_path, **{"swimmer.beat.coordination": "self-organized"})
    with pytest.raises(MpcmpiError, match=f"{KEY}: cannot read .*none.csv"):
        tiny_job({KEY: tmp_path / "none.csv"})


@pytest.mark.parametrize("curvature", [0.2, -0.1])
def test_an_unloaded_cilium_takes_the_tables_curvature(tmp_path, curvature):
    rows = "".join(f"{phase},{arc},{curvature}\n" for phase in (0, 0.5) for arc in (0, 12.5))
    (tmp_path / "arc.csv").write_text(f"phase,arc_length,curvature\n{rows}")
    swimmer = make_swimmer(rings=[0, 1, 0], body_beads=163, beat={"table": tmp_path / "arc.csv"})
    advance(swimmer, range(3000), friction=0.5)
    along = np.diff(swimmer.positions[swimmer.structure.cilia[0, 5:]].mean(axis=1), axis=0)
    along /= np.linalg.norm(along, axis=1, keepdims=True)
    assert np.arccos(np.sum(along[1:] * along[:-1], axis=1)) / 0.5 == pytest.approx(abs(curvature), rel=0.01)
    assert np.sign(lean(swimmer)) == np.sign(curvature)


def test_a_table_of_the_formula_beats_like_the_formula(tmp_path):
    write_table(tmp_path / "formula.csv", build_job({"swimmer.model": "compact"}).swimmer, count=400)
    lone = {"rings": [0, 1, 0], "body_beads": 163}
    swimmers = [make_swimmer(**lone, beat={"table": table}) for table in (None, tmp_path / "formula.csv")]
    leans = []
    for start in range(0, BEAT, 250):
        for swimmer in swimmers:
            advance(swimmer, range(start, start + 250), friction=0.5)
        leans.append(list(map(lean, swimmers)))
    assert np.ptp(leans) > 80
    assert np.abs(np.diff(leans)).max() < 1


def test_a_run_keeps_its_table_and_refuses_another(tmp_path):
    phases, arcs = (
        np.arange(100) / 100,
        np.linspace(0, 3.5, 40),
    )  # more than HDF5's 64 kB of a plain attribute
    text = TABLE[:27] + "".join(
        f"{phase},{arc},{np.sin(6.283 * phase - arc) / 2}\n" for phase in phases for arc in arcs
    )
    job, folder = job_with(tmp_path, text), tmp_path / "run"
    run(job, tmp_path / "whole")
    run(job, tmp_path / "first", callback=stop_at(100))
    shutil.move(tmp_path / "first", folder)
    with pytest.raises(MpcmpiError, match=f"{KEY} is my-beat-.* there, my-beat-.* here"):
        run(job_with(tmp_path), folder)
    run(mpcmpi.load_job(folder / "job.yaml"), folder)
    assert_same_results(folder, tmp_path / "whole")
    (folder / job.swimmer.beat.table).unlink()
    with mpcmpi.open_run(folder) as opened:
        assert opened.job == job


def test_a_swimmer_and_a_carpet_each_follow_and_keep_their_own_table(tmp_path):
    keys = "bodies.0.swimmer.beat.table", "bodies.1.carpet.beat.table"
    tables = {key: tmp_path / f"{number}.csv" for number, key in enumerate(keys)}
    for path, curvature in zip(tables.values(), (0, -0.5), strict=True):
        path.write_text(
            TABLE[:27] + "".join(f"{p},{arc},{curvature}\n" for p in (0, 0.5) for arc in (0, 3.5))
        )
    job, folder = mixed_job(tables | {"run.steps": 300, "output.frames_per_beat": 2}), tmp_path / "run"
    run(job, tmp_path / "whole")
    run(job, folder, callback=stop_at(100))
    for path in tables.values():
        path.unlink()
    run(mpcmpi.load_job(folder / "job.yaml"), folder)
    assert_same_results(folder, tmp_path / "whole")
    with mpcmpi.open_run(folder) as opened:
        assert opened.job == job
        carpet = opened.trajectory.bodies[1]
        tips = carpet.frame(-1).reshape(18, -1, 3)[:, -3:].mean(axis=1)
    assert np.all(tips[:, 0] < carpet.anchors[:, 0])


@pytest.mark.long
def test_a_sweep_varies_tables_and_outlives_their_files(tmp_path, capsys):
    source, folder = tmp_path / "source", tmp_path / "sweep"
    source.mkdir()
    (source / "a.csv").write_text(TABLE)
    (source / "$(b).csv").write_text(TABLE.replace("0,1", "0,-1"))
    sweep = {"job": SETTINGS | {"run": {"beats": 3}}, "vary": {KEY: ["a.csv", "$(b).csv"]}}
    (source / "sweep.yaml").write_text(yaml.safe_dump(sweep))
    assert main(["sweep", "run", str(source / "sweep.yaml"), "-o", str(folder), "--jobs", "1"]) == 0
    shutil.rmtree(source)
    first, second = mpcmpi.analyze_sweep(folder)
    assert (first[KEY][:2], second[KEY][:2], second["state"]) == ("a-", "b-", "finished")
    assert first["motor_work"] != second["motor_work"]
    assert main(["plot", str(folder)]) == 0
    capsys.readouterr()
    assert main(["analyze", str(folder), "--json"]) == 0
    assert first[KEY] in json.dumps(json.loads(capsys.readouterr().out))
