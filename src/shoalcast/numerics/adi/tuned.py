"""The compiled kernel as a JAX function with its own derivative, spread over threads."""

from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import pairwise
from typing import Any

import jax
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.core.runtime import thread_count
from shoalcast.numerics import host_call

_FORWARD = "shoalcast_adi"
_ADJOINT = "shoalcast_adi_adjoint"
_Arrays = tuple[Array, ...]


@partial(jax.custom_vjp, nondiff_argnums=(0, 1))
def advance(
    starts: tuple[int, ...], substeps: int, faces: Array, movements: _Arrays, inputs: _Arrays
) -> _Arrays:
    """See `plain.advance`."""
    density, _, target, _ = inputs
    return _call(_FORWARD, starts, substeps, (faces, *inputs, *movements), like=(density, target))


def _advance_and_remember(
    starts: tuple[int, ...], substeps: int, faces: Array, movements: _Arrays, inputs: _Arrays
) -> tuple[_Arrays, _Arrays]:
    return advance(starts, substeps, faces, movements, inputs), (faces, *inputs, *movements)


def _retreat(starts: tuple[int, ...], substeps: int, given: _Arrays, of_outputs: _Arrays) -> tuple:
    adjoints = _call(_ADJOINT, starts, substeps, (*given, *of_outputs), like=given[1:])
    return None, adjoints[4:], adjoints[:4]


advance.defvjp(_advance_and_remember, _retreat)


def _call(
    name: str, starts: tuple[int, ...], substeps: int, given: _Arrays, like: _Arrays
) -> _Arrays:
    shapes = [jax.ShapeDtypeStruct(array.shape, np.float64) for array in like]
    call = host_call.call(name, shapes, vmap_method="broadcast_all")
    return tuple(call(np.array([substeps, *starts], np.int64), *given))


def _run(is_adjoint: bool, layout: NDArray, *arrays: NDArray) -> None:
    """Share members, or else groups, among threads. No sum crosses either, so the result is the
    same for any number of threads."""
    members = list(np.ndindex(layout.shape[:-1]))
    threads = thread_count()
    substeps = int(layout[members[0]][0])
    starts = layout[members[0]][1:]
    shares = _split_groups(tuple(starts.tolist()), -(-threads // len(members)))
    tasks = [
        partial(_run_groups, is_adjoint, share, starts, substeps, tuple(x[member] for x in arrays))
        for member in members
        for share in shares
    ]
    others = [_pool(threads).submit(_run_all, tasks[i::threads]) for i in range(1, threads)]
    try:
        _run_all(tasks[::threads])
    finally:  # XLA frees the buffers as soon as we return
        for other in others:
            other.result()


def _run_groups(
    is_adjoint: bool, share: tuple[int, int], starts: NDArray, substeps: int, arrays: tuple
) -> None:
    """`arrays` are the faces, 4 inputs, the movements and 2 outputs; then, backward, the adjoints
    of the inputs and of the movements."""
    from shoalcast.numerics.adi import kernel  # Numba takes half a second to import

    count = (len(arrays) - 11) // 2 if is_adjoint else len(arrays) - 7
    faces = arrays[0]
    inputs = arrays[1:5]
    movements = arrays[5 : 5 + count]
    outputs = arrays[5 + count : 7 + count]
    adjoints = arrays[7 + count :]
    first = 0
    for at in range(0, count, 4):
        movement = movements[at : at + 4]
        groups = max(share[0] - first, 0), min(share[1] - first, len(movement[0]))
        common = (groups, starts[first:], substeps, faces, movement, inputs, outputs)
        if groups[0] < groups[1] and is_adjoint:
            kernel.adjoint(*common, adjoints[4 + at : 8 + at], adjoints[:4])
        elif groups[0] < groups[1]:
            kernel.forward(*common)
        first += len(movement[0])


def _run_all(tasks: list[partial[Any]]) -> None:
    for task in tasks:
        task()


@cache
def _split_groups(starts: tuple[int, ...], parts: int) -> list[tuple[int, int]]:
    """Runs of groups with about equal work. Setting a group up costs a third of a cohort."""
    work = np.array(starts) + np.arange(len(starts)) / 3
    cuts = np.abs(work[:, None] - np.linspace(0, work[-1], parts + 1)).argmin(axis=0)
    return list(pairwise(np.unique(cuts).tolist()))


@cache
def _pool(threads: int) -> ThreadPoolExecutor:
    return ThreadPoolExecutor(threads - 1, thread_name_prefix="shoalcast-adi")


host_call.register(_FORWARD, partial(_run, False))
host_call.register(_ADJOINT, partial(_run, True))
