"""Times that name a part of a year: in a column of quarters or months, or as in 2006-Q1."""

import re
from functools import partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from shoalcast.io.tables import Table

_PARTS = {"month": 12, "quarter": 4, "qtr": 4}
_YEAR_OR_QUARTER = re.compile(r"(?i)(\d{4})(?:[- ]?Q([1-4]))?")


class YearParts(NamedTuple):
    """When each row begins, and how long it lasts. A row that names no part is a whole year."""

    times: NDArray[np.float64]
    periods: NDArray[np.float64]
    remark: str


def labelled_quarters(table: Table, time: str) -> YearParts | None:
    """Read a column of times that mixes plain years with quarters."""
    matches = [_YEAR_OR_QUARTER.fullmatch(cell) for cell in table.text(time).tolist()]
    pairs = [(int(match[1]), int(match[2] or 0)) for match in matches if match]
    if len(pairs) < len(matches) or len({quarter > 0 for _, quarter in pairs}) < 2:
        return None
    years, quarters = np.transpose(pairs)
    return _parts(years, quarters, 4, "quarters as decimal years")


def parts_in_a_column(table: Table, years: NDArray) -> YearParts | None:
    """Read a column of months or quarters, if the years repeat or only the last one has a part."""
    if (years % 1).any():
        return None
    for name, count in _PARTS.items():
        if name not in table:
            continue
        only_last_has_part = np.array_equal(table.is_missing(name), years < years.max())
        if len(np.unique(years)) < len(years) or (only_last_has_part and len(years) > 1):
            numbers = table.parse(name, partial(_number_of_part, count), int, True)
            return _parts(years, numbers, count, f"by {table.find(name)}")
    return None


def _number_of_part(count: int, cell: str) -> int:
    match = re.fullmatch(r"(?i)Q?(\d+)(?:\.0)?", cell)
    if not match or not 1 <= int(match[1]) <= count:
        raise ValueError(
            f"is not from 1 to {count}. Correct it, or leave it empty for a whole year"
        )
    return int(match[1])


def _parts(years: NDArray, numbers: NDArray, count: int, remark: str) -> YearParts:
    times = years + np.maximum(numbers - 1, 0) / count
    return YearParts(times, np.where(numbers > 0, 1 / count, 1.0), remark)
