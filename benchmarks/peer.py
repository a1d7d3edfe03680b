"""Time `fix srd` of LAMMPS on the fluid alone. LAMMPS is installed from PyPI into an environment of its own."""

import os
import re
import subprocess
import venv

from benchmarks.timing import ROOT, Timing, launcher

BINARIES = ROOT / ".venv-lammps" / "bin"

# Without sorting, LAMMPS is much slower and the comparison unfair. The second run is the one that is timed.
SCRIPT = """
units lj
atom_style atomic
atom_modify sort 20 1.0
region box block 0 {side} 0 {side} 0 {side}
create_box 1 box
create_atoms 1 random {particles} 1 NULL
mass 1 1.0
velocity all create 1.0 1 loop local
neighbor 1.0 bin
neigh_modify delay 1 every 1 check no
timestep 0.05
fix 1 all srd 1 NULL 1.0 1.0 49894 collision slip shift yes 54979 tstat yes rescale no
run 1
run {steps}
"""


def install() -> str:
    """Install LAMMPS if necessary, and return its version."""
    if not (BINARIES / "lmp").exists():
        venv.create(BINARIES.parent, with_pip=True)
        subprocess.run([BINARIES / "python", "-m", "pip", "install", "--quiet", "lammps[mpi]"], check=True)
    return _run("").splitlines()[0]


def time_steps(side: int, steps: int, ranks: int) -> Timing:
    output = _run(SCRIPT.format(side=side, particles=10 * side**3, steps=steps), ranks)
    seconds, processes = re.findall(r"Loop time of (\S+) on (\d+) procs", output)[-1]
    if int(processes) != ranks:
        raise RuntimeError(f"LAMMPS ran on {processes} ranks, not {ranks}")
    return {"step": float(seconds) / steps}


def _run(script: str, ranks: int = 1) -> str:
    command = [*launcher(ranks, BINARIES), str(BINARIES / "lmp"), "-log", "none"]
    return subprocess.check_output(
        command, input=script, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"}
    )
