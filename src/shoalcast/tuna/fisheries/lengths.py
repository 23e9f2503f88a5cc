"""Length samples, from SEAPODYM's files or from tables."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table
from shoalcast.tuna.fisheries.length_tables import read_length_table
from shoalcast.tuna.fisheries.records import LengthRecords
from shoalcast.tuna.fisheries.seapodym_text import as_table, is_header, read_counts, read_lines
from shoalcast.tuna.settings.catch_data import LengthFile

_EDGES = ("west", "east", "south", "north")
_MOST_BINS = 5000


def read_lengths(source: LengthFile, fishery: str) -> LengthRecords:
    if source.format == "seapodym":
        return _from_seapodym(source.file, source.fishery or fishery)
    return read_length_table(source)[0]


def _regions(table: Table, columns: list[str]) -> NDArray[np.float64]:
    west, east = (table.longitudes(name, west=0) for name in columns[:2])
    south, north = (table.latitudes(name) for name in columns[2:])
    table.refuse(south >= north, columns[2], "is not south of the northern edge", "Swap them")
    return np.column_stack([west, east, south, north])


def _from_seapodym(path: str | Path, fishery: str) -> LengthRecords:
    lines = [line for line in read_lines(path) if not is_header(line)]
    count, _, declared = read_counts(path, lines, 0, ["regions", "fisheries", "records"])
    if len(lines) != count + 2 + declared:
        problem = (
            f"{count} regions and {declared} records are declared, which the lines do not match"
        )
        remedy = "Correct the counts, or copy the file again if it was cut short"
        raise InputError(path, f"line {lines[0][0]}", problem, remedy)
    listed = as_table(path, lines[1 : count + 1], ["id", *_EDGES])
    boxes = dict(zip(listed.integers("id").tolist(), _regions(listed, list(_EDGES)), strict=True))
    sizes = as_table(path, lines[count + 1 : count + 2], ["bins", "first", "width"])
    (bins,) = sizes.integers("bins", minimum=1, maximum=_MOST_BINS)
    (first,) = sizes.numbers("first", minimum=0)
    (width,) = sizes.numbers("width", minimum=1e-6)
    counts = [f"LF{number + 1}" for number in range(bins)]
    table = as_table(path, lines[count + 2 :], ["yr", "qtr", "mo", "fishery", "region", *counts])
    region = table.integers("region")
    table.refuse(~np.isin(region, list(boxes)), "region", "is not a listed region", "List it")
    own = np.isin(table.text("fishery"), [fishery, fishery[1:]])
    shortest = np.tile(first + width * np.arange(bins), own.sum())
    return LengthRecords(
        year=table.integers("yr", minimum=1000, maximum=9999)[own].repeat(bins),
        quarter=table.integers("qtr", minimum=1, maximum=4)[own].repeat(bins),
        region=np.reshape([boxes[number] for number in region[own]], (-1, 4)).repeat(bins, axis=0),
        shortest=shortest,
        longest=shortest + width,
        count=np.column_stack([table.numbers(name, minimum=0) for name in counts])[own].ravel(),
    )
