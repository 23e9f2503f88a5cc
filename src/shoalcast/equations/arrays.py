"""Time series from a Dataset, a DataFrame or a file, through the same reader as a study's table."""

from abc import ABC, abstractmethod
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import ARGUMENTS, InputError, suggest
from shoalcast.core.wording import listed
from shoalcast.equations.definition import Equations
from shoalcast.equations.observing import observed_stocks
from shoalcast.equations.series import timed
from shoalcast.equations.series_settings import Column, ObservedSeries
from shoalcast.equations.settings import EquationStudy
from shoalcast.equations.stages import read_tables
from shoalcast.io.examples import examples_among
from shoalcast.io.provenance import EXAMPLE_NOTICE
from shoalcast.io.tables import Table, read_table
from shoalcast.io.tables.headings import column_key, split_unit

SOURCE = "data"
_TIME_COLUMNS = ("time", "year")


class GivenData(ABC):
    """The `data` of `shoalcast.fit`. `names` are its variables or columns, without the time."""

    def __init__(self, names: list[str], equations: Equations, file: str, time: str) -> None:
        self.origin = ""  # Unknown, unless the data are marked as synthetic.
        self._names = names
        self._drivers = [name for name in names if name in equations.all_drivers]
        self._table = {"file": file, "time": time}

    def settings(self, stated: Mapping[str, Any]) -> dict[str, Any]:
        """Add what follows from the data to the settings that the user stated."""
        series = [name for name in self._names if name not in self._drivers]
        return {"series": series, "drivers": self._drivers, **stated, "data": self._table}

    @abstractmethod
    def series(self, study: EquationStudy, equations: Equations) -> xr.Dataset:
        """Read the study's series and drivers."""

    def checks(self, study: EquationStudy, stated: Mapping[str, Any]) -> list[Check]:
        """Warn of the variables that no series or driver names."""
        read = [one.sd_place.column for one in study.series.values() if one.sd_place]
        for name, column in {**study.drivers, **study.series}.items():
            read += [*(column.column or [name]), *column.where, column.replicates or ""]
            read.append(getattr(column, "sd_factor", None) or "")
        keys = set(map(_key, read))
        if unread := [name for name in self._names if _key(name) not in keys]:
            text = f"no series or driver names {listed(unread)} in `data`, so it is not used"
            return [Check.warning(CheckId.SETTINGS, text)]
        return []


def given_data(data: object, time: str | None, equations: Equations) -> GivenData:
    if isinstance(data, xr.Dataset):
        if time not in (None, "time"):
            text = "a Dataset must have its times in `time`"
            raise InputError(ARGUMENTS, "time", text, "Rename that coordinate")
        return _GivenArrays(data, equations)
    if isinstance(data, pd.DataFrame):
        return _GivenTable(_frame_as_table(data), time, equations)
    if isinstance(data, str | PathLike):
        given = _GivenTable(
            read_table(str(data), [time] if time else _TIME_COLUMNS), time, equations
        )
        given.origin = EXAMPLE_NOTICE if examples_among([str(data)]) else ""
        return given
    text = f"this is a {type(data).__name__}"
    raise InputError(ARGUMENTS, "data", text, "Give a Dataset, a DataFrame or the path of a table")


class _GivenArrays(GivenData):
    def __init__(self, data: xr.Dataset, equations: Equations) -> None:
        is_numeric = "time" in data.coords and data["time"].dtype.kind in "iuf"
        if not is_numeric or not data.indexes["time"].is_unique:
            text = "it must be a coordinate of distinct numbers"
            raise InputError(SOURCE, "time", text, "Give times in the model's unit")
        super().__init__(list(map(str, data)), equations, SOURCE, "time")
        self.origin = data.attrs.get("data_origin", "")
        self._data = data.sortby("time")

    def series(self, study: EquationStudy, equations: Equations) -> xr.Dataset:
        """A series of a vector has one more dimension, and does not go through the table."""
        data = self._data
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
            parts.append(
                read_tables(study.model_copy(update={"series": numbers}), equations, table)
            )
        return xr.merge(parts, combine_attrs="drop_conflicts")


class _GivenTable(GivenData):
    def __init__(self, table: Table, time: str | None, equations: Equations) -> None:
        clocks = [time] if time else [name for name in _TIME_COLUMNS if name in table]
        if len(clocks) != 1:
            text = "it is not clear which column has the times"
            remedy = f"Give `time=` one of: {', '.join(table.columns)}"
            raise InputError(table.source, "", text, remedy)
        # A header such as "Catch (t)" stands for the name that the model knows.
        known = ["catch", *equations.all_drivers, *(stock.name for stock in equations.stocks)]
        spellings = {_key(name): name for name in known}
        others = [name for name in table.columns if name != table.find(*clocks)]
        names = [spellings.get(_key(x), split_unit(x)[0].replace(" ", "_")) for x in others]
        super().__init__(names, equations, table.source, clocks[0])
        self._given = table

    def series(self, study: EquationStudy, equations: Equations) -> xr.Dataset:
        return read_tables(study, equations, self._given)

    def checks(self, study: EquationStudy, stated: Mapping[str, Any]) -> list[Check]:
        """Also warn if further columns, which may be an effort or a CV, are taken as indices."""
        found = super().checks(study, stated)
        indices = [name for name, series in study.series.items() if series.is_index]
        if "series" not in stated and len(indices) > 1:
            text = (
                f"each of the columns {listed(indices)} is fitted as an index of the stock. Give "
                "`series` to confirm that, or to choose among them"
            )
            found.append(Check.warning(CheckId.SETTINGS, text))
        return found


def _key(header: str) -> str:
    return column_key(split_unit(header)[0])


def _frame_as_table(frame: pd.DataFrame) -> Table:
    """Its lines count the rows from 1. An index that has a name is a column too."""
    frame = frame.reset_index(drop=not any(frame.index.names))
    cells = [["" if pd.isna(x) else str(x) for x in column.tolist()] for _, column in frame.items()]
    return _table_of(list(map(str, frame.columns)), cells)


def _table_of(names: list[str], cells: list[list[str]]) -> Table:
    lines = np.arange(1, max(map(len, cells), default=0) + 1)
    return Table(SOURCE, names, cells, lines, 0, ",", _decimal=".")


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
    table = _table_of(names, cells)
    for name in names:
        unit = str(data[name].attrs.get("units", "")).replace(f" ({time_unit})-1", f"/{time_unit}")
        if unit not in ("", "1"):
            table = table.in_unit(name, unit)
    return table


def _vector(data: xr.Dataset, name: str, series: ObservedSeries) -> np.ndarray:
    for key in series.model_dump(
        exclude_defaults=True, include={*Column.model_fields, "sd_column", "sd_factor"}
    ):
        problem = "this setting is for columns of numbers, but the stock is a vector"
        raise InputError(SOURCE, f"series.{name}.{key}", problem, "Remove it")
    return data[name].transpose("time", ...).values.astype(float)
