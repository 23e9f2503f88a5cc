"""What can be read, but is probably not meant. Each doubt is "Problem. Remedy"."""

import re
from collections.abc import Collection

import numpy as np

from shoalcast.io.tables.margins import SUMMARY
from shoalcast.io.tables.table import Floats, Mask, Table

_FAR = 100
_FEWEST = 5
_POOLED = re.compile(r"(?i)all[ _]\w+|combined|overall|pooled")


def doubt_extremes(table: Table, values: Floats) -> list[str]:
    """A few values that are a hundred times the size of all others, or a hundredth of it."""
    sizes = np.abs(values)
    ordered = np.sort(sizes[sizes > 0])
    gaps = np.flatnonzero(ordered[1:] > _FAR * ordered[:-1])
    if len(ordered) < _FEWEST or not len(gaps):
        return []
    is_high = 2 * (gaps[-1] + 1) > len(ordered)
    if not is_high and (values < 0).any():
        return []  # an anomaly may come close to zero
    row = int(np.flatnonzero(sizes == ordered[-1 if is_high else 0])[0])
    return [
        f"{values[row]:g} on line {table.lines[row]} is over {_FAR} times "
        f"{'larger' if is_high else 'smaller'} than most values. Check it and its unit"
    ]


def doubt_times(table: Table, times: Floats) -> list[str]:
    """A first or last time far from the rest, such as the year 201."""
    ordered = np.unique(times)
    if len(ordered) < _FEWEST:
        return []
    for end, rest in ((ordered[0], ordered[1:]), (ordered[-1], ordered[:-1])):
        if np.abs(rest - end).min() > 5 * np.ptp(rest):
            line = table.lines[times == end][0]
            return [f"the time {end:g} on line {line} is far from all others. Check it"]
    return []


def refuse_short_years(table: Table, name: str, times: Floats) -> None:
    """Refuse years like 98, 99, 00 and 01, which would be fitted in the wrong order.

    We do not add the century, since 96 in another table may be a year of the model's own count.
    """
    ordered = np.unique(times)
    if len(ordered) < 3 or not (0 <= ordered[0] < 10 and 90 <= ordered[-1] < 100):
        return
    gap = np.diff(ordered).max()
    across_the_century = 100 - np.ptp(ordered)
    rows_wrap = np.abs(np.diff(times)).max() == np.ptp(ordered)
    if gap > 4 * across_the_century and (gap > 40 or (gap > 10 and rows_wrap)):
        problem = "seems to be a year of two digits, which would put 00 before 99"
        table.refuse(times == ordered[0], name, problem, "Write all four digits of each year")


def doubt_repeats(table: Table, used: Mask) -> list[str]:
    """Rows that were pasted twice. Single rows may be alike by chance, but not three in a run."""
    first = table.first_alike()
    follows = (np.diff(first) == 1) & (used & (first < np.arange(len(table))))[:-1]
    for row in np.flatnonzero(follows[:-1] & follows[1:])[:1]:
        return [
            f"the rows from line {table.lines[row]} repeat those from line "
            f"{table.lines[first[row]]}, and both are used. Remove them if they are a copy"
        ]
    return []


def doubt_totals(table: Table, names: Collection[str]) -> list[str]:
    """Rows of a category called Total, where rows of the other categories are used too."""
    found = []
    for name in names:
        labels = table.distinct(name)
        words = [label for label in labels if label[:1].isalpha()]
        totals = sorted(x for x in words if SUMMARY.fullmatch(x) or _POOLED.fullmatch(x))
        if totals and len(totals) < len(labels):
            found.append(
                f"rows with '{totals[0]}' in '{name}' are used together with the other rows, and "
                "may count them twice. Select rows with `where`, or remove these rows"
            )
    return found
