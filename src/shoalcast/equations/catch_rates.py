"""Turn the rows of a catch, which are amounts landed in their periods, into catches per year."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.times import ROUNDING
from shoalcast.core.wording import listed
from shoalcast.equations.catch_periods import (
    changes_spacing,
    has_run_of_years,
    look_like_rates,
    periods_from_times,
)
from shoalcast.equations.series_rows import TimedRows
from shoalcast.equations.series_settings import DriverColumn
from shoalcast.io.tables.amounts import Quantity
from shoalcast.io.tables.units import Unit, parse_unit

SHORTER_TIMES = "quarter|month|week|day"
"""A pattern for the times that the unit of a catch may name, as in t/month."""

_MOST_NAMED = 3
_TYPED = 0.011  # With two decimals, a month's period may be this far from the gap to the next.
_PER = re.compile(r"(?i)(?:/ ?|\bper )([a-z]+)$|\b([a-z]+) ?-1$")
_BY_PERIOD = "÷ its period"
_READ_AS_AMOUNTS = (
    "each row is read as the amount that was landed in its period. Give the catch a `period` to "
    "confirm this. If the rows are rates, give it `scale: 1`"
)
_BOTH_SETTINGS = (
    "each row is divided by its period, so its `scale` must only convert the unit. Remove it"
)
_READ_AS_RATES = (
    "its rows are read as rates, because of its unit or its `scale`, but they change with their "
    "periods as amounts do. Correct the unit, or remove `scale`"
)


class CatchRates(NamedTuple):
    """There is a value for each distinct time. Without `periods`, the rows are equally long."""

    rates: NDArray[np.float64]
    periods: NDArray[np.float64] | None
    conversion: str
    flags: list[str]
    fill_factor: float = 1.0
    """Turns a `fill`, which is written like any other cell, into a rate."""


def catch_rates(
    times: NDArray,
    values: NDArray,
    column: DriverColumn,
    rows: TimedRows,
    quantity: Quantity,
    units: Sequence[str],
) -> CatchRates:
    """Read the rows as amounts, unless their `units` or the `scale` say that they are rates."""
    given = ~np.isnan(values)
    periods = _stated_periods(times, given, column, rows, quantity)
    must_agree = _are_short(times[given]) or periods is not None
    per = _stated_per(units, rows, quantity, must_agree)
    found = _rates(times, values, periods, column, per, quantity.scale_key)
    if per and per != 1 and column.scale and not is_power_of_ten(column.scale / per):
        found.flags.append(
            f"it is in {units[0]}, but its `scale` replaces every conversion and lacks the factor "
            f"{per:g} for that time. Include the factor, or remove `scale`"
        )
    are_amounts = found.conversion == _BY_PERIOD
    if column.fill and are_amounts and not _are_even(found.periods):
        found.flags.append(
            f"its rows have different periods, and its `fill` is read as the catch of a period of "
            f"{1 / found.fill_factor:.3g}. Write the missing catches in the table"
        )
    return found


def harvest_rates(
    times: NDArray, values: NDArray, column: DriverColumn, rows: TimedRows
) -> CatchRates:
    """Give each row of a harvest rate its period, if the table mixes periods."""
    given = ~np.isnan(values)
    if rows.periods is not None:
        periods = np.full(len(times), np.nan)
        periods[np.searchsorted(times, rows.times + column.lag)] = rows.periods
        periods[~given] = np.nan
        if not _are_even(periods):
            return CatchRates(values, periods, "", [])
    if not changes_spacing(times[given]):
        return CatchRates(values, None, "", [])
    # A rate's size says nothing of its period, so a row that is alone in its year covers the year.
    periods, doubts = periods_from_times(times, values, has_fill=False)
    remedy = "Add any missing rows, or a column `quarter` or `month`"
    flags = [f"{listed(doubts, _MOST_NAMED)}. {remedy}"] if doubts else []
    return CatchRates(values, periods, "", flags)


def _rates(
    times: NDArray,
    values: NDArray,
    periods: NDArray | None,
    column: DriverColumn,
    per: float | None,
    scale_key: str,
) -> CatchRates:
    """Convert the rows, given any `periods` and any time `per` that the user stated."""
    given = ~np.isnan(values)
    gaps = np.diff(times[given])
    factor = per if per and column.scale is None else 1.0
    conversion = f"× {factor:g}" if factor != 1 else ""
    if periods is not None:
        if per:
            return CatchRates(factor * values, periods, conversion, [], factor)
        shortest = float(np.nanmin(periods))
        is_for_rates = np.isclose(column.scale or 0, [1, 1 / shortest], rtol=0.05).any()
        is_in_doubt = is_for_rates and shortest < 1 - ROUNDING
        return _of_amounts(values, periods, [_BOTH_SETTINGS] * bool(is_in_doubt))

    span = float(np.sort(gaps)[(len(gaps) - 1) // 2]) if len(gaps) else 1.0
    scale = column.scale
    is_stated = bool(per) or scale == 1
    unless_stated = [] if is_stated else _unless_per_year(span, scale)
    if not _are_short(times[given]):
        flags = unless_stated if span > 1 + 2 * ROUNDING else []
        return CatchRates(factor * values, None, conversion, flags, factor)

    periods, doubts = periods_from_times(times, values, column.fill is not None)
    flags = (
        [f"{listed(doubts, _MOST_NAMED)}. Add any missing rows, or give the catch a `period`"]
        if doubts
        else []
    )
    like_rates = look_like_rates(values, periods)
    scale_makes_rates = scale and (not is_power_of_ten(scale) or abs(scale * span - 1) < 0.02)
    if not (is_stated or scale_makes_rates):
        if _are_even(periods) or like_rates:
            flags.append(_READ_AS_AMOUNTS)
        return _of_amounts(values, periods, flags)

    if not has_run_of_years(times[given]):
        is_yearly = np.abs(gaps - 1) < ROUNDING
        if column.fill is not None and is_yearly.any():
            lone = times[given][is_yearly.argmax()]
            unless_stated.append(
                f"the row of {lone:.7g} is taken to end at {lone + span:.7g}. Give the catch a "
                "`period` to say"
            )
        return CatchRates(factor * values, None, conversion, unless_stated, factor)
    if not is_stated:
        problem = "the rows have different periods, so no one scale makes them all rates"
        remedy = "Remove it. If it converts a unit, also give the catch a column as its `period`"
        raise InputError(CONFIG, scale_key, problem, remedy)
    flags += [_READ_AS_RATES] * (like_rates is False)
    return CatchRates(factor * values, periods, conversion, flags, factor)


def _are_short(begins: NDArray) -> bool:
    """Say whether any rows are less than a year apart."""
    return bool((np.diff(begins) < 1 - ROUNDING).any())


def _are_even(periods: NDArray | None) -> bool:
    return periods is None or bool(np.nanmax(periods) < 1.5 * np.nanmin(periods))


def _of_amounts(values: NDArray, periods: NDArray, flags: list[str]) -> CatchRates:
    """Divide each row by its period. A `fill` stands for a row of the shortest usual kind."""
    shortest = float(np.nanmedian(periods[periods < 1.5 * np.nanmin(periods)]))
    return CatchRates(values / periods, periods, _BY_PERIOD, flags, 1 / shortest)


def _stated_per(
    units: Sequence[str], rows: TimedRows, quantity: Quantity, must_agree: bool
) -> float | None:
    """Read the time in a unit such as t/month, as how many of it make the model's unit of time."""
    found: set[float | None] = set()
    for unit in units:
        match = _PER.search(unit)
        word = (match[1] or match[2]) if match else ""
        length = Unit("time", 0.25) if word.casefold() == "quarter" else parse_unit(word)
        own = parse_unit(quantity.per.split("|")[0])
        if length and own and length.kind == own.kind == "time":
            found.add(own.size / length.size)
        elif word and re.fullmatch(quantity.per, word, re.IGNORECASE):
            found.add(1.0)
        else:
            found.add(None)
    if len(found) > 1 and (must_agree or found - {None, 1.0}):
        problem = "its columns or rows are not all amounts, or not all rates of one kind"
        place = f"column '{' + '.join(rows.headers)}'"
        raise InputError(rows.table.source, place, problem, "Write it all in one unit")
    return found.pop() if len(found) == 1 else None


