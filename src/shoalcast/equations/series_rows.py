"""Find the rows of a study's tables that hold one series or driver, and their times."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.core.table_settings import TableOptions
from shoalcast.equations.series_settings import Rows, SeriesTable
from shoalcast.equations.year_parts import labelled_quarters, parts_in_a_column
from shoalcast.io.tables import Table, plausible, read_table
from shoalcast.io.tables.headings import PER, column_key, split_unit
from shoalcast.io.tables.numbers import looks_numeric
from shoalcast.io.tables.units import parse_unit

_VALUE = "value"


class TimedRows(NamedTuple):
    """`labels` tell the replicates of one time apart. `headers` name the columns of values."""

    table: Table
    times: NDArray[np.float64]
    labels: NDArray[np.str_]
    headers: list[str]
    periods: NDArray[np.float64] | None = None
    """The length of each row, if the table names parts of years."""


class SeriesTables:
    """Reads each table once. `given` is one in memory, which stands for the file of `data`."""

    def __init__(
        self, data: SeriesTable, headers: Sequence[str], time_unit: str, given: Table | None
    ) -> None:
        self._data = data
        self._headers = [data.time, *headers]
        self._time_unit = time_unit
        self._given = given
        self._read: dict[tuple, Table] = {}

    def rows(self, place: Rows, headers: list[str], key: str) -> TimedRows:
        """Find the rows of these columns. `key` is that of the block `place`, for messages."""
        data = self._data
        table = self._table(place, headers)
        filters = {"data.where": data.where, f"{key}.where": place.where}
        table.require((name, at) for at, where in filters.items() for name in where)
        table = table.where(data.where | place.where)
        labelled = dict(place.where)
        if len(headers) == 1 and (chosen := _in_long_form(table, headers[0])):
            table = table.where(chosen)
            remark = "rows with {0[0]} = {0[1]}".format(*chosen.items())
            table = table.remarking(remark)
            headers = [_VALUE]
            labelled.update(chosen)
        if len(headers) == 1 and (unit := _unit_of_labels(labelled)):
            table = table.in_unit(headers[0], unit)
        elif headers[0] not in table and _VALUE in table:
            _refuse_unlabelled(table, headers, data.time)
        replicates = place.replicates or data.replicates
        needed = [(data.time, "data.time"), *((header, f"{key}.column") for header in headers)]
        if replicates:
            needed.append((replicates, f"{key if place.replicates else 'data'}.replicates"))
        table.require(needed)
        table = table.by_first_year(data.time)
        labels = table.text(replicates) if replicates else np.full(len(table), "")
        in_years = parse_unit(self._time_unit) == parse_unit("year")
        parts = labelled_quarters(table, data.time) if in_years else None
        if parts is None:
            table, times = self._times(table)
            parts = parts_in_a_column(table, times) if in_years and not replicates else None
        if parts is None:
            return TimedRows(table, times, labels, headers)
        return TimedRows(table.remarking(parts.remark), parts.times, labels, headers, parts.periods)

    def refuse_repeats(self, rows: TimedRows, needed: NDArray[np.bool_]) -> None:
        first_line: dict[tuple[float, str], int] = {}
        for row in np.flatnonzero(needed).tolist():
            key = rows.times[row], rows.labels[row]
            if key in first_line:
                problem = f"{rows.times[row]:g} is already on line {first_line[key]}"
                remedy = (
                    "Remove one row. If the rows belong to different series, give each series and "
                    "driver its own `where`. To average them, set data.replicates"
                )
                raise rows.table.error(row, self._data.time, problem, remedy)
            first_line[key] = rows.table.lines[row]

    def _table(self, place: Rows, headers: list[str]) -> Table:
        """The sheet that has most of the study's columns, or else the one that has these."""
        data = self._data
        path = place.file or data.file
        if self._given is not None and path == data.file:
            return self._given
        sheet = place.sheet or (data.sheet if path == data.file else None)
        options = TableOptions(sheet=sheet, decimal=place.decimal or data.decimal)
        try:
            table = self._once(path, options, self._headers)
            if not table.remarks or all(header in table for header in headers):
                return table
        except InputError:
            pass  # If the file itself is at fault, the next attempt says so.
        return self._once(path, options, [data.time, *headers])

    def _once(self, path: str, options: TableOptions, needs: list[str]) -> Table:
        key = (path, options.sheet, options.decimal, *needs)
        if key not in self._read:
            expect = [*self._headers, *self._data.where, _VALUE]
            table = read_table(path, expect, options, needs)
            self._read[key] = table.years_as_rows(self._data.time, _VALUE)
        return self._read[key]

    def _times(self, table: Table) -> tuple[Table, NDArray[np.float64]]:
        name = self._data.time
        wanted = parse_unit(self._time_unit)
        are_numbers = any(map(looks_numeric, table.text(name).tolist()))
        if not are_numbers and wanted == parse_unit("year"):
            return table.remarking("dates as decimal years"), _decimal_years(table.dates(name))
        times = table.numbers(name)
        if wanted == parse_unit("year"):
            plausible.refuse_short_years(table, name, times)
        stated = parse_unit(table.heading(name).unit)
        if stated and wanted and stated.kind == wanted.kind == "time" and stated != wanted:
            factor = stated.size / wanted.size
            return table.remarking(f"times × {factor:g}"), np.round(times * factor, 9)
        return table, times


