"""The same bits on any x86-64 processor with AVX2, and kernels that compile for ARM."""

import platform
from pathlib import Path

import pytest
from llvmlite import binding

from tests import processes

DIGESTS = """
import gc, pathlib, sys, numba, mpcmpi
from mpcmpi.compiler.cache import KernelCache
from tests.states import DRIVEN, RULES, swimmer_job
so = {"swimmer.beat.coordination": "self-organized", "swimmer.cilia": 5, "swimmer.beat.tilt": 20}
flow = {"output.flow_field": {"extent": 3, "skip_beats": 0}, "swimmer.torque": 5}
rode = {"swimmer.model": "rode2021", "swimmer.body_beads": 163}
walled = [RULES[name] | DRIVEN | rode | {"swimmer.axis": [1, 2, 3]} for name in ("srd+a", "andersen+a")]
for changes in (rode, so | flow, so | rode | {"swimmer.beat.switch_rule": "bend"}, *walled):
    simulation = mpcmpi.Simulation(swimmer_job(changes))
    simulation.advance(210)
    print(simulation.digest())
for folder in sys.argv[1:]:
    for each in gc.get_objects():
        if isinstance(each, numba.core.dispatcher.Dispatcher) and isinstance(each._cache, KernelCache):
            for number, code in enumerate(each.inspect_llvm().values()):
                pathlib.Path(folder, f"{each.__name__}-{number}.ll").write_text(code)
"""
HASWELL = {
    "NUMBA_CPU_NAME": "haswell",
    "NUMBA_CPU_FEATURES": "+avx2,+fma",
    "NPY_DISABLE_CPU_FEATURES": "AVX512F AVX512_SKX X86_V4 AVX512_ICL AVX512_SPR",
    "OPENBLAS_CORETYPE": "Haswell",
}
FEATURES = binding.get_host_cpu_features() if platform.machine() == "x86_64" else {}
pytestmark = pytest.mark.skipif(not FEATURES.get("avx2"), reason="this is no x86-64 processor with AVX2")


def digests(*folders, **env):
    done = processes.python("-c", DIGESTS, *folders, cwd=processes.ROOT, env=env)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.fixture(scope="module")
def on_haswell(tmp_path_factory):
    """The digests, and the folder of the kernels' code. It has the number of lanes that this machine has not."""
    folder, lanes = tmp_path_factory.mktemp("haswell"), "8" if FEATURES.get("avx512f") else "16"
    return digests(folder, NUMBA_CACHE_DIR=str(folder), MPCMPI_LANES=lanes, **HASWELL), folder


@pytest.mark.long
def test_the_digest_depends_on_neither_the_processor_nor_the_lanes(on_haswell):
    assert len(set(on_haswell[0])) == 5
    assert digests() == on_haswell[0]


@pytest.mark.long
def test_every_kernel_compiles_for_neoverse(on_haswell):
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    machine = binding.Target.from_triple("aarch64-unknown-linux-gnu").create_target_machine("neoverse-v1")
    assembly = {}
    for path in Path(on_haswell[1]).glob("*.ll"):
        code = path.read_text()
        assert "llvm.x86" not in code
        module = binding.parse_assembly(code)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        assembly[path.stem] = machine.emit_assembly(module)
    for kernel in ("stream_packets", "collide_cells", "kick_and_drift", "make_substeps"):
        assert "fmla" in assembly[f"{kernel}-0"]  # a fused multiply-add of vectors


def test_ranks_with_unlike_lanes_are_refused():
    script = """
import os
os.environ["MPCMPI_LANES"] = ["8", "16"][int(os.environ.get("PMI_RANK") or os.environ["OMPI_COMM_WORLD_RANK"])]
from mpi4py import MPI
from mpcmpi.parallel.neighbours import Neighbours
Neighbours(MPI.COMM_WORLD, [range(1), range(1, 2)], 0.05, 1.0, None)
"""
    assert "export MPCMPI_LANES=8" in processes.python("-c", script, ranks=2).stderr
