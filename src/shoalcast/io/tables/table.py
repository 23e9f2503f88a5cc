"""A table of text cells that gives typed columns, or an error that names the cell."""

from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from functools import cached_property
from itertools import chain
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from shoalcast.core.errors import InputError, Refusals, suggest
from shoalcast.io.tables import dates, numbers
from shoalcast.io.tables.headings import Heading, column_key, folded, matching
from shoalcast.io.tables.wide import year_columns

Floats = NDArray[np.float64]
Mask = NDArray[np.bool_]


class MergedCell(str):
    """The value of a cell above, which is merged with this one."""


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
    _given_headings: list[Heading] | None = None
    _decimal: str | None = None
    _needed: Mask | None = None
    remarks: tuple[str, ...] = ()
    """Which sheet was read, and which rows were not data."""
    notes: tuple[str, ...] = ()
    """The text above and below the table."""
    excused: set[int] = field(default_factory=set)
    """The lines that have a bad value, but are not needed."""

    def __len__(self) -> int:
        return len(self.lines)

    def __contains__(self, name: str) -> bool:
        return bool(self._matches(name))

    def find(self, *names: str) -> str:
        """The file's spelling of the first of these columns that it has."""
        present = next((name for name in names if name in self), names[0])
        return self.columns[self._index(present)]

    def require(self, columns: Iterable[tuple[str, str]]) -> None:
        """Refuse all the missing ones of these columns. Each comes with the key that names it."""
        refusals = Refusals()
        for name, key in columns:
            if name not in self:
                refusals.add(self._lacking(name, f"`{key}`"))
        refusals.raise_any()

    def candidates(self, name: str) -> list[str]:
        return [self.columns[index] for index in self._matches(name)]

    def heading(self, name: str) -> Heading:
        return self._headings[self._index(name)]

    def select(self, keep: ArrayLike) -> Self:
        """The rows of a boolean mask or of an array of indices."""
        rows = np.arange(len(self))[np.asarray(keep)]
        listed = rows.tolist()
        cells = [[column[row] for row in listed] for column in self._cells]
        needed = None if self._needed is None else self._needed[rows]
        return replace(self, _cells=cells, lines=self.lines[rows], _needed=needed)

    def where(self, wanted: Mapping[str, str | float | Sequence[str]]) -> Self:
        """The rows that hold these values, by column. Numbers match however they are written.

        Of a list, a row may hold any value, and each value must be in some row.
        """
        table = self
        for name, given in wanted.items():
            values: Sequence[str | float] = (
                [given] if isinstance(given, str | float | int) else given
            )
            for value in values:
                if not table.holds(name, [value]).any():
                    remedy = suggest(str(value), sorted(set(table._column(name)))[:30])
                    problem = f"no row holds '{value}'"
                    raise InputError(self.source, f"column '{name}'", problem, remedy)
            table = table.select(table.holds(name, values))
        return table

    def holds(self, name: str, values: Collection[str | float]) -> Mask:
        """Whatever the case and the spacing, and however a number is written."""
        if not values:
            return np.zeros(len(self), bool)
        words = {folded(str(value)) for value in values}
        amounts = {numbers.to_float(str(value), ".") for value in values} - {None}
        marks = (self._decimal_mark(name) or ".,") if amounts else ""
        column = self._column(name)
        held = {
            cell
            for cell in set(column)
            if folded(cell) in words
            or any(numbers.to_float(cell, mark) in amounts for mark in marks)
        }
        return np.array([cell in held for cell in column], bool)

    def blanked(self, name: str, rows: Mask) -> Self:
        """With these cells of a column made empty."""
        if not rows.any():
            return self
        index = self._index(name)
        cells = list(self._cells)
        cells[index] = ["" if gone else x for x, gone in zip(cells[index], rows, strict=True)]
        return replace(self, _cells=cells)

    def in_unit(self, name: str, unit: str) -> Self:
        """With a unit for a column whose header states none."""
        index = self._index(name)
        headings = list(self._headings)
        if not headings[index].unit:
            headings[index] = replace(headings[index], own=f"{headings[index].own} ({unit})")
        return replace(self, _given_headings=headings)

    def years_as_rows(self, time: str, value: str) -> Self:
        """A table with a column for each year becomes a long one. Any other stays as it is."""
        years = year_columns(self.columns)
        if not years or (time in self and any(map(numbers.looks_numeric, self._column(time)))):
            return self
        labels = [at for at in range(len(self.columns)) if at not in years]
        # The corner of such a table often says what its header holds.
        taken = {column_key(time), column_key(value)}
        names = ["series" if column_key(x) in taken else x for x in self.columns]
        cells = [self._cells[at] * len(years) for at in labels]
        cells.append([year for year in years.values() for _ in self.lines])
        cells.append([cell for at in years for cell in self._cells[at]])
        return replace(
            self,
            columns=[*(names[at] for at in labels), time, value],
            _cells=cells,
            lines=np.tile(self.lines, len(years)),
            _given_headings=None,
        ).remarking("years as columns")

    def remarking(self, remark: str) -> Self:
        return replace(self, remarks=(*self.remarks, remark))

    def needing(self, rows: Mask | bool) -> Self:
        """A bad value in any other row is then `excused`, and is read as a missing one."""
        return replace(self, _needed=np.broadcast_to(rows, len(self)), excused=set())

    @property
    def account(self) -> list[str]:
        """What was passed over, so far."""
        bad = f"bad values outside the study on {len(self.excused)} line(s)"
        first = min(self.excused, default=0)
        return [*self.remarks, *([f"{bad}, from line {first}"] if self.excused else [])]

    def first_alike(self) -> NDArray[np.intp]:
        """For each row, the first one with the same cells."""
        keys = np.fromiter(map(hash, zip(*self._cells, strict=True)), np.int64, len(self))
        _, first, kind = np.unique(keys, return_index=True, return_inverse=True)
        return first[kind]

    def is_numeric(self, name: str) -> bool:
        return all(
            numbers.is_missing(c) or numbers.looks_numeric(c) for c in set(self._column(name))
        )

    @property
    def named_once(self) -> list[str]:
        """For searches, which two unused columns of one name must not stop."""
        return [name for name in self.columns if self.columns.count(name) == 1]

    def distinct(self, name: str) -> set[str]:
        return set(self._column(name))

    def error(self, row: int, name: str, problem: str, remedy: str) -> InputError:
        place = f"line {self.lines[row]}, column '{self.find(name)}'"
        return InputError(self.source, place, problem, remedy)

    def refuse(self, wrong: Mask, name: str, problem: str, remedy: str) -> None:
        """Stop at the first `wrong` row that is needed, with "'<its cell>' <problem>"."""
        if (row := self._first_needed(wrong)) is not None:
            raise self.error(row, name, f"{self._column(name)[row][:40]!r} {problem}", remedy)

    def refuse_merged(self, name: str) -> None:
        if self._delimiter is None:
            merged = np.array([isinstance(cell, MergedCell) for cell in self._column(name)], bool)
            problem = "is merged over several rows, so it may be the amount of each or their sum"
            self.refuse(merged, name, problem, "Unmerge it, and give each row its own amount")

    def text(self, name: str) -> NDArray[np.str_]:
        return np.array(self._column(name), dtype=str)

    def is_missing(self, name: str) -> Mask:
        return ~self.parse(name, lambda _: True, bool, True)

    def numbers(
        self, name: str, *, missing: bool = False, minimum: float = -np.inf, maximum: float = np.inf
    ) -> Floats:
        mark = self._decimal_mark(name)
        values = self.parse(name, lambda cell: numbers.parse_number(cell, mark), float, missing)
        remedy = "Correct it, or leave the cell empty if it is unknown" if missing else "Correct it"
        self.refuse(values < minimum, name, f"is below {minimum:g}", remedy)
        self.refuse(values > maximum, name, f"is above {maximum:g}", remedy)
        return np.where((values < minimum) | (values > maximum), np.nan, values)

    def integers(
        self, name: str, *, minimum: float = -(2**53), maximum: float = 2**53
    ) -> NDArray[np.int64]:
        """0 for a bad value that is not needed."""
        values = self.numbers(name, minimum=minimum, maximum=maximum)
        self.refuse(values % 1 > 0, name, "is not a whole number", "Correct it")
        return np.where(values % 1 == 0, values, 0).astype(np.int64)

    def fishing_years(self, name: str) -> Mask:
        """The rows that hold one like 2001/02, unless others show that 2001-02 is a month."""
        cells = {numbers.without_footnote(cell) for cell in set(self._column(name))}
        split = {cell: dates.fishing_year(cell) for cell in cells if not cell.isdigit()}
        are_months = any(year is None and dates.is_month(cell) for cell, year in split.items())
        if are_months or not any(split.values()):
            return np.zeros(len(self), bool)
        return self.parse(name, lambda x: bool(split.get(numbers.without_footnote(x))), bool, True)

    def by_first_year(self, name: str) -> Self:
        """With 2001 for the fishing year 2001/02."""
        split = self.fishing_years(name)
        if not split.any():
            return self
        index = self._index(name)
        cells = list(self._cells)
        cells[index] = [x[:4] if cut else x for x, cut in zip(cells[index], split, strict=True)]
        return replace(self, _cells=cells).remarking("fishing years by their first year")

    def months(self, name: str) -> NDArray[np.int64]:
        """1 to 12, from numbers or names."""
        return self.parse(name, dates.parse_month, np.int64, False)

    def dates(self, name: str, *, missing: bool = False) -> NDArray[np.datetime64]:
        """Whole days: a time of day is dropped."""
        first = dates.day_comes_first(set(self._column(name)))
        return self.parse(name, lambda cell: dates.parse_date(cell, first), "M8[D]", missing)

    def parse(self, name: str, parse: Callable[[str], Any], dtype: Any, missing: bool) -> NDArray:
        """`parse` raises ValueError("problem. Remedy"). A missing integer is 0."""
        column = self._column(name)
        parsed = dict.fromkeys(column, 0 if np.dtype(dtype).kind in "ib" else None)
        errors = {}
        for cell in parsed:
            try:
                if not numbers.is_missing(cell):
                    parsed[cell] = parse(cell)
                elif not missing:
                    raise ValueError("the value is missing. Fill it in, or remove the row")
            except ValueError as error:
                errors[cell] = str(error)
                if self._needed is None:
                    break
        row = self._first_needed(np.array([cell in errors for cell in column])) if errors else None
        if row is not None:
            problem, _, remedy = errors[column[row]].rpartition(". ")
            raise self.error(row, name, problem, remedy)
        return np.array([parsed[cell] for cell in column], dtype=dtype)

    def doubts(self, name: str) -> list[str]:
        """Where only custom says that the point in 1.040 is decimal."""
        cells = set(self._column(name))
        if self._decimal or numbers.decimal_marks(cells) or self._decimal_mark(name) != ".":
            return []
        is_custom = self._delimiter in (",", None) and not numbers.may_group_thousands(cells)
        if is_custom or (self._delimiter not in (",", None) and self._marks):
            return []
        cell = min(filter(numbers.is_ambiguous, cells))
        return [
            f"'{cell}' in '{self.find(name)}' was not read as {cell.replace('.', '')}. Give "
            "`decimal: ','` if the point is a thousands separator. Otherwise give `decimal: '.'`"
        ]

    @cached_property
    def _headings(self) -> list[Heading]:
        return self._given_headings or [Heading(name) for name in self.columns]

    @cached_property
    def _marks(self) -> set[str]:
        return numbers.decimal_marks(set(chain.from_iterable(self._cells)))

    def _first_needed(self, wrong: Mask) -> int | None:
        if self._needed is not None:
            self.excused.update(self.lines[wrong & ~self._needed].tolist())
            wrong = wrong & self._needed
        return int(wrong.argmax()) if wrong.any() else None

    def _matches(self, name: str) -> list[int]:
        exact = [index for index, column in enumerate(self.columns) if column == name]
        return exact or matching(name, self._headings)

    def _index(self, name: str) -> int:
        found = self._matches(name)
        place = f"line {self._header_line}"
        if not found:
            raise self._lacking(name, "the settings")
        if any(self._cells[other] != self._cells[found[0]] for other in found[1:]):
            names = [f"'{self.columns[index]}'" for index in found]
            problem = f"{len(found)} columns could be '{name}': {', '.join(names)}"
            is_alike = len(set(names)) < len(names)
            remedy = "Rename or remove all but one" if is_alike else "Name one in the settings"
            raise InputError(self.source, place, problem, remedy)
        return found[0]

    def _lacking(self, name: str, setting: str) -> InputError:
        names = ", ".join(f"'{column[:40]}'" for column in self.columns[:40])
        remedy = f"Give the right column's name in {setting}. The table has {names}"
        keys = {column_key(column): column for column in self.columns}
        if close := get_close_matches(column_key(name), keys, n=1):
            remedy = f"If '{keys[close[0]]}' is the right column, give its name in {setting}"
        elif len(values := list(filter(numbers.looks_numeric, self.columns))) > 2:
            remedy = (
                f"The header holds values ({', '.join(values[:3])}). If they are data, add a "
                "row of column names above them. Otherwise give each value its own row, with "
                f"a column '{name}'"
            )
        place = f"line {self._header_line}"
        return InputError(self.source, place, f"there is no column '{name}'", remedy)

    def _column(self, name: str) -> list[str]:
        return self._cells[self._index(name)]

    def _decimal_mark(self, name: str) -> str | None:
        """From the column itself, else from the rest of the table, else from its separator."""
        if self._decimal:
            return self._decimal
        cells = dict.fromkeys(self._column(name))
        marks = numbers.decimal_marks(cells)
        if len(marks) > 1:
            return next(mark for cell in cells for mark in numbers.decimal_marks([cell]))
        doubtful = [cell for cell in cells if numbers.is_ambiguous(cell)]
        if marks or not doubtful:
            return next(iter(marks), None)
        has_points = all("." in cell for cell in doubtful)
        if self._delimiter in (",", None) and has_points:
            return "."
        if not self._marks and self._delimiter != ";" and has_points:
            return None if numbers.may_group_thousands(cells) else "."
        return next(iter(self._marks)) if len(self._marks) == 1 else None
