"""Kernels in machine code, which compiled JAX code calls without Python.

A kernel is traced, as a JAX function is: Python runs once, for fixed sizes, and its operations on
the values of `code` are recorded. LLVM compiles the record in a fraction of a second.
"""
