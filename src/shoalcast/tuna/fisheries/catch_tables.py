"""Catch and effort in tables: WCPFC's and IATTC's public files, or any with a column mapping."""

import numpy as np
from numpy.typing import NDArray

from shoalcast.io.tables import Table, read_table
from shoalcast.io.tables.table import column_key
from shoalcast.tuna.fisheries.columns import read_dates
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.settings.catch_data import CatchFile

_HEADERS: dict[str, tuple[str, ...]] = {
    "year": ("year", "yy", "yr"),
    "month": ("month", "mm"),
    "day": ("day", "dd"),
    "date": ("date",),
    "lon": ("lon", "longitude", "long", "lon5", "lon1", "lonc5", "lonc1"),
    "lat": ("lat", "latitude", "lat5", "lat1", "latc5", "latc1"),
}


def read_catch_table(source: CatchFile, needs_effort: bool = True) -> CatchRecords:
    headers = _HEADERS | {key: (header,) for key, header in source.columns.items()}
    expected = [*(name for names in headers.values() for name in names), *source.catch]
    table = read_table(source.file, expected).where(source.where)
    lon, lat = (table.find(*headers[key]) for key in ("lon", "lat"))
    size = _square_size(source, lat)
    corner = source.position or ("south_west" if source.format == "wcpfc" else "centre")
    shift = size / 2 if corner == "south_west" else 0.0
    effort = np.zeros(len(table))
    if needs_effort or source.effort[0] in table:
        effort = _total(table, source.effort, missing=not needs_effort)
    return CatchRecords(
        date=_dates(table, headers),
        lon=table.longitudes(lon, west=0) + shift,
        lat=table.latitudes(lat) + shift,
        lon_size=np.full(len(table), size),
        lat_size=np.full(len(table), size),
        effort=np.nan_to_num(effort),
        catch=_total(table, source.catch, missing=needs_effort),
        withheld=_all_zero(table) if source.format == "wcpfc" else np.zeros(len(table), bool),
    )


def _square_size(source: CatchFile, latitude_header: str) -> float:
    if source.degrees is not None:
        return source.degrees
    if source.format == "table":
        return 0.0
    return 5.0 if column_key(latitude_header).endswith("5") else 1.0


def _dates(table: Table, headers: dict[str, tuple[str, ...]]) -> NDArray:
    present = {key for key, names in headers.items() if any(name in table for name in names)}
    if "date" in present and not {"year", "month"} <= present:
        return table.dates(table.find(*headers["date"]))
    day = table.find(*headers["day"]) if "day" in present else None
    return read_dates(table, table.find(*headers["year"]), table.find(*headers["month"]), day)


def _total(table: Table, columns: list[str], missing: bool) -> NDArray[np.float64]:
    return np.sum([table.numbers(name, missing=missing, minimum=0) for name in columns], axis=0)


def _all_zero(table: Table) -> NDArray[np.bool_]:
    """WCPFC zeroes a row that fewer than three vessels stand behind."""
    labels = {"cwpgrid", *(name for names in _HEADERS.values() for name in names)}
    zero = np.ones(len(table), bool)
    for name in table.columns:
        if column_key(name) not in labels and table.is_numeric(name):
            zero &= np.nan_to_num(table.numbers(name, missing=True)) == 0
    return zero
