"""Arithmetic on stacks of maps in one pass over memory, and its derivative in one more.

XLA's CPU compiler makes a loop for each result and each sum, and repeats or stores what they
share. For the gradient of a long formula, that is several times the cost of the formula itself.
"""

import logging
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
from jax.tree_util import PyTreeDef
from numpy.typing import NDArray

from shoalcast.numerics.cellwise_kernel import Cellwise, Layout
from shoalcast.numerics.native.call import call_kernel, has_kernels
from shoalcast.numerics.native.formula import Formula, UnsupportedError

_log = logging.getLogger(__name__)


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
    structure: PyTreeDef
    switches: tuple[tuple[str, bool], ...]

    @property
    def name(self) -> str:
        return getattr(self.function, "__name__", "a formula")

    def whole(self, *leaves: Any) -> Any:
        return self.function(*jax.tree.unflatten(self.structure, leaves), **dict(self.switches))

    def flat(self, *leaves: Any) -> list[Any]:
        return jax.tree.leaves(self.whole(*leaves))


def cellwise(function: Callable[..., Any]) -> Callable[..., Any]:
    """Compile a function that combines its arguments cell by cell into one pass over the maps.

    A kernel can hold + − × ÷, powers, sqrt, abs, sign, exp, expm1, log, log1p, tanh, sigmoid,
    maximum, minimum, clip, comparisons and where. A function or a derivative that uses anything
    else runs in plain JAX, which gives the same numbers more slowly, and a note is logged.

    Arguments are arrays, or tuples of them, that broadcast to [map, row, column], and every result
    has that shape. Keyword arguments are switches. There is no forward-mode derivative.
    """

    @wraps(function)
    def in_one_pass(*arguments: Any, **switches: bool) -> Any:
        leaves, structure = jax.tree.flatten(arguments)
        recipe = _Recipe(function, structure, tuple(switches.items()))
        shape = np.broadcast_shapes((1, 1, 1), *map(_shape_of, leaves))
        if not has_kernels() or _forward(recipe) is None:
            plain = [leaf.stacked() if isinstance(leaf, Picked) else leaf for leaf in leaves]
            return jax.tree.map(partial(jnp.broadcast_to, shape=shape), recipe.whole(*plain))
        layouts, arrays = zip(*(_laid_out(leaf, shape) for leaf in leaves), strict=True)
        return jax.tree.unflatten(
            _result_structure(recipe), _apply(recipe, shape, layouts, *arrays)
        )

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


def _recorded(function: Callable[..., Sequence], arguments: int, name: str) -> Formula | None:
    """Record a formula, or log why it cannot be. Callers cache this, so the note comes once."""
    try:
        return Formula.of(function, arguments)
    except UnsupportedError as error:
        _log.info("%s uses %s, so it runs in plain JAX, which is slower", name, error)
        return None


@cache
def _forward(recipe: _Recipe) -> Formula | None:
    return _recorded(recipe.flat, recipe.structure.num_leaves, recipe.name)


@cache
def _result_structure(recipe: _Recipe) -> PyTreeDef:
    numbers = [jax.ShapeDtypeStruct((), np.float64)] * recipe.structure.num_leaves
    return jax.tree.structure(jax.eval_shape(recipe.whole, *numbers))


@cache
def _backward(recipe: _Recipe, varied: tuple[int, ...], used: tuple[int, ...]) -> Formula | None:
    """Record the adjoints of the `varied` arguments, given those of the `used` results."""
    count = recipe.structure.num_leaves

    def adjoints(*given: Any) -> Sequence:
        def of_varied(*values: Any) -> list[Any]:
            leaves = dict(enumerate(given[:count])) | dict(zip(varied, values, strict=True))
            results = recipe.flat(*leaves.values())
            return [results[number] for number in used]

        return jax.vjp(of_varied, *(given[number] for number in varied))[1](list(given[count:]))

    return _recorded(adjoints, count + len(used), f"The derivative of {recipe.name}")


@partial(jax.custom_vjp, nondiff_argnums=(0, 1, 2))
def _apply(recipe: _Recipe, shape: tuple, layouts: tuple, *arrays: Array) -> list[Array]:
    formula = _forward(recipe)
    assert formula
    results = _one_each(shape, len(formula.results))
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
    formula = _backward(recipe, varied, tuple(used))
    if formula is None:
        return _retreat_in_plain_jax(recipe, shape, layouts, arrays=arrays, used=used)
    kernel = Cellwise(
        formula,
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


def _retreat_in_plain_jax(
    recipe: _Recipe, shape: tuple, layouts: tuple, arrays: list[Array], used: dict[int, Array]
) -> tuple:
    def used_results(*given: Array) -> list[Array]:
        stacks = []
        for layout, array in zip(layouts, given, strict=True):
            plane = shape[1:] if layout.is_map else (1, 1)
            stacks.append(array.reshape(layout.count, *plane)[np.array(layout.index)])
        results = recipe.flat(*stacks)
        return [jnp.broadcast_to(results[number], shape) for number in used]

    return jax.vjp(used_results, *arrays)[1](list(used.values()))


_apply.defvjp(_apply_and_remember, _retreat, symbolic_zeros=True)
