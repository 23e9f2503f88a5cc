"""Records of a month, a quarter or a year, where that is longer than a step. NumPy alone.

`months` is the length of such a period, and 0 for what fits in one step. Periods follow the
calendar, and a step belongs to the period that holds its middle.
"""

import numpy as np
from numpy.typing import NDArray

from shoalcast.tuna.timeline import Dates, Integers, Timeline

_SHORTEST_MONTH = 28


def spanning(months: Integers, timeline: Timeline) -> Integers:
    """`months`, but 0 for periods that are not longer than a step."""
    longer = months > 1 if timeline.monthly else _SHORTEST_MONTH * months >= timeline.step_days
    return np.where(longer, months, 0)


def steps_of(dates: Dates, months: Integers, timeline: Timeline) -> tuple[Integers, Integers]:
    """The first step of the period around each date, and the step after its last.

    They lie beyond the timeline's own where its ends cut the period.
    """
    first = timeline.step_of(dates)
    after = first + 1
    for length in np.unique(months[months > 0]).tolist():
        own = (months == length) & ~np.isnat(dates)
        margin = timeline.steps_in(1) + 2
        wider = timeline.shifted(-margin, len(timeline) + 2 * margin)
        of_step, of_date = (x.astype("M8[M]").astype(int) // length for x in (wider.dates, dates))
        first[own] = np.searchsorted(of_step, of_date[own], "left") - margin
        after[own] = np.searchsorted(of_step, of_date[own], "right") - margin
    return first, after


def steps_so_far(months: Integers, timeline: Timeline) -> Integers:
    """[step, site]: 1 in the first step of a period, 2 in the second, and so on."""
    steps = np.arange(len(timeline))[:, None]
    return steps - _periods(months, timeline)[0] + 1


def whole_sums(by_step: NDArray, months: Integers | None, timeline: Timeline) -> NDArray:
    """[step, site]: each period's sum at its last step, and 0 at its other steps."""
    if months is None:
        return by_step
    last = _periods(months, timeline)[1] - 1
    step, site = np.nonzero(last < len(timeline))
    sums = np.zeros(by_step.shape)
    np.add.at(sums, (last[step, site], site), by_step[step, site])
    return sums


def completed(months: Integers | None, timeline: Timeline, since: int) -> NDArray[np.bool_]:
    """[step, site]: where a period ends that began no earlier than the step `since`."""
    steps = np.arange(len(timeline))[:, None]
    if months is None:
        return steps >= since
    first, after = _periods(months, timeline)
    return (first >= since) & (after == steps + 1)


def _periods(months: Integers, timeline: Timeline) -> tuple[Integers, Integers]:
    """`steps_of` each step, as [step, site]."""
    lengths, of_site = np.unique(months, return_inverse=True)
    found = [steps_of(timeline.dates, np.full(len(timeline), n), timeline) for n in lengths]
    first, after = np.transpose(found, (1, 2, 0))
    return first[:, of_site], after[:, of_site]
