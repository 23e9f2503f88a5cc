"""SEAPODYM's files of length samples."""

from pathlib import Path
from typing import NamedTuple

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table
from shoalcast.io.tables.coordinates import latitudes, longitudes
from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.fisheries.records import LengthRecords
from shoalcast.tuna.seapodym.text import (
    Line,
    as_table,
    is_header,
    read_counts,
    read_lines,
)

_KEYS = ("yr", "qtr", "mo", "fishery", "region")
_MOST_BINS = 5000
_END_OF_COUNTS = ("-1", "-1.0")


class SeapodymLengths(NamedTuple):
    """`regions` are rows of west, east, south and north, by their numbers in the file."""

    regions: dict[int, Floats]
    rows: Table
    edges: Floats
    """Of the bins, in cm."""

    def of(self, *names: str) -> tuple[LengthRecords, Integers, Integers]:
        """A fishery's records, their months and their regions' numbers. Quarter 0 is unused."""
        rows = self.rows
        bins = len(self.edges) - 1
        quarter = rows.integers("qtr", minimum=0, maximum=4)
        own = np.isin(rows.text("fishery"), names) & (quarter > 0)
        region = rows.integers("region")
        unlisted = own & ~np.isin(region, list(self.regions))
        rows.refuse(unlisted, "region", "is not a listed region", "List it")
        month = rows.integers("mo", minimum=0, maximum=12)
        counts = [rows.numbers(f"LF{number + 1}", minimum=0) for number in range(bins)]
        boxes = np.reshape([self.regions[number] for number in region[own]], (-1, 4))
        records = LengthRecords(
            year=rows.integers("yr", minimum=1000, maximum=9999)[own].repeat(bins),
            quarter=quarter[own].repeat(bins),
            region=boxes.repeat(bins, axis=0),
            shortest=np.tile(self.edges[:-1], own.sum()),
            longest=np.tile(self.edges[1:], own.sum()),
            count=np.column_stack(counts)[own].ravel(),
        )
        month = np.where(month, month, 3 * quarter - 1)
        return records, month[own].repeat(bins), region[own].repeat(bins)


def read_seapodym_lengths(path: str | Path) -> SeapodymLengths:
    lines = [line for line in read_lines(path) if not is_header(line)]
    count, _, declared = read_counts(path, lines, 0, ["regions", "fisheries", "records"])
    if len(lines) != count + 2 + declared:
        problem = (
            f"{count} regions and {declared} records are declared, which the lines do not match"
        )
        remedy = "Correct the counts, or copy the file again if it was cut short"
        raise InputError(path, f"line {lines[0][0]}", problem, remedy)
    listed = as_table(path, lines[1 : count + 1], ["id", "west", "east", "south", "north"])
    sizes = as_table(path, lines[count + 1 : count + 2], ["bins", "first", "width"])
    (bins,) = sizes.integers("bins", minimum=1, maximum=_MOST_BINS)
    (first,) = sizes.numbers("first", minimum=0)
    (width,) = sizes.numbers("width", minimum=1e-6)
    body = [_with_all_bins(line, bins) for line in lines[count + 2 :]]
    rows = as_table(path, body, [*_KEYS, *(f"LF{number + 1}" for number in range(bins))])
    return SeapodymLengths(_regions(listed), rows, first + width * np.arange(bins + 1))


def _regions(listed: Table) -> dict[int, Floats]:
    west, east = (longitudes(listed, name, west=0) for name in ("west", "east"))
    south, north = (latitudes(listed, name) for name in ("south", "north"))
    listed.refuse(south >= north, "south", "is not south of the northern edge", "Swap them")
    boxes = np.column_stack([west, east, south, north])
    return dict(zip(listed.integers("id").tolist(), boxes, strict=True))


def _with_all_bins(line: Line, bins: int) -> Line:
    """A -1 ends the counts early, and whatever follows the last bin is weights."""
    number, values = line
    counts = values[len(_KEYS) :][:bins]
    for at, word in enumerate(counts):
        if word in _END_OF_COUNTS:
            counts = counts[:at] + ["0"] * (bins - at)
            break
    return number, values[: len(_KEYS)] + counts
