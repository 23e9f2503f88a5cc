"""Choose one of a file's sheets, and make a table of its header and body."""

from collections import Counter
from collections.abc import Collection, Iterable
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from shoalcast.core.errors import InputError, suggest
from shoalcast.core.table_settings import TableOptions
from shoalcast.io.tables.header import SEARCHED_ROWS, count_matches, find_header
from shoalcast.io.tables.headings import Heading, matching, split_unit
from shoalcast.io.tables.margins import split_margins
from shoalcast.io.tables.numbers import looks_numeric
from shoalcast.io.tables.sheet import Merge, Row, Sheet
from shoalcast.io.tables.sources import is_named, read_sheets
from shoalcast.io.tables.table import MergedCell, Table
from shoalcast.io.tables.wide import year_columns

_FIRST_YEAR = 1000


def read_table(
    path: str | Path,
    expect: Iterable[str] = (),
    options: TableOptions | None = None,
    needs: Collection[str] = (),
) -> Table:
    """A table in text, in a workbook or in an R file, which may be compressed.

    `expect` names columns that it may have, which helps to tell the header from a title. `needs`
    names those that it must have, which tells it from the file's other sheets.
    """
    options = options or TableOptions()
    expected = [*expect, *needs]
    try:
        sheets = read_sheets(path, options.sheet)
        sheet = _choose(path, sheets, options.sheet, expected, needs)
        remarks = [f"read from '{sheet.name}'"] if len(sheets) > 1 else []
        return _table_of(path, sheet, expected, options.decimal, remarks)
    except MemoryError:
        problem = "the table does not fit in this machine's memory"
        raise InputError(path, "", problem, "Keep only the part that you need") from None


def _choose(
    path: str | Path, sheets: list[Sheet], name: str | None, expect: list[str], needs: Collection
) -> Sheet:
    named = [one for one in sheets if (is_named(one.name, name) if name else not one.hidden)]
    if name and not named:
        known = [sheet.name for sheet in sheets if sheet.name]
        remedy = suggest(name, known) if known else "Remove `sheet` from the settings"
        raise InputError(path, "", f"there is no sheet '{name}'", remedy)
    if len(named) == 1:
        return named[0]
    tops = [(sheet, list(islice(sheet.rows(path), SEARCHED_ROWS))) for sheet in named]
    tops = [(sheet, rows) for sheet, rows in tops if rows]
    if not tops:
        raise InputError(path, "", "the file is empty", "Give a table with a header and rows")
    scores = [_suitability(rows, expect, needs) for _, rows in tops]
    best = [sheet for (sheet, _), score in zip(tops, scores, strict=True) if score == max(scores)]
    if len(best) > 1:
        names = ", ".join(f"'{sheet.name}'" for sheet in best[:20])
        problem = f"it holds several tables that could be the right one: {names}"
        raise InputError(path, "", problem, f"Name one in the settings: `sheet: {best[0].name}`")
    return best[0]


def _suitability(rows: list[Row], expect: list[str], needs: Collection[str]) -> tuple[int, int]:
    """Sheets that have all that is needed are equally good."""
    headings = find_header(rows, expect, []).headings
    found = sum(bool(matching(name, headings)) for name in needs)
    if needs and found == len(needs):
        return found, 0
    # A sheet of notes has text in one column only.
    is_wide = any(any(cells[1:]) for _, cells in rows)
    return found, 2 * count_matches([heading.own for heading in headings], expect) + is_wide


