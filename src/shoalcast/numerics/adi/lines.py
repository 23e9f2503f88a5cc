"""One direction's tridiagonal operator, on many independent lines at once.

A field is held in strips of `LANES` lines, as a flat [strip, position, lane] array, so that one
vector advances a whole strip. Both grid sizes are padded with zeros to whole strips. The two
directions' layouts are each other's transposes, and every solve writes its result in the other one.

Along a line, (L x)[i] = (ahead + behind + loss)[i] x[i] - (ahead x)[i - 1] - (behind x)[i + 1].
"""

from typing import NamedTuple

import numpy as np
from numba import njit
from numpy.typing import NDArray

from shoalcast.numerics.adi.simd import LANES, broadcast, load, store, store_columns

Floats = NDArray[np.float64]
compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract"})


class Operator(NamedTuple):
    """The rates of L, and the LU factors of shift + L."""

    length: int
    stride: int
    ahead: Floats
    behind: Floats
    loss: Floats
    lower: Floats
    upper: Floats
    pivot: Floats


@compiled
def padded(count: int) -> int:
    return (count + LANES - 1) // LANES * LANES


@compiled
def new_operator(length: int, size: int) -> Operator:
    rows = np.zeros((6, size))
    even = length + length % 2  # solves take positions in pairs
    return Operator(
        even, padded(length) * LANES, rows[0], rows[1], rows[2], rows[3], rows[4], rows[5]
    )


@compiled
def pack_columns(field: Floats, strips: Floats) -> None:
    """Lay a [row, column] field out as north-south lines."""
    rows, columns = field.shape
    stride = padded(rows) * LANES
    whole = columns // LANES
    for row in range(rows):
        for strip in range(whole):
            store(strips, strip * stride + row * LANES, load(field, row * columns + strip * LANES))
        for lane in range(columns % LANES):
            strips[whole * stride + row * LANES + lane] = field[row, whole * LANES + lane]


@compiled
def unpack_columns(strips: Floats, field: Floats) -> None:
    rows, columns = field.shape
    stride = padded(rows) * LANES
    whole = columns // LANES
    for row in range(rows):
        for strip in range(whole):
            store(field, row * columns + strip * LANES, load(strips, strip * stride + row * LANES))
        for lane in range(columns % LANES):
            field[row, whole * LANES + lane] = strips[whole * stride + row * LANES + lane]


@compiled
def across_at(along: Operator, strip: int, position: int) -> int:
    """Where the first lane of this position lies in the other direction's layout."""
    other_stride = along.pivot.size // along.stride * LANES * LANES
    return position // LANES * other_stride + strip * LANES * LANES + position % LANES


@compiled
def transpose(along: Operator, field: Floats, across: Floats) -> None:
    for strip in range(field.size // along.stride):
        for position in range(0, along.length, 2):
            at = strip * along.stride + position * LANES
            target = across_at(along, strip, position)
            store_columns(across, target, load(field, at), load(field, at + LANES))


@compiled
def factorise(along: Operator, shift: float) -> None:
    """No pivoting: shift + L is diagonally dominant by columns."""
    for start in range(0, along.pivot.size, along.stride):
        lower = pivot = broadcast(0.0)
        for at in range(start, start + along.length * LANES, LANES):
            ahead = load(along.ahead, at)
            behind = load(along.behind, at)
            if at > start:
                store(along.upper, at - LANES, behind * pivot)
            diagonal = broadcast(shift) + ahead + behind + load(along.loss, at)
            pivot = broadcast(1.0) / (diagonal - lower * behind)
            lower = ahead * pivot
            store(along.pivot, at, pivot)
            store(along.lower, at, lower)


@compiled
def solve(
    along: Operator,
    transposed: bool,
    right: Floats,
    solution: Floats,
    weights: tuple[float, float],
    across: Floats,
) -> None:
    """Solve (shift + L) solution = right, and write a weighted sum of the two to `across`.

    Weights (2 shift, -1) give (shift - L) solution, the next right-hand side, with no stencil.
    """
    down, up = (along.upper, along.lower) if transposed else (along.lower, along.upper)
    of_solution = broadcast(weights[0])
    of_right = broadcast(weights[1])
    for strip in range(right.size // along.stride):
        start = strip * along.stride
        carried = link = broadcast(0.0)
        for at in range(start, start + along.length * LANES, LANES):
            carried = load(right, at) + link * carried
            link = load(down, at)
            store(solution, at, carried)
        first = broadcast(0.0)
        for position in range(along.length - 2, -1, -2):
            at = start + position * LANES
            after = at + LANES
            second = load(up, after) * first + load(solution, after) * load(along.pivot, after)
            first = load(up, at) * second + load(solution, at) * load(along.pivot, at)
            store(solution, after, second)
            store(solution, at, first)
            store_columns(
                across,
                across_at(along, strip, position),
                of_solution * first + of_right * load(right, at),
                of_solution * second + of_right * load(right, after),
            )


@compiled
def multiply(along: Operator, transposed: bool, shift: float, x: Floats, out: Floats) -> None:
    """out = (shift - L) x."""
    for start in range(0, x.size, along.stride):
        for at in range(start, start + along.length * LANES, LANES):
            ahead = load(along.ahead, at)
            behind = load(along.behind, at)
            total = (broadcast(shift) - ahead - behind - load(along.loss, at)) * load(x, at)
            if at > start:
                link = behind if transposed else load(along.ahead, at - LANES)
                total = total + link * load(x, at - LANES)
            if at < start + (along.length - 1) * LANES:
                link = ahead if transposed else load(along.behind, at + LANES)
                total = total + link * load(x, at + LANES)
            store(out, at, total)


@compiled
def add_gradient(gradient: Operator, weight: float, z: Floats, x: Floats) -> None:
    """Add the derivatives of -weight zᵀ L x with respect to the rates of L."""
    for start in range(0, x.size, gradient.stride):
        last = start + (gradient.length - 1) * LANES
        before = here = load(z, start)
        for at in range(start, last + 1, LANES):
            after = load(z, min(at + LANES, last))
            amount = broadcast(weight) * load(x, at)
            store(gradient.ahead, at, load(gradient.ahead, at) + amount * (after - here))
            store(gradient.behind, at, load(gradient.behind, at) + amount * (before - here))
            store(gradient.loss, at, load(gradient.loss, at) - amount * here)
            before = here
            here = after
