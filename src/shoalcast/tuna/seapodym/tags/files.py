"""SEAPODYM's tag files: a count, a header, and then a table whose columns go by position."""

import re
from pathlib import Path

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table
from shoalcast.io.tables.coordinates import latitudes
from shoalcast.io.text import read_text
from shoalcast.tuna.fisheries.gridded import Integers
from shoalcast.tuna.seapodym.text import as_table
from shoalcast.tuna.tags.records import TagRecords

_COLUMNS = "id tag yr mm dd lat lon yr_rec mm_rec dd_rec lat_rec lon_rec len len_rec"


def date_in_name(path: str | Path) -> Integers:
    """Read the date that SEAPODYM gives to all the recaptures of a file."""
    found = re.match(r"(\d{4})(0[1-9]|1[0-2])([0-3]\d)(?!\d)", str(path).rpartition("_")[2])
    if not found:
        problem = "its name does not end in the date of its recaptures"
        raise InputError(path, "", problem, "Name it like skj-tags_20090115.txt")
    return np.array(found.groups(), np.int64)


def read_tag_file(path: str) -> TagRecords:
    count, _, *rows = [*read_text(path).split("\n"), "", ""]
    lines = [(number, row.split()) for number, row in enumerate(rows, 3) if row.strip()]
    if count.split()[:1] != [str(len(lines))]:
        problem = f"'{count.strip()[:20]}' tags are declared, but the file holds {len(lines)}"
        remedy = "Write their number on line 1, and a header on line 2"
        raise InputError(path, "line 1", problem, remedy)
    table = as_table(path, lines, _COLUMNS.split())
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
