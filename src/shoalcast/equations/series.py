"""Read time series of stocks and drivers from a user's tables."""

import math
from collections.abc import Collection, Mapping, Sequence
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import InputError, Refusals
from shoalcast.equations.catch_rates import (
    SHORTER_TIMES,
    CatchRates,
    catch_rates,
    harvest_rates,
    is_power_of_ten,
)
from shoalcast.equations.series_rows import SeriesTables, TimedRows, within
from shoalcast.equations.series_settings import Column, DriverColumn, ObservedSeries, SeriesTable
from shoalcast.io.tables import Table, plausible
from shoalcast.io.tables.amounts import Amounts, Quantity, added_up
from shoalcast.io.tables.headings import PER, column_key
from shoalcast.io.tables.units import parse_unit, without_per
from shoalcast.io.understood import Understood, date_span, with_understood

_LARGEST_RELATIVE_SD = 3.0
_NEARBY_YEARS = 5
_PARTS_OF_YEARS = ("month", "quarter", "season", "date")


class _Read(NamedTuple):
    name: str
    column: Column
    rows: TimedRows
    amounts: Amounts
    needed: NDArray[np.bool_]


def timed(name: str, times: NDArray, values: NDArray, unit: str, time_unit: str) -> xr.Dataset:
    """One series on its own times. Its `name` is `observed_<series>` or `driver_<driver>`."""
    dims = (f"{name}_time", f"{name}_channel")[: values.ndim]
    text = name.replace("_", " ")
    clock = xr.Variable(dims[0], times, {"units": time_unit, "long_name": f"time of {text}"})
    return xr.Dataset({name: (dims, values, {"units": unit, "long_name": text})}, {dims[0]: clock})


def read_series(
    data: SeriesTable,
    series: Mapping[str, ObservedSeries],
    drivers: Mapping[str, DriverColumn],
    positive: Collection[str],
    units: Mapping[str, str],
    time_unit: str,
    given: Table | None = None,
    span: Sequence[float | None] = (None, None),
    shorthands: Mapping[str, str] | None = None,
    harvests: Collection[str] = (),
) -> xr.Dataset:
    """Read each series and driver. `positive` names those that cannot be below zero.

    `given` is a table in memory, which stands for the file of `data`. Outside `span`, the first and
    last time of the fits, a bad value is only counted. `shorthands` are `EquationStudy`'s.
    `harvests` name the catches, which become rates, and the harvest rates.
    """
    columns = [*series.items(), *drivers.items()]
    headers = [header for name, one in columns for header in one.column or [name]]
    tables = SeriesTables(data, headers, time_unit, given)
    catches = [name for name in harvests if name.endswith("_catch")]
    found = []
    refusals = Refusals()
    for name, column in columns:
        # A catch is given as the amount that is landed in a unit of time.
        unit = units.get(name, "1").removesuffix(f" ({time_unit})-1")
        block = "series" if isinstance(column, ObservedSeries) else "drivers"
        key = (shorthands or {}).get(f"{block}.{name}", f"{block}.{name}")
        per = "y|yr|a|year|annum" if time_unit == "year" else time_unit
        if name in catches and column.scale is None and parse_unit(time_unit):
            per += f"|{SHORTER_TIMES}"  # `catch_rates` converts the time.
        quantity = Quantity(
            name,
            "" if unit == "1" else unit,
            name in positive,
            [*data.missing_codes, *column.missing_codes],
            column.scale,
            f"{key}.scale",
            per,
            kinds=("mass", "count") if name in catches else (),
        )
        with refusals.noting():
            found.append((_read(tables, column, quantity, span, key), quantity))
        if isinstance(column, ObservedSeries) and column.sd_place:
            with refusals.noting():
                _rows_of_sd(tables, name, column)
    refusals.raise_any()
    found = [_in_unit_of_catch(tables, *one, found, span) for one in found]
    _refuse_pooled_series([one for one, _ in found], data)

    parts = []
    understood = []
    for one, quantity in found:
        kind = "observed" if isinstance(one.column, ObservedSeries) else "driver"
        key = f"{kind}_{one.name}"
        unit = units.get(one.name, "1")
        times = one.rows.times + one.column.lag
        by_time = pd.Series(one.amounts.values).groupby(times).mean()
        part = timed(key, by_time.index.values, by_time.values, unit, time_unit)
        about = _understood(one, quantity, data, time_unit)
        if isinstance(one.column, DriverColumn) and one.name in harvests:
            rows = by_time.index.values, by_time.values, one.column, one.rows
            if one.name in catches:
                rates = catch_rates(*rows, quantity, one.amounts.units)
                rates.flags.extend(_averaged_catches(one))
            else:
                rates = harvest_rates(*rows)
            part, about = _with_rates(part, about, one.name, rates, time_unit)
        table = one.rows.table
        part[key].attrs.update(source=table.source, rows=len(table), scale=one.amounts.factor)
        understood.append(about)
        if isinstance(one.column, ObservedSeries) and one.column.sd_column:
            sd, about = _own_sd(tables, one, quantity)
            sd_unit = unit if one.column.error == "normal" else "1"
            means = pd.Series(sd).groupby(times).mean().values
            part[f"sd_{one.name}"] = (
                f"{key}_time",
                means,
                {"units": sd_unit, "long_name": "its SD"},
            )
            understood.append(about)
        parts.append(part)
    return with_understood(xr.merge(parts, combine_attrs="override"), understood)


