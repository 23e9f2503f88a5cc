"""The period that each row of a catch covers, in a table with any mix of years and their parts.

"Year" stands for the model's unit of time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

ROUNDING = 0.005  # of a year. A month may be typed as 0.083 or as 0.08.
_ALIKE = 0.15  # Periods this similar are of one kind, as months of 28 and 31 days are.


class Periods(NamedTuple):
    """`doubts` name the rows whose period the times do not settle."""

    lengths: NDArray[np.float64]
    doubts: list[str]


def year_start(begins: NDArray) -> float:
    """Find the part of the calendar year at which the table's years begin. It is usually 0."""
    on_new_year = np.abs(begins - np.round(begins)) < ROUNDING
    first_is_whole = len(begins) > 1 and abs(begins[1] - begins[0] - 1) < ROUNDING
    return 0.0 if on_new_year.any() and not first_is_whole else round(float(begins[0]), 6) % 1


def periods_from_times(times: NDArray, amounts: NDArray, has_fill: bool) -> Periods:
    """Give a period to each row that has an amount. The others get NaN.

    A row lasts until the next one, but not beyond the end of its year. Where rows are plainly
    missing from a regular run, it keeps the length of that run, and leaves a gap.
    """
    given = ~np.isnan(amounts)
    begins, landed, empty = times[given], amounts[given], times[~given]
    gaps = np.append(np.diff(begins), [np.inf, np.inf])
    left_of_year = 1 - (begins - year_start(begins) + ROUNDING) % 1 + ROUNDING
    lengths = np.zeros(len(begins))
    doubts = []
    for row, begin in enumerate(begins):
        gap = gaps[row]
        usual = lengths[row - 1] if row else min(gap, 1.0)
        longest = min(gap, left_of_year[row])
        goes_on = abs(gaps[row + 1] - usual) < _ALIKE * usual
        if gap < usual * (1 + _ALIKE):
            lengths[row] = gap
        elif usual > 1 - ROUNDING or (np.abs(empty - begin - usual) < _ALIKE * usual).any():
            lengths[row] = usual
        elif _is_year_or_half(longest, left_of_year[row]) and (gap < np.inf or longest > 0.75):
            # Only its size can tell a long period from a short one whose followers are missing.
            recent = slice(min(np.searchsorted(begins, begin - 1 - ROUNDING), row - 1), row)
            rate = landed[recent].sum() / lengths[recent].sum()
            is_long = landed[row] >= rate * math.sqrt(usual * longest)
            is_sure = is_long and gap < np.inf
            lengths[row] = longest if is_long or (gap < np.inf and not has_fill) else usual
            doubts += [] if is_sure else [_taken_as(begin, lengths[row])]
        elif math.isinf(gap) or has_fill or goes_on:
            lengths[row] = usual
        else:
            lengths[row] = longest
            doubts.append(_taken_as(begin, longest))
    found = np.full(len(times), np.nan)
    found[given] = lengths
    return Periods(found, doubts)


def _is_year_or_half(length: float, left_of_year: float) -> bool:
    """Say whether a period is a whole year, or the first or second half of one."""
    return all(min(abs(x - 1), abs(x - 0.5)) < ROUNDING for x in (length, left_of_year))


def _taken_as(begin: float, length: float) -> str:
    return f"the row of {begin:.7g} is taken to end at {begin + length:.7g}"


def look_like_rates(values: NDArray, lengths: NDArray) -> bool | None:
    """Say whether the values keep their level where the period changes, as rates would.

    Amounts would change with the period. The answer is None if it never changes much.
    """
    given = ~np.isnan(values)
    values, lengths = values[given], lengths[given]
    ends = np.cumsum(lengths)
    votes = []
    for row in np.flatnonzero(np.abs(np.diff(np.log(lengths))) > math.log(1.9)):
        # A whole year on each side evens out the seasons.
        before = (ends > ends[row] - 1 + ROUNDING) & (ends <= ends[row])
        after = (ends > ends[row]) & (ends < ends[row] + 1 + ROUNDING)
        is_whole = min(lengths[before].sum(), lengths[after].sum()) > 1 - ROUNDING
        if is_whole and values[before].any() and values[after].any():
            as_rates, as_amounts = (
                abs(math.log(x[before].sum() / x[after].sum())) for x in (values * lengths, values)
            )
            votes.append(as_rates < as_amounts)
    return bool(np.mean(votes) > 0.5) if votes else None
