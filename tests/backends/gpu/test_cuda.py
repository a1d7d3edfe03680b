"""The PTX, the calls to CUDA and the refusals are tested as far as they can be without a card."""

import gc
import importlib.util
import re
import subprocess
import sys
import tomllib
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from llvmlite import ir
from numba.core.registry import cpu_target

from mpcmpi import MpcmpiError, Simulation, build_job, run
from mpcmpi.backends.devices import EMULATED_CARD
from mpcmpi.backends.gpu import card as card_module
from mpcmpi.backends.gpu import front_end
from mpcmpi.backends.gpu.card import find_card
from mpcmpi.backends.gpu.device import DeviceArray, leaves
from mpcmpi.backends.gpu.emulator import EmulatedDevice
from mpcmpi.backends.gpu.fluid import TiledFluid
from mpcmpi.backends.gpu.front_end import translate
from mpcmpi.backends.gpu.mirror import Mirror
from mpcmpi.backends.gpu.ptx import ptx_variant, to_ptx
from mpcmpi.backends.gpu.routes import BeadRoutes
from mpcmpi.backends.gpu.slab import TiledSlab
from mpcmpi.cli.main import main
from mpcmpi.parallel.device_memory import reaches_gpu_memory
from mpcmpi.parallel.world import world
from mpcmpi.simulation import proof
from mpcmpi.simulation.assembly import gpu
from mpcmpi.simulation.assembly.backend import Assembler
from mpcmpi.simulation.assembly.fluid import make_space
from mpcmpi.storage.history import History
from tests import processes
from tests.backends.gpu.jobs import JOBS, PAPERS_SWIMMER, assert_same_outcome
from tests.backends.gpu.stand_in import AMPERE, HOPPER, Cuda
from tests.cluster.sweeps import write_sweep
from tests.runner.tiny import run_words, tiny_job

# Bytes of a thread; no other kernel spills. A slab with solids and obstacles spills 88, and the paper's swimmer 396.
MOST_SPILLED = {"stream_tiles": 96, "make_substeps": 400}
PAPER = str(processes.ROOT / "jobs/paper.yaml")


def kernels_in_source():
    """A kernel is a function with no decorator that is compiled for the card, and so is prepared somewhere."""
    text = "".join(path.read_text() for path in Path(front_end.__file__).parent.glob("*.py"))
    defined = set(re.findall(r"\n\n\ndef ([a-z]\w+)\([^:)]*:[^)]*\) -> None:", text))
    return defined - {"run_threads"}


def launches_of(jobs, architecture, monkeypatch):
    """All that a lone rank and one of two slabs prepare."""
    launches = {}
    for job in jobs:
        device = EmulatedDevice(replace(EMULATED_CARD, architecture=architecture))
        monkeypatch.setattr(gpu, "open_device", lambda *_, device=device: device)
        assembler = Assembler(job, "emulated-gpu", world(), 1, History())
        backend = assembler.backend(job, assembler.share(job, assembler.bodies(job, is_restored=True), None))
        if job is JOBS["everything"]:
            grid = backend.fluid.grid._replace(layers=5)
            TiledSlab(Mirror(device), job, make_space(job, grid), backend.fluid.rule, 5, False)
            BeadRoutes(Mirror(device), world(), device.zeros((9, 9), float), 9, np.zeros((5, 3), int), False)
        launches |= {(each.source, ptx_variant(each.shape, architecture)): each for each in device.unloaded}
    return list(launches.values())


def assert_layout(launch):
    """Each word that the host packs must be of the kind that numba's own calling convention has in its place."""
    kinds = cpu_target.target_context.get_arg_packer(launch.source.types).argument_types
    arrays = [leaf for leaf in leaves(launch._arguments) if isinstance(leaf, DeviceArray)]
    reals = [leaf for leaf in leaves(launch._arguments) if isinstance(leaf, float)]
    assert len(kinds) == len(launch.words), launch.name
    is_pointer, is_real = (
        np.array([isinstance(each, kind) for each in kinds]) for kind in (ir.PointerType, ir.DoubleType)
    )
    assert [word for word in launch.words[is_pointer] if word] == [each.address for each in arrays], (
        launch.name
    )
    assert launch.words[is_real].view(float).tolist() == reals, launch.name


