"""What the launcher (mpirun, srun) says about this process. None of it needs MPI to be started."""

import os
from contextlib import suppress
from pathlib import Path

from mpcmpi.errors import InputError

# The innermost launcher comes first, as mpirun may itself run within srun. SLURM_NTASKS is no use here:
# a batch script has it too, whereas only srun sets the size of a step.
SIZE_AND_RANK = (
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
)
LAUNCHERS = ("mpirun", "mpiexec", "orterun", "prterun")


def launcher_rank() -> int:
    """This process's number among those started together; 0 without a launcher."""
    variables = _launcher_variables()
    return _number(variables[1], 0) if variables else 0


def check_world(world_size: int, library: str) -> None:
    """Refuse to be one of N processes that each believe themselves alone, and would share a folder."""
    variables = _launcher_variables()
    if variables is None or world_size > 1 or (started := _number(variables[0], 1)) == 1:
        return
    cure = (
        "Give srun the interface of that library, such as --mpi=pmi2 or --mpi=pmix (see `srun --mpi=list`)"
        if variables[0].startswith("SLURM")
        else "Use the mpirun that belongs to that library (`which mpirun` shows the one in use)"
    )
    raise InputError(
        f"the launcher started {started} processes ({variables[0]}), but each is alone in its own MPI "
        f"world: the launcher does not match the MPI library that mpi4py loaded, {library}. {cure}, "
        "or install mpi4py against the launcher's MPI."
    )


def default_threads() -> int:
    return max(1, _number("SLURM_CPUS_PER_TASK", 1))


def terminal_columns() -> int | None:
    """The width of the terminal on which standard error ends up, or None if it goes elsewhere.

    mpirun gives its ranks pipes, so for them the question is where its own standard error goes.
    """
    if os.isatty(2):
        return _columns(2)
    with suppress(OSError):  # no /proc, or a launcher on another node
        if _launcher_variables() and (launcher := _launcher_process()):
            device = (launcher / "fd" / "2").readlink()
            if str(device).startswith(("/dev/pts/", "/dev/tty")):
                descriptor = os.open(device, os.O_WRONLY | os.O_NOCTTY)
                try:
                    return _columns(descriptor)
                finally:
                    os.close(descriptor)
    return None


def _launcher_variables() -> tuple[str, str] | None:
    for variables in SIZE_AND_RANK:
        # Of the tasks of `srun --pty bash` only the first has a shell, and what is typed there runs alone.
        is_shell = variables[0].startswith("SLURM") and "SLURM_PTY_PORT" in os.environ
        if variables[0] in os.environ and not is_shell:
            return variables
    return None


def _launcher_process() -> Path | None:
    process = os.getppid()
    while process > 1:
        folder = Path("/proc", str(process))
        name, _, rest = (folder / "stat").read_text(errors="replace").partition("(")[2].rpartition(")")
        if name.startswith(LAUNCHERS):
            return folder
        process = int(rest.split()[1])
    return None


def _columns(descriptor: int) -> int:
    return os.get_terminal_size(descriptor).columns or 80


def _number(variable: str, default: int) -> int:
    text = os.environ.get(variable, "")
    return int(text) if text.isdecimal() else default
