"""Columns that several formats share: when a record was taken."""

import re
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table, dates
from shoalcast.io.tables.headings import column_key
from shoalcast.io.tables.numbers import is_missing
from shoalcast.tuna.fisheries import commissions

PERIODS = {"day": 0, "month": 1, "quarter": 3, "year": 12}
_HEADERS: dict[str, tuple[str, ...]] = {
    "year": ("year", "yy", "yr", "yearc"),
    "quarter": ("quarter", "qtr"),
    "month": ("month", "mm", "mon"),
    "day": ("day", "dd"),
    "date": ("date",),
}
_FIRST_MONTH = "MONTH_START"
_LAST_MONTH = "MONTH_END"
TIME_HEADERS = tuple(name for names in _HEADERS.values() for name in names)


class Dated(NamedTuple):
    """`months` is the length of each record's period, or 0 for a day. NaT is a bad date."""

    date: NDArray[np.datetime64]
    months: NDArray[np.int64]
    year: NDArray[np.int64]
    """0 where that is bad too."""
    columns: list[str]


def read_dates(table: Table, year: str, month: str, day: str | None = None) -> NDArray:
    days = table.integers(day, minimum=1, maximum=31) if day else 15
    return _dates(_years(table, year), table.months(month), days)


def read_periods(table: Table, named: Mapping[str, str], period: str | None) -> Dated:
    """From a date, or from a year with a month or a quarter. `named` are the user's headers."""
    found = _time_columns(table, named)
    if "date" in found and not ("year" in found and found.keys() & {"month", "quarter"}):
        date = table.dates(found["date"])
        months = table.parse(found["date"], dates.months_in, np.int64, True)
        year = np.where(np.isnat(date), 0, date.astype("M8[Y]").astype(int) + 1970)
        return _of_period(Dated(date, months, year, [found["date"]]), period)
    columns = [table.find(found.get("year", "year"))]
    year = _years(table, columns[0])
    days: NDArray | int = 15
    months = np.ones(len(table), np.int64)
    if has_spans(table, named):
        first = table.months(_FIRST_MONTH)
        months = table.months(_LAST_MONTH) - first + 1
        table.refuse(months < 1, _LAST_MONTH, "is before the first month", "Correct it")
        first = np.where(months < 1, 0, first)
        months = months.clip(1, 12)
        columns += [table.find(_FIRST_MONTH), table.find(_LAST_MONTH)]
    elif "month" in found:
        first = table.months(found["month"])
        columns.append(found["month"])
        if "day" in found:
            days = table.integers(found["day"], minimum=1, maximum=31)
            months *= 0
            columns.append(found["day"])
    elif "quarter" in found:
        first = 3 * table.parse(found["quarter"], dates.parse_quarter, np.int64, False) - 2
        months *= 3
        columns.append(found["quarter"])
    elif commissions.PERIOD in table:
        first, months = commissions.iccat_periods(table)
        columns.append(table.find(commissions.PERIOD))
    else:
        if period != "year":
            _refuse_unread_months(table)
        first = np.ones(len(table), np.int64)
        months *= 12
    middle = np.where(first > 0, first + months // 2, 0)
    return _of_period(Dated(_dates(year, middle, days), months, year, columns), period)


def has_spans(table: Table, named: Mapping[str, str]) -> bool:
    """Tell whether each row's period is given by its first and last month, as IOTC does."""
    if _FIRST_MONTH not in table or _LAST_MONTH not in table:
        return False
    found = _time_columns(table, named)
    if "month" in found:
        return found["month"] == table.find(_FIRST_MONTH)
    return "date" not in found and not named.keys() & {"month", "quarter"}


def _time_columns(table: Table, named: Mapping[str, str]) -> dict[str, str]:
    """A header that the user names wins over the usual ones that would rival it."""
    found = {key: table.find(header) for key, header in named.items() if key in _HEADERS}
    if column_key(found.get("month", "")) in _HEADERS["quarter"]:
        found["quarter"] = found.pop("month")
    if "date" in found and "year" not in found:
        return found
    for key, names in _HEADERS.items():
        usual = [table.find(name) for name in names if name in table]
        is_rival = key == "month" and "quarter" in named and "month" not in named
        if usual and usual[0] not in found.values() and not is_rival:
            found.setdefault(key, usual[0])
    return found


def _of_period(dated: Dated, period: str | None) -> Dated:
    if period is None:
        return dated
    return dated._replace(months=np.full(len(dated.date), PERIODS[period]))


def _years(table: Table, name: str) -> NDArray[np.int64]:
    problem = "is a fishing year, which does not show the calendar year"
    table.refuse(table.fishing_years(name), name, problem, "Write each record's calendar year")
    return table.integers(name, minimum=1000, maximum=9999)


def _dates(year: NDArray, month: NDArray, day: NDArray | int) -> NDArray[np.datetime64]:
    """February has a 30th in a year of 360 days: it is the last."""
    months = (12 * (year - 1970) + month - 1).astype("M8[M]")
    date = np.minimum(months.astype("M8[D]") + day - 1, (months + 1).astype("M8[D]") - 1)
    return np.where((year > 0) & (month > 0) & (day > 0), date, np.datetime64("NaT", "D"))


def _refuse_unread_months(table: Table) -> None:
    """Before records are taken for a year's, as they would be if the month had another header."""
    for name in table.named_once:
        if column_key(name).startswith(("lat", "lon", "effort", "catch", "count", "length")):
            continue
        cells = [cell for cell in table.distinct(name) if not is_missing(cell)]
        if cells and all(map(_may_tell_the_month, cells)):
            raise InputError(
                table.source,
                f"column '{name}'",
                "the table has no month, quarter or date, unless this column holds it",
                "If it does, name it under `columns`. If each record covers a year, set `period: "
                "year`",
            )


def _may_tell_the_month(cell: str) -> bool:
    readers: list[Callable] = [dates.parse_month, dates.parse_quarter]
    if not re.fullmatch(r"[\d.,]{1,5}|\d*[.,]\d*", cell):  # such a number is seldom a date
        readers += [partial(dates.parse_date, day_first=order) for order in (True, False)]
    for read in readers:
        with suppress(ValueError):
            return bool(read(cell))
    return False
