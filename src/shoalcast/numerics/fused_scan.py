"""A loop over rows of a few numbers each, as one kernel.

XLA dispatches each operation of each row on its own, which costs many times the arithmetic of a
model with a few states. Here each row is straight code on single numbers.
"""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

import jax
import jax.numpy as jnp

from shoalcast.numerics.native.call import call_kernel, has_kernels
from shoalcast.numerics.native.code import Variable, loop
from shoalcast.numerics.native.formula import UnsupportedError
from shoalcast.numerics.native.kernel import Buffers, Kernel
from shoalcast.numerics.native.memory import Scratch, Words
from shoalcast.numerics.native.unrolled import Unrolled, unrolled

Carry = TypeVar("Carry")
_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class Scan(Kernel):
    """Its one task holds the number of rows. The other fields give the size of each array."""

    function: Unrolled
    constants: tuple[int, ...]
    carried: tuple[int, ...]
    rows: tuple[int, ...]
    results: tuple[int, ...]
    reverse: bool

    def trace(self, task: Words, buffers: Buffers, scratch: Scratch) -> None:
        constants, first, rows, results = (
            [
                (array + index, size)
                for array, size in zip(buffers.take(len(sizes)), sizes, strict=True)
                for index in range(size)
            ]
            for sizes in (self.constants, self.carried, self.rows, self.results)
        )
        known = [array.single(0) for array, _ in constants]
        carried = [Variable(array.single(0)) for array, _ in first]
        count = task[0]
        for number in loop(0, count):
            row = count - 1 - number if self.reverse else number
            now = [array.single(row * size) for array, size in rows]
            found = iter(self.function([*known, *(one.value for one in carried), *now]))
            for variable, value in zip(carried, islice(found, len(carried)), strict=True):
                variable.value = value
            for (array, size), value in zip(results, found, strict=True):
                array.write_single(row * size, value)


def fused_scan(
    function: Callable[[Carry, Any], tuple[Carry, Any]],
    first: Carry,
    rows: Any,
    reverse: bool = False,
) -> Any:
    """Return the stacked results of `jax.lax.scan`, without its last carry. It has no derivative.

    A function that a kernel cannot hold runs in plain JAX, which gives the same numbers. Unlike
    there, a product with a constant 0 is 0 even if its other factor is not finite.
    """
    try:
        return _in_kernel(function, first, rows, reverse)
    except UnsupportedError as error:
        _log.debug("a loop has %s, so it runs in plain JAX, which is slower", error)
        return jax.lax.scan(function, first, rows, reverse=reverse)[1]


def fused_map(function: Callable[..., Any], *rows: Any) -> Any:
    """Return what `jax.vmap(function)(*rows)` does, in the way of `fused_scan`."""
    try:
        return _in_kernel(lambda _, row: ((), function(*row)), (), rows, reverse=False)
    except UnsupportedError as error:
        _log.debug("a function of rows has %s, so it runs in plain JAX, which is slower", error)
        return jax.vmap(function)(*rows)


def _in_kernel(function: Callable, first: Any, rows: Any, reverse: bool) -> Any:
    if not has_kernels():
        raise UnsupportedError("another device than the CPU")
    first, rows = jax.tree.map(jnp.asarray, (first, rows))
    one_row = jax.tree.map(lambda x: jax.ShapeDtypeStruct(x.shape[1:], x.dtype), rows)
    traced, (_, shapes) = jax.make_jaxpr(function, return_shape=True)(first, one_row)

    def sizes(arrays: Any) -> tuple[int, ...]:
        return tuple(math.prod(array.shape) for array in jax.tree.leaves(arrays))

    kernel = Scan(
        function=unrolled(traced),
        constants=sizes(traced.consts),
        carried=sizes(first),
        rows=sizes(one_row),
        results=sizes(shapes),
        reverse=reverse,
    )
    count = len(jax.tree.leaves(rows)[0])
    stacked = [(count, *result.shape) for result in jax.tree.leaves(shapes)]
    results = call_kernel(kernel, [[count]], jax.tree.leaves((traced.consts, first, rows)), stacked)
    return jax.tree.unflatten(jax.tree.structure(shapes), results)
