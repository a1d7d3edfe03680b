"""Eight or sixteen numbers at a time on a processor, and one in a GPU's thread, as named primitives for kernels.

All of it is portable vector IR, which LLVM lowers to AVX-512, AVX2, NEON, PTX or scalar code.
"""
