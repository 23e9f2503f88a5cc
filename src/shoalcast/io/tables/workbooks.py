"""The sheets of Excel and OpenDocument workbooks, and the data frames of R and Stata.

A number that is shown as a percentage keeps its sign: the cell 0.3 becomes "30%".
"""

import io
import re
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import Any

from shoalcast.core.errors import InputError
from shoalcast.io.tables.sheet import MAX_CELLS, Merge, Row, Sheet, too_large

_XLSX_MERGE = re.compile(rb'<(?:\w+:)?mergeCell ref="([A-Z]+\d+:[A-Z]+\d+)"')
# A formula whose result is empty text has the type "str" and an empty value.
_XLSX_UNCOMPUTED = re.compile(
    rb'<c r="([A-Z]+\d+)"([^>]*)><f\b[^>]*?(?:/>|>([^<]*)</f>)(<v ?/>|<v></v>)?</c>'
)
_ODS_PERCENT = re.compile(rb'<table:table-cell [^>]*office:value-type="percentage"[^>]*>')
_ODS_VALUE = re.compile(rb'office:value="([^"]*)"')


def xlsx_sheets(raw: bytes, path: str | Path) -> list[Sheet]:
    import openpyxl
    from openpyxl.utils import coordinate_to_tuple, range_boundaries

    def cells(sheet: Any) -> Iterator[list[str]]:
        sheet.reset_dimensions()  # some programs declare a wrong size
        formulas: dict[int, dict[int, str]] = {}
        for place, kind, formula, value in _XLSX_UNCOMPUTED.findall(xml(sheet)):
            if not (value and b't="str"' in kind):
                line, column = coordinate_to_tuple(place.decode())
                formulas.setdefault(line, {})[column] = f"={formula.decode()}"
        for line, row in enumerate(sheet.iter_rows(), 1):
            own = formulas.get(line, {})
            yield [own.get(at) or _text(x.value, x.number_format) for at, x in enumerate(row, 1)]

    def xml(sheet: Any) -> bytes:
        return zipfile.ZipFile(io.BytesIO(raw)).read(sheet._worksheet_path)

    def merges(sheet: Any) -> list[Merge]:
        # openpyxl gives these only for a workbook that it holds whole in memory.
        with _as_our_error(path):
            content = xml(sheet)
            edges: list[Any] = [range_boundaries(x.decode()) for x in _XLSX_MERGE.findall(content)]
        return [(range(top, end + 1), range(left - 1, right)) for left, top, right, end in edges]

    with _as_our_error(path):
        book = openpyxl.load_workbook(io.BytesIO(raw), read_only=True, data_only=True)
        return [
            Sheet(
                sheet.title,
                lambda sheet=sheet: _numbered(cells(sheet), path),  # type: ignore[misc]
                merges=partial(merges, sheet),
                hidden=sheet.sheet_state != "visible",
                comments=_labels_of(book._number_formats),  # type: ignore[attr-defined]
            )
            for sheet in book.worksheets
        ]


def xls_sheets(raw: bytes, path: str | Path) -> list[Sheet]:
    import xlrd

    def text(cell: Any) -> str:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return str(xlrd.xldate_as_datetime(cell.value, book.datemode))
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return str(bool(cell.value))
        form = book.format_map.get(book.xf_list[cell.xf_index].format_key)
        return _text(cell.value, form and form.format_str)

    def rows(sheet: Any) -> Iterator[Row]:
        return _numbered(([text(cell) for cell in row] for row in sheet.get_rows()), path)

    def merges(sheet: Any) -> list[Merge]:
        return [(range(a + 1, b + 1), range(c, d)) for a, b, c, d in sheet.merged_cells]

    with _as_our_error(path):
        book = xlrd.open_workbook(file_contents=raw, formatting_info=True, logfile=io.StringIO())
        return [
            Sheet(one.name, partial(rows, one), None, partial(merges, one), bool(one.visibility))
            for one in book.sheets()
        ]


def ods_sheets(raw: bytes, path: str | Path) -> list[Sheet]:
    from python_calamine import CalamineWorkbook, SheetVisibleEnum

    def cells(name: str) -> Iterator[list[str]]:
        sheet = book.get_sheet_by_name(name)
        if sheet.total_height * sheet.total_width > MAX_CELLS:
            raise too_large(path, f"sheet {name}")
        for row in sheet.to_python(skip_empty_area=False):
            yield [_text(value) for value in row]

    def rows(name: str) -> Iterator[Row]:
        return _numbered(cells(name), path)

    with _as_our_error(path):
        book = CalamineWorkbook.from_filelike(_with_percent_signs(raw))
        return [
            Sheet(one.name, partial(rows, one.name), hidden=one.visible != SheetVisibleEnum.Visible)
            for one in book.sheets_metadata
        ]