def _table_of(
    path: str | Path, sheet: Sheet, expect: list[str], decimal: str | None, remarks: list[str]
) -> Table:
    rows = list(sheet.rows(path))
    if not rows:
        raise InputError(path, "", "the file is empty", "Give a table with a header and rows")
    merges = sheet.merges()
    headings, first, after = find_header(rows, expect, merges)
    header_line = rows[first][0]
    header = [cells for _, cells in rows[first:after]]
    # Files that were joined repeat the header.
    body, totals, notes = split_margins([row for row in rows[after:] if row[1] not in header])
    if not body:
        raise InputError(path, f"line {header_line}", "no rows follow the header", "Add the data")
    if sheet.delimiter is not None:
        if _has_row_names(len(headings), body, sheet.delimiter):
            headings = [Heading(""), *headings]
        _check_widths(path, headings, body)
    _fill_merged(body, merges)
    for kind, margin in (("totals", totals), ("notes", notes)):
        if margin:
            lines = ", ".join(str(line) for line, _ in margin[:3]) + ", …" * (len(margin) > 3)
            remarks.append(f"{kind} on line {lines} left out")
    headings = _with_unnamed_labels(headings, body)
    named = {column: heading for column, heading in enumerate(headings) if heading.own}
    # A group's name may state a unit for columns to which the file does not show it to reach.
    around = [*rows[:first], *notes]
    if after - first > 1 and not merges and "" in header[0][1:]:
        around.append(rows[first])
    return Table(
        str(path),
        _shown_names(list(named.values())),
        [[row[column] if column < len(row) else "" for _, row in body] for column in named],
        np.array([line for line, _ in body]),
        header_line,
        sheet.delimiter,
        _given_headings=list(named.values()),
        _decimal=decimal,
        remarks=tuple(remarks),
        notes=(*sheet.comments, *(" ".join(filter(None, cells)) for _, cells in around)),
    )


def _with_unnamed_labels(headings: list[Heading], body: list[Row]) -> list[Heading]:
    """Name the columns that matter without a header: hemispheres, and labels of rows of years."""
    named = list(headings)
    if not named[0].own and year_columns([heading.own for heading in headings]):
        named[0] = Heading("series")
    for column, (left, heading) in enumerate(pairwise(headings), 1):
        if left.own and not heading.own:
            letters = {row[column].upper() for _, row in body if column < len(row)} - {""}
            for axis in ("NS", "EW"):
                if letters and letters <= set(axis):
                    named[column] = Heading(f"{left.stem} {axis}")
    return named


def _shown_names(headings: list[Heading]) -> list[str]:
    counts = Counter(heading.own for heading in headings)
    return [
        heading.full
        if counts[heading.own] > 1 or heading.unit != split_unit(heading.own)[1]
        else heading.own
        for heading in headings
    ]


def _has_row_names(names: int, body: list[Row], delimiter: str) -> bool:
    """R's write.table starts each row with its name or number, under no header."""
    if any(len(cells) != names + 1 for _, cells in body) or not any(row[-1] for _, row in body):
        return False
    labels = [cells[0] for _, cells in body]
    if not all(label.isdecimal() and len(label) < 10 for label in labels):
        distinct = len(set(labels)) == len(labels)
        return distinct and delimiter != "," and not any(map(looks_numeric, labels))
    numbers = [int(label) for label in labels]
    if delimiter == ",":  # or else a decimal comma has split a value
        return numbers == list(range(1, len(body) + 1)) and len(body) > 2
    return 0 < numbers[0] < _FIRST_YEAR and all(a != b for a, b in pairwise(sorted(numbers)))


def _fill_merged(body: list[Row], merges: list[Merge]) -> None:
    by_line = dict(body) if merges else {}
    for lines, columns in merges:
        top = by_line.get(lines[0], [])
        if columns[0] < len(top) and top[columns[0]]:
            for cells in filter(None, map(by_line.get, lines[1 : len(body)])):
                cells.extend([""] * (columns[0] + 1 - len(cells)))
                cells[columns[0]] = MergedCell(top[columns[0]])


def _check_widths(path: str | Path, headings: list[Heading], body: list[Row]) -> None:
    named = max(column for column, heading in enumerate(headings) if heading.own) + 1
    for line, cells in body:
        if len(cells) < named or any(cells[len(headings) :]):
            problem = f"the row has {len(cells)} values, but the header has {named} names"
            remedy = (
                "Complete the row, and check that the file was not cut short"
                if len(cells) < named
                else "Put quotes around values that contain the separator, such as decimal commas"
            )
            raise InputError(path, f"line {line}", problem, remedy)
