"""What was understood of the inputs, as a table on a page or on the console."""

from collections.abc import Sequence
from dataclasses import asdict

import pandas as pd

from shoalcast.core.checks import Check, CheckId
from shoalcast.io.understood import Understood
from shoalcast.report.cells import table_cells
from shoalcast.report.chapter import Chapter
from shoalcast.report.numbers import without_exponents

_CAPTION = "What was read. The values are those that are used, after any conversion"
_HEADINGS = {"role": "used as", "least": "lowest", "middle": "median", "greatest": "highest"}


def show_understood(chapter: Chapter, rows: Sequence[Understood]) -> None:
    """The table, and a failed check for each flag."""
    if not rows:
        return
    table = _frame(rows).rename(columns=_HEADINGS)
    table["file"] = [_short(file) for file in table["file"]]
    if "conversion" in table:
        table["conversion"] = table["conversion"].map(without_exponents)
    chapter.table("data", _CAPTION, table)
    for row in rows:
        name = f"Input {chapter.labels.name(row.role)}"
        for check, flag in zip(row.checks, row.flags, strict=True):
            chapter.check(check, name=name, shown=f"In {row.file}: {flag}")
    if not any(row.flags for row in rows):
        files = ", ".join(dict.fromkeys(_short(row.file) for row in rows))
        chapter.check(Check.of(CheckId.INPUTS, True, f"nothing implausible was found in {files}"))


def understood_lines(rows: Sequence[Understood]) -> list[str]:
    """For the console: a table for each file, then the flags."""
    lines = []
    for file in dict.fromkeys(row.file for row in rows):
        own = [row for row in rows if row.file == file]
        table = table_cells(_frame(own).drop(columns="file").rename(columns=_HEADINGS))
        cells = [table["columns"], *table["rows"]]
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        aligns = [str.rjust if numeric else str.ljust for numeric in table["numeric"]]
        lines.append(file)
        for row in cells:
            padded = (fit(cell, size) for fit, cell, size in zip(aligns, row, widths, strict=True))
            lines.append("  " + "  ".join(padded))
    return [*lines, *(f"WARNING: {check.text}" for row in rows for check in row.checks)]


def _short(file: str) -> str:
    """Without its folders, which the page's provenance has."""
    return file.rpartition("/")[2]


def _frame(rows: Sequence[Understood]) -> pd.DataFrame:
    table = pd.DataFrame([asdict(row) for row in rows]).drop(columns="flags")
    return table.loc[:, (table != "").any()]
