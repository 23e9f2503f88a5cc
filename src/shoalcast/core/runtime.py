"""Threads, memory and compilation caches of this process."""

import ctypes
import grp
import os
import platform
import pwd
import re
import stat
import warnings
import zlib
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from platformdirs import user_cache_path

from shoalcast.core.errors import InputError

_THREAD_VARIABLES = ("SHOALCAST_THREADS", "PJRT_NPROC", "DASK_NUM_WORKERS")
# BLAS has only small work here, and its rounding can change with its number of threads.
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMEXPR_NUM_THREADS")
_M_TRIM_THRESHOLD, _M_MMAP_MAX, _M_ARENA_MAX = -1, -4, -8  # from malloc.h
# Read and written in one turn. XLA's own limit leaves out the gradient of a Runge-Kutta step.
_SMALL_LOOP_BYTES = 65_536
_UNREADABLE_ENTRY = r"Error reading persistent compilation cache entry for '([\w.-]+)'"


def thread_count() -> int:
    """Return `SHOALCAST_THREADS`, or else the number of cores that this process may use."""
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
    """Hold BLAS to one thread by default, because its idle threads take cores from XLA's."""
    for variable in _ONE_THREAD:
        os.environ.setdefault(variable, "1")


def keep_freed_memory() -> None:
    """Make glibc keep the memory that is freed. Call this before any thread starts.

    It otherwise hands large blocks back to the system, and each step must fault its arrays in
    again. That is 40% of the time on a large grid.
    """
    if platform.system() == "Linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        for option, value in ((_M_MMAP_MAX, 0), (_M_ARENA_MAX, 1), (_M_TRIM_THRESHOLD, 2**31 - 1)):
            mallopt(option, value)


def cache_folder() -> Path:
    """Give the folder of the caches. They hold machine code, so it must be this user's alone."""
    return _private(Path(os.environ.get("SHOALCAST_CACHE") or user_cache_path("shoalcast")))


@cache
def _private(folder: Path) -> Path:
    with suppress(OSError):  # Without a cache, each process compiles for itself.
        folder.mkdir(0o700, parents=True, exist_ok=True)
    for path in (folder, folder / "kernels", folder / "xla"):
        if _others_can_write(path):
            raise InputError(
                path,
                "",
                "another user owns this cache or can write to it, and it holds code that is run",
                "Delete it, or set SHOALCAST_CACHE to a new folder of your own",
            )
    return folder


def _others_can_write(folder: Path) -> bool:
    try:
        status = folder.stat()
    except OSError:
        return False
    if status.st_uid not in (os.geteuid(), 0):
        return True
    by_group = status.st_mode & stat.S_IWGRP and not _is_own_group(status.st_gid)
    if not (by_group or status.st_mode & stat.S_IWOTH):
        return False
    return not any(map(_is_closed, folder.resolve().parents))


def _is_closed(folder: Path) -> bool:
    """Tell whether only this user can reach what is below the folder."""
    status = folder.stat()
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IXGRP | stat.S_IXOTH)


def _is_own_group(number: int) -> bool:
    """Many systems give each user a group of the same name, and let that group write."""
    try:
        group = grp.getgrgid(number)
        user = pwd.getpwuid(os.geteuid()).pw_name
    except KeyError:
        return False
    return group.gr_name == user and set(group.gr_mem) <= {user}


def fuse_small_loops() -> None:
    """Let XLA compile a loop over small arrays as one function. Call before JAX first computes.

    It otherwise starts each operation of each turn apart, and for a model of a few stocks that
    costs several times the arithmetic. XLA ignores an unknown option named xla_*.
    """
    flags = os.environ.get("XLA_FLAGS", "")
    if "--xla_backend_extra_options" not in flags:
        option = f"xla_cpu_small_while_loop_byte_threshold={_SMALL_LOOP_BYTES}"
        os.environ["XLA_FLAGS"] = f"{flags} --xla_backend_extra_options={option}".strip()


def keep_compiled_code() -> None:
    """Let later processes reuse what XLA compiles. Call before importing JAX."""
    os.environ.setdefault("JAX_COMPILATION_CACHE_DIR", str(cache_folder() / "xla"))
    os.environ.setdefault("JAX_PERSISTENT_CACHE_MIN_COMPILE_TIME_SECS", "0.01")
    # XLA needs no Python source lines, and listing them is a good part of the time to lower code.
    os.environ.setdefault("JAX_TRACEBACK_IN_LOCATIONS_LIMIT", "0")
    _replace_damaged_entries(Path(os.environ["JAX_COMPILATION_CACHE_DIR"]))


def _replace_damaged_entries(folder: Path) -> None:
    """Remove an entry when JAX warns that it is unreadable, so that JAX stores it anew.

    JAX never overwrites an entry, and a job that is killed as it writes one leaves it cut short.
    """
    show = warnings.showwarning

    def remove_or_show(message: Warning | str, *rest: Any, **options: Any) -> None:
        found = re.match(_UNREADABLE_ENTRY, str(message))
        entries = folder.glob(f"{found[1]}-*-cache") if found else ()
        removed = [entry for entry in entries if _remove_if_damaged(entry)]
        if not removed:
            show(message, *rest, **options)

    warnings.filterwarnings("always", _UNREADABLE_ENTRY)
    warnings.showwarning = remove_or_show


def _remove_if_damaged(entry: Path) -> bool:
    """Delete a cache entry that zlib cannot read, and say whether it was deleted.

    If JAX compresses with zstd instead, this also deletes sound entries of the same name.
    """
    with suppress(OSError):
        try:
            zlib.decompress(entry.read_bytes())
        except zlib.error:
            entry.unlink()
            return True
    return False
