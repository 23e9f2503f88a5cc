"""Save one table in a random mix of the forms that people use."""

import gzip
import zipfile

import numpy as np
import openpyxl
import pandas as pd
import rdata
import xlwt

FILES = ("csv", "tsv", "semicolons", "write.table", "xlsx", "xls", "ods", "rds")
# The unit that a header states, and what the model's unit is worth in it.
_UNITS = {
    "biomass": {"t": 1, "kt": 1e-3, "1000 t": 1e-3, "kg": 1e3, "'000 tonnes": 1e-3},
    "catch": {"t": 1, "mt": 1, "kg": 1e3},
    "cod": {"kg": 1, "g": 1e3},
    "length": {"cm": 1, "mm": 10},
    "latitude": {"°N": 1, "°S": -1},
    "longitude": {"degrees_east": 1, "W": -1},
}
_POSITIONS = ("{d}°{m:g}'{h}", "{d}-{m:g}{h}", "{d}:{m:g} {h}", "{d}{h}{m:g}", "{d}{m:04.1f}{h}")
_DATES = ("%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d-%b-%y", "%Y%m%d")


def save_somehow(table, folder, kind, random, fishing_years=False):
    """Returns the path, and the settings that a user would have to give."""

    def pick(*choices):
        return choices[random.integers(len(choices))]

    table = table.iloc[random.permutation(len(table))].copy()
    units = {}
    for name in table.columns.intersection(list(_UNITS)):
        if name.endswith("itude") and pick(0, 1):
            letters = "NS" if name == "latitude" else "EW"
            table[name] = _with_letters(table[name], letters, pick(*_POSITIONS))
        elif pick(0, 1, 1):
            units[name] = pick(*_UNITS[name])
            table[name] = (table[name] * _UNITS[name][units[name]]).round(9)
    if "date" in table:
        table["date"] = pd.to_datetime(table["date"]).dt.strftime(pick(*_DATES))
    if fishing_years and pick(0, 1):
        table["year"] = [f"{year}/{(year + 1) % 100:02}" for year in table["year"]]
    gap = pick("", "NA", "n/a", "-", "#N/A", -999) if kind != "write.table" else "NA"
    settings = {"missing_code": -999} if gap == -999 else {}
    body = table.astype(object).where(table.notna(), gap).to_numpy().tolist()
    case = pick(str, str.upper, str.title)
    in_row = kind not in ("write.table", "rds") and units and pick(0, 1)
    form = pick("{} ({})", "{} [{}]")
    names = [
        form.format(case(name), units[name]) if name in units and not in_row else case(name)
        for name in table
    ]
    path = folder / f"table.{kind}"
    if kind == "rds":
        frame = pd.DataFrame(
            [[str(cell) for cell in row] for row in body], columns=names, dtype=object
        )
        rdata.write_rds(path, frame)
        return path, settings

    rows = [names, *([[units.get(name, "") for name in table]] if in_row else []), *body]
    if kind != "write.table":
        blank = [""] * (len(names) - 1)
        if pick(0, 1):
            rows = [[names[0], "Observed", *blank[1:]], ["", *names[1:]], *rows[1:]]
        rows = [*pick([], [["Results of the survey"], []]), *rows]
        rows += pick([], [["Total", *blank[1:], 506]])
        rows += pick([], [["*Provisional"]], [[], ["Source: our survey", 2009]])
    if kind in ("xlsx", "xls", "ods"):
        sheets = pick({}, {"About": [["Author", "A. Person"], ["Ship", "Søen"]]}) | {"Data": rows}
        write_workbook(path, sheets)
    else:
        encoding = pick("utf-8", "utf-8-sig", "utf-16", "cp1252")
        path.write_bytes(_as_text(rows, kind, pick("\n", "\r\n")).encode(encoding))
    return _packed(path, pick("", "gz", "zip")), settings


def write_workbook(path, sheets):
    """A cell like "30%" becomes a number that is shown so."""

    def share(cell):
        return float(cell[:-1]) / 100 if str(cell)[:1].isdigit() and str(cell)[-1] == "%" else None

    if path.suffix == ".ods":
        return _write_ods(path, sheets, share)
    book = xlwt.Workbook() if path.suffix == ".xls" else openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.add_sheet(name) if path.suffix == ".xls" else book.create_sheet(name)
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                form = "0%" if share(cell) else "General"
                if cell != "" and path.suffix == ".xls":
                    sheet.write(line, column, share(cell) or cell, xlwt.easyxf(num_format_str=form))
                elif cell != "":
                    sheet.cell(line + 1, column + 1, share(cell) or cell).number_format = form
    return book.save(path)


def _write_ods(path, sheets, share):
    from odf.opendocument import OpenDocumentSpreadsheet
    from odf.table import Table, TableCell, TableRow
    from odf.text import P

    book = OpenDocumentSpreadsheet()
    for name, rows in sheets.items():
        book.spreadsheet.addElement(sheet := Table(name=name))
        for row in rows:
            sheet.addElement(line := TableRow())
            for value in row or [""]:
                if share(value):
                    cell = TableCell(valuetype="percentage", value=share(value))
                elif isinstance(value, str):
                    cell = TableCell(valuetype="string")
                else:
                    cell = TableCell(valuetype="float", value=value)
                cell.addElement(P(text=str(value)))
                line.addElement(cell)
    book.save(str(path))


def _with_letters(degrees, letters, form):
    return [
        form.format(d=int(abs(x)), m=round(abs(x) % 1 * 60, 6), h=letters[int(x < 0)])
        for x in degrees
    ]


def _as_text(rows, kind, end):
    def text(cell):
        if isinstance(cell, str):
            return f'"{cell}"' if kind == "write.table" else cell
        number = np.format_float_positional(cell, min_digits=0 if isinstance(cell, int) else 4)
        return number.rstrip(".").replace(".", "," if kind == "semicolons" else ".")

    if kind == "write.table":
        rows = [rows[0], *([str(number), *row] for number, row in enumerate(rows[1:], 1))]
    separator = {"csv": ",", "tsv": "\t", "semicolons": ";", "write.table": " "}[kind]
    return "".join(separator.join(map(text, row)) + end for row in rows)


def _packed(path, how):
    packed = path.with_suffix(f".{how or 'as_is'}")
    if how == "zip":
        with zipfile.ZipFile(packed, "w") as archive:
            archive.writestr("coverage.csv", "year,share\n2001,0.9\n")
            archive.writestr(
                "folder/data" + (path.suffix if "x" in path.suffix else ".csv"), path.read_bytes()
            )
    else:
        packed.write_bytes(gzip.compress(path.read_bytes()) if how else path.read_bytes())
    return packed
