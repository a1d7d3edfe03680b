"""A kernel is joined with a device's library into one function, which is then optimised."""

import re
from typing import Any

from llvmlite import binding


def link(kernel: str, library: str, entry: str, machine: Any) -> Any:
    """Return the optimised LLVM module, with everything inlined into the library's function `entry`."""
    header = f'target triple = "{machine.triple}"\ntarget datalayout = "{machine.target_data}"\n'
    module = binding.parse_assembly(header + re.sub(r"^target .*$", "", kernel, flags=re.MULTILINE))
    module.link_in(binding.parse_assembly(header + library))
    for function in module.functions:
        if not function.is_declaration and function.name != entry:
            function.linkage = "internal"
            function.add_function_attribute("alwaysinline")
    for variable in module.global_variables:
        if not variable.is_declaration:
            variable.linkage = "internal"

    options = binding.create_pipeline_tuning_options(speed_level=3)
    options.loop_vectorization = options.slp_vectorization = False
    # Inlining comes first, as no optimisation may move or copy a barrier that a function hides.
    inlining = binding.create_new_module_pass_manager()
    inlining.add_always_inliner_pass()
    inlining.add_global_dead_code_eliminate_pass()
    inlining.run(module, binding.create_pass_builder(machine, options))
    builder = binding.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    module.verify()
    if any(function.name.startswith("llvm.stacksave") for function in module.functions):
        raise TypeError("a kernel must not grow its stack: neither a card nor a coroutine can")
    return module
