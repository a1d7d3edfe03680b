"""These primitives work on eight or sixteen numbers at a time on a processor, and on one in a GPU's thread.

All of it is portable vector IR, which LLVM lowers to AVX-512, AVX2, NEON, PTX or scalar code.
"""
