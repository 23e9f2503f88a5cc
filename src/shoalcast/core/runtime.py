"""Threads, memory and compilation caches of this process."""

import ctypes
import os
import platform
from pathlib import Path

from platformdirs import user_cache_path

_THREAD_VARIABLES = ("SHOALCAST_THREADS", "PJRT_NPROC", "DASK_NUM_WORKERS")
# BLAS has only small work here, and its rounding can change with its number of threads.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS")
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # from malloc.h


def thread_count() -> int:
    """`SHOALCAST_THREADS`, or else the cores that this process may use."""
    if chosen := os.environ.get("SHOALCAST_THREADS"):
        return max(1, int(chosen))
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def limit_threads(threads: int) -> None:
    """Hold XLA, BLAS, Dask and the transport kernel to `threads`. Call before importing them."""
    os.environ.update(
        dict.fromkeys(_THREAD_VARIABLES, str(threads)) | dict.fromkeys(_ONE_THREAD, "1")
    )


def limit_blas() -> None:
    """Unless the user chose otherwise. Its idle threads spin, and take cores from XLA's."""
    for variable in _ONE_THREAD:
        os.environ.setdefault(variable, "1")


def keep_freed_memory() -> None:
    """glibc hands large blocks back to the system, so each step would fault its arrays in anew.

    That is 40% of the time on a large grid. Call before any thread starts.
    """
    if platform.system() == "Linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in ((_M_MMAP_MAX, 0), (_M_ARENA_MAX, 1), (_M_TRIM_THRESHOLD, 2**31 - 1)):
            mallopt(option, value)


def cache_folder() -> Path:
    return Path(os.environ.get("SHOALCAST_CACHE") or user_cache_path("shoalcast"))


def keep_compiled_code() -> None:
    """Let later processes reuse what XLA compiles. Call before importing JAX."""
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(cache_folder() / "xla"))
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.01")
    # XLA needs no Python source lines, and listing them is a good part of the time to lower code.
    os.environ.setdefault("JAX_TRACEBACK_IN_LOCATIONS_LIMIT", "0")
