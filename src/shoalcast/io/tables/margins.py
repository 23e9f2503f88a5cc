"""Rows among the data that are not data: totals, and the notes below a table."""

import math
import re
from typing import NamedTuple

from shoalcast.io.tables.dates import is_month_name
from shoalcast.io.tables.numbers import is_missing, looks_numeric, to_float
from shoalcast.io.tables.sheet import Row

SUMMARY = re.compile(
    r"(?i)(\S+ )?((grand |sub-? ?)?totals?|totaux|totale|totalt|sum|summe|gesamt|mean|average|avg"
    r"|median|all years|all$|min(imum)?|max(imum)?)\b.{0,30}"
)
_NOTE = re.compile(r"(?i)[*†‡#¹²³ᵃᵇᶜ]+\s*[^\W\d]|(sources?|notes?|n\.?b\.?)\s*:")
_SAMPLE_ROWS = 200
_LABELS = 3  # a subtotal may keep its year and its fleet before the word


class Body(NamedTuple):
    rows: list[Row]
    totals: list[Row]
    notes: list[Row]


def split_margins(rows: list[Row]) -> Body:
    rows = [row for row in rows if not all(is_missing(x) or not x.strip("-=_") for x in row[1])]
    shape = _Shape(rows[:_SAMPLE_ROWS])
    end = len(rows)
    while end and (shape.is_note(rows[end - 1][1]) or shape.is_total(rows[end - 1][1])):
        end -= 1
    data: list[Row] = []
    totals: list[Row] = []
    notes: list[Row] = []
    for index, row in enumerate(rows):
        (totals if shape.is_total(row[1]) else data if index < end else notes).append(row)
    if len(data) > 2 and _adds_up(data):
        totals.append(data.pop())
    return Body(data, totals, notes)


class _Shape:
    """What a table's first rows show of its columns."""

    def __init__(self, rows: list[Row]) -> None:
        data = [cells for _, cells in rows if any(map(_has_digit, cells))][: max(len(rows) // 2, 1)]
        self.width = max(map(len, data), default=0)
        columns = [[cells[at] for cells in data if at < len(cells)] for at in range(self.width)]
        self.of_values = {at for at, cells in enumerate(columns) if _mostly_values(cells)}
        self.always_filled = self.of_values & {at for at, one in enumerate(columns) if all(one)}

    def is_total(self, cells: list[str]) -> bool:
        """A row of a region named Total is data: it has its year like any other."""
        at = next(column for column, cell in enumerate(cells) if cell)
        for column, cell in enumerate(cells[at : at + _LABELS], at):
            if (
                cell
                and not cell[-1].isdigit()
                and SUMMARY.fullmatch(cell)
                and column in self.of_values
            ):
                return True
        if cells[at].isdigit() or not SUMMARY.fullmatch(cells[at]):
            return False
        key = min(self.always_filled, default=at)
        return at in self.of_values or not any(cells[key : key + 1])

    def is_note(self, cells: list[str]) -> bool:
        at = next(column for column, cell in enumerate(cells) if cell)
        words = [word.strip(":.,()*†‡") for word in cells[at].split()]
        prose = [word for word in words if word.isalpha() and not is_month_name(word)]
        numbers = sum(map(looks_numeric, cells[at + 1 :]))
        if _NOTE.match(cells[at]) and (at in self.of_values or numbers < 2):
            return True
        if cells[at] in ("*", "**", "†"):
            return not numbers
        if not prose or is_missing(cells[at]):
            return False
        if at in self.of_values:
            return not numbers or (not cells[at][0].isdigit() and numbers + 1 < self.width / 2)
        return self.width > 1 and len(words) > 1 and not any(map(_has_digit, cells[at + 1 :]))


def _has_digit(cell: str) -> bool:
    return bool(re.search(r"\d", cell))


def _mostly_values(cells: list[str]) -> bool:
    known = [cell for cell in cells if not is_missing(cell)]
    return 2 * sum(map(_has_digit, known)) > len(known)


def _adds_up(rows: list[Row]) -> bool:
    """Whether the last row has no label, and holds only the sums of the others."""
    last = rows[-1][1]
    if last[0] or not all(cells[0] for _, cells in rows[:-1]):
        return False

    def number(cells: list[str], at: int) -> float:
        cell = cells[at] if at < len(cells) else ""
        return to_float(cell, ".") or to_float(cell, ",") or 0.0

    sums = {at: sum(number(x, at) for _, x in rows[:-1]) for at, cell in enumerate(last) if cell}
    return all(x and math.isclose(x, number(last, at), rel_tol=1e-3) for at, x in sums.items())
