"""Read time series of stocks and drivers from a user's tables."""

from collections.abc import Collection, Mapping
from functools import cache

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.equations.series_settings import Column, ObservedSeries, SeriesTable
from shoalcast.io.tables import Table, read_table


def timed(name: str, times: NDArray, values: NDArray, unit: str, time_unit: str) -> xr.Dataset:
    """One series on its own times. Its `name` is `observed_<series>` or `driver_<driver>`."""
    dims = (f"{name}_time", f"{name}_channel")[: values.ndim]
    text = name.replace("_", " ")
    clock = xr.Variable(dims[0], times, {"units": time_unit, "long_name": f"time of {text}"})
    return xr.Dataset({name: (dims, values, {"units": unit, "long_name": text})}, {dims[0]: clock})


def read_series(
    data: SeriesTable,
    series: Mapping[str, ObservedSeries],
    drivers: Mapping[str, Column],
    positive: Collection[str],
    units: Mapping[str, str],
    time_unit: str,
    given: Table | None = None,
) -> xr.Dataset:
    """`positive` names the series and drivers that cannot be below zero.

    `given` is a table in memory, which stands for the file of `data`.
    """
    columns = {**drivers, **series}
    headers = [data.time, *(head for name, one in columns.items() for head in one.column or [name])]

    @cache
    def table_at(path: str) -> Table:
        return given if given is not None and path == data.file else read_table(path, headers)

    parts = []
    for kind, blocks in (("observed", series), ("driver", drivers)):
        for name, column in blocks.items():
            table, times = _chosen_rows(
                table_at(column.file or data.file).where(column.where), data
            )
            values = _values(table, name, column, name in positive)
            by_time = pd.Series(values).groupby(times + column.lag).mean()
            unit = units.get(name, "1")
            part = timed(f"{kind}_{name}", by_time.index.values, by_time.values, unit, time_unit)
            part[f"{kind}_{name}"].attrs.update(source=table.source, rows=len(table))
            if isinstance(column, ObservedSeries) and column.sd_column:
                sd = pd.Series(_own_sd(table, column)).where(~np.isnan(values))
                about = {"units": unit if column.error == "normal" else "1", "long_name": "its SD"}
                part[f"sd_{name}"] = (f"{kind}_{name}_time", sd.groupby(times).mean().values, about)
            parts.append(part)
    return xr.merge(parts, combine_attrs="override")


def _chosen_rows(table: Table, data: SeriesTable) -> tuple[Table, NDArray]:
    table = table.where(data.where)
    times = table.numbers(data.time)
    labels = table.text(data.replicates) if data.replicates else np.full(len(table), "")
    first_line: dict[tuple[float, str], int] = {}
    for row, key in enumerate(zip(times, labels, strict=True)):
        if key in first_line:
            problem = f"{times[row]:g} is already on line {first_line[key]}"
            remedy = "Remove one row, choose rows with data.where, or set data.replicates"
            raise table.error(row, data.time, problem, remedy)
        first_line[key] = table.lines[row]
    return table, times


def _values(table: Table, name: str, column: Column, positive: bool) -> NDArray:
    total = np.zeros(len(table))
    headers = column.column or [name]
    empty = np.ones(len(table), bool)
    for header in headers:
        values = table.numbers(header, missing=True)
        values[values == column.missing_code] = np.nan
        remedy = "Correct it, or if it stands for an unknown amount, give it as `missing_code`"
        table.refuse(positive & (values < 0), header, "is negative", remedy)
        empty &= np.isnan(values)
        total += values if column.fill is None else np.nan_to_num(values, nan=column.fill)
    if not isinstance(column, ObservedSeries) and not empty.all():
        total[empty] = np.nan  # Its time steps fill it, where no earlier row still holds.
    if np.isnan(total).all():
        place = f"column '{table.find(headers[0])}'"
        raise InputError(table.source, place, f"there is no value for {name}", "Fill some in")
    if isinstance(column, ObservedSeries) and column.error != "normal":
        problem = f"is not above zero, which a {column.error} error needs"
        remedy = f"Give series.{name} `error: lognormal` with an `offset`, or `error: normal`"
        table.refuse(total * column.scale + column.offset <= 0, headers[0], problem, remedy)
    return total * column.scale


def _own_sd(table: Table, series: ObservedSeries) -> NDArray:
    assert series.sd_column
    sd = table.numbers(series.sd_column, missing=True)
    table.refuse(sd <= 0, series.sd_column, "is not above zero", "Correct it, or leave it empty")
    return np.nan_to_num(sd * (series.scale if series.error == "normal" else 1), nan=series.sd)
