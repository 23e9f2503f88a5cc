"""Tags as they were reported, and the reader of a table of them."""

from collections.abc import Sequence
from typing import NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray

from shoalcast.io.tables import read_table
from shoalcast.io.tables.amounts import Quantity
from shoalcast.io.tables.coordinates import latitudes, longitudes
from shoalcast.tuna.fisheries.gridded import Floats, Integers
from shoalcast.tuna.settings.tags import TagColumn, TagFile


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


def read_tag_table(source: TagFile) -> tuple[TagRecords, int]:
    """Read the tags that were recaptured at a known time and place, and count the others."""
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


def year_month_day(dates: NDArray[np.datetime64]) -> Integers:
    months = dates.astype("M8[M]")
    year, month = np.divmod(months.astype(np.int64), 12)
    return np.column_stack([year + 1970, month + 1, (dates - months).astype(np.int64) + 1])


def calendar_dates(dates: Integers) -> NDArray[np.datetime64]:
    """A day beyond its month's last is that last."""
    months = (12 * (dates[..., 0] - 1970) + dates[..., 1] - 1).astype("M8[M]")
    return np.minimum(months.astype("M8[D]") + dates[..., 2], (months + 1).astype("M8[D]")) - 1
