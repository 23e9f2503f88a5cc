"""A table of text cells that gives typed columns, or an error that names the cell."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.errors import InputError, suggest
from shoalcast.io.tables import dates, numbers

Floats = NDArray[np.float64]


def column_key(name: str) -> str:
    """Names match whatever their case, spacing and punctuation."""
    return re.sub(r"[\W_]+", "", name.casefold())


@dataclass(frozen=True, eq=False)
class Table:
    """Methods that take `missing=True` give NaN or NaT for a missing value; else it is an error."""

    source: str
    columns: list[str]
    """As the file spells them."""
    _cells: list[list[str]]
    lines: NDArray[np.int64]
    """Of each row, as an editor or a spreadsheet numbers them."""
    _header_line: int
    _delimiter: str | None

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return bool(self._matches(name))

    def find(self, *names: str) -> str:
        """The file's spelling of the first of these columns that it has."""
        present = next((name for name in names if name in self), names[0])
        return self.columns[self._index(present)]

    def select(self, keep: ArrayLike) -> Self:
        """The rows of a boolean mask or of an array of indices."""
        rows = np.arange(len(self))[np.asarray(keep)]
        cells = [[column[row] for row in rows.tolist()] for column in self._cells]
        return replace(self, _cells=cells, lines=self.lines[rows])

    def where(self, wanted: Mapping[str, str | float]) -> Self:
        """The rows that hold these values, by column. Numbers match however they are written."""
        table = self
        for name, value in wanted.items():
            cells = [" ".join(cell.casefold().split()) for cell in table._column(name)]
            keep = np.array(cells) == " ".join(str(value).casefold().split())
            if numbers.looks_numeric(str(value)) and table.is_numeric(name):
                keep = table.numbers(name, missing=True) == numbers.parse_number(str(value), ".")
            if not keep.any():
                remedy = suggest(str(value), sorted(set(table._column(name)))[:30])
                raise InputError(self.source, f"column '{name}'", f"no row holds '{value}'", remedy)
            table = table.select(keep)
        return table

    def is_numeric(self, name: str) -> bool:
        return all(
            numbers.is_missing(c) or numbers.looks_numeric(c) for c in set(self._column(name))
        )

    def error(self, row: int, name: str, problem: str, remedy: str) -> InputError:
        place = f"line {self.lines[row]}, column '{self.find(name)}'"
        return InputError(self.source, place, problem, remedy)

    def refuse(self, wrong: NDArray[np.bool_], name: str, problem: str, remedy: str) -> None:
        """Stop at the first `wrong` row, with "'<its cell>' <problem>"."""
        if wrong.any():
            row = int(wrong.argmax())
            raise self.error(row, name, f"{self._column(name)[row][:40]!r} {problem}", remedy)

    def text(self, name: str) -> NDArray[np.str_]:
        return np.array(self._column(name), dtype=str)

    def is_missing(self, name: str) -> NDArray[np.bool_]:
        return np.array([numbers.is_missing(cell) for cell in self._column(name)], dtype=bool)

    def numbers(
        self, name: str, *, missing: bool = False, minimum: float = -np.inf, maximum: float = np.inf
    ) -> Floats:
        mark = self._decimal_mark(name)
        values = self._parse(name, lambda cell: numbers.parse_number(cell, mark), float, missing)
        remedy = "Correct it, or leave the cell empty if it is unknown" if missing else "Correct it"
        self.refuse(values < minimum, name, f"is below {minimum:g}", remedy)
        self.refuse(values > maximum, name, f"is above {maximum:g}", remedy)
        return values

    def integers(
        self, name: str, *, minimum: float = -(2**53), maximum: float = 2**53
    ) -> NDArray[np.int64]:
        values = self.numbers(name, minimum=minimum, maximum=maximum)
        self.refuse(values != np.round(values), name, "is not a whole number", "Correct it")
        return values.astype(np.int64)

    def months(self, name: str) -> NDArray[np.int64]:
        """1 to 12, from numbers or names."""
        return self._parse(name, dates.parse_month, np.int64, False)

    def dates(self, name: str, *, missing: bool = False) -> NDArray[np.datetime64]:
        """Whole days: a time of day is dropped."""
        first = dates.day_comes_first(set(self._column(name)))
        return self._parse(name, lambda cell: dates.parse_date(cell, first), "M8[D]", missing)

    def latitudes(self, name: str, *, missing: bool = False) -> Floats:
        values = self._parse(name, lambda cell: numbers.parse_degrees(cell, "NS"), float, missing)
        remedy = "Write degrees north, and check that latitude and longitude are not swapped"
        self.refuse(np.abs(values) > 90, name, "is not between -90 and 90", remedy)
        return values

    def longitudes(self, name: str, *, missing: bool = False, west: float = -180) -> Floats:
        """Degrees east, from `west` up to `west` + 360, whichever way the file counts them."""
        values = self._parse(name, lambda cell: numbers.parse_degrees(cell, "EW"), float, missing)
        self.refuse(np.abs(values) > 360, name, "is not between -360 and 360", "Write degrees east")
        turns = np.floor((values - west) / 360)
        # Rounding makes 293.1 and -66.9 the same number.
        return np.round(values - 360 * turns, 10)

    def _matches(self, name: str) -> list[int]:
        """An exact name wins over a loose one, and that over one followed by a unit."""
        key = column_key(name)
        tests: list[Callable[[str], bool]] = [
            lambda column: column == name,
            lambda column: column_key(column) == key,
            lambda column: column_key(re.sub(r"[(\[].*[)\]]$", "", column)) == key,
        ]
        found = ([i for i, column in enumerate(self.columns) if test(column)] for test in tests)
        return next(filter(None, found), [])

    def _index(self, name: str) -> int:
        found = self._matches(name)
        place = f"line {self._header_line}"
        if not found:
            remedy = f"Add it, or rename one of: {', '.join(c[:40] for c in self.columns[:40])}"
            keys = {column_key(column): column for column in self.columns}
            if close := get_close_matches(column_key(name), keys, n=1):
                remedy = f"If '{keys[close[0]]}' is meant, rename it or name it in the settings"
            raise InputError(self.source, place, f"there is no column '{name}'", remedy)
        if any(self._cells[other] != self._cells[found[0]] for other in found[1:]):
            problem = f"{len(found)} columns are named '{name}'"
            raise InputError(self.source, place, problem, "Rename or remove all but one")
        return found[0]

    def _column(self, name: str) -> list[str]:
        return self._cells[self._index(name)]

    def _decimal_mark(self, name: str) -> str | None:
        """From the column itself, else from the rest of the table, else from its separator."""
        cells = dict.fromkeys(self._column(name))
        marks = numbers.decimal_marks(cells)
        if len(marks) > 1:
            return next(mark for cell in cells for mark in numbers.decimal_marks([cell]))
        doubtful = [cell for cell in cells if numbers.is_ambiguous(cell)]
        if marks or not doubtful:
            return next(iter(marks), None)
        if self._delimiter in (",", None) and all("." in cell for cell in doubtful):
            return "."
        marks = numbers.decimal_marks(set(chain.from_iterable(self._cells)))
        if not marks and self._delimiter != ";" and all("." in cell for cell in doubtful):
            return "."
        return marks.pop() if len(marks) == 1 else None

    def _parse(self, name: str, parse: Callable[[str], Any], dtype: Any, missing: bool) -> NDArray:
        column = self._column(name)
        parsed = dict.fromkeys(column)
        for cell in parsed:
            try:
                if not numbers.is_missing(cell):
                    parsed[cell] = parse(cell)
                elif not missing:
                    raise ValueError("the value is missing. Fill it in, or remove the row")
            except ValueError as error:
                problem, _, remedy = str(error).rpartition(". ")
                raise self.error(column.index(cell), name, problem, remedy) from None
        return np.array([parsed[cell] for cell in column], dtype=dtype)
