"""The interim year: the harvest that is assumed between the last catch on record and the advice."""

import math
from typing import NamedTuple

import numpy as np

from shoalcast.equations.catch_periods import ROUNDING, year_start
from shoalcast.equations.series_settings import DriverColumn
from shoalcast.equations.time_steps import DriverRows, TimeSteps

_MOST_REPEATS = 2  # years. A catch table that ends earlier than that is probably a mistake.


class Interim(NamedTuple):
    """A harvest with its assumed rows. `assumption` is empty if it needs none."""

    rows: DriverRows
    recorded_until: float
    """The end of the last whole year on record."""
    latest: float
    """The mean harvest of that year."""
    assumption: str = ""
    is_stated: bool = False


def with_interim(
    name: str, rows: DriverRows, column: DriverColumn, fill: float, until: float
) -> Interim:
    """Extend a harvest to the end of the year in which the time `until` lies.

    The assumed harvest is the `interim` setting, or else that of the last whole year. `fill` is in
    the model's unit, and is NaN if there is none.
    """
    phase = year_start(rows.begins)
    last = float(rows.ends[-1])
    recorded_until = phase + math.floor(last - phase + ROUNDING)
    last_year = TimeSteps(recorded_until - 1, 1.0, 1)
    latest = float(last_year.hold(rows, np.nan_to_num(fill))[0])
    if until < last + ROUNDING:
        return Interim(rows, recorded_until, latest)

    end = phase + math.ceil(until - phase - ROUNDING)
    years = round(end - recorded_until)
    # A fill of 0 is meant for the gaps in the past. In a single last year it would hide the catch.
    uses_fill = fill > 0 or (fill == 0 and years > 1)
    if column.interim is not None or uses_fill:
        level = fill if column.interim is None else column.interim
        more = DriverRows(np.array([last]), np.array([end]), np.array([level]), 0)
        words = f"{level:.6g}, its `{'fill' if column.interim is None else 'interim'}`"
    elif years <= _MOST_REPEATS:
        more = _repeated(rows, recorded_until, years, np.nan_to_num(fill))
        words = f"the same as from {recorded_until - 1:g} to {recorded_until:g} ({latest:.6g})"
    else:
        return Interim(rows, recorded_until, latest)  # The step that lacks a value is refused.
    text = (
        f"{name} is not known from {last:.7g} to {end:g}. For this interim period it is assumed to "
        f"be {words}. The latest F is that of the year before {recorded_until:g}"
    )
    return Interim(rows.followed_by(more), recorded_until, latest, text, column.interim is not None)


def _repeated(rows: DriverRows, recorded_until: float, years: int, fill: float) -> DriverRows:
    """Repeat the last whole year with its seasons, from where the rows end."""
    edges = np.concatenate([rows.begins, rows.ends]) - (recorded_until - 1)
    inside = edges[(edges > ROUNDING) & (edges < 1 - ROUNDING)]
    parts = np.unique(np.round([0.0, *inside], 6))
    first = recorded_until - 1
    levels = [
        TimeSteps(first + part, length, 1).hold(rows, fill)[0]
        for part, length in zip(parts, np.diff(parts, append=1), strict=True)
    ]
    begins = (recorded_until + np.arange(years)[:, None] + parts).ravel()
    ends = np.append(begins[1:], recorded_until + years)
    later = ends > rows.ends[-1] + ROUNDING
    begins = np.maximum(begins[later], rows.ends[-1])
    return DriverRows(begins, ends[later], np.tile(levels, years)[later], 0)
