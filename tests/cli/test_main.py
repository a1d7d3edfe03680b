import pytest

from mpcmpi.cli.main import COMMANDS, main
from mpcmpi.version import __version__
from tests.processes import ROOT, mpcmpi, python


@pytest.mark.parametrize(
    "command", [[], *([name] for name in COMMANDS), ["sweep", "run"], ["sweep", "submit"]]
)
def test_every_command_has_help(command, capsys):
    with pytest.raises(SystemExit) as ending:
        main([*command, "--help"])
    assert ending.value.code == 0
    assert capsys.readouterr().out.startswith(" ".join(["usage: mpcmpi", *command]))


def test_the_version_is_printed():
    assert mpcmpi("--version").stdout == f"mpcmpi {__version__}\n"


@pytest.mark.parametrize("words", [["run"], ["status", "nowhere"]])
def test_under_a_launcher_bad_input_is_reported_once(words):
    result = mpcmpi(*words, ranks=3)
    assert (result.returncode, result.stderr.count("error:")) == (2, 1)


def test_help_status_and_sweeps_load_neither_mpi_nor_the_kernels():
    code = (
        "import sys, mpcmpi.cli.main, mpcmpi.cluster.local, mpcmpi.cluster.submit;"
        "mpcmpi.cli.main.build_parser(); print(sys.modules.keys() & {'mpi4py', 'numba', 'matplotlib'})"
    )
    assert python("-c", code).stdout == "set()\n"


def test_an_empty_job_file_gets_a_warning(tmp_path, capsys):
    (tmp_path / "job.yaml").touch()
    assert main(["check", str(tmp_path / "job.yaml")]) == 0
    assert "is empty" in capsys.readouterr().err


def test_a_run_without_numbas_compiler_is_refused_in_a_line(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("NUMBA_DISABLE_JIT", "1")
    assert main(["run", str(ROOT / "jobs/quickstart.yaml"), "-o", str(tmp_path / "run")]) == 2
    assert "unset NUMBA_DISABLE_JIT" in capsys.readouterr().err and not (tmp_path / "run").exists()
