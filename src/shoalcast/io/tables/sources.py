"""The tables in a file: text, a workbook or a data frame, or any of them compressed."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path, PurePosixPath
from typing import Any

from shoalcast.core.errors import InputError
from shoalcast.io.tables import workbooks
from shoalcast.io.tables.delimited import text_sheet
from shoalcast.io.tables.headings import folded
from shoalcast.io.tables.sheet import Sheet
from shoalcast.io.text import MAX_BYTES, decode, read_bytes

_ZIP = b"PK\x03\x04"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"
_R_DATA = (b"X\n\0\0", b"RDX2\n", b"RDX3\n")
_STATA = re.compile(rb"<stata_dta>|[\x6e-\x73][\x01\x02]\x01\x00")
_UNPACKERS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh91AY": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_TABLES = (".csv", ".tsv", ".xlsx", ".xls", ".ods", ".rds", ".dta")
_DOCUMENTS = (".pdf", ".doc", ".docx", ".html")
_ARCHIVE_ERRORS = (
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError),
    *(EOFError, OSError, RuntimeError, ValueError),
)


def read_sheets(path: str | Path, wanted: str | None) -> list[Sheet]:
    """Of a zip, only the files that can be the `wanted` one are unpacked."""
    try:
        raw = _unpacked(read_bytes(path), path)
        if not raw.startswith(_ZIP) or _workbook_reader(raw, path):
            return _sheets_of(raw, path)
        archive = zipfile.ZipFile(io.BytesIO(raw))
        return [
            replace(sheet, name="/".join(filter(None, [member, sheet.name])))
            for member in _members(archive, wanted)
            for sheet in _sheets_of(_unpacked(archive.read(member), path), path)
        ]
    except _ARCHIVE_ERRORS as error:
        problem = f"the archive cannot be unpacked ({error})"
        raise InputError(path, "", problem, "Download or save it again") from None


def is_named(name: str, wanted: str) -> bool:
    """Whether `wanted` is all of `folder/file/sheet`, or a part of it."""
    return f"/{folded(wanted)}/" in f"/{folded(name)}/"


def _unpacked(raw: bytes, path: str | Path) -> bytes:
    for mark, unpack in _UNPACKERS.items():
        if raw.startswith(mark):
            raw = unpack(io.BytesIO(raw)).read(MAX_BYTES + 1)
            _check_unpacked_size(path, len(raw))
    return raw


def _sheets_of(raw: bytes, path: str | Path) -> list[Sheet]:
    if raw.startswith(_OLD_EXCEL):
        return workbooks.xls_sheets(raw, path)
    if raw.startswith(_R_DATA):
        return workbooks.r_sheets(raw, path)
    if _STATA.match(raw):
        return workbooks.stata_sheets(raw, path)
    if raw.startswith(_ZIP) and (reader := _workbook_reader(raw, path)):
        return reader(raw, path)
    return [text_sheet(decode(raw, path), path)]


def _check_unpacked_size(path: str | Path, size: int) -> None:
    if size > MAX_BYTES:
        problem = f"it unpacks to more than the limit of {MAX_BYTES // 2**20} MB"
        raise InputError(path, "", problem, "Keep only the rows and columns that you need")


def _workbook_reader(raw: bytes, path: str | Path) -> Callable[..., list[Sheet]] | None:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    _check_unpacked_size(path, sum(member.file_size for member in archive.infolist()))
    if "content.xml" in archive.namelist():
        return workbooks.ods_sheets
    return workbooks.xlsx_sheets if "xl/workbook.xml" in archive.namelist() else None


def _members(archive: zipfile.ZipFile, wanted: str | None) -> list[str]:
    files = [member.filename for member in archive.infolist() if not member.is_dir()]
    files = [name for name in files if not PurePosixPath(name).name.startswith(".")]
    files = [name for name in files if not name.lower().endswith(_DOCUMENTS)]
    named = [name for name in files if wanted and is_named(name, wanted)]
    return named or [name for name in files if name.lower().endswith(_TABLES)] or files
