"""Tags as reported, from a table or from SEAPODYM's files."""

import re
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table, read_table
from shoalcast.io.tables.amounts import Quantity
from shoalcast.io.tables.coordinates import latitudes, longitudes
from shoalcast.io.text import read_text
from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.fisheries.seapodym_text import as_table
from shoalcast.tuna.settings.tags import TagColumn, TagFile

_SEAPODYM_COLUMNS = "id tag yr mm dd lat lon yr_rec mm_rec dd_rec lat_rec lon_rec len len_rec"


class TagRecords(NamedTuple):
    """Dates are rows of year, month and day, since a year of 360 days has a 30 February."""

    released: Integers
    lon: Floats
    lat: Floats
    length: Floats
    """NaN where it is unknown."""
    recaptured: Integers
    end_lon: Floats
    end_lat: Floats

    def select(self, keep: NDArray) -> Self:
        return type(self)(*(column[keep] for column in self))

    @classmethod
    def joined(cls, parts: Sequence[Self]) -> Self:
        return cls._make(np.concatenate(column) for column in zip(*parts, strict=True))


def read_tags(source: TagFile) -> tuple[TagRecords, int]:
    """Those that were recaptured at a known time and place, and the number of the others."""
    if source.format == "seapodym":
        return _from_seapodym(source.file), 0
    names = {key: source.columns.get(key, key) for key in get_args(TagColumn)}
    whole = read_table(source.file, names.values(), source, list(names.values()))
    whole = whole.where(source.where)
    unknown = [whole.is_missing(names[f"recapture_{part}"]) for part in ("date", "lon", "lat")]
    table = whole.select(~np.any(unknown, axis=0))
    records = TagRecords(
        released=year_month_day(table.dates(names["release_date"])),
        lon=longitudes(table, names["release_lon"], west=0),
        lat=latitudes(table, names["release_lat"]),
        length=Quantity("length", "cm", codes=source.missing_codes).read(table, names["length"])[0],
        recaptured=year_month_day(table.dates(names["recapture_date"])),
        end_lon=longitudes(table, names["recapture_lon"], west=0),
        end_lat=latitudes(table, names["recapture_lat"]),
    )
    return records, len(whole) - len(table)


def date_in_name(path: str | Path) -> Integers:
    """SEAPODYM's date for all the recaptures of a file."""
    found = re.match(r"(\d{4})(0[1-9]|1[0-2])([0-3]\d)(?!\d)", str(path).rpartition("_")[2])
    if not found:
        problem = "its name does not end in the date of its recaptures"
        raise InputError(path, "", problem, "Name it like skj-tags_20090115.txt")
    return np.array(found.groups(), np.int64)


def year_month_day(dates: NDArray[np.datetime64]) -> Integers:
    months = dates.astype("M8[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    return np.column_stack([year + 1970, month + 1, (dates - months).astype(np.int64) + 1])


def calendar_dates(dates: Integers) -> NDArray[np.datetime64]:
    """A day beyond its month's last is that last."""
    months = (12 * (dates[..., 0] - 1970) + dates[..., 1] - 1).astype("M8[M]")
    return np.minimum(months.astype("M8[D]") + dates[..., 2], (months + 1).astype("M8[D]")) - 1


def _from_seapodym(path: str) -> TagRecords:
    count, _, *rows = [*read_text(path).split("\n"), "", ""]
    lines = [(number, row.split()) for number, row in enumerate(rows, 3) if row.strip()]
    if count.split()[:1] != [str(len(lines))]:
        problem = f"'{count.strip()[:20]}' tags are declared, but the file holds {len(lines)}"
        remedy = "Write their number on line 1, and a header on line 2"
        raise InputError(path, "line 1", problem, remedy)
    table = as_table(path, lines, _SEAPODYM_COLUMNS.split())
    return TagRecords(
        released=_dates(table, ""),
        lon=table.numbers("lon", minimum=-360, maximum=720),
        lat=latitudes(table, "lat"),
        length=table.numbers("len", missing=True),
        recaptured=_dates(table, "_rec"),
        end_lon=table.numbers("lon_rec", minimum=-360, maximum=720),
        end_lat=latitudes(table, "lat_rec"),
    )


def _dates(table: Table, suffix: str) -> Integers:
    limits = {"yr": (1000, 9999), "mm": (1, 12), "dd": (1, 31)}
    return np.column_stack(
        [table.integers(key + suffix, minimum=a, maximum=b) for key, (a, b) in limits.items()]
    )
