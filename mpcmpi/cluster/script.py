"""A sweep's SLURM array script is written from a template, with the user's text quoted for sbatch and for bash."""

import math
import re
import shlex
from collections.abc import Sequence
from pathlib import Path

from mpcmpi.cluster.launchers import PYTHON, batch_launcher
from mpcmpi.job.slurm import SlurmSettings, split_option

LONGEST_MARGIN = 180  # seconds


def _directive(name: str, value: object) -> str:
    """Return one #SBATCH line. Unlike a shell, sbatch understands quotes and backslashes but expands nothing."""
    if value is None:
        return f"#SBATCH --{name}"
    text = str(value)
    if not re.fullmatch(r"[\w%+,./:=@-]+", text):
        text = '"' + re.sub(r'(["\\])', r"\\\1", text) + '"'
    return f"#SBATCH --{name}={text}"


def read_directives(script: Path) -> dict[str, str]:
    """Return the long options of a script as it is now, since its user may have edited it."""
    found = re.findall(r"^#SBATCH +--([a-z-]+)[= ]*(.*)", script.read_text(errors="replace"), re.MULTILINE)
    return {name: value.strip().strip('"') for name, value in found}


def _file_pattern(path: Path) -> str:
    """Return `path` escaped for `--output`, which would read a `%j` in a folder's name as the job's number.

    SLURM expands nothing in a path that has a backslash, but wants each backslash doubled.
    """
    text = str(path)
    return text.replace("\\", "\\\\") if "\\" in text else text.replace("%", "%%")


def _gpus_by_node(slurm: SlurmSettings) -> dict[str, int]:
    """Ask for GPUs by the node. SLURM would hide a task's own GPU from the other tasks, and so break CUDA's IPC."""
    given = dict(map(split_option, slurm.options))
    nodes = int(least[0]) if (least := re.match(r"[1-9]\d*", given.get("nodes") or "")) else 1
    wanted = {
        "nodes": nodes,
        "ntasks-per-node": math.ceil(slurm.ntasks / nodes),
        "gpus-per-node": math.ceil(slurm.gpus / nodes),
    }
    return {name: number for name, number in wanted.items() if slurm.gpus and name not in given}


def _directives(folder: Path, name: str, tasks: int, slurm: SlurmSettings) -> list[str]:
    minutes = math.ceil(slurm.seconds / 60)
    options = {
        "job-name": name,
        "array": f"0-{tasks - 1}" + (f"%{slurm.throttle}" if slurm.throttle else ""),
        "ntasks": slurm.ntasks,
        "cpus-per-task": slurm.cpus_per_task * slurm.runs_per_gpu,
        **_gpus_by_node(slurm),
        "time": f"{minutes // 60:02}:{minutes % 60:02}:00",
        "partition": slurm.partition,
        "account": slurm.account,
        "chdir": folder,
        "output": _file_pattern(folder / "logs" / "slurm.out"),
        "open-mode": "append",
    }
    pairs: list[tuple[str, object]] = [pair for pair in options.items() if pair[1] is not None]
    pairs += [("requeue" if slurm.requeue else "no-requeue", None), *map(split_option, slurm.options)]
    return [_directive(*pair) for pair in pairs]


def _load_modules(modules: tuple[str, ...]) -> str:
    if not modules:
        return ""
    return (
        "\ntype module &>/dev/null || source /etc/profile\n"
        f"module load {shlex.join(modules)} || {{ should_go_on 1; exit 1; }}"
    )


def _run_command(slurm: SlurmSettings, flags: Sequence[str]) -> str:
    """Return the command that runs a task. Runs that share a GPU get no launcher, or they would act as ranks."""
    python = '"${python[@]}"'
    options = "".join(
        f" {shlex.quote(word)}" for word in ["--no-results", *["--device", "gpu"] * bool(slurm.gpus), *flags]
    )
    if slurm.runs_per_gpu > 1:
        return f'{python} -m mpcmpi.cluster.together . "$point"{options}'
    launcher = shlex.join(batch_launcher(slurm.launcher, slurm.ntasks))
    return f'{launcher} {python} -m mpcmpi run "jobs/$point.yaml" -o "$point"{options}'


def array_script(
    folder: Path, name: str, points: list[str], slurm: SlurmSettings, flags: Sequence[str] = ()
) -> str:
    """Return the script whose task i runs `points[i]` in `folder`, an absolute path, with these further flags."""
    margin = min(LONGEST_MARGIN, slurm.seconds / 10)  # for the prolog, for loading Python and for requeueing
    parts = {
        "directives": "\n".join(_directives(folder, name, len(points), slurm)),
        "points": "\n".join(f"    [{index}]={shlex.quote(point)}" for index, point in enumerate(points)),
        "python": shlex.join(PYTHON),
        "folder": shlex.quote(str(folder)),
        "modules": _load_modules(slurm.modules),
        "run": _run_command(slurm, flags),
        "log": '"logs/task-$task.out"' if slurm.runs_per_gpu > 1 else '"logs/$point.log"',
        "seconds": str(math.floor(slurm.seconds - margin)),
        "go_on": 'scontrol requeue "$task" || submit_follow_up' if slurm.requeue else "submit_follow_up",
    }
    template = Path(__file__).with_name("array.sbatch.in").read_text()
    return re.sub(r"@([a-z_]+)", lambda match: parts[match[1]], template)
