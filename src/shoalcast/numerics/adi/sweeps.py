"""One direction's tridiagonal operator L, and the solves and products with it.

Along a line, (L x)[i] = (ahead + behind + loss)[i] x[i] - (ahead x)[i - 1] - (behind x)[i + 1].
Positions wrap around, and the rates across an edge are 0 unless the line closes on itself.
"""

from collections.abc import Iterator
from typing import NamedTuple

from shoalcast.numerics.adi.lines import WIDEST_BUNDLE, Bundle, BundleFloats, Carry, Cell, Lines
from shoalcast.numerics.native.code import LANES, Value, multiply_add
from shoalcast.numerics.native.memory import Floats, Scratch


class Rates(NamedTuple):
    """Those of L, or the derivatives with respect to them."""

    ahead: Floats
    behind: Floats
    loss: Floats | None

    @classmethod
    def new(cls, lines: Lines, scratch: Scratch) -> "Rates":
        """Deaths belong to the east-west operator."""
        loss = scratch.floats(lines.size) if lines.run_east else None
        return cls(scratch.floats(lines.size), scratch.floats(lines.size), loss)

    def leaving(self, cell: Cell) -> Value:
        moving = cell[self.ahead] + cell[self.behind]
        return moving if self.loss is None else moving + cell[self.loss]

    def add_gradient(self, cell: Cell, x: Floats, z: Value, z_after: Value) -> None:
        """Add the derivatives of -zᵀ L x for this cell, and for its face with the next one."""
        rise = z_after - z
        here = cell[x]
        beyond = cell.after[x]
        cell[self.ahead] += here * rise
        cell.after[self.behind] -= beyond * rise
        if self.loss is not None:
            cell[self.loss] -= here * z


class Solved(NamedTuple):
    """The solution at a cell and at the next one, and the right-hand side there."""

    cell: Cell
    value: Value
    after: Value
    right: Value


class Operator:
    """L, and the LU factors of T, which is shift + L without its two corners."""

    def __init__(self, lines: Lines, shift: float, closed: bool, scratch: Scratch) -> None:
        self.lines = lines
        self.shift = shift
        self.rates = Rates.new(lines, scratch)
        self._lower = scratch.floats(lines.size)
        self._upper = scratch.floats(lines.size)
        self._pivot = scratch.floats(lines.size)
        self._eliminated = BundleFloats(scratch.floats(lines.bundle_size).address)
        self._carries = [Carry(scratch.floats(WIDEST_BUNDLE * LANES)) for _ in range(2)]
        self._end_rows = [scratch.floats(lines.size) for _ in range(2 * closed)]

    def factorise(self) -> None:
        """No pivoting: shift + L is diagonally dominant by columns."""
        rates = self.rates
        for bundle in self.lines.bundles():
            lower = self._carries[0].start_at(0.0)
            for cell in bundle.forward(lower):
                diagonal = self.shift + rates.leaving(cell)
                pivot = 1.0 / (diagonal - lower.value * cell[rates.behind])
                lower.value = cell[rates.ahead] * pivot
                cell[self._upper] = cell.after[rates.behind] * pivot
                cell[self._lower] = lower.value
                cell[self._pivot] = pivot

    def prepare(self, transposed: bool) -> None:
        """For `solve` on closed lines: the first and the last row of the inverse of T, or Tᵀ."""
        if not self._end_rows:
            return
        down, up = self._factors(not transposed)
        for bundle in self.lines.bundles():
            carried = self._carries[0].start_at(1.0)
            for cell in bundle.forward(carried):
                cell[self._eliminated] = carried.value
                carried.value *= cell[down]
            first, last = (carry.start_at(0.0) for carry in self._carries)
            for cell in bundle.backward(first, last):
                first.value = cell[up] * first.value + cell[self._eliminated] * cell[self._pivot]
                last.value = cell[self._pivot] if cell.is_last else cell[up] * last.value
                cell[self._end_rows[0]] = first.value
                cell[self._end_rows[1]] = last.value

    def solve(self, shared: Floats, transposed: bool = False) -> Iterator[Solved]:
        """Solve (shift + L) x = shared, and go through x from the end of each line."""
        down, up = self._factors(transposed)
        for bundle in self.lines.bundles():
            inflow, solution = (carry.start_at(0.0) for carry in self._carries)
            if self._end_rows:
                self._find_ends(bundle, shared, transposed)
            for cell in bundle.forward(inflow):
                eliminated = cell.take(shared) + inflow.value
                inflow.value = cell[down] * eliminated
                cell[self._eliminated] = eliminated
            for cell in bundle.backward(solution):
                after = solution.value
                own = cell[self._eliminated] * cell[self._pivot]
                solution.value = multiply_add(cell[up], after, own)
                yield Solved(cell, solution.value, after, cell.take(shared))

    def explicit(self, cell: Cell, x: Floats, transposed: bool = False) -> Value:
        """(shift - L) x."""
        ahead, behind, _ = self.rates
        from_before = cell[behind] if transposed else cell.before[ahead]
        from_after = cell[ahead] if transposed else cell.after[behind]
        staying = (self.shift - self.rates.leaving(cell)) * cell[x]
        return staying + from_before * cell.before[x] + from_after * cell.after[x]

    def onward(self, solved: Solved) -> Value:
        """(shift - L) x, the next right-hand side, from a solve and with no stencil."""
        return 2 * self.shift * solved.value - solved.right

    def _factors(self, transposed: bool) -> tuple[Floats, Floats]:
        return (self._upper, self._lower) if transposed else (self._lower, self._upper)

    def _find_ends(self, bundle: Bundle, shared: Floats, transposed: bool) -> None:
        """Two rows of T⁻¹ give both ends of the solution beforehand (Sherman, Morrison and
        Woodbury). The carries are left with what flows into the first cell, and its solution."""
        of_first, of_last = self._end_rows
        at_first, at_last = self._carries
        for cell in bundle.forward(at_first, at_last):
            at_first.value += cell[of_first] * cell.take(shared)
            at_last.value += cell[of_last] * cell.take(shared)
        for first, last in bundle.ends(at_first, at_last):
            across = last[self.rates.ahead], first[self.rates.behind]
            into_first, into_last = across[::-1] if transposed else across
            a = 1 - last[of_first] * into_last
            b = first[of_first] * into_first
            c = last[of_last] * into_last
            d = 1 - first[of_last] * into_first
            x_first = (d * at_first.value + b * at_last.value) / (a * d - b * c)
            x_last = (c * at_first.value + a * at_last.value) / (a * d - b * c)
            at_first.value = into_first * x_last
            at_last.value = x_first
