"""Turn the rows of a catch, which are amounts landed in their periods, into catches per year."""

import math
import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.wording import listed
from shoalcast.equations.catch_periods import ROUNDING, look_like_rates, periods_from_times
from shoalcast.equations.series_rows import TimedRows
from shoalcast.equations.series_settings import DriverColumn
from shoalcast.io.tables.amounts import Quantity

_MOST_NAMED = 3
_MIXED = 0.1  # of a table's time. Fewer long rows than that are the gaps of an even table.


class CatchRates(NamedTuple):
    """There is a value for each distinct time. Without `periods`, the rows are equally long."""

    rates: NDArray[np.float64]
    periods: NDArray[np.float64] | None
    conversion: str
    flags: list[str]


def catch_rates(
    times: NDArray, values: NDArray, column: DriverColumn, rows: TimedRows, quantity: Quantity
) -> CatchRates:
    """Read the rows as amounts, unless the header or the `scale` says that they are rates."""
    given = ~np.isnan(values)
    gaps = np.diff(times[given])
    header_has_rate = any(
        re.search(rf"(?i)(/ ?|\bper )({quantity.per})$|\b({quantity.per}) ?-1$", unit)
        for unit in (rows.table.heading(header).unit for header in rows.headers)
    )
    if column.period is not None:
        periods = _stated_periods(times, given, column, rows)
        if header_has_rate:
            return CatchRates(values, periods, "", [])
        return CatchRates(values / periods, periods, "÷ its period", [])
    if not len(gaps) or gaps.min() > 1 - ROUNDING:
        return CatchRates(values, None, "", _of_long_rows(gaps, column, header_has_rate))

    periods, doubts = periods_from_times(times, values, column.fill is not None)
    flags = [f"{listed(doubts, _MOST_NAMED)}. Give the catch a `period` to say"] if doubts else []
    is_long = periods > 1.5 * np.nanmin(periods)
    is_mixed = periods[is_long].sum() > _MIXED * np.nansum(periods)
    like_rates = look_like_rates(values, periods)
    scale = column.scale
    if not (header_has_rate or scale == 1 or (scale and not _is_power_of_ten(scale))):
        if not is_long.any() or like_rates:
            flags.append(
                "each row is read as the amount that was landed in its period. Give the catch a "
                "`period` to confirm this. If the rows are rates, give it `scale: 1`"
            )
        return CatchRates(values / periods, periods, "÷ its period", flags)

    is_stated = header_has_rate or scale == 1
    if not is_mixed:
        span = float(np.nanmedian(periods))
        return CatchRates(values, None, "", [] if is_stated else _unless_per_year(span, scale))
    if not is_stated:
        problem = "the rows have different periods, so no one scale makes them all rates"
        remedy = "Remove it. If it converts a unit, also give the catch a column as its `period`"
        raise InputError(CONFIG, quantity.scale_key, problem, remedy)
    if like_rates is False:
        flags.append(
            "its rows are read as rates, because of its unit or its `scale`, but they change with "
            "their periods as amounts do. Correct the unit, or remove `scale`"
        )
    return CatchRates(values, periods, "", flags)


def _stated_periods(
    times: NDArray, given: NDArray[np.bool_], column: DriverColumn, rows: TimedRows
) -> NDArray[np.float64]:
    table = rows.table
    periods = np.full(len(times), np.nan)
    if isinstance(column.period, str):
        header = table.find(column.period)
        places = np.searchsorted(times, rows.times + column.lag)
        stated = table.numbers(header, missing=True)
        remedy = "Give the length of the row's period, in the model's unit of time"
        table.refuse(given[places] & ~(stated > 0), header, "is not above zero", remedy)
        periods[places] = stated
    else:
        periods[:] = column.period
    periods[~given] = np.nan
    begins, lengths = times[given], periods[given]
    gaps = np.append(np.diff(begins), np.inf)
    if (overlaps := np.flatnonzero(lengths > gaps + 2 * ROUNDING)).size:
        first, second = begins[overlaps[0] : overlaps[0] + 2]
        problem = f"the period that begins at {first:.7g} reaches past the row of {second:.7g}"
        raise InputError(table.source, "`period`", problem, "Correct the times or the periods")
    periods[given] = np.where(np.abs(lengths - gaps) <= 2 * ROUNDING, gaps, lengths)
    return periods


def _of_long_rows(gaps: NDArray, column: DriverColumn, header_has_rate: bool) -> list[str]:
    """Rows that are several years apart are rates, which hold until the next row."""
    if not len(gaps) or header_has_rate or column.scale == 1:
        return []
    span = float(np.sort(gaps)[(len(gaps) - 1) // 2])
    return _unless_per_year(span, column.scale) if span > 1 + 2 * ROUNDING else []


def _unless_per_year(span: float, scale: float | None) -> list[str]:
    """Warn, unless `scale` plainly turns the amounts of rows of this span into rates."""
    if scale is not None and _is_power_of_ten(scale * span):
        return []
    return [
        f"it has a row every {span:.3g} units of time, and each is read as a catch per unit of "
        f"time. If each is the amount that was landed in its period, give it `period: {span:.3g}`. "
        "Otherwise give it `scale: 1`"
    ]


def _is_power_of_ten(factor: float) -> bool:
    """Such a factor is a change of unit."""
    power = math.log10(factor)
    return abs(power - round(power)) < 0.01
