"""Numba compiles the *kernels*, the functions that do the heavy work. Here are their cache and their arithmetic."""