@pytest.mark.parametrize(
    ("architecture", "names"),
    [
        pytest.param(80, ["everything"], marks=pytest.mark.long),  # the cards differ only in how blocks wait
        (90, []),
        pytest.param(90, list(JOBS), marks=pytest.mark.long),
    ],
)
def test_every_kernel_assembles_and_rounds_as_the_processor_does(architecture, names, tmp_path, monkeypatch):
    (nvcc,) = importlib.util.find_spec("nvidia.cuda_nvcc").submodule_search_locations
    launches = launches_of([PAPERS_SWIMMER, *map(JOBS.get, names)], architecture, monkeypatch)
    assert names != list(JOBS) or {launch.name for launch in launches} == kernels_in_source()
    too_much = []
    for launch, kernel in zip(launches, translate([each.source for each in launches]), strict=True):
        ptx = to_ptx(kernel, launch, architecture)
        assert f".target sm_{architecture}" in ptx
        assert ("cluster" in ptx) == (launch.shape.together == "cluster")
        # The assembler would fuse a product and a sum that name no rounding.
        assert not re.search(r"\.ftz|\.approx|\.full|\b(add|sub|mul|mad)\.f(32|64)|\.extern \.func", ptx), (
            launch.name
        )
        assert launch.words.nbytes <= 4096
        (tmp_path / "kernel.ptx").write_text(ptx)
        command = [
            Path(nvcc, "bin/ptxas"),
            f"-arch=sm_{architecture}",
            "-v",
            "kernel.ptx",
            "-o",
            "kernel.cubin",
        ]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0 and "warning" not in done.stderr, launch.name
        registers, spilled = (
            int(re.search(each, done.stderr)[1]) for each in (r"(\d+) registers", r"(\d+) bytes spill st")
        )
        assert registers * launch.shape.threads * launch.shape.resident <= 2**16, launch.name
        too_much += [(launch.name, launch.shape, spilled)] * (spilled > MOST_SPILLED.get(launch.name, 0))
        assert_layout(launch)
    assert not too_much


@pytest.mark.parametrize(
    "card", [HOPPER, pytest.param(AMPERE, marks=pytest.mark.long)], ids=["hopper", "ampere"]
)
def test_the_calls_to_cuda_make_the_steps_and_give_back_the_memory(card, monkeypatch):
    cuda = Cuda(card).install(monkeypatch)
    monkeypatch.setattr(proof, "read_cached", lambda name: b"passed")
    assert_same_outcome(PAPERS_SWIMMER, 3, "gpu")
    assert any("cluster" in module.ptx for module in cuda.modules) == (card is HOPPER)
    gc.collect()
    assert not cuda.memory


@pytest.mark.long
def test_a_card_that_fails_ends_the_run_with_its_name_and_keeps_the_checkpoint(monkeypatch, tmp_path):
    cuda = Cuda().install(monkeypatch)

    def fail(simulation):
        cuda.failure = simulation.step >= 30 and "cudaErrorECCUncorrectable"

    with pytest.raises(MpcmpiError, match=r"GPU has failed \(Stand-in H100\).*: cudaErrorECC"):
        run(tiny_job({"output.checkpoint_steps": 20}), tmp_path, device="gpu", callback=fail)
    assert run(tiny_job(), tmp_path).state == "finished"
    assert "going on from step 20" in (tmp_path / "run.log").read_text()


@pytest.fixture
def passes(monkeypatch):
    """The passes that the cache remembers, of which there are none at first."""
    monkeypatch.setattr(proof, "read_cached", (kept := {}).get)
    monkeypatch.setattr(proof, "write_cached", kept.__setitem__)
    return kept


def test_a_card_is_proved_once_for_each_driver_and_refused_if_its_bits_differ(passes, monkeypatch):
    cuda, normalise = Cuda().install(monkeypatch), TiledFluid.normalise
    Simulation(JOBS["fluid"], device="gpu")
    count = len(passes)
    monkeypatch.setattr(
        TiledFluid, "normalise", lambda self, mean, factor: normalise(self, mean, factor + 1e-7)
    )
    Simulation(replace(JOBS["fluid"], seed=3), device="gpu")
    cuda.version += 10
    with pytest.raises(
        MpcmpiError, match=r"H100 does not give the processor's bits.* CUDA 12050.*digest \w+ in place"
    ):
        Simulation(JOBS["fluid"], device="gpu")
    assert len(passes) == count > 0


def test_the_papers_job_is_proved_by_a_small_one_with_the_same_kernels(monkeypatch):
    monkeypatch.setattr(proof, "SMALL", 700_000)
    job = build_job({"box": 50})
    small = next(proof._trials(job, world()))[0]
    own, wanted = (
        {(each.source, ptx_variant(each.shape, 90)) for each in launches_of([it], 90, monkeypatch)}
        for it in (small, job)
    )
    assert small.box == (41, 41, 41) and own == wanted


def test_a_failed_launch_names_its_kernel_and_a_later_fault_those_that_were_queued(passes, monkeypatch):
    cuda = Cuda().install(monkeypatch)
    first, second = (Simulation(JOBS["fluid"], device="gpu").backend for _ in range(2))
    first.fluid.stream()
    cuda.failure = "cudaErrorIllegalAddress"
    with pytest.raises(MpcmpiError, match=r"after the kernels .*stream_tiles: cudaErrorIllegal"):
        first.device.synchronize()
    with pytest.raises(MpcmpiError, match="in the kernel collide_cells: cudaErrorIllegal"):
        second.fluid.collide()


def test_only_the_user_can_choose_messages_from_the_card(monkeypatch):
    monkeypatch.setenv("MPICH_GPU_SUPPORT_ENABLED", "1")
    assert not reaches_gpu_memory(world())
    monkeypatch.setenv("MPCMPI_CUDA_AWARE_MPI", "1")
    assert reaches_gpu_memory(world())


