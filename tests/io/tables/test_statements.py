"""What a table says in labels, formats and neighbouring columns, and tables with years across."""

import numpy as np
import openpyxl
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from support.tables import catch, lengths, series, survey, written

from shoalcast.core.errors import InputError
from shoalcast.io.tables import read_table

ROWS = "2001,980,60\n2002,1040,72\n2003,955,55\n"
WIDE = "biomass,980,1040,955\ncatch,60,72,55\n"
CATCH = "year,month,lon,lat,effort,catch\n"


def assert_right(reading):
    assert reading.result["observed_biomass_time"].values.tolist() == [2001, 2002, 2003]
    assert_allclose(reading.result["observed_biomass"], [980, 1040, 955])
    assert_allclose(reading.result["driver_biomass_catch"], [60, 72, 55])
    assert not reading.flags


@pytest.mark.parametrize(
    "text",
    [
        f"series,2001,2002,2003\n{WIDE}",
        f"Table 1\nYear,2001/02,2002/03,2003/04*\n{WIDE}Source: our survey\n",
        f"series,[2001],[2002],[2003]\n{WIDE}",
        f",X2001,X2002,X2003\n{WIDE}",
        "name,2003,2002,2001\nBiomass (kt),0.955,1.04,0.98\nCatch (t),55,72,60\n",
        "name,unit,2001,2002,2003\nbiomass,kt,0.98,1.04,0.955\ncatch,t,60,72,55\n",
        f"# made by a script\n# year,biomass,catch\n{ROWS}",
        f"# year biomass catch\n{ROWS}".replace(",", " "),
        'year,biomass_kg,catch\n2001,"9,80,000",60\n2002,"10,40,000",72\n2003,"9,55,000",55\n',
    ],
)
def test_forms_of_a_series(text, tmp_path):
    assert_right(series(written(tmp_path, text)))


def test_the_remedy_for_rows_with_other_labels(tmp_path):
    path = written(tmp_path, "name,2001,2002,2003\nSSB (kt),0.98,1.04,0.955\ncatch,60,72,55\n")
    with pytest.raises(InputError, match=r"`column: value`.*`where: {name: SSB \(kt\)}`"):
        series(path)
    assert_right(series(path, {"column": "value", "where": {"name": "SSB (kt)"}}))


def test_the_sd_beside_a_long_series(tmp_path):
    rows = "".join(f"{year},Biomass (kt),1,0.05\n{year},catch,60,\n" for year in (2001, 2002))
    path = written(tmp_path, "year,series,value,se\n" + rows)
    assert_allclose(series(path, {"error": "normal", "sd_column": "se"}).result["sd_biomass"], 50)


def test_catch_with_years_across_is_refused(tmp_path):
    with pytest.raises(
        InputError, match=r"holds values \(2000, 2001, 2002\).*give each value its own row"
    ):
        catch(written(tmp_path, "lon,lat,2000,2001,2002\n172.5,2.5,1,2,3\n"))


@pytest.mark.parametrize("version", [114, 118])
def test_stata(version, tmp_path):
    columns = {"year": [2001, 2002, 2003], "biomass_kt": np.float32([0.98, 1.04, 0.955])}
    frame = pd.DataFrame(columns | {"landings": [60, 72, 55]})
    frame.to_stata(path := tmp_path / "a.dta", version=version)
    assert_right(series(path, drivers={"biomass_catch": {"column": "landings"}}))
    assert read_table(written(tmp_path, "a,b\n1,.a\n2,3\n")).is_missing("b").tolist() == [1, 0]


def test_formulas_without_results_and_units_in_formats(tmp_path):
    book = openpyxl.Workbook()
    book.active["A2"] = "Title"
    for row in (["year", "biomass", "catch"], [2001, 980, 60], [2002, "=B4+60", 72]):
        book.active.append(row)
    book.save(path := tmp_path / "a.xlsx")
    with pytest.raises(InputError, match=r"line 5, column 'biomass': '=B4\+60' is a formula"):
        series(path)
    book.active["B5"] = 1040
    book.active["B5"].number_format = '0 "kg"'
    book.save(path)
    assert "cells are shown in kg" in series(path).flags


@pytest.mark.parametrize(
    ("text", "settings", "flag"),
    [
        ("year,biomass,UNIT_MULT\n2001,9,3\n2002,8,3\n", {}, "gives a multiplier"),
        (
            "year,site,biomass\n2001,a,4\n2001,All sites,9\n",
            {"replicates": "site"},
            "may count them twice",
        ),
    ],
)
def test_doubts_of_a_series(text, settings, flag, tmp_path):
    assert flag in series(written(tmp_path, text), drivers={}, **settings).flags


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("lat,,lon,", "12.5,S,172.5,W"),
        ("lat (DD.MM),lon (DDD.MM)", "-12.30,-172.30"),
        ("lat (deg.min),lon (deg.min)", "12.30S,172.30W"),
        ("lat (ddmm),lon (ddmm)", "-1230,-17230"),
    ],
)
def test_positions(header, row, tmp_path):
    text = f"year,month,{header},effort,catch\n2001,1,{row},1,2\n2001,2,{row},1,2\n"
    sites, _ = reading = catch(written(tmp_path, text))
    assert not reading.flags
    assert_allclose([sites.lat, sites.lon], [[-12.5], [187.5]])


def test_rows_that_were_pasted_twice(tmp_path):
    rows = "".join(f"2001,{month},172.5,2.5,10,100\n" for month in (1, 2, 3))
    assert (
        "from line 5 repeat those from line 2" in catch(written(tmp_path, CATCH + rows * 2)).flags
    )
    assert not catch(written(tmp_path, CATCH + "2001,1,172.5,2.5,10,100\n" * 6)).flags
    tows = "".join(f"2001,fall,41.{k},-67.{k},{k}\n" for k in range(0, 10, 3))
    path = written(tmp_path, "year,season,lat,lon,cod\n" + tows * 2)
    assert "repeat those from line 2" in survey(path).flags


def test_centres_that_look_like_corners(tmp_path):
    path = written(tmp_path, CATCH + "2001,1,170,0,1,2\n2001,1,175,5,1,2\n")
    assert "which suggests corners" in catch(path, degrees=5).flags
    assert not catch(path, degrees=5, position="south_west").flags


@pytest.mark.parametrize(
    ("header", "first"), [("mid_length", 39), ("LengthUpper", 38), ("mid-eye length", 40)]
)
def test_where_a_length_lies_in_its_bin(header, first, tmp_path):
    path = written(tmp_path, f"year,quarter,{header},count (%)\n2001,1,40,25\n2001,1,42,75\n")
    reading = lengths(path, columns={"length": header})
    assert reading.result.shortest.tolist() == [first, first + 2]
    assert "read as the number of fish" in reading.flags
