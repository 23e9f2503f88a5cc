"""SEAPODYM's catch and effort files."""

from collections import Counter
from itertools import groupby
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table
from shoalcast.io.tables.coordinates import latitudes, longitudes
from shoalcast.tuna.fisheries.columns import read_dates
from shoalcast.tuna.fisheries.records import CatchRecords
from shoalcast.tuna.seapodym.text import (
    Line,
    as_table,
    is_header,
    read_counts,
    read_lines,
)

_COLUMNS = ("f", "yr", "mm", "dd", "gr", "lat", "lon", "res", "E")
_MAX_FISHERIES = 10_000
# Version 2.0's resolution codes, as degrees of latitude and of longitude.
_CODES = {"0": (10, 10), "1": (1, 1), "4": (4, 10), "5": (5, 5), "F": (5, 10), "T": (10, 20)}


def read_seapodym_catch(
    path: str | Path, *, coded_resolution: bool = False, species: int = 0
) -> dict[str, CatchRecords]:
    """Read the records of each fishery, under its name: gear and number, like 'S1'.

    Version 2.0 has a `coded_resolution`. There is a column of catch for each species, and
    `species` counts them from 0.
    """
    table = _read_table(path, species)
    lat_size, lon_size = _sizes(table, coded_resolution)
    records = CatchRecords(
        date=read_dates(table, "yr", "mm", "dd"),
        lon=longitudes(table, "lon", west=0),
        lat=latitudes(table, "lat"),
        lon_size=lon_size,
        lat_size=lat_size,
        effort=table.numbers("E", minimum=0),
        catch=table.numbers(f"C{species + 1}", minimum=0, missing=True),
        withheld=np.zeros(len(table), bool),
    )
    names = np.char.add(table.text("gr"), table.integers("f", minimum=0).astype(str))
    return {name: records.select(names == name) for name in dict.fromkeys(names.tolist())}


def catch_columns(path: str | Path) -> list[str]:
    """Name the columns of catch, by the file's header if it has one, and else as C_1, C_2, ..."""
    lines = read_lines(path)[2:]
    first = next((line[1] for line in lines if not is_header(line)), [])
    count = max(len(first) - len(_COLUMNS), 1)
    if lines and is_header(lines[0]) and len(lines[0][1]) == len(_COLUMNS) + count:
        return lines[0][1][len(_COLUMNS) :]
    return [f"C_{number + 1}" for number in range(count)]


def fisheries_out_of_order(path: str | Path) -> list[str]:
    """Those whose records of some month do not stand together."""
    rows = (line[1] for line in read_lines(path)[2:] if not is_header(line))
    runs = Counter(key for key, _ in groupby((row[4] + row[0], row[1], row[2]) for row in rows))
    return list(dict.fromkeys(key[0] for key, count in runs.items() if count > 1))


def _read_table(path: str | Path, species: int) -> Table:
    lines = read_lines(path)
    declared = _declared_records(path, lines)
    body = [line for line in lines[2:] if not is_header(line)]
    if len(body) != declared:
        problem = f"{declared} records are declared, but the file holds {len(body)}"
        remedy = "Correct the counts, or copy the file again if it was cut short"
        raise InputError(path, f"line {lines[1][0]}", problem, remedy)
    catches = max(len(body[0][1]) - len(_COLUMNS) if body else 0, species + 1)
    return as_table(path, body, [*_COLUMNS, *(f"C{n + 1}" for n in range(catches))])


def _declared_records(path: str | Path, lines: list[Line]) -> int:
    (fisheries,) = read_counts(path, lines, 0, ["fisheries"])
    if not 0 < fisheries <= _MAX_FISHERIES:
        problem = f"{fisheries} fisheries are declared"
        raise InputError(path, f"line {lines[0][0]}", problem, "Write how many the file holds")
    return sum(read_counts(path, lines, 1, [f"records{n + 1}" for n in range(fisheries)]))


def _sizes(table: Table, coded: bool) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    if not coded:
        size = table.numbers("res", minimum=0, maximum=180)
        return size, size
    codes = np.char.upper(table.text("res"))
    remedy = f"Write one of {', '.join(_CODES)}"
    table.refuse(~np.isin(codes, list(_CODES)), "res", "is not a resolution code", remedy)
    lat_size, lon_size = np.array([_CODES[code] for code in codes], float).reshape(-1, 2).T
    return lat_size, lon_size
