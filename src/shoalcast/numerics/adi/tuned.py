"""The compiled kernel as a JAX function with its own derivative, spread over threads."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise
from typing import Any

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.numerics import host_call
from shoalcast.runtime import thread_count

_FORWARD, _ADJOINT = "shoalcast_adi", "shoalcast_adi_adjoint"
_Arrays = tuple[Array, ...]


@partial(jax.custom_vjp, nondiff_argnums=(0, 1))
def advance(starts: tuple[int, ...], substeps: int, rates: _Arrays, inputs: _Arrays) -> _Arrays:
    """See `plain.advance`."""
    density, _, target = inputs
    return _call(_FORWARD, starts, substeps, (*rates, *inputs), like=(density, target))


def _advance_and_remember(
    starts: tuple[int, ...], substeps: int, rates: _Arrays, inputs: _Arrays
) -> tuple[_Arrays, _Arrays]:
    return advance(starts, substeps, rates, inputs), (*rates, *inputs)


def _retreat(
    starts: tuple[int, ...], substeps: int, given: _Arrays, of_outputs: _Arrays
) -> tuple[_Arrays, _Arrays]:
    adjoints = _call(_ADJOINT, starts, substeps, (*given, *of_outputs), like=given)
    return adjoints[:4], adjoints[4:]


advance.defvjp(_advance_and_remember, _retreat)


def _call(
    name: str, starts: tuple[int, ...], substeps: int, given: _Arrays, like: _Arrays
) -> _Arrays:
    shapes = [jax.ShapeDtypeStruct(array.shape, np.float64) for array in like]
    call = jax.ffi.ffi_call(name, shapes, vmap_method="broadcast_all")
    return tuple(call(np.array([substeps, *starts], np.int64), *given))


def _run(kernel_name: str, bundles: tuple[int, ...], layout: NDArray, *arrays: NDArray) -> None:
    """Share members, or else groups, among threads. No sum crosses either, so the result is the
    same for any number of threads."""
    from shoalcast.numerics.adi import kernel  # Numba takes half a second to import

    function = getattr(kernel, kernel_name)
    members = list(np.ndindex(layout.shape[:-1]))
    substeps, starts = int(layout[members[0]][0]), layout[members[0]][1:]
    threads = thread_count()
    shares = _split_groups(tuple(starts.tolist()), -(-threads // len(members)))
    tasks = [
        partial(function, share, starts, substeps, *_bundled(arrays, member, bundles))
        for member in members
        for share in shares
    ]
    others = [_pool(threads).submit(_run_all, tasks[i::threads]) for i in range(1, threads)]
    try:
        _run_all(tasks[::threads])
    finally:  # XLA frees the buffers as soon as we return
        for other in others:
            other.result()


def _bundled(arrays: tuple[NDArray, ...], member: tuple, bundles: tuple[int, ...]) -> list[tuple]:
    return [tuple(array[member] for array in arrays[a:b]) for a, b in pairwise(bundles)]


def _run_all(tasks: list[partial[Any]]) -> None:
    for task in tasks:
        task()


@cache
def _split_groups(starts: tuple[int, ...], parts: int) -> list[tuple[int, int]]:
    """Runs of groups with about equal numbers of cohorts."""
    wanted = np.linspace(0, starts[-1], parts + 1)
    cuts = np.abs(np.array(starts)[:, None] - wanted).argmin(axis=0)
    return list(pairwise(np.unique(cuts).tolist()))


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads - 1, thread_name_prefix="shoalcast-adi")


host_call.register(_FORWARD, partial(_run, "forward", (0, 4, 7, 9)))
host_call.register(_ADJOINT, partial(_run, "adjoint", (0, 4, 7, 9, 13, 16)))
