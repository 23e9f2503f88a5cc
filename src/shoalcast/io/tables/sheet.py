"""Rows of text cells, whatever file they came from, and the limits on their size."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from shoalcast.core.errors import InputError

MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000

Row = tuple[int, list[str]]
"""The line number that the user sees, and the cells."""

Merge = tuple[range, range]
"""The lines, and the columns counted from 0, of cells that are merged into one."""


@dataclass(frozen=True)
class Sheet:
    """One table of a file. It is read only on demand, as a file may hold several."""

    name: str
    read: Callable[[], Iterator[Row]]
    delimiter: str | None = None
    """None for a workbook."""
    merges: Callable[[], list[Merge]] = list
    hidden: bool = False
    comments: tuple[str, ...] = ()

    def rows(self, path: str | Path) -> Iterator[Row]:
        """Those that are not empty."""
        total = 0
        for line, cells in self.read():
            total += len(cells) or 1
            if total > MAX_CELLS or any(cells[MAX_COLUMNS:]):
                raise too_large(path, f"line {line}")
            if any(cells):
                yield line, cells


def too_large(path: str | Path, place: str) -> InputError:
    problem = f"the table is over the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
    return InputError(path, place, problem, "Keep only the part that you need")
