"""IOTC's tables of catch and effort, in each of their layouts. All values are made up."""

import zipfile

import numpy as np
import pytest
from support.tables import catch, written

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.settings.fishery import Fishery

INDIAN = Grid(30.0, 30.0, 1.0, 1.0, np.full((70, 90), 3))
STRATUM = "YEAR,QUARTER,MONTH_START,MONTH_END,FISHING_GROUND_CODE,FLEET_CODE,GEAR_CODE"
EFFORT = "EFFORT,EFFORT_UNIT_CODE"
CATCH = "SPECIES_CODE,CATCH,CATCH_UNIT_CODE"
SKIPJACK = {"where": {"SPECIES_CODE": "SKJ"}}
JANUARY = "2001,Q1,1,1,5202055,AAA,PS"
FEBRUARY = "2001,Q1,2,2,5202055,AAA,PS"
MARCH = "2001,Q1,3,3,5202055,AAA,PS"


def table(folder, head, rows, name="table.csv"):
    return written(folder, "\n".join([head, *rows]), name)


def merged(folder, *rows, **settings):
    return catch(table(folder, f"{STRATUM},{EFFORT},{CATCH}", rows), INDIAN, **settings)


def by_month(sites, count=3):
    return [np.nansum(x, axis=1)[:count].tolist() for x in (sites.effort, sites.catch)]


@pytest.mark.parametrize("settings", [{}, {"format": "iotc"}])
def test_codes_give_the_place_and_size_of_squares(tmp_path, settings):
    codes = ["5202055", "5102061", "6205065", "2110060", "1200090", "IRWESIO"]
    rows = [f"2001,Q1,1,1,{code},AAA,PS,1,SETS,SKJ,1,MT" for code in codes]
    sites, _ = reading = merged(tmp_path, *rows, **settings)
    assert set(zip(sites.lon, sites.lat, sites.lon_size, sites.lat_size, strict=True)) == {
        (55.5, -2.5, 1, 1),
        (61.5, 2.5, 1, 1),
        (67.5, -7.5, 5, 5),
        (70, 15, 20, 10),
        (105, -15, 30, 30),
    }
    assert "17% of the catch is without a position" in reading.flags
    with pytest.raises(InputError, match="'6205065' is not a square of 1°"):
        merged(tmp_path, *rows, degrees=1)


@pytest.mark.parametrize(("first", "last"), [(1, 1), (3, 3), (4, 6), (1, 12), (2, 4), (1, 5)])
def test_a_row_covers_its_own_months(tmp_path, first, last):
    sites, _ = merged(tmp_path, f"2001,Q1,{first},{last},5202055,AAA,PS,60,SETS,SKJ,120,MT")
    share = np.isin(np.arange(1, 13), range(first, last + 1)) / (last - first + 1)
    np.testing.assert_allclose(by_month(sites, 12), [60 * share, 120 * share])


def test_months_in_the_wrong_order_are_refused(tmp_path):
    with pytest.raises(InputError, match="before the first month"):
        merged(tmp_path, "2001,Q1,3,1,5202055,AAA,PS,60,SETS,SKJ,120,MT")


def test_one_table_and_two_give_the_same_records(tmp_path):
    other_fleet = JANUARY.replace("AAA", "BBB")
    efforts = {JANUARY: 30, other_fleet: 30, FEBRUARY: 7, MARCH: 12}
    catches = [
        (JANUARY, "FS", "SKJ,50,MT"),
        (JANUARY, "LS", "SKJ,40,MT"),
        (JANUARY, "LS", "SKJ,9000,NO"),
        (JANUARY, "LS", "YFT,4,MT"),
        (other_fleet, "LS", "SKJ,40,MT"),
        (FEBRUARY, "FS", "YFT,5,MT"),
        (MARCH, "FS", "SKJ,30,MT"),
    ]
    head = f"{STRATUM},FISHERY_CODE,CATCH_SCHOOL_TYPE_CODE,{CATCH}"
    rows = [f"{stratum},PS{school},{school},{amount}" for stratum, school, amount in catches]
    both = [f"{row},UNCL,{efforts[x[0]]},FHOURS" for row, x in zip(rows, catches, strict=True)]
    one = table(tmp_path, f"{head},EFFORT_SCHOOL_TYPE_CODE,{EFFORT}", both, "ce.csv")
    of_catch = table(tmp_path, head, rows, "ca.csv")
    rows = [f"{stratum},PSOT,UNCL,{amount},FHOURS" for stratum, amount in efforts.items()]
    head = f"{STRATUM},FISHERY_CODE,SCHOOL_TYPE_CODE,{EFFORT}"
    of_effort = table(tmp_path, head, rows[::-1], "ef.csv")
    with zipfile.ZipFile(zipped := tmp_path / "both.zip", "w") as archive:
        archive.write(of_catch, "ca.csv")
        archive.write(of_effort, "ef.csv")
    for path, effort_file in ((one, None), (of_catch, of_effort), (zipped, str(zipped))):

        def read(path=path, effort_file=effort_file, **where):
            return catch(path, INDIAN, effort_file=effort_file, where=where)

        sites, _ = reading = read(SPECIES_CODE="SKJ")
        assert by_month(sites) == [[60, 7, 12], [130, 0, 30]]
        assert sites.catch[1, 0] == 0
        assert not reading.flags
        on_logs = read(SPECIES_CODE="SKJ", FLEET_CODE="AAA", CATCH_SCHOOL_TYPE_CODE="LS")
        assert by_month(on_logs.result) == [[30, 7, 12], [40, 0, 0]]
        assert by_month(read().result) == [[60, 7, 12], [134, 5, 30]]
        assert "several species" in read().flags
    with pytest.raises(InputError, match="Give IOTC's file of effort as `effort_file`"):
        catch(of_catch, INDIAN, **SKIPJACK)
    removals = catch(of_catch, INDIAN, gear={"driven_by": "catch"}, **SKIPJACK).result
    assert by_month(removals)[1] == [130, 0, 30]
    assert of_effort in Fishery(data={"file": of_catch, "effort_file": of_effort}).files().values()


