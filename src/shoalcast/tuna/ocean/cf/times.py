"""The dates of a variable's maps, in any CF calendar (CF §4.4, §7.1, §7.4).

Time is counted in months since January 1970, with the share of the month as the fraction. That
keeps every date of every calendar in its own month.
"""

import re
import warnings
from typing import NamedTuple

import cftime
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.tuna.ocean.cf.axes import Axes, cell_bounds
from shoalcast.tuna.ocean.cf.packing import values_of
from shoalcast.tuna.ocean.remarks import Remarks
from shoalcast.tuna.settings.source import Reading

Floats = NDArray[np.float64]
_SINCE = re.compile(r"\s*(\w+)\s+since\s+(-?\d+)(?:-(\d+))?(?:-(\d+))?(.*)", re.I)
_CALENDARS = {
    "360": "360_day",
    "365": "noleap",
    "366": "all_leap",
    "no_leap": "noleap",
    "utc": "standard",
    "tai": "standard",
    "iso8601": "proleptic_gregorian",
}
_MODEL_CALENDARS = ("noleap", "365_day", "all_leap", "366_day", "360_day")
_ZONE = re.compile(r"(?<=\d)(\s*[-+]\d\d?(:?\d\d)?)\s*$")
_INITIALS = "JFMAMJJASOND" * 2


class Times(NamedTuple):
    stamps: Floats
    """NaN if undated."""
    bounds: Floats
    """[map, 2], NaN where the file gives none."""
    climatology: bool = False
    incidental: bool = False
    """The date is a remark on a single map, and no axis."""
    names_bounds: bool = False
    """Whether or not the file still has them."""
    of_model: bool = False
    """The calendar is one that only models use, such as `noleap`."""


def read_times(
    file: xr.Dataset, name: str, axes: Axes, reading: Reading, remarks: Remarks
) -> Times:
    count = file.sizes[axes.time_dim] if axes.time_dim else 1
    undated = Times(np.full(count, np.nan), np.full((count, 2), np.nan))
    if not axes.time:
        return (count == 1 and _from_file_attributes(file.attrs)) or undated
    axis = file.variables[axes.time]
    units = reading.time_units or str(axis.attrs.get("units", ""))
    if " since " not in units.lower():
        if (written := _written_dates(axis, units)) is not None:
            return Times(written, undated.bounds, incidental=not axis.ndim)
        parts = _parts_of_the_year(axes.time, axis, reading)
        return _in_their_year(parts, file, axes) if parts else undated
    calendar = reading.calendar or str(axis.attrs.get("calendar", "standard"))
    if "month_lengths" in axis.attrs and not reading.calendar:
        remedy = f"Set {remarks.key('calendar')} to the nearest CF calendar, such as `noleap`"
        raise remarks.error("its calendar has non-standard lengths of months", remedy)
    stamps = _months(axis, units, calendar, remarks)
    bounds = undated.bounds
    stated = cell_bounds(file, axes.time, axis.dims)
    if stated is not None and stated.shape[-1] == 2 and not reading.stamped:
        own = str(stated.attrs.get("units", ""))
        own = own if " since " in own and not reading.time_units else units
        if np.isfinite(values_of(stated)).all():
            bounds = np.sort(_months(stated, own, calendar, remarks).reshape(-1, 2))
            bounds[bounds[:, 0] == bounds[:, 1]] = np.nan
    if np.isnan(bounds).all() and not reading.stamped:
        bounds = _period_of_file(stamps, file.attrs, bounds)
    methods = str(file.variables[name].attrs.get("cell_methods", ""))
    is_daily_cycle = "within days" in methods and "years" not in methods
    in_year_zero = (np.floor(stamps / 12) == -1970).all()
    is_climatology = ("climatology" in axis.attrs and not is_daily_cycle) or bool(in_year_zero)
    return Times(
        stamps,
        bounds,
        climatology=is_climatology,
        incidental=not axis.ndim,
        names_bounds="bounds" in axis.attrs,
        of_model=_CALENDARS.get(calendar.lower(), calendar.lower()) in _MODEL_CALENDARS,
    )


def _period_of_file(stamps: Floats, about: dict, unknown: Floats) -> Floats:
    """Bounds for a single map. A cut from a longer file still states the whole period."""
    if len(stamps) == 1 and (period := _from_file_attributes(about)):
        start, end = period.bounds[0]
        if start <= stamps[0] < end <= start + 1.05:
            return period.bounds
    return unknown


def in_days(months: Floats) -> Floats:
    """Since 1970, in the standard calendar."""
    whole = np.floor(np.nan_to_num(months)).astype(np.int64)
    first, following = ((whole + k).astype("M8[M]").astype("M8[D]").astype(float) for k in (0, 1))
    return np.round(first + (months - whole) * (following - first), 6)


def as_date(months: float) -> np.datetime64:
    return np.datetime64(int(np.floor(in_days(np.array([months]))[0])), "D")


def _months(variable: xr.Variable, units: str, calendar: str, remarks: Remarks) -> Floats:
    calendar = _CALENDARS.get(calendar.lower(), calendar.lower())
    try:
        return _counted(values_of(variable).ravel(), units, calendar)
    except (ValueError, OverflowError, TypeError) as error:
        problem = f"its times in '{units}' cannot be read ({error})"
        remedy = (
            f"Set {remarks.key('time_units')} to something like `days since 2000-01-01`, and "
            f"{remarks.key('calendar')} to a CF calendar, such as `standard` or `noleap`"
        )
        raise remarks.error(problem, remedy) from None


