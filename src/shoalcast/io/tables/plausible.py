"""What can be read, but is probably not meant. Each doubt is "Problem. Remedy"."""

from collections.abc import Collection

import numpy as np

from shoalcast.io.tables.margins import SUMMARY
from shoalcast.io.tables.table import Floats, Table

_FAR = 100
_FEWEST = 5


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


def doubt_totals(table: Table, names: Collection[str]) -> list[str]:
    """Rows of a category called Total, where rows of the other categories are used too."""
    found = []
    for name in names:
        labels = table.distinct(name)
        totals = sorted(x for x in labels if x[:1].isalpha() and SUMMARY.fullmatch(x))
        if totals and len(totals) < len(labels):
            found.append(
                f"rows with '{totals[0]}' in '{name}' are used beside the others, and may repeat "
                "them. Choose rows with `where`, or remove these"
            )
    return found