def _read(
    tables: SeriesTables, column: Column, quantity: Quantity, span: Sequence[float | None], key: str
) -> _Read:
    name = quantity.role
    is_driver = not isinstance(column, ObservedSeries)
    rows = tables.rows(column, column.column or [name], key)
    needed = within(rows.times + column.lag, span, is_driver)
    tables.refuse_repeats(rows, needed)
    table = rows.table.needing(needed)
    parts = quantity.read_alike(table, rows.headers)
    empty = np.all([np.isnan(part.values) for part in parts], axis=0)
    for part in parts if column.fill is not None else ():
        part.values[np.isnan(part.values)] = (column.fill or 0) * part.factor
    amounts = added_up(parts)
    total = amounts.values
    if (partly := needed & ~empty & np.isnan(total)).any():
        flag = (
            f"line {table.lines[partly.argmax()]} has a value in only some of the added columns, "
            "so its sum counts as missing. Fill them all in, or set `fill: 0`"
        )
        amounts = amounts._replace(about=amounts.about.flagged(flag))
    if column.fill and amounts.are_mixed:
        flag = _of_mixed_units("its `fill` is", amounts)
        amounts = amounts._replace(about=amounts.about.flagged(flag))
    if is_driver and not empty.all():
        total[empty] = np.nan  # Its time steps fill it, where no earlier row still holds.
    header = parts[0].about.column
    if np.isnan(total).all():
        problem = f"there is no value for {name}"
        raise InputError(
            table.source, f"column '{amounts.about.column}'", problem, "Fill in at least one value"
        )
    if isinstance(column, ObservedSeries) and column.error != "normal":
        problem = f"is not above zero, but a {column.error} error needs positive values"
        remedy = (
            f"Give series.{name} `likelihood: lognormal` and an `offset`, or `normal`. To fit "
            "without that value, as SPiCT does, leave the cell empty"
        )
        table.refuse(total + column.offset <= 0, header, problem, remedy)
        total[total + column.offset <= 0] = np.nan
    return _Read(name, column, rows._replace(table=table), amounts, needed)


def _of_mixed_units(subject: str, amounts: Amounts) -> str:
    return (
        f"the values are in several units, so {subject} read as {amounts.about.unit}. Write them "
        "all in one unit"
    )


def _in_unit_of_catch(
    tables: SeriesTables,
    one: _Read,
    quantity: Quantity,
    found: list[tuple[_Read, Quantity]],
    span: Sequence[float | None],
) -> tuple[_Read, Quantity]:
    """In a model without units, convert the absolute size of a stock to the unit of its catch."""
    series = one.column
    if not isinstance(series, ObservedSeries) or series.is_index or quantity.unit or series.scale:
        return one, quantity
    name = f"{series.stock or one.name}_catch"
    catch = next((x for x, _ in found if x.name == name), one)
    per = f"{PER}|{SHORTER_TIMES}"
    own, wanted = (parse_unit(x.amounts.about.unit, per) for x in (one, catch))
    if not own or not wanted:
        return one, quantity
    scale = catch.column.scale or 1.0
    period = float(np.median(np.diff(np.unique(catch.rows.times), append=np.inf)))
    # A scale such as 12 for months only makes rates. Any other changes the unit of the catch.
    if scale != 1 and not math.isclose(scale * period, 1, rel_tol=0.02):
        sizes = [wanted.size / scale, wanted.size / (scale * period)]
        if np.isclose(own.size, sizes, rtol=0.02).any():
            return one, quantity
        flag = (
            f"it is in {one.amounts.about.unit}, but the catch is in {catch.amounts.about.unit} × "
            f"{scale:g}. Give it a `scale` that brings it to the same unit"
        )
        about = one.amounts.about.flagged(flag)
        return one._replace(amounts=one.amounts._replace(about=about)), quantity
    if own == wanted:
        return one, quantity
    quantity = replace(quantity, unit=without_per(catch.amounts.about.unit, per))
    return _read(tables, series, quantity, span, f"series.{one.name}"), quantity


