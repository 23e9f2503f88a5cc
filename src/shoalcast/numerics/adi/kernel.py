"""The ADI step and its adjoint as kernels, one cohort at a time so that it stays in cache.

A task is a group of cohorts that move alike. Its row holds its first cohort, the one after its
last, and the part of the movements and the index in that part where its movement is.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from shoalcast.numerics.adi.faces import Faces
from shoalcast.numerics.adi.lines import Lines
from shoalcast.numerics.adi.sweeps import Operator, Rates
from shoalcast.numerics.native.code import LANES, Value, intrinsic, loop, select, when
from shoalcast.numerics.native.kernel import Buffers, Kernel
from shoalcast.numerics.native.memory import Floats, Scratch, StreamedFloats, Words
from shoalcast.numerics.soft_cap import CORNER, EMPTY_CELL

_CACHED_HISTORY = 2**19
"""Cells times sub-steps. A longer history would push the operators out of the largest cache."""


@dataclass(frozen=True)
class Scheme:
    """`closed` says that east-west lines go round the globe."""

    rows: int
    columns: int
    substeps: int
    closed: bool
    removing: bool
    parts: int


@dataclass(frozen=True)
class Advance(Kernel):
    """From the geometry, density, mortality, target and movements, to the density and removals."""

    scheme: Scheme

    def trace(self, task: Words, buffers: Buffers, scratch: Scratch) -> None:
        group = _Group(self.scheme, task, buffers, scratch, remembers=False)
        results = buffers.take(2)
        for cohort in group.cohorts():
            group.advance(cohort)
            _scale(group.full(0), group.leaving, group.size)
            group.y.lines.unpack(group.full(0), results[0] + cohort)
            if self.scheme.removing:
                group.x.lines.unpack(group.removed, results[1] + cohort)


@dataclass(frozen=True)
class Retreat(Kernel):
    """From what `Advance` takes and the adjoints of its results, to the adjoints of what it takes.

    It recomputes each cohort's sub-steps, and then runs them backward.
    """

    scheme: Scheme

    def trace(self, task: Words, buffers: Buffers, scratch: Scratch) -> None:
        group = _Group(self.scheme, task, buffers, scratch, remembers=True)
        of_moved, of_removed = buffers.take(2)
        of_density, of_mortality, of_target = buffers.take(3)
        of_movement = group.own_movement(buffers)
        adjoint = _Adjoint(group, scratch)
        x = group.x.lines
        y = group.y.lines
        for cohort in group.cohorts():
            group.advance(cohort)
            y.pack(of_moved + cohort, adjoint.of_full)
            if self.scheme.removing:
                x.pack(of_removed + cohort, adjoint.of_removed)
            adjoint.retreat()
            y.unpack(adjoint.of_density, of_density + cohort)
            x.unpack(adjoint.of_loss, of_mortality + cohort)
            if self.scheme.removing:
                x.unpack(adjoint.of_target, of_target + cohort)
        for axis, of_rates in enumerate((adjoint.of_x, adjoint.of_y)):
            group.faces[axis].retreat(of_rates, of_movement[axis], of_movement[2 + axis])


def _clear(array: Floats, size: int) -> None:
    for at in loop(0, size, LANES):
        array[at] = 0.0


def _scale(array: Floats, factors: Floats, size: int) -> None:
    for at in loop(0, size, LANES):
        array[at] *= factors[at]


def _capped(ratio: Value) -> tuple[Value, Value]:
    """The soft cap and its slope."""
    excess = ratio - 1 + CORNER
    root = intrinsic("sqrt", excess * excess + 4 * CORNER)
    return (1 + ratio + CORNER - root) * 0.5, (1 - excess / root) * 0.5


class _Group:
    """Making one sets up the group's two operators."""

    def __init__(
        self, scheme: Scheme, task: Words, buffers: Buffers, scratch: Scratch, remembers: bool
    ) -> None:
        self.scheme = scheme
        self._task = task
        self._remembers = remembers
        self._cells = scheme.rows * scheme.columns
        geometry, self._density, self._mortality, self._target = buffers.take(4)
        shift = 2.0 * scheme.substeps
        self.x = Operator(Lines(scheme.rows, scheme.columns, True), shift, scheme.closed, scratch)
        self.y = Operator(Lines(scheme.rows, scheme.columns, False), shift, False, scratch)
        self.size = size = self.x.lines.size
        self.shared = scratch.floats(size)
        self.target, self.kept, self.removed = (
            scratch.floats(size * scheme.removing) for _ in range(3)
        )
        self._halves = scratch.floats(size * (scheme.substeps if remembers else 1))
        self._fulls = scratch.floats(size * (scheme.substeps + 1 if remembers else 1))
        *weights, self.entering, self.leaving = (geometry + index * size for index in range(14))
        if remembers and size * scheme.substeps > _CACHED_HISTORY and not scheme.removing:
            self._halves = StreamedFloats(self._halves.address)
            self._fulls = StreamedFloats(self._fulls.address)
        self.faces = [
            Faces(self.x.lines, weights[:6], scratch),
            Faces(self.y.lines, weights[6:], scratch),
        ]
        movement = self.own_movement(buffers)
        for axis, operator in enumerate((self.x, self.y)):
            self.faces[axis].set_rates(operator.rates, movement[axis], movement[2 + axis])
        self.y.factorise()

    def own_movement(self, buffers: Buffers) -> list[Floats]:
        """Its four maps among the next buffers."""
        addresses = buffers.skip(4 * self.scheme.parts) + 4 * self._task[2]
        return [Floats(addresses[kind]) + self._task[3] * self._cells for kind in range(4)]

    def cohorts(self) -> Iterator[Value]:
        """Where each one's map starts."""
        return loop(self._task[0] * self._cells, self._task[1] * self._cells, self._cells)

    def half(self, substep: Value) -> Floats:
        """The density in the middle of a sub-step, before removals."""
        return self._halves + substep * self.size if self._remembers else self._halves

    def full(self, substeps: Value | int) -> Floats:
        """The density after so many sub-steps. Without memory, only the latest is there."""
        return self._fulls + substeps * self.size if self._remembers else self._fulls

    def advance(self, cohort: Value) -> None:
        x = self.x
        y = self.y
        assert x.rates.loss is not None
        x.lines.pack(self._mortality + cohort, x.rates.loss)
        x.factorise()
        x.prepare(transposed=False)
        if self.scheme.removing:
            x.lines.pack(self._target + cohort, self.target)
            _clear(self.removed, self.size)
        start = self.full(0)
        y.lines.pack(self._density + cohort, start)
        _scale(start, self.entering, self.size)
        for cell in y.lines.cells():
            cell.hand_on(self.shared, y.explicit(cell, start))
        last = self.scheme.substeps - 1
        for substep in loop(0, last + 1):
            self._sweep_east(self.half(substep))
            full = self.full(substep + 1)
            if self._remembers:
                self._sweep_south(full)
            else:
                with when(substep < last):
                    self._sweep_south(None)
                with when(substep.equals(last)):
                    for solved in y.solve(self.shared):
                        solved.cell[full] = solved.value

    def _sweep_south(self, full: Floats | None) -> None:
        for solved in self.y.solve(self.shared):
            solved.cell.hand_on(self.shared, self.y.onward(solved))
            if full is not None:
                solved.cell[full] = solved.value

    def _sweep_east(self, half: Floats) -> None:
        x = self.x
        removing = self.scheme.removing
        for solved in x.solve(self.shared):
            if removing or self._remembers:
                solved.cell[half] = solved.value
            if not removing:
                solved.cell.hand_on(self.shared, x.onward(solved))
        if removing:
            self.remove(half)
            for cell in x.lines.cells():
                cell.hand_on(self.shared, x.explicit(cell, self.kept))

    def remove(self, half: Floats) -> None:
        for at in loop(0, self.size, LANES):
            cap, _ = _capped(self.target[at] / (half[at] + EMPTY_CELL))
            loss = half[at] * cap * (1 / self.scheme.substeps)
            self.kept[at] = half[at] - loss
            self.removed[at] += loss


