"""The commissions' layouts, and tables of catch as people type them. All values are made up."""

import zipfile
from datetime import date

import numpy as np
import pytest
from support.tables import catch, lengths, written

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.timeline import Timeline

WCPFC = {"format": "wcpfc", "effort": "DAYS", "catch": "SKJ_C"}
ICCAT = (
    "YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,Eff1,Eff1Type,Eff2,Eff2Type,CatchUnit,SKJ\n"
)
FINE = Grid(-20.0, 20.0, 1.0, 1.0, np.full((40, 40), 3))


def fates(sites):
    return {fate: tally.records for fate, tally in sites.ledger.items() if tally.records}


@pytest.mark.parametrize("columns", [{}, {"month": "QTR"}])
def test_wcpfc_by_quarter(columns, tmp_path):
    rows = [f"2001,{quarter},AA,00N,175E,90,900" for quarter in (1, 2, 3, 4)]
    text = "\n".join(["YY,QTR,flag_code,LAT5,LON5,DAYS,SKJ_C", *rows, "2001,4,  ,00N,180W,0,0"])
    sites, _ = catch(written(tmp_path, text), **WCPFC, columns=columns)
    assert sites.effort[:, 0].tolist() == [30] * 12 + [0] * 12
    assert fates(sites) == {"used": 4, "withheld": 1}


def test_wcpfc_by_year_and_flag_from_its_zip(tmp_path):
    head = "yy,flag_id,lat_short,lon_short,cwp_grid,DAYS,SKJ_C\n"
    rows = "2002,AA,00N,175E,61000017500,90,12\n2002,BB,00N,175E,61000017500,30,24\n"
    with zipfile.ZipFile(path := tmp_path / "a.zip", "w") as archive:
        archive.writestr("CATCH_Coverage.csv", "yy,days_reported\n2001,9\n")
        archive.writestr("CATCH.csv", head + rows)
    sites, _ = reading = catch(path, **WCPFC)
    assert (sites.lat, sites.lon, sites.lat_size, sites.months) == (2.5, 177.5, 5, 12)
    assert sites.effort[:, 0].tolist() == [0] * 12 + [10] * 12
    assert not reading.flags
    assert (
        "dates cut 2 records" in catch(path, timeline=Timeline(date(2002, 1, 15), 6), **WCPFC).flags
    )


def test_iccat_quadrants_periods_units_and_efforts(tmp_path):
    rows = [
        "2001,1,1x1,1,2,3,5,NO.SETS,9,D.FISH,kg,1000",
        "2001,2,1x1,2,2,3,9,D.FISH,6,NO.SETS,kg,2000",
        "2001,14,5x5,3,0,5,21,NO.SETS,,,kg,9000",
        "2001,14,5x5,3,0,5,21,NO.SETS,,,nr,777",
        "2001,17,5x10,4,5,0,24,NO.SETS,,,kg,48000",
        "2001,1,ICCAT,0,0,0,1,NO.SETS,,,kg,1",
    ]
    path = written(tmp_path, ICCAT + "\n".join(rows))
    with pytest.raises(InputError, match=r"several units: D.FISH, NO.SETS. Name one"):
        catch(path, FINE, format="iccat", effort="Eff1", catch="SKJ")
    for form in ("iccat", "table"):
        sites, _ = reading = catch(path, FINE, format=form, effort="NO.SETS", catch="SKJ")
        totals = sites.effort.sum(axis=0), np.nansum(sites.catch, axis=0)
        assert np.column_stack([sites.lon, sites.lat, *totals]).tolist() == [
            [-7.5, -2.5, 21, 9],
            [-5, 7.5, 24, 48],
            [3.5, -2.5, 6, 2],
            [3.5, 2.5, 5, 1],
        ]
        assert sites.effort[:7, 0].tolist() == [0, 0, 0, 7, 7, 7, 0]
        assert fates(sites) == {"used": 4, "in another unit": 1, "without a position": 1}
        assert not reading.flags
    by_number = {"catch_unit": "numbers"}
    reading = catch(path, FINE, gear=by_number, format="iccat", effort="NO.SETS", catch="SKJ")
    assert reading.result.ledger["used"] == (1, 21, 777)
    assert "3 records give their catch only in another unit" in reading.flags


def test_a_catch_of_zero_beside_its_numbers_is_flagged(tmp_path):
    rows = [f"2001,{month},AAA,2.5,177.5,50000,300,0.00" for month in range(1, 13)]
    path = written(tmp_path, "\n".join(["Year,Month,Flag,LatC5,LonC5,Hooks,BETn,BETmt", *rows]))
    flags = catch(path, format="iattc", effort="Hooks", catch="BETmt").flags
    assert "the whole catch is 0" in flags
    assert "'BETn' holds 3600 fish" in flags
    reading = catch(
        path, gear={"catch_unit": "numbers"}, format="iattc", effort="Hooks", catch="BETn"
    )
    assert reading.result.ledger["used"].catch == 3600
    assert not reading.flags