def _counted(numbers: Floats, units: str, calendar: str) -> Floats:
    if not (parts := _SINCE.fullmatch(units)):
        raise ValueError("there is no reference date")
    if not np.isfinite(numbers).all():
        raise ValueError("one of the times is missing")
    unit = parts[1].lower().removesuffix("s")
    year, month, day = (int(part or 1) for part in parts.group(2, 3, 4))
    if unit in ("month", "year"):
        # Whoever writes these means the calendar's, and not UDUNITS' twelfth of a tropical year.
        start = 12 * (year - 1970) + month - 1 + (day - 1) / 31
        return np.round(start + numbers * (12 if unit == "year" else 1), 4)
    factor, unit = {"nanosecond": (1e-9, "second"), "week": (7, "day")}.get(unit, (1, parts[1]))
    if year == 0 and calendar in ("standard", "gregorian", "julian"):
        calendar = "proleptic_gregorian"
    with warnings.catch_warnings(action="ignore", category=cftime.CFWarning):
        start_text = f"{unit.lower()} since {year:04}-{month:02}-{day:02}{parts[5]}"
        dates = cftime.num2date(numbers * factor, start_text, calendar)
        if ":" in parts[5] and _ZONE.search(parts[5]):
            # In UTC, a month that starts at local midnight would fall into the month before.
            local = cftime.num2date(numbers * factor, _ZONE.sub("", start_text), calendar)
            dates = dates if any(one.hour or one.minute for one in local) else local
    return np.array([_month_of(date, date.daysinmonth) for date in dates])


def _month_of(date: cftime.datetime | pd.Timestamp, length: int) -> float:
    days = date.day - 1 + (date.hour + (date.minute + date.second / 60) / 60) / 24
    return 12 * (date.year - 1970) + date.month - 1 + days / length


def _written_dates(axis: xr.Variable, units: str) -> Floats | None:
    """Dates as text, or as numbers like 20010115.5, which CDO writes."""
    values = np.atleast_1d(axis.values)
    shares = np.zeros(len(values))
    if values.dtype.kind in "iuf":
        form = re.fullmatch(r"(?i)(?:\w+ as )?(?:%Y%m(%d)?(?:\.%f)?|yyyymm(dd)?)", units.strip())
        if not form or not np.isfinite(values).all():
            return None
        has_days = bool(form[1] or form[2])
        texts = [f"{int(value)}{'' if has_days else 15}" for value in values]
        shares = values % 1 * has_days
    else:
        texts = [x + "-15" * (len(x) == 7) for x in values.astype(str).tolist()]
    if not all(re.match(r"\d{4}-?\d\d-?\d\d", text) for text in texts):
        return None
    try:
        dates = [pd.Timestamp(x) + pd.Timedelta(days=y) for x, y in zip(texts, shares, strict=True)]
    except ValueError:
        return None
    return np.array([_month_of(date, date.days_in_month) for date in dates])


def _in_their_year(parts: Times, file: xr.Dataset, axes: Axes) -> Times:
    """The months of one stated year are a series, and no climatology."""
    year = file.variables.get("year")
    if year is None or year.dtype.kind not in "iuf":
        return parts
    years = values_of(year.isel(axes.fixed, missing_dims="ignore"))
    if years.shape not in ((1,), parts.stamps.shape) or not (years > 1000).all():
        return parts
    start = 12 * (years - 1970)
    return Times(parts.stamps + start, parts.bounds + start[:, None])


def _parts_of_the_year(name: str, axis: xr.Variable, reading: Reading) -> Times | None:
    """Days, months or quarters by number, or seasons by their initials, in any order."""
    values = np.atleast_1d(axis.values)
    if name.lower() == "dayofyear" and np.isin(values, np.arange(1, 367)).all():
        lengths = np.array([31, 28 + (values.max() == 366), 31, 30, 31, 30, 31, 31, 30, 31, 30, 31])
        days = np.column_stack([values - 1, values])
        bounds = np.interp(days, np.cumsum([0, *lengths]), np.arange(13))
        return Times(bounds.mean(axis=1), bounds, True)
    if values.dtype.kind in "iuf":
        cycle = {"month": "monthly", "quarter": "quarterly"}.get(name.lower(), reading.cycle)
        length = {"monthly": 1, "quarterly": 3}.get(cycle)
        if not length or not np.isin(values, np.arange(1, 12 // length + 1)).all():
            return None
        starts = (values - 1.0) * length
    else:
        labels = [label.upper() for label in values.astype(str)]
        if not all(len(label) == 3 and label in _INITIALS for label in labels):
            return None
        length = 3
        starts = np.array([float(_INITIALS.index(label)) for label in labels])
    return Times(starts + length / 2, np.column_stack([starts, starts + length]), True)


def _from_file_attributes(about: dict) -> Times | None:
    """Satellite maps often have no axis of time. Their period ends within hours of midnight."""
    try:
        ends = [pd.Timestamp(str(about[f"time_coverage_{key}"])) for key in ("start", "end")]
        bounds = np.array([_month_of(end.round("D"), end.round("D").days_in_month) for end in ends])
    except (KeyError, ValueError):
        return None
    if not np.isfinite(bounds).all():
        return None
    stated = bounds if bounds[1] > bounds[0] else np.full(2, np.nan)
    return Times(bounds.mean(keepdims=True), stated[None], incidental=True)
