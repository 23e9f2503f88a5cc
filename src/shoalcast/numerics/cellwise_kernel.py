"""The loop behind `cellwise`. A task is a run of cells, in every map of a stack in turn."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from shoalcast.numerics.native.code import (
    LANES,
    Value,
    Variable,
    first_lanes,
    loop,
    sum_of_lanes,
    vector,
    when,
)
from shoalcast.numerics.native.formula import Formula
from shoalcast.numerics.native.kernel import Buffers, Kernel
from shoalcast.numerics.native.memory import Floats, Scratch, Words

_CELLS_OF_A_TASK = 320
_MOST_TASKS = 64


@dataclass(frozen=True)
class Layout:
    """Map g of the stack goes with entry `index[g]` of an array of `count` maps, or numbers."""

    is_map: bool
    count: int
    index: tuple[int, ...]

    @property
    def is_one_each(self) -> bool:
        return self.index == tuple(range(self.count))


@dataclass(frozen=True)
class Cellwise(Kernel):
    """What several cells or maps give to one entry of a result is summed.

    A result of numbers has one row for each task, so that the order of that sum is fixed.
    """

    formula: Formula
    cells: int
    arguments: tuple[Layout, ...]
    results: tuple[Layout, ...]

    def tasks(self) -> NDArray[np.int64]:
        """Each row has the task's number, first cell and end, and then each distinct `index`."""
        count = min(2 * max(round(self.cells / _CELLS_OF_A_TASK / 2), 1), _MOST_TASKS)
        cuts = np.arange(count + 1) * (self.cells // LANES) // count * LANES
        cuts[-1] = self.cells
        indices = np.tile(np.concatenate(self._indices), (count, 1))
        return np.column_stack([range(count), cuts[:-1], cuts[1:], indices])

    @property
    def _indices(self) -> list[tuple[int, ...]]:
        return sorted({layout.index for layout in (*self.arguments, *self.results)})

    def trace(self, task: Words, buffers: Buffers, scratch: Scratch) -> None:
        arguments = buffers.take(len(self.arguments))
        results = buffers.take(len(self.results))
        for number, layout in enumerate(self.results):
            if not layout.is_map:
                results[number] += task[0] * layout.count
            self._clear(task, results[number], layout)
        stacked = len(self._indices[0])
        for level in loop(0, stacked):
            entries = {
                index: task[3 + number * stacked + level]
                for number, index in enumerate(self._indices)
            }
            places = [
                array + entries[layout.index] * (self.cells if layout.is_map else 1)
                for array, layout in zip(
                    (*arguments, *results), (*self.arguments, *self.results), strict=True
                )
            ]
            self._one_map(task, places[: len(arguments)], places[len(arguments) :])

    def _vectors(self, task: Words) -> Iterator[tuple[Value, int]]:
        rest = self.cells % LANES
        for at in loop(task[1], task[2] - (LANES - 1), LANES):
            yield at, LANES
        if rest:
            with when(task[2].equals(self.cells)):
                yield task[2] - rest, rest

    def _clear(self, task: Words, result: Floats, layout: Layout) -> None:
        if layout.is_map and layout.is_one_each:
            return
        for entry in loop(0, layout.count):
            if not layout.is_map:
                result.write(entry, 1, 0.0)
                continue
            for at, lanes in self._vectors(task):
                result.write(entry * self.cells + at, lanes, 0.0)

    def _one_map(self, task: Words, arguments: list[Floats], results: list[Floats]) -> None:
        numbers = {
            array: array.number(0)
            for array, layout in zip(arguments, self.arguments, strict=True)
            if not layout.is_map
        }
        sums = {
            array: Variable(vector(0.0))
            for array, layout in zip(results, self.results, strict=True)
            if not layout.is_map
        }
        for at, lanes in self._vectors(task):
            given = [numbers[one] if one in numbers else one.read(at, lanes) for one in arguments]
            for array, layout, value in zip(
                results, self.results, self.formula(given), strict=True
            ):
                if not layout.is_map:
                    sums[array].value += first_lanes(value, lanes)
                elif layout.is_one_each:
                    array.write(at, lanes, value)
                else:
                    array.write(at, lanes, array.read(at, lanes) + value)
        for array, total in sums.items():
            array.write(0, 1, array.read(0, 1) + sum_of_lanes(total.value))
