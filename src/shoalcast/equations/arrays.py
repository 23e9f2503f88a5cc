"""Time series from a Dataset, through the same reader as a study's table."""

import numpy as np
import xarray as xr

from shoalcast.core.errors import InputError, suggest
from shoalcast.equations.definition import Equations
from shoalcast.equations.observing import observed_stocks
from shoalcast.equations.series import timed
from shoalcast.equations.series_settings import Column, ObservedSeries
from shoalcast.equations.settings import EquationStudy
from shoalcast.equations.stages import read_tables
from shoalcast.io.tables import Table

SOURCE = "data"


def series_of(study: EquationStudy, equations: Equations, data: xr.Dataset) -> xr.Dataset:
    """`data` has a coordinate `time`. A series of a vector has one more dimension."""
    data = data.sortby("time")
    times = data["time"].values.astype(float)
    stocks = observed_stocks(equations, study.series)
    for name, column in {**study.drivers, **study.series}.items():
        for variable in () if column.file else column.column or [name]:
            _check(data, variable, column, name in stocks and stocks[name].positive)

    vectors = {name: one for name, one in study.series.items() if np.ndim(stocks[name].initial)}
    parts = [
        timed(f"observed_{name}", times, _vector(data, name, one), "1", equations.time_unit)
        for name, one in vectors.items()
    ]
    numbers = {name: one for name, one in study.series.items() if name not in vectors}
    if numbers or study.drivers:
        table = _table(data, equations.time_unit)
        parts.append(read_tables(study.model_copy(update={"series": numbers}), equations, table))
    return xr.merge(parts, combine_attrs="drop_conflicts")


def unread(study: EquationStudy, data: xr.Dataset) -> list[str]:
    """The variables that no series or driver names."""
    read = {one.sd_place.column for one in study.series.values() if one.sd_place}
    for name, column in {**study.drivers, **study.series}.items():
        read.update(column.column or [name])
    return [str(name) for name in data if name not in read]


def _check(data: xr.Dataset, name: str, column: Column, positive: bool) -> None:
    if name not in data or "time" not in data[name].dims:
        problem = "there is no such variable along time"
        raise InputError(SOURCE, name, problem, suggest(name, map(str, data)))
    if data[name].dtype.kind in "iuf":
        values = data[name].values[~np.isin(data[name].values, column.missing_codes)]
        if np.isinf(values).any() or (positive and (values < 0).any()):
            problem = "a value is negative or infinite"
            raise InputError(SOURCE, name, problem, "Correct it, or make it NaN")


def _table(data: xr.Dataset, time_unit: str) -> Table:
    """Its lines count the times from 1, and a variable's `units` stand in its header."""
    names = ["time", *(str(name) for name in data if data[name].dims == ("time",))]
    cells = [[str(value) for value in data[name].values.tolist()] for name in names]
    table = Table(SOURCE, names, cells, np.arange(1, data.sizes["time"] + 1), 0, ",", _decimal=".")
    for name in names:
        unit = str(data[name].attrs.get("units", "")).removesuffix(f" ({time_unit})-1")
        if unit not in ("", "1"):
            table = table.in_unit(name, unit)
    return table


def _vector(data: xr.Dataset, name: str, series: ObservedSeries) -> np.ndarray:
    for key in series.model_dump(
        exclude_defaults=True, include={*Column.model_fields, "sd_column"}
    ):
        problem = "this setting is for columns of numbers, but the stock is a vector"
        raise InputError(SOURCE, f"series.{name}.{key}", problem, "Remove it")
    return data[name].transpose("time", ...).values.astype(float)