def test_what_only_one_of_two_tables_has_is_not_taken_for_zero(tmp_path):
    rows = [f"{JANUARY},SKJ,90,MT", f"{MARCH},SKJ,30,MT"]
    of_catch = table(tmp_path, f"{STRATUM},{CATCH}", rows)
    rows = [f"{JANUARY},30,SETS", f"{JANUARY.replace('2001', '2002')},9,SETS"]
    of_effort = table(tmp_path, f"{STRATUM},{EFFORT}", rows, "ef.csv")
    sites, _ = reading = catch(of_catch, INDIAN, effort_file=of_effort)
    assert sites.effort[12, 0] == 9
    assert np.isnan(sites.catch[12, 0])
    assert "1 row(s), from line 3, have no row of effort" in reading.flags


def test_a_stratum_is_the_same_however_it_is_spelt(tmp_path):
    rows = [f"{JANUARY},5,SETS,SKJ,9,MT", "2001,Q1,01,1,5202055.0,ＡＡＡ,ps.,5.0,SETS,BET,1,MT"]
    assert by_month(merged(tmp_path, *rows, **SKIPJACK).result, 1) == [[5], [9]]


def test_units_of_effort_are_not_added(tmp_path):
    rows = [
        f"{JANUARY},240,FHOURS,SKJ,90,MT",
        f"{JANUARY},8,SETS,SKJ,90,MT",
        f"{MARCH},12,SETS,SKJ,80,MT",
    ]
    with pytest.raises(InputError, match="several units: FHOURS, SETS"):
        merged(tmp_path, *rows)
    assert by_month(merged(tmp_path, *rows, effort="SETS").result) == [[8, 0, 12], [90, 0, 80]]
    assert "47% of the catch is without effort" in merged(tmp_path, *rows, effort="FHOURS").flags
    assert by_month(merged(tmp_path, *rows, gear={"driven_by": "catch"}).result)[1] == [90, 0, 80]
    with pytest.raises(InputError, match="no column or type of effort 'HOOKS'"):
        merged(tmp_path, *rows, effort="HOOKS")


def test_equal_rows_of_one_species_are_two_efforts(tmp_path):
    rows = [
        f"{JANUARY},5,SETS,SKJ,9,MT",
        f"{JANUARY},5,SETS,SKJ,9,MT",
        f"{JANUARY},5,SETS,BET,1,MT",
    ]
    assert by_month(merged(tmp_path, *rows, **SKIPJACK).result, 1) == [[10], [18]]


@pytest.mark.parametrize("where", [{}, {"CATCH_UNIT_CODE": "MT"}])
def test_numbers_of_fish_are_not_tonnes_and_not_zeros(tmp_path, where):
    counting = [stratum.replace("AAA", "BBB") for stratum in (FEBRUARY, MARCH)]
    rows = [
        f"{JANUARY},3000,HOOKS,BET,2,MT",
        f"{counting[0]},3000,HOOKS,BET,50,NO",
        f"{counting[1]},3000,HOOKS,YFT,10,NO",
    ]
    bigeye = {"SPECIES_CODE": "BET"}
    sites, _ = reading = merged(tmp_path, *rows, where=bigeye | where)
    assert by_month(sites) == [[3000, 0, 0], [2, 0, 0]]
    assert "2 records give their catch only in another unit" in reading.flags
    sites, _ = merged(tmp_path, *rows, where=bigeye, gear={"catch_unit": "numbers"})
    assert by_month(sites) == [[0, 3000, 3000], [0, 50, 0]]


def test_the_older_layout_has_a_column_for_each_species(tmp_path):
    head = "Fleet,Gear,Year,MonthStart,MonthEnd,iGrid,Grid,Effort,EffortUnits,BET-NO,BET-MT"
    path = table(tmp_path, head, ["AAA,LL,2001,2,2,6205065,6205065,3000,HOOKS,50,2"])
    sites, _ = catch(path, INDIAN, catch="BET-MT")
    assert by_month(sites) == [[0, 3000, 0], [0, 2, 0]]
    assert (sites.lon, sites.lat, sites.lon_size) == (67.5, -7.5, 5)
    assert "'BET-NO' is in numbers" in catch(path, INDIAN, catch="BET-NO").flags
