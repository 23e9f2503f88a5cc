"""Find the header among a sheet's rows: one row of names, with perhaps groups and units."""

import re
from collections.abc import Collection
from itertools import pairwise
from statistics import median_high
from typing import NamedTuple

from shoalcast.io.tables.headings import PER, Heading, column_key, split_unit
from shoalcast.io.tables.numbers import is_missing, looks_numeric
from shoalcast.io.tables.sheet import Merge, Row
from shoalcast.io.tables.units import parse_unit

SEARCHED_ROWS = 100
_MOST_ROWS_BELOW = 2
_SAMPLE_ROWS = 20


class Header(NamedTuple):
    """`first` and `after` are the indices of its first row, and of the body's."""

    headings: list[Heading]
    first: int
    after: int


def find_header(rows: list[Row], expect: Collection[str], merges: list[Merge]) -> Header:
    at = _row_of_names([cells for _, cells in rows[:SEARCHED_ROWS]], expect)
    first = at - 1 if at and _holds_groups(rows[at - 1], rows[at]) else at
    after = at + 1
    while after <= at + _MOST_ROWS_BELOW and _continues_header(rows, at, after):
        after += 1
    width = max(len(cells) for _, cells in rows[first:after])
    block = [(line, cells + [""] * (width - len(cells))) for line, cells in rows[first:after]]
    headings = [Heading(name) for name in block[0][1]]
    for (line, _), (_, below) in pairwise(block):
        headings = _joined(_spread(headings, below, line, merges), below)
    return Header(headings, first, after)


def count_matches(cells: list[str], expect: Collection[str]) -> int:
    keys = {column_key(name) for cell in cells if cell for name in (cell, split_unit(cell)[0])}
    return len(keys & {column_key(name) for name in expect})


def is_value(cell: str) -> bool:
    """A number, a date or a position, but not a unit such as 1000 t."""
    return looks_numeric(cell) or (bool(re.match(r"[-+−<>]?\d", cell)) and not _is_unit(cell))


def _row_of_names(top: list[list[str]], expect: Collection[str]) -> int:
    matches = [count_matches([x for x in cells if not x[:1].isdigit()], expect) for cells in top]
    if expect and max(matches) >= min(2, len(set(map(column_key, expect)))):
        return matches.index(max(matches))
    filled = [sum(map(bool, cells)) for cells in top]
    usual = median_high(filled)
    # R and pandas leave the name of their index column blank, or out.
    wide = [i for i, cells in enumerate(top) if filled[i] + (not cells[0]) >= usual]
    first = wide[0]
    second = wide[min(1, len(wide) - 1)]
    if first and any(map(looks_numeric, top[first])) and not any(map(is_value, top[first - 1])):
        return first - 1 if filled[first - 1] > 1 else first  # merged cells leave it narrow
    is_title = filled[first] < filled[second] and not any(map(looks_numeric, top[second]))
    return second if is_title else first


def _holds_groups(above: Row, names: Row) -> bool:
    """A title fills the first cell alone."""
    cells = above[1]
    if above[0] != names[0] - 1 or any(cells[len(names[1]) :]):
        return False
    fills_gap = any(top and not name for top, name in zip(cells, names[1], strict=False))
    return any(cells[1:]) and (fills_gap or not cells[0] or len(cells) == len(names[1]))


def _continues_header(rows: list[Row], at: int, index: int) -> bool:
    """Whether a row has words, and no value, above columns of values."""
    sample = [cells for _, cells in rows[index + 1 : index + 1 + _SAMPLE_ROWS]]
    if not sample or rows[index][1] == rows[at][1]:
        return False
    cells = rows[index][1]
    if any(is_value(cell) for cell in cells[1:] if cell != "1") or is_value(cells[0]):
        return False
    words = {
        column: cell
        for column, cell in enumerate(cells)
        if cell != "1" and not is_missing(cell) and _mostly_values(sample, column)
    }
    has_gap = "" in cells or "" in rows[at][1]
    return bool(words) and (len(words) > 1 or has_gap or all(map(_is_unit, words.values())))


def _mostly_values(rows: list[list[str]], column: int) -> bool:
    cells = [row[column] for row in rows if column < len(row) and not is_missing(row[column])]
    return 2 * sum(map(is_value, cells)) > len(cells)


def _is_unit(cell: str) -> bool:
    bracketed = re.fullmatch(r"[(\[].*[)\]]", cell)
    return bool(bracketed or parse_unit(cell, PER) or re.search(r"/|°|^deg|^(UTC|[NSEW])$", cell))


def _spread(
    upper: list[Heading], below: list[str], line: int, merges: list[Merge]
) -> list[Heading]:
    """Let a name stand over all the columns that it is merged across."""
    spread = list(upper)
    for column in range(1, len(upper)):
        left = spread[column - 1]
        if upper[column].own or not (below[column] and below[column - 1]):
            continue
        if any(line in lines and column in span[1:] for lines, span in merges):
            spread[column] = left
        elif not merges and not parse_unit(left.own, PER):
            # Text does not show where a merged cell ends, so its unit may not hold here.
            spread[column] = Heading(left.stem, left.group)
    return spread


def _joined(upper: list[Heading], below: list[str]) -> list[Heading]:
    joined = []
    filled = [cell for cell in below if not is_missing(cell)]
    names = [heading.own for heading in upper if heading.own]
    has_groups = len(names) < len(upper) or len({split_unit(x)[0] for x in names}) < len(names)
    of_units = not has_groups and any(map(_is_unit, filled))
    for heading, cell in zip(upper, below, strict=True):
        is_unit = of_units or (_is_unit(cell) and not _is_name(cell))
        if is_missing(cell) or cell == "1" or column_key(cell) == column_key(heading.own) != "":
            joined.append(heading)
        elif heading.own and is_unit and not (heading.unit and not _is_unit(cell)):
            joined.append(Heading(f"{heading.own} ({cell.strip('()[]')})", heading.group))
        else:
            joined.append(Heading(cell, heading.full))
    return joined


def _is_name(cell: str) -> bool:
    """Of a column, although it could be read as a unit."""
    words = ("year", "yr", "month", "mm", "day", "hour", "count", "number", "n")
    return cell.casefold() in words or (bool(split_unit(cell)[0]) and bool(split_unit(cell)[1]))
