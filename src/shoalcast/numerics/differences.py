"""Weighted differences between neighbouring cells.

XLA does not vectorise a loop that reads a shifted array, nor anything that it fuses with one. As a
kernel of its own, the shift costs little and leaves the arithmetic around it fast.
"""

import math
from dataclasses import dataclass

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.numerics.native.call import call_kernel, has_kernels
from shoalcast.numerics.native.code import LANES, vectors
from shoalcast.numerics.native.kernel import Buffers, Kernel
from shoalcast.numerics.native.memory import Floats, Scratch, Words


def differences(field: Array, weights: NDArray) -> tuple[Array, Array]:
    """Eastward and southward: ahead × (next − here) + behind × (here − last).

    `weights` is [axis, ahead or behind, row, column], and is 0 across the edges unless the
    field goes round the globe.
    """
    if not has_kernels() or _cross_an_edge(weights):
        return plain_differences(field, weights)
    assert weights.shape == (2, 2, *field.shape[-2:])
    return _compiled(field, jnp.asarray(weights, float))


def _cross_an_edge(weights: NDArray) -> bool:
    """The kernel does not wrap around. One side of a seam may look across it, and the other not."""
    (east, west), (south, north) = weights
    return any(edge.any() for edge in (east[:, -1], west[:, 0], south[-1], north[0]))


def plain_differences(field: Array, weights: NDArray) -> tuple[Array, Array]:
    east, south = (
        (jnp.roll(field, -1, axis) - field) * ahead + (field - jnp.roll(field, 1, axis)) * behind
        for axis, (ahead, behind) in zip((-1, -2), weights, strict=True)
    )
    return east, south


@dataclass(frozen=True)
class _OnMaps(Kernel):
    """A task is one map, whose cells are counted row by row."""

    rows: int
    columns: int

    @property
    def cells(self) -> int:
        return self.rows * self.columns

    def with_margins(self, scratch: Scratch) -> Floats:
        """Room for a map, with zeros wherever a neighbour is beyond it."""
        return scratch.floats(self.cells + 2 * self.columns + LANES) + self.columns


class _Differences(_OnMaps):
    def trace(self, task: Words, buffers: Buffers, scratch: Scratch) -> None:
        (weights,) = buffers.take(1)
        given, *slopes = (array + task[0] * self.cells for array in buffers.take(3))
        field = self.with_margins(scratch)
        for at, lanes in vectors(self.cells):
            field.write(at, lanes, given.read(at, lanes))
        for at, lanes in vectors(self.cells):
            for axis, stride in enumerate((1, self.columns)):
                ahead = weights.read(at + 2 * axis * self.cells, lanes)
                behind = weights.read(at + (2 * axis + 1) * self.cells, lanes)
                rise_ahead = field[at + stride] - field[at]
                rise_behind = field[at] - field[at - stride]
                slopes[axis].write(at, lanes, ahead * rise_ahead + behind * rise_behind)


class _DifferencesAdjoint(_OnMaps):
    def trace(self, task: Words, buffers: Buffers, scratch: Scratch) -> None:
        (weights,) = buffers.take(1)
        *slopes, result = (array + task[0] * self.cells for array in buffers.take(3))
        weighted = [self.with_margins(scratch) for _ in range(4)]
        for at, lanes in vectors(self.cells):
            for index, product in enumerate(weighted):
                weight = weights.read(at + index * self.cells, lanes)
                product.write(at, lanes, weight * slopes[index // 2].read(at, lanes))
        for at, lanes in vectors(self.cells):
            east, south = (
                ahead[at - stride] - ahead[at] + behind[at] - behind[at + stride]
                for stride, (ahead, behind) in ((1, weighted[:2]), (self.columns, weighted[2:]))
            )
            result.write(at, lanes, east + south)


def _call(kind: type[_OnMaps], results: int, weights: Array, *maps: Array) -> list[Array]:
    shape = maps[0].shape
    tasks = np.arange(math.prod(shape[:-2]))[:, None]
    return call_kernel(kind(*shape[-2:]), tasks, (weights, *maps), [shape] * results)


@jax.custom_vjp
def _compiled(field: Array, weights: Array) -> tuple[Array, Array]:
    east, south = _call(_Differences, 2, weights, field)
    return east, south


def _retreat(weights: Array, slopes: tuple[Array, Array]) -> tuple[Array, None]:
    return _call(_DifferencesAdjoint, 1, weights, *slopes)[0], None


_compiled.defvjp(lambda field, weights: (_compiled(field, weights), weights), _retreat)
