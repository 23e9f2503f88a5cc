"""The sea that the spatial models run on. NumPy alone, so any layer can use it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Protocol, Self

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.tuna.timeline import Timeline

STEPS_AT_ONCE = 12
LAYERED = ("temperature", "u", "v", "oxygen")


class Maps(Protocol):
    """One entry a step, which may stay on disk until it is asked for. Land holds 0."""

    def __getitem__(self, steps: slice, /) -> NDArray: ...


@dataclass(frozen=True, eq=False)
class Stacked:
    """Several series as one, along a second axis: layers, or forage groups."""

    parts: tuple[Maps, ...]

    def __getitem__(self, steps: slice) -> NDArray:
        return np.stack([part[steps] for part in self.parts], axis=1)


@dataclass(frozen=True, eq=False)
class Repeating:
    """A few entries, and which of them each step takes."""

    entries: NDArray
    entry_of_step: NDArray[np.integer]

    def __getitem__(self, steps: slice) -> NDArray:
        return self.entries[self.entry_of_step[steps]]


@dataclass(frozen=True, eq=False)
class Joined:
    """`early` up to the step `switch`, and then `late`, to `length` steps in all."""

    early: Maps
    switch: int
    late: Maps
    length: int

    def __getitem__(self, steps: slice) -> NDArray:
        first, stop, _ = steps.indices(self.length)
        after = slice(max(first - self.switch, 0), max(stop - self.switch, 0))
        if first >= self.switch:
            return self.late[after]
        if stop <= self.switch:
            return self.early[first:stop]
        return np.concatenate([self.early[first : min(stop, self.switch)], self.late[after]])


@dataclass(frozen=True, eq=False)
class Ocean:
    """`fields` are the LAYERED ones, `production`, and perhaps `sst`, `euphotic_depth`, `forage`
    and `forage_recruits`."""

    grid: Grid
    timeline: Timeline
    topography: NDArray[np.float64]
    fields: Mapping[str, Maps]

    def with_fields(self, fields: Mapping[str, Maps]) -> Self:
        return replace(self, fields={**self.fields, **fields})

    def part(self, steps: range) -> Self:
        """Read some of the steps into memory."""
        fields = {name: maps[steps.start : steps.stop] for name, maps in self.fields.items()}
        return replace(self, timeline=self.timeline.shifted(steps.start, len(steps)), fields=fields)

    def repeating(self, climatology: Mapping[str, NDArray], timeline: Timeline) -> Self:
        """The same sea at other dates, with each month's mean conditions."""
        fields = {name: Repeating(maps, timeline.month - 1) for name, maps in climatology.items()}
        return replace(self, timeline=timeline, fields=fields)


def stretches(steps: int) -> Iterator[slice]:
    for first in range(0, steps, STEPS_AT_ONCE):
        yield slice(first, min(first + STEPS_AT_ONCE, steps))


def monthly_means(
    maps: Maps, timeline: Timeline, steps: range | None = None
) -> NDArray[np.float64]:
    """Average `steps`, or else all steps, by calendar month, from January to December.

    A month that they lack takes the mean of all of them.
    """
    steps = range(len(timeline)) if steps is None else steps
    sums = np.zeros((12, *maps[:1].shape[1:]))
    months = timeline.month - 1
    for stretch in stretches(len(steps)):
        part = slice(steps.start + stretch.start, steps.start + stretch.stop)
        for month, entry in zip(months[part], maps[part], strict=True):
            sums[month] += entry
    counts = np.bincount(months[steps], minlength=12).reshape(-1, *[1] * (sums.ndim - 1))
    return np.where(counts > 0, sums / np.maximum(counts, 1), sums.sum(axis=0) / len(steps))