class _Adjoint:
    """If out = a (s + L)⁻¹ r - b r, then r̄ = z - b ōut with z = a (s + L)⁻ᵀ ōut, and L̄ = -z xᵀ."""

    def __init__(self, group: _Group, scratch: Scratch) -> None:
        self._group = group
        size = group.size
        self.of_x = Rates.new(group.x.lines, scratch)
        self.of_y = Rates.new(group.y.lines, scratch)
        assert self.of_x.loss is not None
        self.of_loss = self.of_x.loss
        self.of_full = scratch.floats(size)
        self.of_density = scratch.floats(size)
        self.of_target, self.of_removed, self._of_explicit, self._of_kept = (
            scratch.floats(size * group.scheme.removing) for _ in range(4)
        )
        for total in (self.of_x.ahead, self.of_x.behind, self.of_y.ahead, self.of_y.behind):
            _clear(total, size)

    def retreat(self) -> None:
        """Carry `of_full` back through one cohort's sub-steps, to `of_density`."""
        group = self._group
        removing = group.scheme.removing
        twice = 2 * group.x.shift
        _clear(self.of_loss, group.size)
        if removing:
            _clear(self.of_target, group.size)
        group.x.prepare(transposed=True)
        for cell in group.y.lines.cells():
            cell.put(group.shared, cell[self.of_full] * cell[group.leaving])
        last = group.scheme.substeps - 1
        for substep in loop(last, -1, -1):
            is_last = substep.equals(last)
            weights = select(is_last, 1.0, twice), select(is_last, 0.0, 1.0)
            self._sweep(group.y, self.of_y, group.full(substep + 1), *weights)
            if removing:
                self._retreat_removal(group.half(substep))
            weights_east = (1.0, 0.0) if removing else (twice, 1.0)
            self._sweep(group.x, self.of_x, group.half(substep), *weights_east)
        self._retreat_explicit(group.y, self.of_y, group.full(0), self.of_full, self.of_density)
        _scale(self.of_density, group.entering, group.size)

    def _sweep(
        self, operator: Operator, of_rates: Rates, x: Floats, a: Value | float, b: Value | float
    ) -> None:
        shared = self._group.shared
        for solved in operator.solve(shared, transposed=True):
            z = a * solved.value
            of_rates.add_gradient(solved.cell, x, z, a * solved.after)
            solved.cell.hand_on(shared, z - b * solved.right)

    def _retreat_explicit(
        self, operator: Operator, of_rates: Rates, x: Floats, spare: Floats, of_x: Floats
    ) -> None:
        """From the adjoint of (shift - L) x, in the shared map, to that of x."""
        for cell in operator.lines.cells():
            cell[spare] = cell.take(self._group.shared)
        for cell in operator.lines.cells():
            of_rates.add_gradient(cell, x, cell[spare], cell.after[spare])
            cell[of_x] = operator.explicit(cell, spare, transposed=True)

    def _retreat_removal(self, half: Floats) -> None:
        group = self._group
        of_kept = self._of_kept
        group.remove(half)
        self._retreat_explicit(group.x, self.of_x, group.kept, self._of_explicit, of_kept)
        for at in loop(0, group.size, LANES):
            present = half[at] + EMPTY_CELL
            ratio = group.target[at] / present
            cap, slope = _capped(ratio)
            of_loss = (self.of_removed[at] - of_kept[at]) * (1 / group.scheme.substeps)
            steepness = slope * half[at] / present
            self.of_target[at] += of_loss * steepness
            of_kept[at] += of_loss * (cap - steepness * ratio)
        for cell in group.x.lines.cells():
            cell.put(group.shared, cell[of_kept])
