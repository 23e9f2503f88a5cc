"""The interim year: the harvest that is assumed between the last catch on record and the advice."""

import math
from typing import NamedTuple

import numpy as np

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.times import ROUNDING
from shoalcast.equations.catch_periods import year_start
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
    """The user chose it, and it is short enough to need no warning."""


def year_phase(rows: DriverRows) -> float:
    """Find when the harvest's years begin. A short season in each year makes no fishing year."""
    has_gap = len(rows.begins) > 1 and rows.begins[1] > rows.ends[0] + ROUNDING
    is_season = has_gap and rows.ends[0] - rows.begins[0] < 1 - ROUNDING
    return 0.0 if is_season else year_start(rows.begins)


def with_interim(
    name: str, rows: DriverRows, column: DriverColumn, fill: float, until: float
) -> Interim:
    """Extend a harvest to the end of the year in which the time `until` lies.

    The assumed harvest is the `interim` setting, or else that of the last whole year. `fill` is in
    the model's unit, and is NaN if there is none.
    """
    phase = year_phase(rows)
    last = float(rows.ends[-1])
    recorded_until = phase + math.floor(last - phase + ROUNDING)
    zero_fill = float(np.nan_to_num(fill))
    if last > recorded_until + ROUNDING and rows.begins[0] < recorded_until:
        rest = _repeated(rows, recorded_until, 1, zero_fill)
        was_fished = _mean(rows, recorded_until - 1, recorded_until, zero_fill) > 0
        is_closed = not rows.values[rows.ends > recorded_until + ROUNDING].any()
        # The year is whole if its season is over. A year without a catch shows no season.
        if not rest.values.any() and (was_fished or is_closed):
            rows, recorded_until = rows.followed_by(rest), recorded_until + 1
            last = recorded_until
    latest = _mean(rows, recorded_until - 1, recorded_until, zero_fill)
    if until < last + ROUNDING:
        return Interim(rows, recorded_until, latest)

    end = phase + math.ceil(until - phase - ROUNDING)
    years = round(end - recorded_until)
    unknown = f"{name} is not known from {last:.7g} to {end:g}"
    if column.interim is None and years > _MOST_REPEATS:
        if math.isnan(fill):
            return Interim(rows, recorded_until, latest)  # The step that lacks a value is refused.
        text = f"{unknown}, and its `fill` is taken as the record of those years"
        return Interim(rows.followed_by(_constant(last, end, fill)), end, fill, text)

    if column.interim is not None:
        more = _constant(last, end, column.interim)
        if name.endswith("_catch") and last > recorded_until + ROUNDING:
            more = _rest_of_quota(rows, recorded_until, column.interim, zero_fill, end)
        words = f"{column.interim:.6g} in a whole year, its `interim`"
    elif fill > 0:  # A fill of 0 is meant for gaps in the past. Here it would hide a catch.
        more = _constant(last, end, fill)
        words = f"{fill:.6g}, its `fill`"
    else:
        more = _repeated(rows, recorded_until, years, zero_fill)
        words = f"the same as from {recorded_until - 1:g} to {recorded_until:g} ({latest:.6g})"
    text = (
        f"{unknown}. For this interim period it is assumed to be {words}. The latest F is that of "
        f"the year before {recorded_until:g}"
    )
    is_stated = column.interim is not None and years <= _MOST_REPEATS
    return Interim(rows.followed_by(more), recorded_until, latest, text, is_stated)


def carried_on(interim: Interim, fill: float, until: float) -> DriverRows:
    """Repeat the last whole year after the rows, at least up to the time `until`."""
    years = max(math.ceil(until - interim.recorded_until), 1)
    more = _repeated(interim.rows, interim.recorded_until, years, float(np.nan_to_num(fill)))
    return interim.rows.followed_by(more)


def _mean(rows: DriverRows, begin: float, end: float, fill: float) -> float:
    return float(TimeSteps(begin, end - begin, 1).hold(rows, fill)[0])


def _constant(begin: float, end: float, level: float) -> DriverRows:
    return DriverRows(np.array([begin]), np.array([end]), np.array([level]), 0)


def _rest_of_quota(
    rows: DriverRows, year: float, quota: float, fill: float, end: float
) -> DriverRows:
    """Spread what is left of a begun year's catch over the rest of it. Later years take it all."""
    last = float(rows.ends[-1])
    landed = _mean(rows, year, last, fill) * (last - year)
    if landed > quota * (1 + 1e-9):
        problem = f"{quota:g} is less than the {landed:.6g} that the table has for that year so far"
        raise InputError(CONFIG, "interim", problem, "Give the catch of the whole year")
    rest = _constant(last, year + 1, (quota - landed) / (year + 1 - last))
    return rest.followed_by(_constant(year + 1, end, quota)) if end > year + 1 else rest


def _repeated(rows: DriverRows, recorded_until: float, years: int, fill: float) -> DriverRows:
    """Repeat the last whole year with its seasons, from where the rows end."""
    edges = np.concatenate([rows.begins, rows.ends]) - (recorded_until - 1)
    inside = edges[(edges > ROUNDING) & (edges < 1 - ROUNDING)]
    parts = np.unique(np.round([0.0, *inside], 6))
    first = recorded_until - 1
    levels = [
        _mean(rows, first + part, first + part + length, fill)
        for part, length in zip(parts, np.diff(parts, append=1), strict=True)
    ]
    begins = (recorded_until + np.arange(years)[:, None] + parts).ravel()
    ends = np.append(begins[1:], recorded_until + years)
    later = ends > rows.ends[-1] + ROUNDING
    begins = np.maximum(begins[later], rows.ends[-1])
    return DriverRows(begins, ends[later], np.tile(levels, years)[later], 0)
