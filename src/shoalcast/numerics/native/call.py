"""Call a kernel from compiled JAX code.

Through XLA's foreign function interface, it works in place on XLA's own buffers. Where the
installed JAX has another form of that interface, JAX's own callbacks give the same numbers, but on
one thread, and code that holds one cannot go into the compilation cache. The first choice is
`buffer_callback`, which is experimental. `pure_callback` is the last: it copies, and needs a second
thread for that.
"""

import ctypes
import logging
import os
from collections.abc import Sequence
from contextlib import suppress
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from jax import Array
from numpy.typing import ArrayLike, NDArray

import shoalcast.core.precision  # noqa: F401
from shoalcast.core.errors import ShoalcastError
from shoalcast.core.runtime import thread_count
from shoalcast.numerics.native import handler, xla_interface
from shoalcast.numerics.native.code import LANES
from shoalcast.numerics.native.compiler import machine_code, name_of
from shoalcast.numerics.native.kernel import Kernel
from shoalcast.numerics.native.memory import ALIGNMENT

_SELF_TEST = "shoalcast_self_test"
_BATCHING: Any = "broadcast_all"
_log = logging.getLogger(__name__)


def has_kernels() -> bool:
    """On other devices than the CPU, callers use plain JAX."""
    return jax.default_backend() == "cpu"


def call_kernel(
    kernel: Kernel, tasks: ArrayLike, arguments: Sequence[Any], shapes: Sequence[tuple[int, ...]]
) -> list[Array]:
    """Results of these shapes. `tasks` has a row of whole numbers for each task.

    The kernel checks nothing, so the arguments must have the shapes that it was made for.
    """
    results = [jax.ShapeDtypeStruct(shape, np.float64) for shape in shapes]
    given = [np.asarray(tasks, np.int64), *(jax.numpy.asarray(one, float) for one in arguments)]
    handler.threads.value = thread_count()
    if works_in_place():
        return list(jax.ffi.ffi_call(_target(kernel), results, vmap_method=_BATCHING)(*given))
    with suppress(ImportError):
        from jax.experimental.buffer_callback import buffer_callback

        return buffer_callback(partial(_on_buffers, kernel), results, vmap_method=_BATCHING)(*given)
    if int(os.environ.get("PJRT_NPROC") or thread_count()) < 2:
        raise ShoalcastError(
            f"With JAX {jax.__version__}, this model would never finish on one thread. Give it "
            "`threads: 2` and two cores, or install the version of JAX in envs/requirements.txt."
        )
    callback = partial(_on_copies, kernel, shapes)
    return jax.pure_callback(callback, results, *given, vmap_method=_BATCHING)


@cache
def works_in_place() -> bool:
    try:
        works = xla_interface.header_agrees() and xla_interface.sizes_agree(_SELF_TEST)
    except Exception:  # Whatever a later JAX raises, the callback remains.
        works = False
    if not works:
        _log.warning(
            "JAX %s calls kernels in a way that shoalcast does not know. The results are the "
            "same, but the run is slower",
            jax.__version__,
        )
    return works


@cache
def _target(kernel: Kernel) -> str:
    name = name_of(kernel)
    function = ctypes.CFUNCTYPE(None)(machine_code(kernel).handler)
    jax.ffi.register_ffi_target(name, jax.ffi.pycapsule(function), platform="cpu")
    return name


def _run_tasks(kernel: Kernel, tasks: NDArray, *arrays: NDArray) -> None:
    code = machine_code(kernel)
    run_task = ctypes.CFUNCTYPE(None, *[ctypes.c_void_p] * 3)(code.task)
    memory = np.zeros(ctypes.CFUNCTYPE(ctypes.c_int64)(code.scratch_words)() + LANES)
    scratch = (memory.ctypes.data // ALIGNMENT + 1) * ALIGNMENT
    for member in np.ndindex(tasks.shape[:-2]):
        addresses = np.array([array[(*member, ...)].ctypes.data for array in arrays], np.int64)
        for row in tasks[member]:
            run_task(row.ctypes.data, addresses.ctypes.data, scratch)


def _on_buffers(kernel: Kernel, _context: Any, results: Any, *given: Any) -> None:
    _run_tasks(kernel, *map(np.asarray, (*given, *results)))


def _on_copies(kernel: Kernel, shapes: Sequence[tuple[int, ...]], *given: Any) -> list[NDArray]:
    arguments = [np.array(array, order="C") for array in given]
    batch = arguments[0].shape[:-2]
    results = [np.zeros(batch + shape) for shape in shapes]
    _run_tasks(kernel, *arguments, *results)
    return results
