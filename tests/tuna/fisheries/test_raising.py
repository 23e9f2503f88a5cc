"""Records that are raised to official totals, against sums worked out by hand."""

from datetime import date

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pydantic import ValidationError

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.fisheries.accounts import raised_shares
from shoalcast.tuna.fisheries.preparation import prepare_fishery
from shoalcast.tuna.settings.fishery import Fishery
from shoalcast.tuna.timeline import Timeline

LAYERS = np.full((4, 4), 3)
LAYERS[0, 0] = 0
GRID = Grid(170.0, 60.0, 10.0, 10.0, LAYERS)
TWO_YEARS = Timeline(date(2000, 1, 15), 24)
WEST = {"west": 170, "east": 190, "south": 20, "north": 60}
EAST = {"west": 190, "east": 210, "south": 20, "north": 60}
RECORDS = """year,month,lon,lat,effort,catch
2000,1,175,25,1,10
2000,8,185,25,2,30
2000,8,185,25,0,10
2000,3,205,25,1,50
2001,3,205,25,1,20
"""
TOTALS = """year,area,catch
2000,w,25
2000,w,50
2000,e,160
2001,e,15
"""


@pytest.fixture
def prepared(tmp_path):
    def prepare(*totals, records=RECORDS, table=TOTALS, timeline=TWO_YEARS, data=(), **more):
        (tmp_path / "catch.csv").write_text(records or "")
        (tmp_path / "totals.csv").write_text(table)
        fishery = {
            "driven_by": "catch",
            "data": [{"file": str(tmp_path / "catch.csv"), **dict(data)}] if records else [],
            "totals": [{"file": str(tmp_path / "totals.csv"), **block} for block in totals],
        }
        understood = []
        fishery = Fishery.model_validate(fishery | more)
        sites = prepare_fishery("fleet", fishery, GRID, timeline, understood)
        return sites, " ".join(flag for row in understood for flag in row.flags)

    return prepare


def by_area():
    corner = {"west": 170, "east": 180, "south": 30, "north": 60}  # two cells of sea, one of land
    return (
        {"where": {"area": "w"}, "region": WEST},
        {"where": {"area": "e"}, "region": EAST, "spread_over": corner},
    )


def test_each_year_and_region_reaches_its_total(prepared):
    sites, flags = prepared(*by_area())
    maps = sites.on_grid(sites.catch, GRID.shape)
    assert_allclose([maps[0, 3, 0], maps[7, 3, 1]], [15, 60])
    assert_allclose([maps[2, 3, 3], maps[14, 3, 3]], [100, 15])
    widths = np.cos(np.radians([45, 35]))
    assert_allclose(maps[:12, 1:3, 0], np.tile(60 / 12 * widths / widths.sum(), (12, 1)), 1e-3)
    assert_allclose([maps[:12].sum(), maps[12:].sum()], [235, 15])
    assert sites.ledger["used"].records == 5
    said = "the records hold 48% of it, raising them adds 28%, and 24% has no position"
    assert raised_shares(sites.ledger).startswith(said)
    assert not flags


def test_an_index_keeps_the_recorded_catch_of_the_records_with_effort(prepared):
    sites, _ = prepared(*by_area(), index=True)
    fished = sites.effort > 0
    assert sites.index_catch[fished].tolist() == [10, 50, 30, 20]
    assert np.isnan(sites.index_catch[~fished]).all()


def test_a_later_total_changes_no_earlier_year(prepared):
    first, _ = prepared(*by_area())
    other, _ = prepared(*by_area(), table=TOTALS.replace("2001,e,15", "2001,e,39"))
    np.testing.assert_array_equal(other.catch[:12], first.catch[:12])


def test_units_and_periods_change_no_years_catch(prepared):
    quarters = "year,quarter,lon,lat,catch\n2000,1,175,25,10\n2000,3,185,25,40\n"
    in_kg = "year,catch (kg)\n2000,150000\n"
    weeks = Timeline(date(2000, 1, 4), 52, 7)
    for timeline in (TWO_YEARS, weeks):
        sites, _ = prepared({"spread_over": EAST}, records=quarters, table=in_kg, timeline=timeline)
        assert np.nansum(sites.catch[:, sites.lon < 190]) == pytest.approx(100)
        assert np.nansum(sites.catch) == pytest.approx(150)
    _, flags = prepared({"spread_over": EAST}, records=quarters, table=in_kg, catch_unit="numbers")
    assert "is in kg, which does not convert" in flags


def test_the_share_of_a_total_beyond_the_grid_or_the_dates_stays_there(prepared):
    """The record on land is made up for."""
    rows = ["2000,1,175,25,10", "2000,8,175,25,20", "2000,1,100,25,70", "2000,1,175,55,5"]
    sites, _ = prepared(
        {},
        records="\n".join(["year,month,lon,lat,catch", *rows]),
        table="year,catch\n2000,150\n",
        timeline=Timeline(date(2000, 1, 15), 6),
    )
    assert np.nansum(sites.catch) == pytest.approx(15)


def test_a_fleet_may_have_only_totals(prepared):
    sites, _ = prepared({"where": {"area": ["w", "e"]}, "spread_over": EAST}, records=None)
    assert_allclose(np.nansum(sites.catch, axis=1), np.repeat([235, 15], 12) / 12)


def test_only_the_records_within_an_area_are_used(prepared):
    sites, _ = prepared(data={"within": WEST})
    assert np.nansum(sites.catch) == 50
    assert sites.ledger["outside the chosen area"].catch == 70


def test_doubtful_totals_are_named(prepared):
    assert "no total for 2001" in prepared({"where": {"area": "w"}})[1]
    assert "only 0.2% of the recorded catch" in prepared({"catch_scale": 0.001})[1]
    with pytest.raises(InputError, match="in 2000, 15% of the total has no position"):
        prepared({})
    with pytest.raises(InputError, match="no row is of the years of the run"):
        prepared({}, table="year,catch\n1990,5\n")
    with pytest.raises(InputError, match="line 2"):
        prepared({}, table="year,area,catch\n2000,w,\n2001,w,5\n")
    with pytest.raises(ValidationError, match="Set `driven_by: catch`"):
        prepared({}, driven_by="effort")


def test_a_part_of_a_year_is_not_raised_to_the_whole_years_total(prepared):
    half = "year,month,lon,lat,catch\n2000,1,175,25,10\n2000,6,175,25,20\n"
    with pytest.raises(InputError, match="only 6 months of 2000"):
        prepared(
            {}, records=half, table="year,catch\n2000,60\n", timeline=Timeline(date(2000, 1, 15), 6)
        )


def test_one_total_that_is_low_or_missing_is_noticed(prepared):
    _, flags = prepared({}, table="year,catch\n2000,150\n2001,1\n")
    assert "in 2001, the totals are only 5.0%" in flags
    three_years = Timeline(date(2000, 1, 15), 36)
    table = "year,catch\n2000,150\n2002,150\n"
    _, flags = prepared({"spread_over": EAST}, records=None, table=table, timeline=three_years)
    assert "neither a total nor a record for 2001" in flags
