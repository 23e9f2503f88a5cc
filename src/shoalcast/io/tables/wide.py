"""Tables that have a column for each year."""

import re
from collections.abc import Sequence

import numpy as np

from shoalcast.io.tables.numbers import without_footnote

_YEAR = re.compile(r"[XxYyFf_\[]?((1[89]|2[01])\d\d([-/–](\d\d|\d{4}))?)\]?")
_FEWEST = 3


def year_columns(headers: Sequence[str]) -> dict[int, str]:
    """The year of each, by position. R and Stata put a letter before it, and FAO brackets."""
    matches = {at: _YEAR.fullmatch(without_footnote(x)) for at, x in enumerate(headers)}
    years = {at: found[1] for at, found in matches.items() if found}
    steps = np.diff([int(year[:4]) for year in years.values()])
    in_order = (steps > 0).all() or (steps < 0).all()
    return years if in_order and _FEWEST <= len(years) < len(headers) else {}
