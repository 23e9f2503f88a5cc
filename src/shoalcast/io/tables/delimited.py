"""Text whose values are parted by commas, tabs, semicolons, bars or spaces."""

import csv
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from sys import intern

import numpy as np

from shoalcast.core.errors import InputError
from shoalcast.io.tables import sheet
from shoalcast.io.tables.numbers import is_missing, looks_numeric
from shoalcast.io.tables.sheet import Row, Sheet

_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 200
_CHUNK = 2**22


def text_sheet(text: str, path: str | Path) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
        delimiter = declared[1]
    else:
        delimiter = _find_delimiter(text)
    text = _with_commented_header(text, delimiter)
    comments = tuple(x.strip() for x in islice(_lines(text), _SAMPLE_LINES) if x.startswith("# "))
    return Sheet("", lambda: _split(text, delimiter, path), delimiter, comments=comments)


def _with_commented_header(text: str, delimiter: str) -> str:
    """NumPy and many Fortran programs write the header as the last comment above the numbers."""
    found = re.match(r"(?:# .*\n)*# (.*)\n(.*)", text[:100_000])
    if not found:
        return text
    names, values = (line.split(delimiter.strip(" ") or None) for line in found.groups())
    are_values = all(looks_numeric(cell.strip()) or is_missing(cell.strip()) for cell in values)
    if are_values and len(names) == len(values) > 1:
        return text[: found.start(1) - 2] + text[found.start(1) :]
    return text


def _lines(text: str) -> Iterator[str]:
    """One at a time, since a second copy of a large file may not fit in memory."""
    return (line[0] for line in re.finditer(r".*\n|.+", text))


def _find_delimiter(text: str) -> str:
    """The one that gives most lines the same width. A header outvotes decimal commas."""
    lines = (line for line in _lines(text) if line.strip() and not line.startswith("#"))
    sample = [re.sub(r'"[^"]*"', "x", line[:100_000]) for line in islice(lines, _SAMPLE_LINES)]

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in sample if delimiter in line)
        return max(counts.values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    spaced = Counter(len(line.split()) for line in sample if len(line.split()) > 1)
    in_columns = max(spaced.values(), default=0)
    return " " if in_columns > max(2 * agreement(best), len(sample) / 2) else best


def _split(text: str, delimiter: str, path: str | Path) -> Iterator[Row]:
    if _over_the_limit(text, delimiter):
        raise sheet.too_large(path, "")
    lines = ("\n" if line.startswith("# ") else line for line in _lines(text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num > line and any(_holds_rows(c, delimiter, cells) for c in cells):
                raise csv.Error("a quotation mark is not closed")
            yield line, [intern(cell.strip()) for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        remedy = "Check the quotation marks on that line"
        raise InputError(path, f"line {line}", f"the row is damaged ({error})", remedy) from None


def _holds_rows(cell: str, delimiter: str, cells: list[str]) -> bool:
    later_lines = cell.split("\n")[1:]
    enough = max(len(cells) - 1, 1)
    return delimiter != " " and any(line.count(delimiter) >= enough for line in later_lines)


def _over_the_limit(text: str, delimiter: str) -> bool:
    """Counted before any cell is made, which would take a minute and gigabytes."""
    if len(text) <= sheet.MAX_CELLS:
        return False
    separators = (" \t" if delimiter == " " else delimiter) + "\n"
    cells = 0
    quoted = np.False_
    for start in range(0, len(text), _CHUNK):
        codes = np.frombuffer(text[start : start + _CHUNK].encode(), np.uint8)
        ends = np.logical_or.reduce([codes == ord(separator) for separator in separators])
        if delimiter == " ":
            ends[1:] &= ~ends[:-1]
        quotes = codes == ord('"')
        if quoted or quotes.any():
            within = np.logical_xor.accumulate(quotes) ^ quoted
            quoted = within[-1]
            ends &= ~within
        cells += int(np.count_nonzero(ends))
        if cells > sheet.MAX_CELLS:
            return True
    return False
