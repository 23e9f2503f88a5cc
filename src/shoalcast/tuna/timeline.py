"""The time steps of a run. NumPy alone, so any layer can use it."""

from dataclasses import dataclass
from datetime import date
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

MONTHLY = 30
"""A step of 30 days is a calendar month, in a year of 360 days."""

Dates = NDArray[np.datetime64]
Integers = NDArray[np.int64]


@dataclass(frozen=True)
class Timeline:
    """`steps` steps of `step_days` days. A step is dated at its middle: the 15th, if monthly."""

    first: date
    steps: int
    step_days: int = MONTHLY
    seapodym_dates: bool = False
    """The day of `first` sets a monthly step's length of day, and a DYM file's first map."""

    @classmethod
    def between(
        cls, first: date, last: date, step_days: int = MONTHLY, seapodym_dates: bool = False
    ) -> Self:
        """From the step dated `first` to the last one not after `last`. Months ignore the day."""
        if step_days != MONTHLY:
            return cls(first, (last - first).days // step_days + 1, step_days, seapodym_dates)
        months = 12 * (last.year - first.year) + last.month - first.month + 1
        return cls(
            first if seapodym_dates else first.replace(day=15), months, MONTHLY, seapodym_dates
        )

    def __len__(self) -> int:
        return self.steps

    @property
    def monthly(self) -> bool:
        return self.step_days == MONTHLY

    @property
    def steps_per_year(self) -> float:
        return steps_per_year(self.step_days)

    @property
    def dates(self) -> Dates:
        if self.monthly:
            return (np.datetime64(self.first, "M") + np.arange(self.steps)).astype("M8[D]") + 14
        return np.datetime64(self.first, "D") + self.step_days * np.arange(self.steps)

    @property
    def year(self) -> Integers:
        return self.dates.astype("M8[Y]").astype(np.int64) + 1970

    @property
    def month(self) -> Integers:
        """1 to 12."""
        return self.dates.astype("M8[M]").astype(np.int64) % 12 + 1

    @property
    def quarter(self) -> Integers:
        """1 to 4."""
        return (self.month + 2) // 3

    @property
    def day(self) -> Integers:
        if self.monthly and self.seapodym_dates:
            return np.full(self.steps, self.first.day)
        return (self.dates - self.dates.astype("M8[M]")).astype(np.int64) + 1

    @property
    def day_of_year(self) -> Integers:
        if self.monthly:
            return MONTHLY * (self.month - 1) + self.day
        return (self.dates - self.dates.astype("M8[Y]")).astype(np.int64) + 1

    @property
    def decimal_date(self) -> NDArray[np.float64]:
        """As the levels of a DYM file."""
        if self.monthly:
            return self.year + (MONTHLY * (self.month - 1) + 15) / 360
        return self.year + self.day_of_year / _days_in(self.year)

    @property
    def ends(self) -> NDArray[np.float64]:
        """When each step ends, in years."""
        return np.round(self.decimal_date + 0.5 / self.steps_per_year, 9)

    def steps_in(self, years: float) -> int:
        return round(years * self.steps_per_year)

    def steps_of_years(self, first: int, last: int) -> range:
        """Find the steps from the start of one calendar year to the end of another."""
        return range(*np.searchsorted(self.year, [first, last + 1]).tolist())

    def shifted(self, first: int, steps: int) -> Self:
        """Steps like these, from the one numbered `first`, which may lie before or after them."""
        if self.monthly:
            start = (np.datetime64(self.first, "M") + first).astype("M8[D]") + self.day[0] - 1
        else:
            start = np.datetime64(self.first, "D") + self.step_days * first
        return type(self)(start.item(), steps, self.step_days, self.seapodym_dates)

    def label(self, step: int) -> str:
        return str(self.dates[step])[: 7 if self.monthly else 10]

    def span(self, steps: range) -> str:
        """Label some steps, as in "2001-01 to 2001-12"."""
        return f"{self.label(steps[0])} to {self.label(steps[-1])}"

    def step_of(self, dates: ArrayLike) -> Integers:
        """The step that holds each date, or -1 outside the timeline."""
        days = np.asarray(dates, "M8[D]")
        if self.monthly:
            step = (days.astype("M8[M]") - np.datetime64(self.first, "M")).astype(np.int64)
        else:
            since_first = (days - np.datetime64(self.first, "D")).astype(np.int64)
            step = (since_first + self.step_days // 2) // self.step_days
        return np.where((step >= 0) & (step < self.steps), step, -1)

    def dates_of(self, decimal_dates: ArrayLike) -> Dates:
        """Undo `decimal_date`, in this timeline's calendar."""
        decimal = np.asarray(decimal_dates, np.float64)
        if self.monthly:
            # The margin keeps the first instant of a month in it, after rounding to float32.
            months = np.floor(12 * decimal + 0.01).astype(np.int64) - 12 * 1970
            return months.astype("M8[M]").astype("M8[D]") + 14
        year = np.floor(decimal).astype(np.int64)
        day_of_year = np.rint((decimal - year) * _days_in(year)).astype(np.int64)
        return _new_year(year) + day_of_year - 1


def steps_per_year(step_days: int) -> float:
    return 12 if step_days == MONTHLY else 365.25 / step_days


def _new_year(year: Integers) -> Dates:
    return (year - 1970).astype("M8[Y]").astype("M8[D]")


def _days_in(year: Integers) -> Integers:
    return (_new_year(year + 1) - _new_year(year)).astype(np.int64)
