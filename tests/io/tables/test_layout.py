"""Headers, margins and sheets: the right cells are read, or the doubt is named."""

import zipfile

import numpy as np
import openpyxl
import pandas as pd
import pytest
import rdata
from support.saving import write_workbook
from support.tables import series, written

from shoalcast.core.errors import InputError
from shoalcast.io.tables import read_table, sheet
from shoalcast.io.tables.units import parse_unit

ROWS = "2001,980,60\n2002,1040,72\n2003,955,55\n"
PLAIN = f"year,biomass,catch\n{ROWS}"
CELLS = [["year", "biomass", "catch"], [2001, 980, 60], [2002, 1040, 72], [2003, 955, 55]]


def assert_right(reading):
    assert reading.result["observed_biomass_time"].values.tolist() == [2001, 2002, 2003]
    assert reading.result["observed_biomass"].values.tolist() == [980, 1040, 955]
    assert reading.result["driver_biomass_catch"].values.tolist() == [60, 72, 55]
    assert not reading.flags


@pytest.mark.parametrize(
    "text",
    [
        f"year,biomass,catch\n,t,t\n{ROWS}",
        f"year,biomass,catch\nyr,(tonnes),t/yr\n{ROWS}",
        f"year,Stock,\n,biomass,catch\n{ROWS}",
        f",Stock,Fishery\nyear,biomass,catch\n,t,t\n{ROWS}",
        f"{PLAIN}Total,,187\nMean,991.7,62.3\n",
        f"{PLAIN},,187\n",
        f"{PLAIN}¹ includes discards, 2003\n",
        ",kt,t\nyear,biomass,catch\n2001,0.98,60\n2002,1.04,72\n2003,0.955,55\n",
        "year,BiomassKt,catch,unit\n2001,0.98,60,t\n2002,1.04,72000,kg\n2003,0.955,55,t\n",
        f"year,biomass,catch\n,-,-\n{ROWS}---,---,---\nAll,,187\n".replace("980", "９８０"),
        f"{PLAIN}2003,Subtotal,55\n",
        f"{PLAIN}Source: our survey, 2009\n*Provisional\n2003 is provisional\n",
        f"{PLAIN}Note,the last year is provisional\n",
        PLAIN.replace("2003,955", "2003*,955†"),
        PLAIN.replace("2002,", "2001 Total,980,60\n2002,"),
        '"year" "biomass" "catch"\n"1" 2001 980 60\n"2" 2002 1040 72\n"5" 2003 955 55\n',
        "year,biomass,catch\n2001-02,980,60\n2002/2003,1040,72\n2003–04,955,55\n",
        "year,Catch (%),biomass_kt,Catch ($),Catch (t)\n"
        "2001,6,0.98,5,60\n2002,7,1.04,5,72\n2003,5,0.955,5,55\n",
        "year,Biomass..kt.,Catch..t.\n2001,0.98,60\n2002,1.04,72\n2003,0.955,55\n",
        "year,series,value,unit\n2001,biomass,0.98,kt\n2002,biomass,1040,t\n2003,biomass,955,t\n"
        "2001,catch,60,t\n2002,catch,72,t\n2003,catch,55000,kg\n",
    ],
)
def test_a_table_as_typed_gives_its_numbers(text, tmp_path):
    assert_right(series(written(tmp_path, text)))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (f"{PLAIN}2OO4,965,66\n", "line 5.*is not a number"),
        (f"{PLAIN}2004 prov.,965,66\n", "line 5.*is not a number"),
        (f"{PLAIN}2004,96", "cut short"),
        (f"{PLAIN},965,66\n", "line 5.*missing"),
        (PLAIN.replace("980", "many"), "line 2.*is not a number"),
        (f"year,biomass\n{ROWS}", "decimal commas"),
        (PLAIN.replace("catch", "Catch (%)"), "does not convert to t"),
    ],
)
def test_a_bad_row_is_never_taken_for_a_header_or_a_note(text, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        series(written(tmp_path, text))


def test_a_region_named_total_is_data_and_a_note_fits_under_two_columns(tmp_path):
    table = read_table(written(tmp_path, "area,year,x\nNorth,2001,1\nTotal,2001,3\n"), ["year"])
    assert table.where({"area": "total"}).numbers("x").tolist() == [3]
    table = read_table(written(tmp_path, "year,x\n2001,1\n2002,3\nFrom the 2009 report\n"))
    assert table.numbers("x").tolist() == [1, 3]


def test_a_merged_header_gives_its_unit_only_to_its_own_columns(tmp_path):
    book = openpyxl.Workbook()
    rows = [["year", "Biomass (kt)"], [None, "cod", "hake", "catch"], [2001, 0.98, 5, 60]]
    for row in [*rows, [2002, 1.04, 6, 72], [2003, 0.955, 7, 55]]:
        book.active.append(row)
    for cells in ("A1:A2", "B1:C1"):
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "a.xlsx")
    assert_right(series(path, {"column": "cod"}))
    assert series(path, {"column": "hake"}).result["observed_biomass"][0] == 5000
    # Text does not show how far the unit reaches.
    text = "year,Biomass (kt),,\n,cod,hake,catch\n2001,0.98,5,60\n"
    assert "Biomass (kt)" in series(written(tmp_path, text), {"column": "hake"}).flags


