"""Arithmetic on stacks of maps in one pass over memory, and its derivative in one more.

XLA's CPU compiler makes a loop for each result and each sum, and repeats or stores what they
share. For the gradient of a long formula, that is several times the cost of the formula itself.
"""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, partial, wraps
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.custom_derivatives import SymbolicZero
from numpy.typing import NDArray

from shoalcast.numerics.cellwise_kernel import Cellwise, Layout
from shoalcast.numerics.native.call import call_kernel, has_kernels
from shoalcast.numerics.native.formula import Formula


@dataclass(frozen=True)
class Picked:
    """As an argument, this stands for `maps[index]`, which is then never stored."""

    maps: Array
    index: NDArray[np.int64]

    def stacked(self) -> Array:
        return self.maps[self.index]


class _Recipe(NamedTuple):
    """A function, with the form of its arguments."""

    function: Callable[..., Any]
    structure: Any
    switches: tuple[tuple[str, bool], ...]

    def whole(self, *leaves: Any) -> Any:
        return self.function(*jax.tree.unflatten(self.structure, leaves), **dict(self.switches))

    def flat(self, *leaves: Any) -> list[Any]:
        return jax.tree.leaves(self.whole(*leaves))


def cellwise(function: Callable[..., Any]) -> Callable[..., Any]:
    """For a function that combines its arguments cell by cell, with the operations of `Formula`.

    Arguments are arrays, or tuples of them, that broadcast to [map, row, column], and every result
    has that shape. Keyword arguments are switches. There is no forward-mode derivative.
    """

    @wraps(function)
    def in_one_pass(*arguments: Any, **switches: bool) -> Any:
        leaves, structure = jax.tree.flatten(arguments)
        recipe = _Recipe(function, structure, tuple(switches.items()))
        shape = np.broadcast_shapes((1, 1, 1), *map(_shape_of, leaves))
        if not has_kernels():
            plain = [one.maps[one.index] if isinstance(one, Picked) else one for one in leaves]
            return jax.tree.map(partial(jnp.broadcast_to, shape=shape), recipe.whole(*plain))
        layouts, arrays = zip(*(_laid_out(leaf, shape) for leaf in leaves), strict=True)
        return jax.tree.unflatten(_forward(recipe)[1], _apply(recipe, shape, layouts, *arrays))

    return in_one_pass


def _shape_of(leaf: Any) -> tuple[int, ...]:
    return (len(leaf.index), *leaf.maps.shape[1:]) if isinstance(leaf, Picked) else np.shape(leaf)


def _laid_out(leaf: Any, shape: tuple[int, ...]) -> tuple[Layout, Array]:
    if isinstance(leaf, Picked):
        assert _shape_of(leaf) == shape
        index = np.arange(len(leaf.maps))[leaf.index]
        return Layout(True, len(leaf.maps), tuple(index.tolist())), leaf.maps
    count, *plane = np.broadcast_shapes((1, 1, 1), np.shape(leaf))
    is_map = math.prod(plane) > 1
    index = np.broadcast_to(np.arange(count), shape[0])
    array = jnp.asarray(leaf, float)
    if is_map and tuple(plane) != shape[1:]:
        array = jnp.broadcast_to(array, (count, *shape[1:]))
    return Layout(is_map, count, tuple(index.tolist())), array


def _one_each(shape: tuple[int, ...], arrays: int) -> tuple[Layout, ...]:
    return (Layout(True, shape[0], tuple(range(shape[0]))),) * arrays


@cache
def _forward(recipe: _Recipe) -> tuple[Formula, Any]:
    """With the form of the results."""
    structures = []

    def flat(*leaves: Any) -> list[Any]:
        results, structure = jax.tree.flatten(recipe.whole(*leaves))
        structures.append(structure)
        return results

    return Formula.of(flat, recipe.structure.num_leaves), structures[0]


@cache
def _backward(recipe: _Recipe, varied: tuple[int, ...], used: tuple[int, ...]) -> Formula:
    """From the arguments and the adjoints of the `used` results, to those of the `varied`."""
    count = recipe.structure.num_leaves

    def adjoints(*given: Any) -> Sequence:
        def of_varied(*values: Any) -> list[Any]:
            leaves = dict(enumerate(given[:count])) | dict(zip(varied, values, strict=True))
            results = recipe.flat(*leaves.values())
            return [results[number] for number in used]

        return jax.vjp(of_varied, *(given[number] for number in varied))[1](list(given[count:]))

    return Formula.of(adjoints, count + len(used))


@partial(jax.custom_vjp, nondiff_argnums=(0, 1, 2))
def _apply(recipe: _Recipe, shape: tuple, layouts: tuple, *arrays: Array) -> list[Array]:
    formula, structure = _forward(recipe)
    results = _one_each(shape, structure.num_leaves)
    kernel = Cellwise(formula, math.prod(shape[1:]), layouts, results)
    return call_kernel(kernel, kernel.tasks(), arrays, [shape] * len(results))


@partial(jax.tree_util.register_dataclass, data_fields=["arrays"], meta_fields=["varied"])
@dataclass
class _Remembered:
    arrays: list[Array]
    varied: tuple[int, ...]


def _apply_and_remember(recipe: _Recipe, shape: tuple, layouts: tuple, *primals: Any) -> tuple:
    arrays = [primal.value for primal in primals]
    varied = tuple(number for number, primal in enumerate(primals) if primal.perturbed)
    return _apply(recipe, shape, layouts, *arrays), _Remembered(arrays, varied)


def _retreat(
    recipe: _Recipe, shape: tuple, layouts: tuple, remembered: _Remembered, of_results: list
) -> tuple:
    arrays = remembered.arrays
    varied = remembered.varied
    used = {n: one for n, one in enumerate(of_results) if not isinstance(one, SymbolicZero)}
    adjoints: list[Array | None] = [None] * len(arrays)
    if not used:
        return tuple(adjoints)
    kernel = Cellwise(
        _backward(recipe, varied, tuple(used)),
        math.prod(shape[1:]),
        layouts + _one_each(shape, len(used)),
        tuple(layouts[number] for number in varied),
    )
    tasks = kernel.tasks()
    shapes = [
        arrays[number].shape if layouts[number].is_map else (len(tasks), *arrays[number].shape)
        for number in varied
    ]
    found = call_kernel(kernel, tasks, [*arrays, *used.values()], shapes)
    for number, adjoint in zip(varied, found, strict=True):
        adjoints[number] = adjoint if layouts[number].is_map else adjoint.sum(axis=0)
    return tuple(adjoints)


_apply.defvjp(_apply_and_remember, _retreat, symbolic_zeros=True)