def _with_rates(
    part: xr.Dataset, about: Understood, name: str, found: CatchRates, time_unit: str
) -> tuple[xr.Dataset, Understood]:
    """Put a harvest's rates in the place of its rows, and store the period of each."""
    key = f"driver_{name}"
    part[key].values = found.rates
    part[key].attrs["fill_factor"] = found.fill_factor
    if found.periods is not None:
        attributes = {"units": time_unit, "long_name": "period of the row"}
        part[f"period_{name}"] = (f"{key}_time", found.periods, attributes)
    conversion = ", ".join(filter(None, [about.conversion, found.conversion]))
    return part, replace(about, conversion=conversion).flagged(*found.flags)


def _averaged_catches(one: _Read) -> list[str]:
    """Warn of a mean over rows, unless the `scale` does more than change the unit."""
    by_time = pd.Series(one.amounts.values).groupby(one.rows.times)
    # The same catch may be repeated beside each site of a survey, which `data.replicates` names.
    counts = by_time.count() if one.column.replicates else by_time.nunique()
    scale = one.column.scale
    is_meant = scale is not None and (scale in (1, counts.max()) or not is_power_of_ten(scale))
    if counts.max() <= 1 or is_meant:
        return []
    return [
        "rows of the same time are averaged, not added. For quarters or months, remove "
        "`replicates`. Put other parts of a catch in columns of their own, and list those "
        "under `column`. If the mean is right, set `scale: 1`"
    ]


def _understood(one: _Read, quantity: Quantity, data: SeriesTable, time_unit: str) -> Understood:
    table = one.rows.table
    values = np.where(one.needed, one.amounts.values, np.nan)
    times = (one.rows.times + one.column.lag)[~np.isnan(values)]
    about = one.amounts.about.summarising(values)
    flags = plausible.doubt_extremes(table, values) + plausible.doubt_times(table, one.rows.times)
    if time_unit == "year" and isinstance(one.column, ObservedSeries) and not one.column.lag:
        flags += _unused_clocks(one.rows, data)
    steps = [about.conversion, *table.account]
    if replicates := one.column.replicates or data.replicates:
        steps.append(f"mean over {replicates}")
        flags += plausible.doubt_totals(table, [replicates])
    if quantity.positive and about.greatest == 0:
        flags.append("every value is 0. Check that this is the right column")
    conversion = ", ".join(filter(None, steps))
    return replace(about, conversion=conversion, dates=date_span(times)).flagged(*flags)


def _unused_clocks(rows: TimedRows, data: SeriesTable) -> list[str]:
    """Other columns that may say when an observation was made."""
    table = rows.table
    if (rows.times % 1).any():
        return []
    used = {column_key(name or "") for name in (data.time, data.replicates, *rows.headers)}
    found = []
    for name in (name for name in table.named_once if column_key(name) not in used):
        if column_key(name) in _PARTS_OF_YEARS:
            found.append(
                f"the column '{name}' is not read, so each value is placed at the start of its "
                "year. Give the series a `lag`, or write times like 2005.5"
            )
        elif column_key(name).endswith("year") and _has_other_years(rows, name):
            found.append(
                f"'{name}' has different years from the column that was read. If it is the "
                "correct column, set data.time"
            )
    return found


def _has_other_years(rows: TimedRows, name: str) -> bool:
    years = pd.to_numeric(rows.table.text(name), errors="coerce")
    return 0 < np.abs(years - rows.times).max() <= _NEARBY_YEARS


