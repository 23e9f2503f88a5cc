"""The tables of `shoalcast check`, made to fit the terminal."""

import textwrap
from collections.abc import Iterator, Sequence
from dataclasses import replace

from shoalcast.core.wording import listed
from shoalcast.io.understood import Understood
from shoalcast.report.inputs import understood_lines


def input_tables(
    rows: Sequence[Understood], width: int, warnings: Sequence[str] = ()
) -> Iterator[str]:
    """Lay out a table for each file, after an empty line, and then its flags and the `warnings`."""
    for file in dict.fromkeys(row.file for row in rows):
        yield ""
        yield from _table([replace(row, flags=()) for row in rows if row.file == file], width)
    if texts := dict.fromkeys([*warnings, *(check.text for row in rows for check in row.checks)]):
        yield ""
        yield from (f"WARNING: {text}" for text in texts)


def _table(rows: list[Understood], width: int) -> list[str]:
    """If it is too wide, its columns of long texts become notes below it."""
    notes: list[str] = []
    for column in ("conversion", "dates"):
        if _too_wide(rows, width):
            notes += _notes(rows, column, width)
            rows = [replace(row, **{column: ""}) for row in rows]  # type: ignore[arg-type]
    if _too_wide(rows, width) and all(row.column == row.role for row in rows):
        notes.append("  column: the same as the role")
        rows = [replace(row, column="") for row in rows]
    return [*understood_lines(rows), *notes]


def _too_wide(rows: Sequence[Understood], width: int) -> bool:
    return max(map(len, understood_lines(rows)[1:])) > width


def _notes(rows: Sequence[Understood], column: str, width: int) -> Iterator[str]:
    for text in dict.fromkeys(filter(None, (getattr(row, column) for row in rows))):
        roles = [row.role for row in rows if getattr(row, column) == text]
        which = "" if len(roles) == len(rows) else f" of {listed(roles)}"
        note = f"{column}{which}: {text}"
        yield from textwrap.wrap(note, width, initial_indent="  ", subsequent_indent="    ")
