import pytest

from mpcmpi.cli.example import examples
from mpcmpi.cli.main import main
from mpcmpi.config.loading import load_job
from mpcmpi.config.sweep import load_sweep


@pytest.mark.parametrize("name", examples())
def test_every_example_stands_alone(name, tmp_path):
    path = tmp_path / "example.yaml"
    assert main(["example", name, "-o", str(path)]) == 0
    jobs = load_sweep(path).jobs.values() if name.startswith("sweep-") else [load_job(path)]
    assert jobs and all(job.swimmer.cilia_count for job in jobs)


def test_the_quick_start_is_printed_by_default(capsys):
    assert main(["example"]) == 0
    assert "box: 40" in capsys.readouterr().out


def test_nothing_is_overwritten_and_a_wrong_name_gets_the_list(tmp_path, capsys):
    (tmp_path / "mine.yaml").write_text("seed: 5")
    assert main(["example", "-o", str(tmp_path / "mine.yaml")]) == main(["example", "nonsense"]) == 2
    assert (tmp_path / "mine.yaml").read_text() == "seed: 5"
    assert "paper, quickstart" in capsys.readouterr().err
