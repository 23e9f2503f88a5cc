"""Length samples in a table with a row for each quarter and length."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.box import Box
from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table, read_table
from shoalcast.io.tables.amounts import Quantity
from shoalcast.io.tables.coordinates import latitudes, longitudes
from shoalcast.io.tables.units import parse_unit
from shoalcast.io.understood import Understood, date_span
from shoalcast.tuna.fisheries.columns import TIME_HEADERS, read_periods
from shoalcast.tuna.fisheries.records import LengthRecords
from shoalcast.tuna.settings.catch_data import LengthFile
from shoalcast.tuna.timeline import Timeline

_EDGES = ("west", "east", "south", "north")
_ANYWHERE = Box(west=0, east=360, south=-90, north=90)
_LONGEST_CM = 500
# What a header may call its lengths, and how far into their bins they then lie.
_PLACES_IN_BIN = {
    r"mid(?!.?eye)(.?point|dle|length|len)?|cent(re|er)": ("middles", 0.5),
    r"upper": ("upper ends", 1.0),
}


def read_length_table(
    source: LengthFile, timeline: Timeline | None = None
) -> tuple[LengthRecords, list[Understood]]:
    """With a `timeline`, only the records of its quarters. Bad values of others are counted."""
    named = {str(key): header for key, header in source.columns.items()}
    names = {key: key for key in ("length", "count", *_EDGES)} | named
    needs = [names["length"], names["count"]]
    table = read_table(source.file, [*TIME_HEADERS, *names.values()], source, needs)
    table = table.where(source.where)
    needed = np.ones(len(table), bool)
    if timeline:
        rough = read_periods(table.needing(False), named, None)
        needed = np.where(
            np.isnat(rough.date),
            np.isin(rough.year, [0, *timeline.year]),
            np.isin(_quarters(rough.date), _quarters(timeline.dates)),
        )
    table = table.needing(needed)
    dated = read_periods(table, named, None)
    problem = "is the date of a sample that covers more than a quarter"
    remedy = "Give each sample's quarter, in a column `quarter` or in one named under `columns`"
    table.refuse(dated.months > 3, dated.columns[-1], problem, remedy)

    codes = source.missing_codes
    length, about_length, *_ = Quantity("length", "cm", codes=codes).read(table, names["length"])
    count, about_count, *_ = Quantity("fish measured", codes=codes).read(table, names["count"])
    problem = "is not a length, but the row has a count of fish"
    table.refuse(np.isnan(length) & (count > 0), about_length.column, problem, "Remove the row")
    gaps = np.diff(np.unique(np.round(length[~np.isnan(length)], 9)))
    if source.bin_cm is None and not len(gaps):
        raise InputError(
            source.file,
            "",
            "all rows have the same length",
            "Give the width of the bins in `bin_cm`",
        )
    width = source.bin_cm or gaps.min()
    binned = f"bins of {width:g} cm"
    header = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", about_length.column).lower()
    for pattern, (place, share) in _PLACES_IN_BIN.items():
        if re.search(rf"(?<![a-z])({pattern})(?![a-z])", header):
            length = (length - share * width).clip(min=0)
            binned = f"lower ends from the {place} of {binned}"
            break
    if (stated := parse_unit(about_count.unit)) and stated.kind != "count":
        about_count = about_count.flagged(
            f"'{about_count.column}' is in {about_count.unit}, but was read as the number of fish "
            "measured. Give that number"
        )
    if source.region:
        box = source.region if isinstance(source.region, Box) else _ANYWHERE
        regions = np.tile([getattr(box, edge) for edge in _EDGES], (len(table), 1))
    else:
        regions = _regions(table, [names[edge] for edge in _EDGES])
    year, quarter = np.divmod(_quarters(dated.date), 4)
    records = LengthRecords(
        year + 1970, quarter + 1, regions, length, length + width, np.nan_to_num(count)
    ).select(needed & ~np.isnan(length))

    filled = records.select(records.count > 0)
    steps = filter(None, [about_length.conversion, binned, *table.account])
    dates = date_span(filled.year)
    about_length = replace(about_length, conversion=", ".join(steps), dates=dates)
    about_length = about_length.summarising(filled.shortest)
    if about_length.greatest > _LONGEST_CM:
        about_length = about_length.flagged(
            f"no tuna is {about_length.greatest:g} cm long. "
            "If the lengths are in mm, write (mm) after their header"
        )
    return records, [about_length, replace(about_count, dates=dates).summarising(filled.count)]


def _quarters(dates: NDArray[np.datetime64]) -> NDArray[np.int64]:
    """Counted from 1970."""
    return dates.astype("M8[M]").astype(np.int64) // 3


def _regions(table: Table, columns: list[str]) -> NDArray[np.float64]:
    west, east = (longitudes(table, name, west=0) for name in columns[:2])
    south, north = (latitudes(table, name) for name in columns[2:])
    table.refuse(south >= north, columns[2], "is not south of the northern edge", "Swap them")
    return np.column_stack([west, east, south, north])