def within(times: NDArray, span: Sequence[float | None], holds_on: bool) -> NDArray[np.bool_]:
    """The rows that a fit from the first to the last time of `span` needs."""
    start = -math.inf if span[0] is None else span[0]
    end = math.inf if span[1] is None else span[1]
    if holds_on and (times <= start).any():
        start = times[times <= start].max()
    return (times >= start) & (times <= end)


def _in_long_form(table: Table, name: str) -> Mapping[str, str]:
    """The `where` for a name that heads no column, but labels rows of a column `value`."""
    if name in table or _VALUE not in table:
        return {}
    found = [column for column in table.named_once if table.holds(column, [name]).any()]
    if found:
        return {found[0]: name} if len(found) == 1 else {}
    with_unit = [
        (column, label)
        for column, labels in _labels(table).items()
        for label in labels
        if column_key(split_unit(label)[0]) == column_key(name)
    ]
    return dict(with_unit) if len(with_unit) == 1 else {}


def _labels(table: Table) -> dict[str, list[str]]:
    columns = [name for name in table.named_once if name != table.find(_VALUE)]
    return {name: sorted(table.distinct(name)) for name in columns if not table.is_numeric(name)}


def _unit_of_labels(chosen: Mapping[str, str | float]) -> str:
    """That of a series called "SSB (kt)". One capital letter is more often an area or a gear."""
    for label in chosen.values():
        unit = split_unit(str(label))[1]
        if parse_unit(unit, PER) and not (len(unit) == 1 and unit.isupper()):
            return unit
    return ""


def _refuse_unlabelled(table: Table, headers: list[str], time: str) -> None:
    """A long table has no column for each series, and so the remedy is another one."""
    for column, labels in _labels(table).items():
        if column != table.find(time) and len(labels) > 1:
            problem = f"there is no column or single kind of row for {' + '.join(headers)}"
            remedy = (
                f"Give it `column: {_VALUE}` and its rows, as `where: {{{column}: {labels[0]}}}`. "
                f"The column '{column}' holds: {', '.join(labels[:20])}"
            )
            if len(headers) > 1:
                remedy = "Rows are not added up. Add their sum to the table, and select that"
            raise InputError(table.source, "", problem, remedy)


def _decimal_years(dates: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """Months are of equal length, so that monthly rows fall on monthly steps."""
    months = dates.astype("M8[M]")
    length = (months + 1).astype("M8[D]") - months.astype("M8[D]")
    return 1970 + (months.astype(int) + (dates - months.astype("M8[D]")) / length) / 12