def test_a_merged_year_holds_for_its_rows_but_a_merged_amount_is_refused(tmp_path):
    book = openpyxl.Workbook()
    for row in [["year", "site", "biomass", "catch"], [2001, "a", 2, 5], [None, "b", 4]]:
        book.active.append(row)
    for cells in ("A2:A3", "D2:D3"):
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "a.xlsx")
    assert series(path, drivers={}, replicates="site").result["observed_biomass"] == 3
    with pytest.raises(InputError, match=r"line 3, column 'catch'.*merged"):
        series(path, replicates="site")


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_cells_shown_as_percent_keep_their_meaning(suffix, tmp_path):
    path = tmp_path / f"a.{suffix}"
    write_workbook(path, {"a": [["year", "biomass", "cv"], [2001, "30%", "7%"]]})
    for scale in (None, 100):
        block = {"sd_column": "cv", "scale": scale}
        data, _ = reading = series(path, block, {}, "percent")
        assert [data["observed_biomass"][0], data["sd_biomass"][0]] == pytest.approx([30, 0.07])
        assert not reading.flags


@pytest.mark.parametrize("suffix", ["xlsx", "xls", "ods"])
def test_of_two_like_sheets_the_named_one_is_read(suffix, tmp_path):
    path = tmp_path / f"a.{suffix}"
    write_workbook(path, {"New": CELLS, "Old": [[*CELLS[0], "value"], [2001, 1, 1, 1]]})
    with pytest.raises(InputError, match=r"'New', 'Old'.*`sheet: New`"):
        series(path)
    assert_right(series(path, sheet="New"))
    with pytest.raises(InputError, match=r"no sheet 'Nev'. Write 'New'"):
        series(path, sheet="Nev")


def test_series_may_lie_on_different_sheets_or_in_a_zip(tmp_path):
    sheets = {"Survey": [row[:2] for row in CELLS], "Landings": [row[::2] for row in CELLS]}
    write_workbook(tmp_path / "a.xlsx", sheets)
    assert_right(series(tmp_path / "a.xlsx"))
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("new/a.csv", PLAIN)
        archive.writestr("old/a.csv", PLAIN.replace("980", "1"))
    with pytest.raises(InputError, match=r"`sheet: new/a.csv`"):
        series(path)
    assert_right(series(path, sheet="new/a.csv"))


def test_a_data_frame_of_r_keeps_its_factors_and_its_gaps(tmp_path):
    frame = pd.DataFrame({"site": pd.Categorical(["b", "a"]), "x": [1.5, np.nan]})
    rdata.write_rds(tmp_path / "a.rds", frame, compression="xz")
    table = read_table(tmp_path / "a.rds")
    assert table.text("site").tolist() == ["b", "a"]
    np.testing.assert_array_equal(table.numbers("x", missing=True), [1.5, np.nan])


def test_rs_dates_are_those_of_their_own_time_zone(tmp_path):
    stored = rdata.conversion.convert_python_to_r_data(
        pd.DataFrame({"d": [11323.0], "t": [978264e3]})
    )
    converter = rdata.conversion.ConverterFromPythonToR()
    moments = {"class": np.array(["POSIXct", "POSIXt"]), "tzone": "Etc/GMT-12"}
    for column, attributes in zip(stored.object.value, ({"class": "Date"}, moments), strict=True):
        column.attributes = converter.convert_to_r_attributes(attributes)
        column.info.attributes = column.info.object = True
    rdata.unparser.unparse_file(tmp_path / "a.rds", stored)
    table = read_table(tmp_path / "a.rds")
    assert [str(table.dates(name)[0]) for name in "dt"] == ["2001-01-01"] * 2


@pytest.mark.parametrize(
    ("text", "tonnes"),
    [
        *[(text, 1) for text in ("t", "MT", "tonnes", "metric tons", "t wet weight", "1000 kg")],
        *[
            (text, 1e3)
            for text in ("kt", "'000 t", "000s tonnes", "10³ t", "t x 1000", "in 1,000 t")
        ],
        *[(text, 1e6) for text in ("Mt", "million tonnes", "10^6 t", "mill. t")],
        ("lbs", 0.00045359237),
    ],
)
def test_units_of_mass(text, tonnes):
    assert parse_unit(text) == ("mass", pytest.approx(tonnes))


@pytest.mark.parametrize("row", ["1,2,3", '"1","2,2,2","3"', "1   2  3"])
def test_cells_are_counted_before_any_is_made(row, tmp_path, monkeypatch):
    monkeypatch.setattr(sheet, "MAX_CELLS", 300)
    assert len(read_table(written(tmp_path, f"{row.replace('1', 'a')}\n" + f"{row}\n" * 99))) == 99
    monkeypatch.setattr("csv.reader", None)
    with pytest.raises(InputError, match="over the limit"):
        read_table(written(tmp_path, f"{row}\n" * 101))