def r_sheets(raw: bytes, path: str | Path) -> list[Sheet]:
    """The data frame of an .rds file, or those of an .RData file."""
    import pandas as pd
    import rdata

    def as_dates(seconds_each: int, numbers: Any, attributes: Any) -> Any:
        seconds = seconds_each * pd.Series(numbers).astype(float)
        zone = next(iter(attributes.get("tzone", [])), "") or "UTC"
        local = pd.to_datetime(seconds, unit="s", utc=True).dt.tz_convert(str(zone))
        return local.dt.tz_localize(None).to_numpy()

    dated: dict = {"Date": partial(as_dates, 86_400), "POSIXct": partial(as_dates, 1)}
    with _as_our_error(path):
        parsed = rdata.parser.parse_data(raw)
        stored = rdata.conversion.convert(parsed, {**rdata.conversion.DEFAULT_CLASS_MAP, **dated})
    named = stored if isinstance(stored, dict) else {"": stored}
    frames = {str(name): one for name, one in named.items() if isinstance(one, pd.DataFrame)}
    if not frames:
        raise InputError(
            path, "", "it holds no data frame", "Convert it with as.data.frame(), and save it again"
        )
    return [Sheet(name, partial(_frame_rows, frame, path)) for name, frame in frames.items()]


def stata_sheets(raw: bytes, path: str | Path) -> list[Sheet]:
    import pandas as pd

    with _as_our_error(path), pd.read_stata(io.BytesIO(raw), iterator=True) as reader:
        frame = reader.read()
        labels = tuple(f"{name}: {text}" for name, text in reader.variable_labels().items() if text)
    for name in frame.select_dtypes("float32"):
        frame[name] = [float(str(value)) for value in frame[name].to_numpy()]  # 62.1, as typed
    return [Sheet("", partial(_frame_rows, frame, path), comments=labels)]


def _frame_rows(frame: Any, path: str | Path) -> Iterator[Row]:
    def cells() -> Iterator[list[str]]:
        yield [str(name) for name in frame.columns]
        for row in frame.astype(object).where(frame.notna(), None).itertuples(index=False):
            yield [_text(value) for value in row]

    return _numbered(cells(), path, first=0)  # as R and Stata number the rows


def _labels_of(formats: Iterable[str]) -> tuple[str, ...]:
    """A number's format may show a unit after it, as 0 "kg" does."""
    labels = (label.strip() for form in formats for label in re.findall(r'"([^"]+)"', form))
    return tuple(f"cells are shown in {label}" for label in dict.fromkeys(labels))


def _text(value: Any, form: str | None = None) -> str:
    if value is None:
        return ""
    # A percent sign in quotes is only a label.
    if form and "%" in re.sub(r'"[^"]*"|\\.', "", form) and type(value) in (int, float):
        return f"{Decimal(repr(value)).scaleb(2):f}%"
    return str(value).removesuffix(".0") if isinstance(value, float) else str(value).strip()


def _with_percent_signs(raw: bytes) -> io.BytesIO:
    """The workbook with its percentages as text, since calamine does not tell them from numbers."""

    def as_text(cell: re.Match[bytes]) -> bytes:
        tag = cell[0].replace(b'"percentage"', b'"string"')
        return _ODS_VALUE.sub(
            lambda value: b'office:string-value="%s"' % _text(float(value[1]), "%").encode(), tag
        )

    changed = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(raw)) as old, zipfile.ZipFile(changed, "w") as new:
        for name in old.namelist():
            content = old.read(name)
            is_cells = name == "content.xml"
            new.writestr(name, _ODS_PERCENT.sub(as_text, content) if is_cells else content)
    changed.seek(0)
    return changed


def _numbered(rows: Iterable[list[str]], path: str | Path, first: int = 1) -> Iterator[Row]:
    numbered = enumerate(rows, first)
    while True:
        # Each row by itself, so that the caller's own errors and warnings pass untouched.
        with _as_our_error(path):
            row = next(numbered, None)
        if row is None:
            return
        yield row


@contextmanager
def _as_our_error(path: str | Path) -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles, which we do not read
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # the libraries pass on whatever their parsers raise
        problem = f"the file is damaged, or has a password ({type(error).__name__})"
        raise InputError(
            path, "", problem, "Open it and save it again, without a password"
        ) from None