def _rows_of_sd(tables: SeriesTables, name: str, series: ObservedSeries) -> TimedRows:
    assert series.sd_place
    setting = "cv_column" if getattr(series, "cv_column", None) else "sd_column"
    return tables.rows(series.sd_place, [series.sd_place.column], f"series.{name}.{setting}")


def _own_sd(tables: SeriesTables, one: _Read, quantity: Quantity) -> tuple[NDArray, Understood]:
    """For each row of the series. Its SD may be in another table, in the row of the same time."""
    series = one.column
    assert isinstance(series, ObservedSeries)
    place = series.sd_place
    assert place
    is_beside = (place.file, place.sheet, place.where) == (series.file, series.sheet, series.where)
    if is_beside and place.decimal == series.decimal and place.column in one.rows.table:
        rows = one.rows._replace(headers=[place.column])  # also where its name chose its rows
    else:
        rows = _rows_of_sd(tables, one.name, series)
    seen = one.needed & ~np.isnan(one.amounts.values)
    keys = list(zip(rows.times, rows.labels, strict=True))
    wanted = list(zip(one.rows.times, one.rows.labels, strict=True))
    used = {key for key, is_seen in zip(wanted, seen, strict=True) if is_seen}
    needed = np.array([key in used for key in keys])
    tables.refuse_repeats(rows, needed)
    table = rows.table.needing(needed)
    (header,) = rows.headers
    is_absolute = series.error == "normal"
    scale = place.scale
    stated = table.heading(header).unit
    converts_itself = stated and parse_unit(quantity.unit) and not series.scale
    if is_absolute and scale is None and not converts_itself:
        scale = one.amounts.factor * _in_unit_of(stated, one.amounts)
    values, about, *_ = replace(
        quantity,
        role=f"SD of {one.name}",
        unit=quantity.unit if is_absolute else "fraction",
        positive=True,
        codes=[*quantity.codes, *place.missing_codes],
        scale=scale,
        scale_key=f"series.{one.name}.sd_column.scale",
    ).read(table, header)
    table.refuse(values <= 0, header, "is not above zero", "Correct it, or leave it empty")
    by_key = dict(zip(keys, np.where(values > 0, values, np.nan), strict=True))
    sd = np.array([by_key.get(key, np.nan) for key in wanted])
    about = replace(about, dates=date_span(one.rows.times[seen])).summarising(sd[seen])
    if is_absolute and one.amounts.are_mixed and not (stated or place.scale):
        about = about.flagged(_of_mixed_units("these SDs are", one.amounts))
    if not about.count:
        about = about.flagged(
            "no observation has an SD in this column, so `sd` is used for all of them. Check the "
            "times"
        )
    if not is_absolute and about.middle > _LARGEST_RELATIVE_SD:
        about = about.flagged(
            "these SDs are too large to be fractions of the value. If they are percentages, write "
            "(%) after the header. If they are in the series' own unit, set `likelihood: normal`"
        )
    return np.where(np.isnan(one.amounts.values), np.nan, np.nan_to_num(sd, nan=series.sd)), about


def _in_unit_of(stated: str, amounts: Amounts) -> float:
    """Find the factor from a `stated` unit to the first one that the amounts were written in."""
    own, theirs = (parse_unit(text, PER) for text in (stated, next(iter(amounts.units), "")))
    return own.size / theirs.size if own and theirs and own.kind == theirs.kind else 1.0


def _refuse_pooled_series(found: list[_Read], data: SeriesTable) -> None:
    """In a long table, `replicates` would average one quantity with another."""
    for first, second in combinations(found, 2):
        cells = [
            (one.rows.table.source, one.amounts.about.column, one.rows.table.lines.tolist())
            for one in (first, second)
        ]
        labels = sorted(set(first.rows.labels.tolist()))
        is_same_reading = np.array_equal(first.amounts.values, second.amounts.values, True)
        if len(labels) > 1 and cells[0] == cells[1] and is_same_reading:
            raise InputError(
                first.rows.table.source,
                f"column '{data.replicates}'",
                f"{first.name} and {second.name} would both be the mean of {', '.join(labels[:9])}",
                "Remove data.replicates, and give each its own rows, like "
                f"`where: {{{data.replicates}: {labels[0]}}}`",
            )