def test_a_bad_value_blocks_only_within_the_dates_and_the_grid(tmp_path):
    head = "YY,MM,LAT5,LON5,DAYS,SKJ_C\n2001,3,00N,175E,40,800\n"
    outside = ["2013,1,10N,120E,-7.5,300", "2013,0,x,120E,1,1", "2001,13,70N,120E,1,many"]
    sites, rows = catch(written(tmp_path, head + "\n".join(outside)), **WCPFC)
    assert fates(sites) == {"used": 1, "outside the dates": 2, "outside the grid": 1}
    assert "on 3 line(s)" in rows[-1].conversion
    path = written(tmp_path, f"{head}2001,1,10N,120E,-15.58,3")
    assert fates(catch(path, **WCPFC, missing_code=-15.58).result)["without effort"] == 1
    for row in ("2001,1,10N,120E,-7.5,3", "2001,13,10N,120E,1,3", "2001,1,x,120E,1,3"):
        with pytest.raises(InputError, match="line 3"):
            catch(written(tmp_path, head + row), **WCPFC)


@pytest.mark.parametrize(
    "months",
    [("Jan-01", "Feb-01"), ("200101", "200102"), ("2001-01", "2001M02"), ("1/2001", "2/2001")],
)
def test_months_as_dates(months, tmp_path):
    text = "date,lon,lat,effort,Catch (kg)\n{},162,7,31,8000\n{},162,7,28,9500\n".format(*months)
    sites, _ = catch(path := written(tmp_path, text))
    assert sites.catch[:2, 0].tolist() == [8, 9.5]
    daily, _ = catch(path, timeline=Timeline(date(2001, 1, 1), 60, 1))
    assert daily.effort[:, 0] == pytest.approx([1] * 59 + [0])


def test_months_under_another_header_are_not_taken_for_a_year(tmp_path):
    path = written(tmp_path, "year,mes,lon,lat,effort,catch\n2001,3,162,7,24,80\n")
    with pytest.raises(InputError, match=r"column 'mes'.*`columns`.*`period: year`"):
        catch(path)
    assert catch(path, columns={"month": "mes"}).result.effort[:4, 0].tolist() == [0, 0, 24, 0]
    assert catch(path, period="year").result.effort[:12, 0].tolist() == [2] * 12


def test_quarters_dated_by_their_first_day_are_flagged(tmp_path):
    rows = [f"2001-{month:02}-01,162,7,30,90" for month in (1, 4, 7, 10)]
    path = written(tmp_path, "\n".join(["date,lon,lat,effort,catch", *rows]))
    assert "give the file's `period`" in catch(path).flags
    assert catch(path, period="quarter").result.effort[:12, 0].tolist() == [10] * 12


def test_lengths_by_month_in_mm(tmp_path):
    text = "year,month,length,count\n2001,5,600,3\n2001,6,620,4\n1990,1,620,lost\n"
    assert "write (mm)" in lengths(written(tmp_path, text)).flags
    found, _ = lengths(written(tmp_path, text.replace("length", "length (mm)")))
    assert [found.quarter.tolist(), found.longest.tolist()] == [[2, 2], [62, 64]]


@pytest.mark.parametrize(
    ("row", "kind"), [("2001-Q1,162,7,3,8", "of more than a month"), ("2001-01,,,3,8", "without a")]
)
def test_seapodyms_rules_take_only_records_that_it_could_hold(row, kind, tmp_path):
    path = written(tmp_path, f"date,lon,lat,effort,catch\n2001-02,162,7,3,8\n{row}\n")
    with pytest.raises(InputError, match=f"no rules for records {kind}"):
        catch(path, gear={"seapodym_rules": True})
    assert catch(path).result.ledger["used"].catch >= 8


@pytest.mark.parametrize("place", [3, 4, 5])
def test_iccat_by_school_type_has_five_efforts(tmp_path, place):
    head = ",".join(f"Eff{n},Eff{n}Type" for n in range(1, 6))
    efforts = ",".join("6,Hours.FAD" if n == place else "20,FISH.HOUR" for n in range(1, 6))
    text = f"YearC,TimePeriodID,SquareTypeCode,QuadID,Lat,Lon,{head},SKJfd\n"
    path = written(tmp_path, f"{text}2001,1,1x1,3,1,5,{efforts},9000")
    sites, _ = catch(path, FINE, format="iccat", effort="Hours.FAD", catch="SKJfd")
    assert (sites.effort.sum(), np.nansum(sites.catch)) == (6, 9)


def test_a_square_on_the_western_edge_keeps_its_longitude(tmp_path):
    grid = Grid(118.0, 10.0, 2.0, 2.0, np.full((10, 80), 3))
    path = written(tmp_path, "year,month,lon,lat,effort,catch\n2001,1,117.5,2.5,10,5")
    sites, _ = catch(path, grid, degrees=5)
    assert (sites.lon, sites.effort.sum(), np.nansum(sites.catch)) == (117.5, 4, 2)


def test_added_columns_of_effort_share_one_unit(tmp_path):
    text = "year,month,lon,lat,own (days),hired ({}),catch\n2001,1,177.5,2.5,3,48,9\n"
    sites, _ = catch(written(tmp_path, text.format("hours")), effort=["own", "hired"])
    assert sites.effort.sum() == pytest.approx(5)
    unknown = catch(written(tmp_path, text.format("sets")), effort=["own", "hired"])
    assert "labelled 'days', 'sets'" in unknown.flags
    with pytest.raises(InputError, match="units do not convert: days, kg"):
        catch(written(tmp_path, text.format("kg")), effort=["own", "hired"])
    with pytest.raises(InputError, match=r"no column 'effort'.*`data.effort`"):
        catch(written(tmp_path, text.format("hours")))
