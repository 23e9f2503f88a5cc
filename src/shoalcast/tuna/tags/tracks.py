"""Plan which map holds which tags in each step.

Tags of one pool and one age share a map. When their pool has been compared, the map is free again,
so the cost follows the tags at liberty, and not all pools times all cohorts.
"""

import heapq
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.fisheries.gridded import Integers
from shoalcast.tuna.model.processes.ageing import ages_in
from shoalcast.tuna.model.stock import TunaStock, group_starts
from shoalcast.tuna.timeline import Timeline


class Releases(NamedTuple):
    """All but `pool_steps` have an entry for each tag. `step` is the first in which it moves."""

    step: Integers
    cohort: Integers
    cell: Integers
    pool: Integers
    pool_steps: Integers
    """At whose end each pool is compared. It may lie beyond the run."""


class Tracks(NamedTuple):
    """`drivers` are those that `TaggedModel` takes. `slot` is the map of each tag."""

    drivers: dict[str, NDArray]
    slot: Integers

    @property
    def slots(self) -> int:
        return self.drivers["tag_group"].shape[1]


def ageing_steps(stock: TunaStock, timeline: Timeline) -> NDArray[np.bool_]:
    """At whose ends the cohorts move up."""
    span = int(stock.cohorts.span[1])
    return ages_in(np.arange(len(timeline)), span, stock.species.first_ageing_step)


def plan_tracks(
    tags: Releases, stock: TunaStock, timeline: Timeline, moving: NDArray[np.bool_] | None = None
) -> Tracks:
    """Assign the tags to maps. They move in every step, or where `moving` [pool, step, cohort]."""
    steps = len(timeline)
    ages = ageing_steps(stock, timeline)
    aged_before: Integers = np.cumsum(ages) - ages
    # One that is released after its pool's step is never compared.
    end = np.where(tags.step > tags.pool_steps[tags.pool], steps, tags.pool_steps[tags.pool])
    keys = np.column_stack([tags.pool, tags.cohort - aged_before[tags.step], end.clip(max=steps)])
    batches, batch = np.unique(keys, axis=0, return_inverse=True)
    first = np.full(len(batches), steps)
    np.minimum.at(first, batch.ravel(), tags.step)
    slots = _slots(first, batches[:, 2])
    starts = group_starts(stock.species, stock.cohorts)
    group = np.zeros((steps, slots.max() + 1), np.int64)
    moves = np.zeros(group.shape, bool)
    compared = np.zeros(group.shape, bool)
    for slot, start, (pool, birth, last) in zip(slots, first, batches, strict=True):
        held = np.arange(start, min(last + 1, steps))
        cohort = np.minimum(birth + aged_before[held], len(stock.cohorts) - 1)
        group[held, slot] = np.searchsorted(starts, cohort, "right") - 1
        moves[held, slot] = True if moving is None else moving[pool, held, cohort]
        compared[held, slot] = held == last
    slot_of_tag = slots[batch.ravel()]
    drivers = {"tag_group": group, "tag_moves": moves, "tag_compared": compared}
    return Tracks(drivers | _releases_by_step(tags, slot_of_tag, steps), slot_of_tag)


def _slots(first: Integers, last: Integers) -> Integers:
    """As few as there are spans at one time."""
    slots = np.empty(len(first), np.int64)
    taken: list[tuple[int, int]] = []
    for span in np.argsort(first, kind="stable"):
        is_free = taken and taken[0][0] < first[span]
        slots[span] = heapq.heappop(taken)[1] if is_free else len(taken)
        heapq.heappush(taken, (last[span], slots[span]))
    return slots


def _releases_by_step(tags: Releases, slot: Integers, steps: int) -> dict[str, NDArray]:
    """Each is [step, release], filled up with releases of no fish."""
    keys, counts = np.unique(
        np.column_stack([tags.step, slot, tags.cell]), axis=0, return_counts=True
    )
    step = keys[:, 0]
    place = np.arange(len(step)) - np.searchsorted(step, step)
    drivers = {}
    for name, values in {"slot": keys[:, 1], "cell": keys[:, 2], "count": counts}.items():
        drivers[f"tag_{name}"] = np.zeros((steps, place.max() + 1), np.int64)
        drivers[f"tag_{name}"][step, place] = values
    return drivers
