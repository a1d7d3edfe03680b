"""The environment variables that would change what an array script asks of sbatch."""

import os
from collections.abc import Collection

_MEMORY = ("MEM_PER_NODE", "MEM_PER_CPU", "MEM_PER_GPU")
_IRREGULAR = {  # any other option --some-name has the variable SBATCH_SOME_NAME
    "array": ("ARRAY_INX",),
    "cluster": ("CLUSTERS",),
    "cpu-freq": ("CPU_FREQ_REQ",),
    "mem": _MEMORY,
    "mem-per-cpu": _MEMORY,
    "mem-per-gpu": _MEMORY,
    "no-requeue": ("NO_REQUEUE", "REQUEUE"),
    "requeue": ("NO_REQUEUE", "REQUEUE"),
    "switches": ("REQ_SWITCH", "WAIT4SWITCH"),
    "time": ("TIMELIMIT",),
}
_OF_A_JOB = ("SLURM_", "SLURMD_", "SRUN_", "PMI_", "PMIX_")
# A user's or a site's settings, which describe no job.
_SETTINGS = {
    *(
        "SLURM_CONF",
        "SLURM_CONF_SERVER",
        "SLURM_CLUSTERS",
        "SLURM_JWT",
        "SLURM_TIME_FORMAT",
        "SLURM_MPI_TYPE",
    ),
    *("SLURM_WAIT", "SLURM_ACCOUNT", "SLURM_PARTITION", "SLURM_QOS", "SLURM_RESERVATION"),
}
# Outside a job step, these too are the user's own settings.
_BINDINGS = {"SLURM_CPU_BIND", "SLURM_MEM_BIND", "SLURM_HINT", "SLURM_DISTRIBUTION"}


def inherited_variables() -> list[str]:
    """Return the variables of the SLURM job that we submit from, whose cores and memory a new job would inherit."""
    if "SLURM_JOB_ID" not in os.environ:
        return []
    kept = _SETTINGS if "SLURM_STEP_ID" in os.environ else _SETTINGS | _BINDINGS
    return [name for name in os.environ if name.startswith(_OF_A_JOB) and name not in kept]


def overriding_variables(options: Collection[str]) -> list[str]:
    """Return the variables now set that would override these options, and SBATCH_WAIT, which would block sbatch."""
    endings = {end for name in options for end in _IRREGULAR.get(name, (name.upper().replace("-", "_"),))}
    return sorted(os.environ.keys() & {f"SBATCH_{ending}" for ending in (*endings, "WAIT")})


def requested_clusters(options: dict[str, str]) -> list[str]:
    """Return the clusters to which a script with these options goes. An empty list means the local cluster."""
    variables = (os.environ.get(name) for name in ("SBATCH_CLUSTERS", "SLURM_CLUSTERS"))
    named = next(filter(None, (options.get("clusters"), options.get("cluster"), *variables)), "")
    return list(filter(None, named.split(",")))
