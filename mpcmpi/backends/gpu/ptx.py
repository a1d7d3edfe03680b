"""A kernel's intermediate representation becomes PTX, which the driver assembles for its card.

The translation needs neither a GPU nor the CUDA toolkit. LLVM fuses only `multiply_add`, rounds divisions and roots
correctly and keeps subnormal numbers, so the card gives the same bits as the processor.
"""

from llvmlite import binding

from mpcmpi.backends.gpu.device import KernelSource, Launch, LaunchShape
from mpcmpi.backends.gpu.linking import link

_REGISTERS = {"thread": "tid", "threads": "ntid", "block": "ctaid", "blocks": "nctaid"}
_ATOMICS = {"add": "add", "exchange": "xchg", "minimum": "umin"}
_INSTRUCTIONS = {"@llvm.fmuladd.": "@llvm.fma.", "@sqrt(": "@llvm.sqrt.f64("}  # a card has no C library

LIBRARY = "".join(
    f"""
    declare i32 @llvm.nvvm.read.ptx.sreg.{register}.x()
    define i32 @gpu_{name}() {{
        %number = call i32 @llvm.nvvm.read.ptx.sreg.{register}.x()
        ret i32 %number
    }}"""
    for name, register in _REGISTERS.items()
)
LIBRARY += "".join(
    f"""
    define i{bits} @gpu_{name}{bits}(ptr %address, i{bits} %value) {{
        %before = atomicrmw {operation} ptr %address, i{bits} %value syncscope("device") monotonic
        ret i{bits} %before
    }}"""
    for name, operation in _ATOMICS.items()
    for bits in (32, 64)
)
LIBRARY += """
    @shared = external addrspace(3) global [0 x i8], align 16
    declare void @llvm.nvvm.barrier0()
    declare void @llvm.nvvm.barrier.cluster.arrive()
    declare void @llvm.nvvm.barrier.cluster.wait()
    declare void @llvm.nvvm.membar.gl()
    declare ptr @llvm.nvvm.mapa(ptr, i32)

    define ptr @gpu_pointer(i64 %word) {
        %global = inttoptr i64 %word to ptr addrspace(1)
        %pointer = addrspacecast ptr addrspace(1) %global to ptr
        ret ptr %pointer
    }
    define ptr @gpu_shared() {
        ret ptr addrspacecast (ptr addrspace(3) @shared to ptr)
    }
    define ptr @gpu_shared_of(i32 %block) {
        %own = call ptr @gpu_shared()
        %other = call ptr @llvm.nvvm.mapa(ptr %own, i32 %block)
        ret ptr %other
    }
    define void @gpu_wait_for_block() convergent {
        call void @llvm.nvvm.barrier0()
        ret void
    }
    define void @gpu_wait_for_cluster() convergent {
        call void @llvm.nvvm.barrier.cluster.arrive()
        call void @llvm.nvvm.barrier.cluster.wait()
        ret void
    }

    ; The first thread of each block arrives for it. Together the blocks add 2^32, so the last one changes the upper
    ; word, and the others wait for that. The fences pass on what the blocks have written.
    define void @gpu_wait_for_all_blocks(ptr %arrivals) convergent {
    start:
        call void @gpu_wait_for_block()
        %thread = call i32 @gpu_thread()
        %arrives = icmp eq i32 %thread, 0
        br i1 %arrives, label %arrive, label %end
    arrive:
        %block = call i32 @gpu_block()
        %blocks = call i32 @gpu_blocks()
        %count = zext i32 %blocks to i64
        %rest = sub i64 4294967297, %count
        %is_first = icmp eq i32 %block, 0
        %part = select i1 %is_first, i64 %rest, i64 1
        call void @llvm.nvvm.membar.gl()
        %before = call i64 @gpu_add64(ptr %arrivals, i64 %part)
        br label %poll
    poll:
        %now = load volatile i64, ptr %arrivals, align 8
        %change = xor i64 %now, %before
        %all_here = icmp ugt i64 %change, 4294967295
        br i1 %all_here, label %leave, label %poll
    leave:
        call void @llvm.nvvm.membar.gl()
        br label %end
    end:
        call void @gpu_wait_for_block()
        ret void
    }
"""


def ptx_variant(shape: LaunchShape, architecture: int) -> tuple[int, str]:
    """Return all that decides the PTX of a kernel: the target, and the attributes of its entry."""
    attributes = f'"nvvm.maxntid"="{shape.threads}" "nvvm.minctasm"="{shape.resident}"'
    if shape.together == "cluster":
        attributes += f' "nvvm.cluster_dim"="{shape.cluster},1,1"'
    return 90 if architecture >= 90 else 80, attributes


def ptx_name(source: KernelSource, shape: LaunchShape, architecture: int) -> str:
    """Return a name that changes with anything that changes a kernel's PTX."""
    return source.cached_name(ptx_variant(shape, architecture), ".ptx")


def to_ptx(kernel: str, launch: Launch, architecture: int) -> str:
    """Return a kernel's PTX, with an entry of the kernel's name. `architecture` is 80 for compute capability 8.0."""
    binding.initialize_all_targets()
    binding.initialize_all_asmprinters()
    target, attributes = ptx_variant(launch.shape, architecture)
    nvidia = binding.Target.from_triple("nvptx64-nvidia-cuda")
    machine = nvidia.create_target_machine(f"sm_{target}", "+ptx80", 3)
    words = f"[{len(launch.words)} x i64]"
    entry = f"""
        declare i32 @gpu_kernel(ptr)
        define ptx_kernel void @{launch.name}({words} %arguments) convergent {attributes} {{
            %words = alloca {words}
            store {words} %arguments, ptr %words
            call i32 @gpu_kernel(ptr %words)
            ret void
        }}"""
    for name, instruction in _INSTRUCTIONS.items():
        kernel = kernel.replace(name, instruction)
    return machine.emit_assembly(link(kernel, LIBRARY + entry, launch.name, machine))
