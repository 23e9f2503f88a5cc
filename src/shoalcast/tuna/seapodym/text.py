"""SEAPODYM's fishery files: a few lines of counts, then a table whose columns go by position."""

import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.io.tables import Table
from shoalcast.io.text import read_text

Line = tuple[int, list[str]]


def read_lines(path: str | Path) -> list[Line]:
    """The number and the values of each line that has any."""
    text = read_text(path).replace('"', " ")
    # A comma beside a letter parts values; else it can only be a decimal mark.
    commas_part = re.search(r"^[^#\n]*[A-Za-z] *,", text, re.MULTILINE)
    text = re.sub("[;,]" if commas_part else ";", " ", text)
    lines = ((n, line.partition("#")[0].split()) for n, line in enumerate(text.split("\n"), 1))
    return [line for line in lines if line[1]]


def is_header(line: Line) -> bool:
    return line[1][0][0].isalpha()


def as_table(path: str | Path, lines: Sequence[Line], columns: Sequence[str]) -> Table:
    for number, values in lines:
        if len(values) != len(columns):
            names = " ".join(columns if len(columns) < 14 else [*columns[:7], "…", columns[-1]])
            problem = f"there are {len(values)} values, but {len(columns)} are expected"
            remedy = f"Write '{names}', and check that the file was not cut short"
            raise InputError(path, f"line {number}", problem, remedy)
    cells = [[values[column] for _, values in lines] for column in range(len(columns))]
    numbers = np.array([number for number, _ in lines], np.int64)
    return Table(str(path), list(columns), cells, numbers, 0, None)


def read_counts(path: str | Path, lines: Sequence[Line], at: int, names: list[str]) -> list[int]:
    """The whole numbers on the line at index `at`."""
    if at >= len(lines):
        problem = f"the file ends before the line of {', '.join(names[:3])}"
        raise InputError(path, "", problem, "Give a complete file in SEAPODYM's format")
    table = as_table(path, lines[at : at + 1], names)
    return [int(table.integers(name, minimum=0)[0]) for name in names]
