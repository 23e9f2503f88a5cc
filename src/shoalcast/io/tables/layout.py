"""Find the header and the body among a file's rows."""

from collections.abc import Iterable
from pathlib import Path
from statistics import median_high

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.io.tables.numbers import looks_numeric
from shoalcast.io.tables.sources import Row, read_sheet
from shoalcast.io.tables.table import Table, column_key

_SEARCHED_ROWS = 100


def read_table(path: str | Path, expect: Iterable[str] = (), sheet: str | None = None) -> Table:
    """A CSV, TSV, Excel or zipped table.

    `expect` names columns that it may have, which helps to tell the header from a title.
    """
    rows, delimiter = read_sheet(path, sheet)
    if not rows:
        raise InputError(path, "", "the file is empty", "Give a table with a header and rows")
    at = _find_header(rows, {column_key(name) for name in expect})
    header_line, header = rows[at]
    body = [row for row in rows[at + 1 :] if row[1] != header]  # joined files repeat it
    if sum(map(bool, header)) > 2:
        while body and _is_note(body[-1][1]):
            body.pop()
    if not body:
        raise InputError(path, f"line {header_line}", "no rows follow the header", "Add the data")
    if delimiter is not None:
        _check_widths(path, header, body)
    cells = [
        [row[column] if column < len(row) else "" for _, row in body]
        for column, name in enumerate(header)
        if name
    ]
    lines = np.array([line for line, _ in body])
    return Table(str(path), [name for name in header if name], cells, lines, header_line, delimiter)


def _find_header(rows: list[Row], expected: set[str]) -> int:
    top = [cells for _, cells in rows[:_SEARCHED_ROWS]]
    matches = [len(expected & {column_key(cell) for cell in cells}) for cells in top]
    if expected and max(matches) >= min(2, len(expected)):
        return matches.index(max(matches))
    filled = [sum(map(bool, cells)) for cells in top]
    usual = median_high(filled)
    # R and pandas leave the name of their index column blank.
    wide = [i for i, cells in enumerate(top) if filled[i] + (not cells[0]) >= usual]
    first = wide[0]
    second = wide[min(1, len(wide) - 1)]
    is_title = filled[first] < filled[second] and not any(map(looks_numeric, top[second]))
    return second if is_title else first


def _is_note(cells: list[str]) -> bool:
    """A line of prose under the table, such as its source."""
    words = cells[0].split()
    prose = len(words) > 1 and any(word.strip(":.").isalpha() for word in words)
    return prose and not any(cells[1:])


def _check_widths(path: str | Path, header: list[str], body: list[Row]) -> None:
    named = max(column for column, name in enumerate(header) if name) + 1
    for line, cells in body:
        if len(cells) < named or any(cells[len(header) :]):
            problem = f"the row has {len(cells)} values, but the header has {named} names"
            remedy = (
                "Complete the row, and check that the file was not cut short"
                if len(cells) < named
                else "Put quotes around values that hold the separator, such as decimal commas"
            )
            raise InputError(path, f"line {line}", problem, remedy)