def test_a_numba_that_the_extra_does_not_allow_is_refused(monkeypatch, capsys):
    extra = tomllib.loads((processes.ROOT / "pyproject.toml").read_text())["project"][
        "optional-dependencies"
    ]["gpu"]
    assert f"numba>=0.{card_module.NUMBA_RELEASES.start},<0.{card_module.NUMBA_RELEASES.stop}" in extra
    monkeypatch.setattr(card_module, "version", lambda name: "0.65.1")
    assert main(["check", PAPER, "--device", "emulated-gpu"]) == 2
    assert "0.65.1 is installed" in capsys.readouterr().err


def test_the_compiler_searches_for_modules_in_the_order_of_the_run(monkeypatch, tmp_path):
    (tmp_path / "numba.py").write_text("raise SystemExit('the first folder was searched first')")
    monkeypatch.setattr(sys, "path", ["", *sys.path])
    monkeypatch.chdir(tmp_path)
    with pytest.raises(MpcmpiError, match="searched first"):
        front_end._in_another_process([])


def test_check_names_the_card_and_does_not_open_it(monkeypatch, capsys):
    cuda = Cuda().install(monkeypatch)
    assert main(["check", PAPER, "--device", "gpu"]) == 0
    out = capsys.readouterr().out
    assert "Stand-in H100, compute capability 9.0, 80 GB" in out
    assert re.search(r"run time +roughly .* a beat, 0\.\d+ ms a step \(a model", out)
    assert not cuda.is_open
    for box, is_told in ((100, True), (300, False)):
        assert main(["check", PAPER, "--device", "gpu", "--ranks", "4", "--set", f"box={box}"]) == 0
        assert ("one card is faster than 4" in capsys.readouterr().out) == is_told


@pytest.mark.parametrize(
    ("machine", "cause"),
    [
        (None, r"needs CuPy: .*pip install '\.\[gpu\]'"),
        ({"version": 0}, "no GPU: this machine has no NVIDIA driver"),
        ({"cards": 0}, "no GPU that CUDA can use .*NoDevice"),
        ({"version": 11080}, r"driver is too old: it has CUDA 11\.8, and 12\.0 is needed"),
        (
            {"card": HOPPER | {"name": b"V100", "major": 7}},
            r"V100 is not supported: .* capability 7\.0, and 8\.0",
        ),
        (
            {"card": HOPPER | {"totalGlobalMem": 5e8}},
            r"needs about 6\d\d MB on the GPU, and the .* has 500 MB",
        ),
    ],
)
@pytest.mark.parametrize("command", ["run", "check", "sweep"])
def test_a_machine_that_cannot_run_the_job_says_why_and_writes_nothing(
    command, machine, cause, monkeypatch, tmp_path, capsys
):
    if machine is None:
        monkeypatch.setitem(sys.modules, "cupy", None)
        monkeypatch.delitem(sys.modules, "cupy.cuda", raising=False)
    else:
        Cuda(**machine).install(monkeypatch)
    out = tmp_path / "out"
    if command == "run":
        with pytest.raises(MpcmpiError, match=cause) as raised:
            run(tiny_job(), out, device="gpu")
        assert raised.value.exit_status == 2
    else:
        sweep = ["sweep", "run", write_sweep(tmp_path, {"seed": [1, 2]}), "-o", out]
        words = sweep if command == "sweep" else ["check", run_words(tiny_job(), out)[1]]
        assert main([*map(str, words), "--device", "gpu"]) == 2
        assert re.search(cause, capsys.readouterr().err)
    assert not out.exists()


def test_a_card_that_others_have_filled_is_refused(monkeypatch, tmp_path):
    Cuda(free=1e8).install(monkeypatch)
    with pytest.raises(MpcmpiError, match="has 80 GB, of which other processes leave 700 MB"):
        run(build_job(), tmp_path / "run", device="gpu")
    assert not (tmp_path / "run").exists()


def test_each_rank_of_a_node_finds_its_own_card(monkeypatch):
    Cuda(cards=4).install(monkeypatch)
    assert [find_card(place).number for place in range(6)] == [0, 1, 2, 3, 0, 1]
    monkeypatch.setenv("MPCMPI_FIRST_GPU", "3")
    assert [find_card(place).number for place in range(2)] == [3, 0]
    assert Simulation(JOBS["fluid"], device="gpu").backend.device._runtime.device == 3


def test_more_ranks_than_layers_and_unknown_devices_are_refused(device, tmp_path, capsys):
    job = str(run_words(tiny_job(), tmp_path / "run")[1])
    assert main(["check", job, "--device", device, "--ranks", "13"]) == 2
    assert "use at most 12 ranks, not 13" in capsys.readouterr().err
    with pytest.raises(MpcmpiError, match="device must be one of cpu, gpu, emulated-gpu"):
        Simulation(tiny_job(), device="cuda")


def test_a_run_on_the_processor_loads_nothing_of_the_gpus():
    script = """
import sys, mpcmpi
mpcmpi.Simulation(mpcmpi.build_job({"box": 4, "swimmer": None})).advance()
print(*(name for name in sys.modules if "cupy" in name or "backends.gpu." in name))
"""
    assert processes.python("-c", script).stdout.split() == ["mpcmpi.backends.gpu.card"]
