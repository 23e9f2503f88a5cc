"""The period that each row of a catch covers, in a table with any mix of years and their parts.

"Year" stands for the model's unit of time.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.times import ROUNDING

_ALIKE = 0.15  # Periods this similar are of one kind, as months of 28 and 31 days are.
_OVERHANG = 1 / 12 + ROUNDING  # A week, or a season from December, may begin in the old year.


class Periods(NamedTuple):
    """`doubts` name the rows whose period the times do not settle."""

    lengths: NDArray[np.float64]
    doubts: list[str]


def year_start(begins: NDArray) -> float:
    """Find the part of the calendar year at which the table's years begin.

    It is 0, unless the table opens with a whole fishing year, or its rows follow one another evenly
    and none begins at New Year.
    """
    gaps = np.diff(begins)
    if not len(gaps):
        return 0.0
    at_new_year = np.abs(begins - np.round(begins)) < ROUNDING
    is_even = gaps.max() < gaps.min() * (1 + _ALIKE)
    if abs(gaps[0] - 1) < ROUNDING or (is_even and not at_new_year.any()):
        return round(float(begins[0]), 6) % 1
    return 0.0


def periods_from_times(times: NDArray, amounts: NDArray, has_fill: bool) -> Periods:
    """Give a period to each row that has an amount. The others get NaN.

    A row lasts until the next one. The hard case is a row with more room than the row before it:
    either it covers a longer period, or rows are missing after it. `_Room.is_filled` decides.
    """
    given = ~np.isnan(amounts)
    begins, landed, empty = times[given], amounts[given], times[~given]
    gaps = np.append(np.diff(begins), [np.inf, np.inf])
    left_of_year = 1 - (begins - year_start(begins) + ROUNDING) % 1 + ROUNDING
    lengths = np.zeros(len(begins))
    doubts = []
    for row, begin in enumerate(begins):
        is_sure = True
        usual = lengths[row - 1] if row else min(gaps[0], 1.0)
        ends_at_an_empty_row = (np.abs(empty - begin - usual) < _ALIKE * usual).any()
        if gaps[row] < usual * (1 + _ALIKE):
            lengths[row] = gaps[row]
        elif usual > 1 - ROUNDING or ends_at_an_empty_row:
            lengths[row] = usual
        else:
            recent = slice(min(np.searchsorted(begins, begin - 1 - ROUNDING), row - 1), row)
            room = _Room(
                usual=usual,
                gap=gaps[row],
                next_gap=gaps[row + 1],
                left_of_year=left_of_year[row],
                worth=landed[row] * lengths[recent].sum() / (landed[recent].sum() or np.nan),
            )
            is_filled, is_sure = room.is_filled(has_fill)
            lengths[row] = room.length if is_filled else usual
        overhang = min(left_of_year[row], lengths[row] - left_of_year[row])
        if not is_sure or (overhang > _OVERHANG and lengths[row] < 1 - ROUNDING):
            doubts.append(f"the row of {begin:.7g} is taken to end at {begin + lengths[row]:.7g}")
    found = np.full(len(times), np.nan)
    found[given] = lengths
    return Periods(found, doubts)


class _Room(NamedTuple):
    """The time after a row that is longer than the `usual` period of the rows before it."""

    usual: float
    gap: float
    """To the next row. It is infinite after the last."""
    next_gap: float
    left_of_year: float
    worth: float
    """How long it would have taken to land the row's amount, at the rate of the year before."""

    @property
    def length(self) -> float:
        return min(self.gap, self.left_of_year)

    def is_filled(self, has_fill: bool) -> tuple[bool, bool]:
        """Say whether the row covers all of the room, and whether that is beyond doubt."""
        is_last = math.isinf(self.gap)
        is_large = self.worth >= math.sqrt(self.usual * self.length)
        if self.length > 1 - ROUNDING:  # a whole year, or only its first part
            is_filled = is_large or not (is_last or has_fill)
            return is_filled, is_large and not is_last
        is_half = abs(self.length - 0.5) < ROUNDING and _is_multiple(self.left_of_year, 0.5)
        if is_half and not is_last:
            next_is_half = self.next_gap > 0.5 - ROUNDING
            has_two_halves = next_is_half and self.left_of_year > 1 - ROUNDING
            if has_fill and not has_two_halves:  # Missing rows are expected, as between seasons.
                return is_large and next_is_half, True
            return True, is_large
        run_goes_on = abs(self.next_gap - self.usual) < _ALIKE * self.usual
        rows_are_missing = is_last or has_fill or run_goes_on
        return not rows_are_missing, rows_are_missing


def _is_multiple(time: float, part: float) -> bool:
    return abs(time - part * round(time / part)) < ROUNDING


def has_run_of_years(begins: NDArray) -> bool:
    """Say whether any three rows follow one another a year apart."""
    is_yearly = np.abs(np.diff(begins) - 1) < ROUNDING
    return bool((is_yearly[1:] & is_yearly[:-1]).any())


def changes_spacing(begins: NDArray) -> bool:
    """Say whether some rows are closer together than a run of evenly spaced ones."""
    gaps = np.diff(begins)
    in_a_run = np.isclose(gaps[1:], gaps[:-1], rtol=_ALIKE) & (gaps[1:] < 1 + ROUNDING)
    return bool(in_a_run.any() and gaps[1:][in_a_run].max() > (1 + 2 * _ALIKE) * gaps.min())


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
