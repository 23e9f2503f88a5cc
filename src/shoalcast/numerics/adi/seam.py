"""East-west lines that close on themselves, on a grid that goes round the globe.

The operator is the tridiagonal T of `lines`, less two corners: what crosses the seam eastward
enters the first cell, and what crosses it westward the last. What leaves is part of T's `loss`.
Two rows of T⁻¹ give both ends of the solution beforehand (Sherman, Morrison and Woodbury). The
flows across the seam then join the right-hand side, and one plain solve is exact.
"""

from typing import NamedTuple

import numpy as np

from shoalcast.numerics.adi.lines import Floats, Operator, across_at, compiled, padded, solve
from shoalcast.numerics.adi.simd import LANES, broadcast, load, store


class Seam(NamedTuple):
    """It has no `rates` on a regional grid, where every function here is the plain one."""

    last: int
    """The position of the last cell."""
    rates: Floats
    """[eastward or westward, row]."""
    inverse: Floats
    """[plain or transposed, first or last, cell]: that row of the inverse of shift + T."""
    ends: Floats
    """[first or last, row]: room for those rows' products."""


@compiled
def new_seam(rows: int, columns: int, closed: bool) -> Seam:
    rows = rows if closed else 0
    inverse = np.zeros((2, 2, padded(rows) * padded(columns)))
    return Seam(columns - 1, np.zeros((2, rows)), inverse, np.zeros((2, padded(rows))))


@compiled
def _ends_of(along: Operator, seam: Seam, row: int) -> tuple[int, int]:
    first = row // LANES * along.stride + row % LANES
    return first, first + seam.last * LANES


@compiled
def _inflows(seam: Seam, transposed: bool, row: int) -> tuple[float, float]:
    """The rates into the first cell and into the last."""
    return seam.rates[int(transposed), row], seam.rates[1 - int(transposed), row]


@compiled
def invert_ends(along: Operator, seam: Seam, transposed: bool, unit: Floats, spare: Floats) -> None:
    """Prepare for `solve_around`, after `factorise`. The last two arguments are scratch."""
    for end in range(2 if seam.rates.size else 0):
        unit.fill(0.0)
        for row in range(seam.rates.shape[1]):
            unit[_ends_of(along, seam, row)[end]] = 1.0
        solve(along, not transposed, unit, seam.inverse[int(transposed), end], (0.0, 0.0), spare)


@compiled
def solve_around(
    along: Operator,
    seam: Seam,
    transposed: bool,
    fields: tuple[Floats, Floats, Floats],
    weights: tuple[float, float],
) -> None:
    """As `solve`, whose `right`, `solution` and `across` the `fields` are. It spoils `right`."""
    right, solution, across = fields
    rows = seam.rates.shape[1]
    of_first = seam.inverse[int(transposed), 0]
    of_last = seam.inverse[int(transposed), 1]
    for strip in range(padded(rows) // LANES):
        at_first = at_last = broadcast(0.0)
        for at in range(strip * along.stride, strip * along.stride + along.length * LANES, LANES):
            at_first = at_first + load(of_first, at) * load(right, at)
            at_last = at_last + load(of_last, at) * load(right, at)
        store(seam.ends[0], strip * LANES, at_first)
        store(seam.ends[1], strip * LANES, at_last)
    for row in range(rows):
        first, last = _ends_of(along, seam, row)
        into_first, into_last = _inflows(seam, transposed, row)
        # Two equations in the solution's two ends
        a = 1 - of_first[last] * into_last
        b = of_first[first] * into_first
        c = of_last[last] * into_last
        d = 1 - of_last[first] * into_first
        x_first = (d * seam.ends[0, row] + b * seam.ends[1, row]) / (a * d - b * c)
        x_last = (c * seam.ends[0, row] + a * seam.ends[1, row]) / (a * d - b * c)
        seam.ends[0, row] = into_first * x_last
        seam.ends[1, row] = into_last * x_first
        right[first] += seam.ends[0, row]
        right[last] += seam.ends[1, row]
    solve(along, transposed, right, solution, weights, across)
    for row in range(rows):
        for end in range(2):
            at = across_at(along, row // LANES, end * seam.last) + row % LANES * LANES
            across[at] -= weights[1] * seam.ends[end, row]


@compiled
def add_inflows(along: Operator, seam: Seam, transposed: bool, x: Floats, out: Floats) -> None:
    """What `multiply` leaves out."""
    for row in range(seam.rates.shape[1]):
        first, last = _ends_of(along, seam, row)
        into_first, into_last = _inflows(seam, transposed, row)
        out[first] += into_first * x[last]
        out[last] += into_last * x[first]


@compiled
def add_seam_gradient(along: Operator, gradient: Seam, weight: float, z: Floats, x: Floats) -> None:
    """What `add_gradient` leaves out."""
    for row in range(gradient.rates.shape[1]):
        first, last = _ends_of(along, gradient, row)
        gradient.rates[0, row] += weight * z[first] * x[last]
        gradient.rates[1, row] += weight * z[last] * x[first]
