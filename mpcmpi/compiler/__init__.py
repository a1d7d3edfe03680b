"""Kernels are compiled and cached here, with the arithmetic that they rely on."""
