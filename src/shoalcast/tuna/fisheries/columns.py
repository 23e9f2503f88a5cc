"""Columns that several formats share."""

import numpy as np
from numpy.typing import NDArray

from shoalcast.io.tables import Table


def read_dates(table: Table, year: str, month: str, day: str | None = None) -> NDArray:
    """The 15th where there is no day. February has a 30th in a year of 360 days: it is the last."""
    years = table.integers(year, minimum=1000, maximum=9999)
    months = (12 * (years - 1970) + table.months(month) - 1).astype("M8[M]")
    days = table.integers(day, minimum=1, maximum=31) if day else 15
    return np.minimum(months.astype("M8[D]") + days - 1, (months + 1).astype("M8[D]") - 1)