def _stated_periods(
    times: NDArray,
    given: NDArray[np.bool_],
    column: DriverColumn,
    rows: TimedRows,
    quantity: Quantity,
) -> NDArray[np.float64] | None:
    """Take the periods from the setting `period`, or from the table's quarters or months."""
    table = rows.table
    places = np.searchsorted(times, rows.times + column.lag)
    periods = np.full(len(times), np.nan)
    if isinstance(column.period, str):
        header = table.find(column.period)
        own = quantity.per.split("|")[0]
        stated = Quantity("period", own, per="").read(table, header).values
        remedy = "Give the length of the row's period, in the model's unit of time"
        table.refuse(given[places] & ~(stated > 0), header, "is not above zero", remedy)
        periods[places] = stated
    elif column.period is not None:
        periods[:] = column.period
    elif rows.periods is not None:
        periods[places] = rows.periods
    else:
        return None
    periods[~given] = np.nan
    begins, lengths = times[given], periods[given]
    gaps = np.append(np.diff(begins), np.inf)
    if (overlaps := np.flatnonzero(lengths > gaps + _TYPED)).size:
        first, second = begins[overlaps[0] : overlaps[0] + 2]
        problem = f"the period that begins at {first:.7g} reaches past the row of {second:.7g}"
        raise InputError(table.source, "`period`", problem, "Correct the times or the periods")
    meets_next = (np.abs(lengths - gaps) <= _TYPED) & (gaps < 1.5 * lengths)  # no row is missing
    periods[given] = np.where(meets_next, gaps, lengths)
    return periods


def _unless_per_year(span: float, scale: float | None) -> list[str]:
    """Warn, unless `scale` plainly turns the amounts of rows of this span into rates."""
    if scale is not None and is_power_of_ten(scale * span):
        return []
    return [
        f"it has a row every {span:.3g} units of time, and each is read as a catch per unit of "
        f"time. If each is the amount that was landed in its period, give it `period: {span:.3g}`. "
        "Otherwise give it `scale: 1`"
    ]


def is_power_of_ten(factor: float) -> bool:
    """Such a factor is a change of unit."""
    power = math.log10(factor)
    return abs(power - round(power)) < 0.01
