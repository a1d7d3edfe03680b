from pathlib import Path

import pytest
import yaml

from mpcmpi.cli.example import examples
from mpcmpi.cli.main import main
from mpcmpi.job.loading import load_job
from mpcmpi.job.sweep import load_sweep

VALIDATION = Path(__file__).parents[2] / "studies"
WITHOUT_CILIA = ("squirmer", "squirmer-large", "squirmer-long", "spheroid", "vessels", "arrays")


@pytest.mark.parametrize("name", examples())
def test_every_example_stands_alone(name, tmp_path):
    path = tmp_path / "example.yaml"
    assert main(["example", name, "-o", str(path)]) == 0
    jobs = load_sweep(path).jobs.values() if name.startswith("sweep-") else [load_job(path)]
    ciliated = [body for job in jobs for body in job.ciliated.values()]
    assert ciliated or name in ("channel", "posts", "taylor") or "squirmer:" in path.read_text()
    assert all(body.cilia_count and body.model == "rode2021" for body in ciliated)


@pytest.mark.parametrize("path", sorted(VALIDATION.glob("*.yaml")), ids=lambda path: path.stem)
def test_every_validation_file_runs_the_papers_swimmer(path):
    jobs = load_sweep(path).jobs.values() if "job" in yaml.safe_load(path.read_text()) else [load_job(path)]
    model = "compact" if path.stem.startswith("compact") else "rode2021"
    expected = set() if path.stem in WITHOUT_CILIA else {model}
    assert {body.model for job in jobs for body in job.ciliated.values()} == expected


def test_the_quick_start_is_printed_by_default(capsys):
    assert main(["example"]) == 0
    assert "box: 48" in capsys.readouterr().out


def test_nothing_is_overwritten_and_a_wrong_name_gets_the_list(tmp_path, capsys):
    (tmp_path / "mine.yaml").write_text("seed: 5")
    assert main(["example", "-o", str(tmp_path / "mine.yaml")]) == main(["example", "nonsense"]) == 2
    assert (tmp_path / "mine.yaml").read_text() == "seed: 5"
    assert "posts, quickstart" in capsys.readouterr().err


def test_an_example_brings_its_beat_and_its_script(tmp_path, capsys):
    assert main(["example", "phototaxis", "-o", str(tmp_path / "light.yaml")]) == 0
    assert "simulation.set" in (tmp_path / "phototaxis.py").read_text()
    capsys.readouterr()
    assert main(["example", "sperm"]) == 0
    (tmp_path / "printed.yaml").write_text(capsys.readouterr().out)
    assert load_job(tmp_path / "printed.yaml").files
