"""A kernel is translated from Python to LLVM's intermediate representation, which suits any card or processor.

Numba does the work in a separate process, because the number of SIMD lanes is fixed when the physics is imported, and
a GPU's thread has only one lane. That process runs this module: it reads the pickled kernels, and prints their
pickled code.
"""

import contextlib
import os
import pickle
import re
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numba
from llvmlite import binding

from mpcmpi.backends.gpu.device import KernelSource
from mpcmpi.backends.gpu.ptx import LIBRARY
from mpcmpi.compiler.cache import cache_lock, rare_garbage_collection, read_cached, write_cached
from mpcmpi.compiler.jit import INLINED
from mpcmpi.compiler.processor import FOR_GPU
from mpcmpi.errors import MpcmpiError

_UNOPTIMISED = {"NUMBA_OPT": "0", "NUMBA_LOOP_VECTORIZE": "0", "NUMBA_SLP_VECTORIZE": "0"}
_FROM_WORD = {
    "ptr": "call ptr @gpu_pointer(i64 {})",
    "double": "bitcast i64 {} to double",
    "i64": "bitcast i64 {} to i64",
    "i8": "trunc i64 {} to i8",
}


def translate(sources: Sequence[KernelSource]) -> list[str]:
    """Return an LLVM module for each kernel. Its `gpu_kernel` takes the address of the arguments, as 64-bit words."""
    names = [source.cached_name("", ".ll") for source in sources]
    with cache_lock():
        found = {name: read_cached(name) for name in names}
        if missing := {name: source for name, source in zip(names, sources, strict=True) if not found[name]}:
            for name, code in zip(missing, _in_another_process(list(missing.values())), strict=True):
                found[name] = code
                write_cached(name, code)
    return [(found[name] or b"").decode() for name in names]


def _in_another_process(sources: list[KernelSource]) -> list[bytes]:
    path = os.pathsep.join([*(each or str(Path.cwd()) for each in sys.path), str(Path(__file__).parents[3])])
    # The other process is no rank, so it must not start MPI.
    environment = os.environ | _UNOPTIMISED | {FOR_GPU: "1", "PYTHONPATH": path, "MPI4PY_RC_INITIALIZE": "0"}
    done = subprocess.run(
        [sys.executable, "-P", "-m", __name__, __file__],
        env=environment,
        input=pickle.dumps(sources),
        capture_output=True,
        start_new_session=True,  # a Ctrl-C asks the run for a checkpoint, and must not end this
    )
    if done.returncode:
        told = done.stderr.decode(errors="replace") or f"the compiler ended with status {done.returncode}"
        raise MpcmpiError(f"the GPU's kernels could not be compiled: {told}")
    return pickle.loads(done.stdout)


def _translate_here(source: KernelSource) -> str:
    dispatcher = numba.njit(source.function, **INLINED)
    dispatcher.compile(source.types)
    name = dispatcher.overloads[source.types].fndesc.mangled_name
    code = re.sub(r"^target .*$", "", dispatcher.inspect_llvm(source.types), flags=re.MULTILINE)
    module = binding.parse_assembly(code)
    kinds = [str(argument.type) for argument in module.get_function(name).arguments][2:]
    module.link_in(binding.parse_assembly(_unpacking(name, kinds)))
    return str(module)


def _unpacking(name: str, kinds: list[str]) -> str:
    """Return a wrapper that gives numba's function room for a result and an exception, and the arguments' fields."""
    loads = "".join(
        f"%place{n} = getelementptr i64, ptr %words, i64 {n}\n"
        f"%word{n} = load i64, ptr %place{n}, align 8\n"
        f"%field{n} = {_FROM_WORD[kind].format(f'%word{n}')}\n"
        for n, kind in enumerate(kinds)
    )
    fields = "".join(f", {kind} %field{n}" for n, kind in enumerate(kinds))
    return f"""
        declare i32 @"{name}"({", ".join(["ptr", "ptr", *kinds])})
        declare ptr @gpu_pointer(i64)
        define i32 @gpu_kernel(ptr %words) {{
            %result = alloca [4 x i64]
            %exception = alloca ptr
            {loads}
            %status = call i32 @"{name}"(ptr %result, ptr %exception{fields})
            ret i32 %status
        }}"""


def _main() -> None:
    if not Path(__file__).samefile(sys.argv[1]):
        sys.exit(
            f"the compiler has found {__file__}, but the run uses {sys.argv[1]}; remove one copy of mpcmpi"
        )
    # Numba links what it compiles, although none of the code runs in this process.
    for name in re.findall(r"@(gpu_\w+)", LIBRARY):
        binding.add_symbol(name, 8)
    with contextlib.redirect_stdout(sys.stderr), rare_garbage_collection():
        modules = [_translate_here(source).encode() for source in pickle.load(sys.stdin.buffer)]
    pickle.dump(modules, sys.stdout.buffer)


if __name__ == "__main__":
    _main()
