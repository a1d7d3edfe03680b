"""Kernels compute on *lanes*: WIDTH numbers that one vector (SIMD) instruction handles at once.

WIDTH is 8 or 16 on a CPU and 1 in a GPU's thread, so the same source serves both. `Reals` are lanes of float32, `Words`
are lanes of uint32, and *flags* are lanes of booleans. LLVM compiles them to AVX-512, AVX2, NEON, PTX or scalar code.
"""
