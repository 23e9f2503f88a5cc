"""Rows of text cells from delimited text, an Excel workbook, or either one compressed."""

import csv
import gzip
import io
import re
import warnings
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from shoalcast.core.errors import InputError, suggest
from shoalcast.io.text import MAX_BYTES, decode, read_bytes

MAX_COLUMNS = 5_000
MAX_CELLS = 50_000_000

Row = tuple[int, list[str]]
"""The line number that the user sees, and the cells."""

_DELIMITERS = "\t;|,"
_SAMPLE_LINES = 200
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_ARCHIVE_ERRORS = (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError, ValueError)


class Sheet(NamedTuple):
    rows: list[Row]
    delimiter: str | None
    """None for a workbook."""


def read_sheet(path: str | Path, sheet: str | None) -> Sheet:
    raw = read_bytes(path)
    if raw.startswith(_OLD_EXCEL):
        problem = "this is an Excel 97 workbook, or one with a password"
        raise InputError(path, "", problem, "Save it as .xlsx or CSV, without a password")
    try:
        if raw.startswith(b"\x1f\x8b"):
            raw = gzip.GzipFile(fileobj=io.BytesIO(raw)).read(MAX_BYTES + 1)
            _check_unpacked_size(path, len(raw))
        elif raw.startswith(b"PK\x03\x04") and not _is_workbook(raw, path):
            raw = _only_member(raw, path)
        workbook = raw.startswith(b"PK\x03\x04") and _is_workbook(raw, path)
    except _ARCHIVE_ERRORS as error:
        problem = f"the archive cannot be unpacked ({error})"
        raise InputError(path, "", problem, "Download or save it again") from None
    return _from_workbook(raw, path, sheet) if workbook else _from_text(decode(raw, path), path)


def _check_unpacked_size(path: str | Path, size: int) -> None:
    if size > MAX_BYTES:
        problem = f"it unpacks to more than the limit of {MAX_BYTES // 2**20} MB"
        raise InputError(path, "", problem, "Keep only the rows and columns that you need")


def _is_workbook(raw: bytes, path: str | Path) -> bool:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    _check_unpacked_size(path, sum(member.file_size for member in archive.infolist()))
    if "content.xml" in archive.namelist():
        raise InputError(path, "", "this is an OpenDocument file", "Save it as .xlsx or CSV")
    return "xl/workbook.xml" in archive.namelist()


def _only_member(raw: bytes, path: str | Path) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    files = [m for m in archive.infolist() if not m.is_dir()]
    files = [m for m in files if not PurePosixPath(m.filename).name.startswith(".")]
    tables = [m for m in files if m.filename.lower().endswith((".csv", ".tsv", ".xlsx"))] or files
    if len(tables) != 1:
        problem = f"the archive holds {len(tables)} tables: {[m.filename for m in tables[:5]]}"
        raise InputError(path, "", problem, "Unpack it and name the one to read")
    with archive.open(tables[0]) as member:
        return member.read(tables[0].file_size + 1)


def _from_text(text: str, path: str | Path) -> Sheet:
    if declared := re.match(r'"?sep=(.)"?\n', text):
        text = text[declared.end() - 1 :]
        delimiter = declared[1]
    else:
        delimiter = _find_delimiter(text)
    return Sheet(_within_limits(_split(text, delimiter, path), path), delimiter)


def _find_delimiter(text: str) -> str:
    """The one that gives most lines the same width. A header outvotes decimal commas."""
    lines = (line for line in io.StringIO(text) if line.strip() and not line.startswith("#"))
    sample = [re.sub(r'"[^"]*"', "x", line[:100_000]) for line in islice(lines, _SAMPLE_LINES)]

    def agreement(delimiter: str) -> int:
        counts = Counter(line.count(delimiter) for line in sample if delimiter in line)
        return max(counts.values(), default=0)

    best = max(_DELIMITERS, key=agreement)
    spaced = Counter(len(line.split()) for line in sample if len(line.split()) > 1)
    in_columns = max(spaced.values(), default=0)
    return " " if in_columns > max(2 * agreement(best), len(sample) / 2) else best


def _split(text: str, delimiter: str, path: str | Path) -> Iterator[Row]:
    lines = ("\n" if line.startswith("# ") else line for line in io.StringIO(text))
    if delimiter == " ":
        lines = (line.replace("\t", " ").strip() + "\n" for line in lines)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            # A quote that is never closed would swallow the rows after it.
            if reader.line_num > line and any(_holds_rows(c, delimiter, cells) for c in cells):
                raise csv.Error("a quotation mark is not closed")
            yield line, [cell.strip() for cell in cells]
            line = reader.line_num + 1
    except csv.Error as error:
        remedy = "Check the quotation marks on that line"
        raise InputError(path, f"line {line}", f"the row is damaged ({error})", remedy) from None


def _holds_rows(cell: str, delimiter: str, cells: list[str]) -> bool:
    later_lines = cell.split("\n")[1:]
    enough = max(len(cells) - 1, 1)
    return delimiter != " " and any(line.count(delimiter) >= enough for line in later_lines)


def _within_limits(rows: Iterable[Row], path: str | Path) -> list[Row]:
    kept = []
    total = 0
    for line, cells in rows:
        total += len(cells) + 1
        if total > MAX_CELLS or any(cells[MAX_COLUMNS:]):
            problem = (
                f"the table is over the limit of {MAX_COLUMNS:,} columns or {MAX_CELLS:,} cells"
            )
            raise InputError(path, f"line {line}", problem, "Keep only the part that you need")
        if any(cells):
            kept.append((line, cells))
    return kept


def _from_workbook(raw: bytes, path: str | Path, name: str | None) -> Sheet:
    import openpyxl

    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
            sheets = {s.title: s for s in book.worksheets if name or s.sheet_state == "visible"}
            if name is not None and name not in sheets:
                raise InputError(path, "", f"there is no sheet '{name}'", suggest(name, sheets))
            read = {
                title: _sheet_rows(sheets[title], path) for title in ([name] if name else sheets)
            }
    except InputError:
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        problem = f"the workbook is damaged ({type(error).__name__})"
        raise InputError(path, "", problem, "Open it in Excel and save it again") from None
    filled = {title: rows for title, rows in read.items() if rows}
    # A sheet of notes has text in one column only.
    tables = {t: rows for t, rows in filled.items() if any(any(c[1:]) for _, c in rows)} or filled
    if len(tables) > 1:
        problem = f"several sheets hold tables: {', '.join(tables)}"
        raise InputError(path, "", problem, "Save the one to read as a file of its own")
    return Sheet(next(iter(tables.values()), []), None)


def _sheet_rows(sheet: Any, path: str | Path) -> list[Row]:
    sheet.reset_dimensions()  # some programs declare a wrong size
    numbered = enumerate(sheet.iter_rows(values_only=True), 1)
    rows = ((line, ["" if v is None else str(v).strip() for v in row]) for line, row in numbered)
    return _within_limits(rows, path)
