"""The compiled kernel as a JAX function with its own derivative."""

from functools import partial
from itertools import pairwise

import jax
import numpy as np
from jax import Array

from shoalcast.numerics.adi.kernel import Advance, Retreat, Scheme
from shoalcast.numerics.adi.lines import Lines
from shoalcast.numerics.adi.plain import Geometry
from shoalcast.numerics.native.call import call_kernel

_Arrays = tuple[Array, ...]
_Tasks = tuple[tuple[int, ...], ...]


def advance(
    starts: tuple[int, ...], substeps: int, geometry: Geometry, movements: _Arrays, inputs: _Arrays
) -> _Arrays:
    """See `plain.advance`."""
    density, _, target = inputs
    rows, columns = geometry.entering.shape
    parts = movements[::4]
    places = [(number, index) for number, part in enumerate(parts) for index in range(len(part))]
    tasks = [(*span, *place) for span, place in zip(pairwise(starts), places, strict=True)]
    # The kernel checks no index, so it would read and write beyond arrays that do not match.
    assert (starts[0], starts[-1]) == (0, len(density))
    assert all(first <= stop for first, stop in pairwise(starts))
    assert len(target) in (0, len(density))
    assert all(array.shape[1:] == (rows, columns) for array in (*movements, *inputs))
    # The largest groups go first, so that the threads finish together.
    tasks.sort(key=lambda task: task[0] - task[1])
    scheme = Scheme(rows, columns, substeps, geometry.has_seam, target.size > 0, len(parts))
    east = geometry.faces[:2].reshape(-1, rows, columns)
    south = geometry.faces[2:].reshape(-1, rows, columns)
    packed = [
        Lines(rows, columns, True).packed(east),
        Lines(rows, columns, False).packed(np.stack([*south, geometry.entering, geometry.leaving])),
    ]
    return _advance(scheme, tuple(tasks), np.concatenate(packed), *inputs, *movements)


@partial(jax.custom_vjp, nondiff_argnums=(0, 1))
def _advance(scheme: Scheme, tasks: _Tasks, *given: Array) -> _Arrays:
    _, density, _, target, *_ = given
    return tuple(call_kernel(Advance(scheme), tasks, given, [density.shape, target.shape]))


def _advance_and_remember(scheme: Scheme, tasks: _Tasks, *given: Array) -> tuple[_Arrays, _Arrays]:
    return _advance(scheme, tasks, *given), given


def _retreat(scheme: Scheme, tasks: _Tasks, given: _Arrays, of_results: _Arrays) -> tuple:
    shapes = [array.shape for array in given[1:]]
    return None, *call_kernel(Retreat(scheme), tasks, (*given, *of_results), shapes)


_advance.defvjp(_advance_and_remember, _retreat)
