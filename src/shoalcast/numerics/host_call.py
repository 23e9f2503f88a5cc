"""Call a NumPy function from compiled JAX code.

Through XLA's foreign function interface, it works in place on XLA's own buffers. Where the
installed JAX has another form of that interface, JAX's own callbacks give the same numbers, but
code that holds one cannot go into the compilation cache. The first choice is `buffer_callback`,
which is experimental. `pure_callback` is the last: it copies, and needs a second thread for that.
"""

import logging
import os
from collections.abc import Callable
from contextlib import suppress
from functools import cache, partial
from typing import Any

import jax
import numpy as np
from numpy.typing import NDArray

import shoalcast.core.precision  # noqa: F401
from shoalcast.core.errors import ShoalcastError
from shoalcast.core.runtime import thread_count
from shoalcast.numerics import xla_interface

_SELF_TEST = "shoalcast_self_test"
_log = logging.getLogger(__name__)
_functions: dict[str, Callable[..., None]] = {}


def register(name: str, function: Callable[..., None]) -> None:
    """`function(*arguments, *results)` fills the results in. It is given int64 and float64."""
    _functions[name] = function


def call(name: str, shapes: Any, vmap_method: str = "broadcast_all") -> Callable[..., Any]:
    """Like `jax.ffi.ffi_call`, for a function that was registered here."""
    if works_in_place():
        _register_with_xla(name)
        return jax.ffi.ffi_call(name, shapes, vmap_method=vmap_method)
    with suppress(ImportError):
        from jax.experimental.buffer_callback import buffer_callback

        return buffer_callback(
            partial(_on_buffers, _functions[name]), shapes, vmap_method=vmap_method
        )
    if int(os.environ.get("PJRT_NPROC") or thread_count()) < 2:
        raise ShoalcastError(
            f"With JAX {jax.__version__}, this model would never finish on one thread. Give it "
            "`threads: 2` and two cores, or install the version of JAX in envs/requirements.txt."
        )

    def by_callback(*arguments: Any) -> Any:
        ranks = [np.ndim(argument) for argument in arguments]
        callback = partial(_on_copies, _functions[name], shapes, ranks)
        return jax.pure_callback(callback, shapes, *arguments, vmap_method=vmap_method)

    return by_callback


@cache
def works_in_place() -> bool:
    try:
        works = xla_interface.header_mismatch() is None and _passes_self_test()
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
def _register_with_xla(name: str) -> None:
    xla_interface.register(name, _functions[name])


def _passes_self_test() -> bool:
    given = (np.array([7, -2], np.int64), np.arange(6.0).reshape(2, 3))
    calls = []

    def double(whole: NDArray, real: NDArray, result: NDArray) -> None:
        same = np.array_equal(whole, given[0]) and np.array_equal(real, given[1])
        calls.append(same and result.shape == (3, 2))
        if calls[-1]:
            result[:] = 2 * real.T

    # Before the backend starts, a refused handler would stop it from starting.
    cpu = jax.devices("cpu")[0]
    xla_interface.register(_SELF_TEST, double, check_sizes=True)
    with jax.default_device(cpu):
        test = jax.jit(jax.ffi.ffi_call(_SELF_TEST, jax.ShapeDtypeStruct((3, 2), np.float64)))
        # Compiled by hand, since the caller may be in the middle of a trace.
        result = np.asarray(test.lower(*given).compile()(*given))
    return calls == [True] and np.array_equal(result, 2 * given[1].T)


def _on_buffers(function: Callable[..., None], _context: Any, results: Any, *given: Any) -> None:
    # Numba would compile each kernel again for read-only arrays.
    arguments = [np.require(np.asarray(buffer), requirements="W") for buffer in given]
    function(*arguments, *map(np.asarray, jax.tree.leaves(results)))


def _on_copies(function: Callable[..., None], shapes: Any, ranks: list[int], *given: Any) -> Any:
    """Under `vmap`, the arguments have more leading axes than `ranks`, and so must the results."""
    arguments = [np.array(array, order="C") for array in given]
    batch = np.broadcast_shapes(
        *(array.shape[: array.ndim - rank] for array, rank in zip(arguments, ranks, strict=True))
    )
    results = jax.tree.map(lambda like: np.zeros(batch + like.shape, like.dtype), shapes)
    function(*arguments, *jax.tree.leaves(results))
    return results
