from pathlib import Path

import pytest

from mpcmpi.errors import InputError
from mpcmpi.job.checks import check_ranks, job_warnings
from mpcmpi.job.loading import parse_overrides
from mpcmpi.job.sweep import load_sweep


@pytest.fixture
def load(tmp_path):
    def load(text, *assignments):
        (tmp_path / "sweep.yaml").write_text(text)
        return load_sweep(tmp_path / "sweep.yaml", parse_overrides(assignments))

    return load


def test_points_are_the_product_of_the_lists_and_named_after_their_values(load, tmp_path):
    (tmp_path / "base job.yaml").write_text("box: 40")
    sweep = load("job: base job.yaml\nvary:\n  swimmer.beat.tilt: [-0.0, 2.25e1]\n  seed: [1, 2.0]")
    assert list(sweep.jobs) == ["tilt=0,seed=1", "tilt=0,seed=2", "tilt=22.5,seed=1", "tilt=22.5,seed=2"]
    assert sweep.keys == ["swimmer.beat.tilt", "seed"]
    job = sweep.jobs["tilt=22.5,seed=2"]
    assert (job.box, job.swimmer.beat.tilt, job.seed) == ((40, 40, 40), 22.5, 2)


def test_cases_are_crossed_with_vary_and_may_mend_the_job(load):
    sweep = load(
        "job: {box: 10}\n"
        "cases: [{swimmer: null}, {box: 40, swimmer: {rings: [2, 3, 2]}}]\n"
        "vary: {fluid.thermostat: [on]}"
    )
    assert list(sweep.jobs) == ["swimmer=null,thermostat=true", "box=40-40-40,rings=2-3-2,thermostat=true"]


def test_slurm_values_are_not_taken_for_yaml_numbers(load):
    slurm = load("slurm: {time: 24:00:00, account: 0012, partition: no, modules: GCC/12.3}").slurm
    assert (slurm.seconds, slurm.account, slurm.partition) == (86400, "0012", "no")
    assert slurm.modules == ("GCC/12.3",)


def test_set_changes_the_job_and_slurm_but_nothing_varied(load):
    sweep = load("vary: {run.steps: [5]}\nslurm: {ntasks: 2}", "box=40", "slurm.ntasks=4")
    assert (sweep.jobs["steps=5"].box, sweep.slurm.ntasks) == ((40, 40, 40), 4)
    with pytest.raises(InputError, match="varies it"):
        load("vary: {run.steps: [5]}", "run.beats=1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        ("box: 40", "is a key of a job"),
        ("very: {}", "did you mean 'vary'"),
        ("job: missing.yaml", "cannot read .*missing.yaml"),
        ("job: [1]", "the name of a job file"),
        ("job:\n  sed: 1", "line 2: unknown key 'sed'"),
        ("vary: [seed]", "vary must be a section"),
        ("vary:\n  phase_lag: [1]", "line 2: .* did you mean 'swimmer.beat.phase_lag'"),
        ("vary: {seed: 1}", "seed in vary must be a list"),
        ("vary: {seed: []}", "seed in vary must be a list"),
        ("vary:\n  swimmer.beat.wave_number: [0, 1.5]", "line 2: .* whole number"),
        ("vary: {box: [40, 20]}", "point box=20-20-20: the swimmer does not fit"),
        ("vary: {seed: [1, 1.0]}", "are the same"),
        ("cases: [3]", "cases must be a list of sections"),
        ("cases: [{seed: 1}]\nvary: {seed: [2]}", "both in a case and in vary"),
        pytest.param(f"vary: {{seed: &n {list(range(200))}, run.steps: *n}}", "40,000 points", id="huge"),
        ("slurm: {cpus-per-task: 2}", "did you mean 'slurm.cpus_per_task'"),
        ("slurm:\n  time: soon", "line 2: slurm.time must be a time"),
        ('slurm: {account: "a\\nb"}', "one line of text"),
        ("slurm: {options: [mem=4G]}", "long options of sbatch"),
        ("slurm: {options: [--array=1]}", "cannot hold --array"),
        ("slurm: {launcher: srun 'x}", "balanced quotes"),
    ],
)
def test_a_bad_sweep_is_refused(load, text, message):
    with pytest.raises(InputError, match=message):
        load(text)


@pytest.mark.parametrize(
    ("name", "runs"), [("waves", 28), ("tilt", 28), ("rings", 140), ("self-organized", 18)]
)
def test_the_papers_sweeps_are_sound_and_of_full_size(name, runs):
    sweep = load_sweep(Path(__file__).parents[2] / "jobs" / f"sweep-{name}.yaml")
    assert len(sweep.jobs) == runs
    for job in sweep.jobs.values():
        check_ranks(job, sweep.slurm.ntasks)
        assert (job.particles, job.run.beats, job_warnings(job)) == (10**7, 300, [])


def test_cases_that_set_the_same_key_of_different_bodies_are_different_points(tmp_path):
    cases = "[{bodies.0.squirmer.beta: -3}, {bodies.1.squirmer.beta: -3}, {bodies.1.squirmer.beta: 3}]"
    (path := tmp_path / "sweep.yaml").write_text(
        f"job: {{box: 24, bodies: [squirmer, squirmer]}}\ncases: {cases}"
    )
    assert list(load_sweep(path).jobs) == ["bodies.0.squirmer.beta=-3", "bodies.1.squirmer.beta=-3", "beta=3"]
