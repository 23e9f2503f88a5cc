"""The period of each row of a catch, the interim year, and what the user is told of both."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from support.schaefer import SCHAEFER

import shoalcast
from shoalcast import ShoalcastError
from shoalcast.api.arrays import planned_fit
from shoalcast.core.checks import failed
from shoalcast.equations.catch_periods import periods_from_times

YEARS = [2000, 2001, 2002]
QUARTERS = list(2003 + np.arange(8) / 4)


def problem(times, catch, header="catch", last_index=2004, **block):
    catches = pd.Series(catch, np.round(times, 6), float)
    index = pd.Series(np.linspace(9, 5, last_index - 1999), range(2000, last_index + 1))
    table = pd.DataFrame({header: catches, "index": index}).rename_axis("year").reset_index()
    settings = {"series": {"index": {"timing": 0.5}}, "catch": block}
    return planned_fit("surplus_production", table, "enkf", None, settings).experiment.problem


def yearly(problem):
    return pytest.approx(problem.drivers["biomass_catch"][1:].tolist(), rel=1e-4)


def warnings(problem):
    return " | ".join(check.text for check in failed(problem.checks))


def test_quarters_after_years_are_added_up_without_a_warning():
    mixed = problem(YEARS + QUARTERS, [90, 100, 110, 10, 20, 30, 40, 50, 20, 20, 30])
    assert yearly(mixed) == [90, 100, 110, 100, 120]
    assert not warnings(mixed)


def test_quarters_that_look_like_rates_are_named_and_can_be_read_as_rates():
    rows = YEARS + QUARTERS, [90, 100, 110, *[100] * 8]
    assert "If the rows are rates" in warnings(problem(*rows))
    for rates in (problem(*rows, scale=1), problem(*rows, header="catch (t/yr)")):
        assert yearly(rates) == [90, 100, 110, 100, 100]
        assert not warnings(rates)
    with pytest.raises(ShoalcastError, match="no one scale"):
        problem(*rows, scale=4)


@pytest.mark.parametrize(
    ("block", "year", "is_warned"),
    [
        ({}, 60, True),
        ({"scale": 0.001}, 0.06, True),
        ({"period": 0.0833}, 60, False),
        ({"period": 1 / 12, "scale": 0.001}, 0.06, False),
        ({"period": 1 / 12, "scale": 1}, 60, True),
        ({"period": 1 / 12, "scale": 12}, 720, True),
        ({"scale": 12}, 60, False),
        ({"scale": 12000}, 60000, False),
        ({"scale": 1}, 5, False),
        ({"scale": 5.44}, 27.2, True),
    ],
)
def test_monthly_rows_with_each_kind_of_setting(block, year, is_warned):
    monthly = problem(np.round(2000 + np.arange(60) / 12, 3), [5] * 60, **block)
    assert monthly.drivers["biomass_catch"] == pytest.approx(year, rel=2e-3)
    assert bool(warnings(monthly)) == is_warned


def test_a_summer_fishery_keeps_each_years_catch():
    times = [year + month / 12 for year in range(2000, 2006) for month in (5, 6, 7)]
    summer = problem(times, np.repeat([10, 20, 30, 40, 50, 60], 3), fill=0)
    assert yearly(summer) == [30, 60, 90, 120, 150]


def test_a_missing_quarter_is_refused_or_named():
    rows = np.array(YEARS + QUARTERS), np.array([100] * 3 + [25] * 8)
    with pytest.raises(ShoalcastError, match="no value for time 2003"):
        problem(*(np.delete(one, 5) for one in rows))
    assert "2003.5 is taken to end at 2004" in warnings(problem(*(np.delete(x, 6) for x in rows)))
    with pytest.raises(ShoalcastError, match="no value for time 2003"):
        problem(rows[0], np.where(rows[0] == 2003.75, np.nan, rows[1]))
    with pytest.raises(ShoalcastError, match="reaches past the row of 2003"):
        problem(*rows, period=1)


@pytest.mark.parametrize(
    ("times", "lengths"),
    [
        ([2000.5, 2001.5, 2002.5, 2003, 2003.5, 2004], [1, 1, 0.5, 0.5, 0.5, 0.5]),
        (2000.125 + np.arange(6) / 4, [0.25] * 6),
        ([2000, 2001, 2003, 2003.5], [1, 1, 0.5, 0.5]),
    ],
)
def test_fishing_years_the_middles_of_quarters_and_a_missing_year(times, lengths):
    found = periods_from_times(np.array(times, float), np.array(lengths) * 100.0, False)
    assert found.lengths == pytest.approx(lengths)


def test_synthetic_rates_stay_rates():
    generate = {"every": 0.5, "drivers": {"biomass_catch": {"median": 50}}}
    data = shoalcast.synthesize(SCHAEFER, 0, 10, generate=generate)
    read = planned_fit(SCHAEFER, data, "enkf", None, {}).experiment.problem
    assert read.drivers["biomass_catch"] == pytest.approx(50)


@pytest.mark.parametrize(
    ("block", "last_index", "assumed", "is_warned"),
    [
        ({}, 2003, [110], True),
        ({}, 2004, [110, 110], True),
        ({"fill": 0}, 2003, [110], True),
        ({"fill": 0}, 2004, [110, 110], True),
        ({"fill": 7}, 2003, [7], True),
        ({"interim": 0}, 2003, [0], False),
        ({"interim": 80}, 2004, [80, 80], False),
        ({"interim": 80}, 2005, [80, 80, 80], True),
    ],
)
def test_the_interim_year_states_its_assumption(block, last_index, assumed, is_warned):
    interim = problem(YEARS, [90, 100, 110], last_index=last_index, **block)
    assert [90, 100, 110, *assumed] == yearly(interim)
    assert interim.recorded_until == {"biomass": 2003}
    assert interim.later_drivers(3)["biomass_catch"].tolist() == [110] * 3
    (check,) = (one for one in interim.checks if one.id == "interim")
    assert check.passed is not is_warned


def test_the_rest_of_a_begun_year_repeats_the_seasons_of_the_last():
    begun = problem(YEARS + QUARTERS[:6], [90, 100, 110, 10, 20, 30, 40, 15, 25])
    assert yearly(begun) == [90, 100, 110, 100, 15 + 25 + 30 + 40]
    assert begun.recorded_until == {"biomass": 2004}


def test_a_quota_includes_what_is_already_landed():
    rows = YEARS + QUARTERS[:6], [90, 100, 110, 10, 20, 30, 40, 50, 30]
    assert yearly(problem(*rows, interim=100)) == [90, 100, 110, 100, 100]
    with pytest.raises(ShoalcastError, match="less than the 80"):
        problem(*rows, interim=70)


def test_a_long_closure_stays_closed():
    closed = problem(YEARS, [90, 100, 110], last_index=2007, fill=0)
    assert closed.recorded_until == {"biomass": 2008}
    assert not closed.later_drivers(3)["biomass_catch"].any()
    assert "taken as the record" in warnings(closed)


def test_a_harvest_rate_takes_over_from_the_catch():
    table = pd.DataFrame({"year": range(2000, 2006), "biomass": 900.0})
    table["biomass_catch"] = [50, 50, 50, 50, None, None]
    table["biomass_harvest_rate"] = [None] * 4 + [0.1, 0.1]
    drivers = {name: {"fill": 0} for name in table.columns[2:]}
    read = planned_fit(SCHAEFER, table, "enkf", None, {"drivers": drivers}).experiment.problem
    later = read.later_drivers(9)
    assert (later["biomass_catch"][-1], later["biomass_harvest_rate"][-1]) == (0, 0.1)
    assert read.recorded_until == {"biomass": 2006}


def test_a_fill_is_written_like_any_other_cell():
    times = 2000 + np.arange(20) / 4
    filled = problem(times, np.where(times // 1 == 2002, np.nan, 25), period=0.25, fill=25)
    assert yearly(filled) == [100] * 5


def test_a_rate_per_month_and_single_days():
    assert yearly(problem(2000 + np.arange(20) / 4, [10] * 20, "catch (t/month)")) == [120] * 5
    days = 2000 + np.arange(5)[:, None] + np.array([0, 1, 2, 200]) / 365
    assert yearly(problem(days.ravel(), [100] * 20, period=1 / 365, fill=0)) == [400] * 5


def test_catches_that_end_long_before_the_index_are_refused():
    with pytest.raises(ShoalcastError, match=r"no value for time 2003.*`interim`"):
        problem(YEARS, [90, 100, 110], last_index=2005)


def test_a_drift_that_takes_the_catch_again_is_named():
    def drift(stocks, p, drivers):
        return {"biomass": SCHAEFER.drift(stocks, p, drivers)["biomass"] - drivers["biomass_catch"]}

    table = pd.DataFrame({"year": YEARS, "biomass": [900, 850, 820], "biomass_catch": 60})
    for model, is_warned in [(SCHAEFER, False), (replace(SCHAEFER, drift=drift), True)]:
        found = warnings(planned_fit(model, table, "enkf", None, {}).experiment.problem)
        assert ("taken twice" in found) == is_warned


def from_text(folder, head, rows, **block):
    (folder / "catch.csv").write_text("\n".join([head, *rows]))
    index = pd.DataFrame({"year": YEARS, "index": [9, 8, 7]})
    settings = {
        "series": {"index": {"timing": 1}},
        "catch": {"file": str(folder / "catch.csv"), **block},
    }
    return planned_fit("surplus_production", index, "enkf", None, settings).experiment.problem


@pytest.mark.parametrize(
    ("head", "whole", "part", "block"),
    [
        ("year,quarter,catch", "{year},,100", "{year},Q{quarter},30", {}),
        ("year,catch", "{year},100", "{year}-Q{quarter},30", {}),
        ("year,catch,len (months)", "{year},100,12", "{time},30,3", {"period": "len"}),
        ("year,catch,unit", "{year},100,t", "{time},30000,kg", {}),
    ],
)
def test_ways_to_write_years_and_quarters(tmp_path, head, whole, part, block):
    rows = [whole.format(year=year) for year in (2000, 2001)]
    rows += [part.format(year=2002, quarter=x + 1, time=2002 + x / 4) for x in range(4)]
    read = from_text(tmp_path, head, rows, **block)
    assert yearly(read) == [100, 100, 120]
    assert not warnings(read)


def test_a_column_of_quarters_shows_a_missing_one_and_is_not_averaged_in_silence(tmp_path):
    rows = [f"{year},{quarter},30" for year in YEARS for quarter in (1, 2, 3, 4)]
    with pytest.raises(ShoalcastError, match="no value for time 2001"):
        from_text(tmp_path, "year,quarter,catch", rows[:7] + rows[8:])
    assert "not added" in warnings(
        from_text(tmp_path, "year,quarter,catch", rows, replicates="quarter")
    )


def test_months_that_are_rounded_to_two_decimals():
    times = np.round(2000 + np.arange(60) / 12, 2)
    assert problem(times, [5] * 60, period=0.08).drivers["biomass_catch"] == pytest.approx(
        60, rel=0.01
    )


def test_a_first_quarter_alone_is_no_whole_year(tmp_path):
    rows = ["2000,,100", "2001,,100", "2002,1,10"]
    begun = from_text(tmp_path, "year,quarter,catch", rows)
    assert yearly(begun) == [100, 100, 10 + 75]
    assert begun.recorded_until == {"biomass": 2002}


def test_a_year_without_a_catch_shows_no_end_of_a_season():
    reopened = problem([*YEARS, 2003, 2003.25], [90, 100, 0, 10, 10], last_index=2003)
    assert reopened.recorded_until == {"biomass": 2003}
    assert "not known from 2003.5 to 2004" in warnings(reopened)


def test_one_short_season_a_year_is_no_fishing_year():
    summer = problem(2000.5 + np.arange(5), [10, 20, 30, 40, 50], period=0.25, fill=0)
    assert yearly(summer) == [10, 20, 30, 40, 50]
    assert summer.later_drivers(2)["biomass_catch"] == pytest.approx([50, 50])
    assert (summer.recorded_until, summer.recorded_steps) == ({"biomass": 2005}, {})


@pytest.mark.parametrize("block", [{}, {"fill": 0}])
def test_a_fishing_year_that_ends_within_a_step_goes_on(block):
    offset = problem(1999.5 + np.arange(6), [10, 20, 30, 40, 50, 60], **block)
    assert offset.later_drivers(2)["biomass_catch"] == pytest.approx([60, 60])
    assert any("from 2005.5 to 2006" in check.text for check in offset.checks)


def test_a_row_that_reaches_far_into_the_next_year_is_named():
    found = periods_from_times(np.array([2000, 2000.75, 2001.25, 2001.5]), np.ones(4), True)
    assert found.doubts == ["the row of 2000.75 is taken to end at 2001.25"]


def test_small_half_years_after_quarters_are_named_despite_a_fill():
    times = np.array([*QUARTERS, 2005, 2005.5, 2006, 2006.5])
    found = periods_from_times(times, np.full(12, 25.0), has_fill=True)
    assert found.lengths == pytest.approx([0.25] * 8 + [0.5] * 4)
    assert found.doubts == ["the row of 2005 is taken to end at 2005.5"]


def test_a_rate_does_not_hold_over_a_missing_day():
    days = 2000 + np.arange(5)[:, None] + np.array([0, 3, 6, 200]) / 365.25
    daily = problem(days.ravel(), [100] * 20, "catch (t/day)", period=1 / 365.25, fill=0)
    assert daily.drivers["biomass_catch"] == pytest.approx(400, rel=1e-3)


@pytest.mark.parametrize(
    ("times", "catch", "settings", "text"),
    [
        (YEARS + QUARTERS, [90, None, 110, *[25] * 8], {"fill": 100}, "a period of 0.25"),
        (QUARTERS, [10] * 8, {"header": "catch (kg/month)", "scale": 1e-3, "fill": 0}, "lacks"),
    ],
)
def test_a_setting_that_may_not_do_what_was_meant_is_named(times, catch, settings, text):
    assert text in warnings(problem(list(times), catch, **settings))


def test_a_change_of_unit_does_not_confirm_a_mean_of_fleets(tmp_path):
    rows = [f"{year},{fleet},{fleet}000" for year in YEARS for fleet in (1, 2)]
    read = from_text(tmp_path, "year,fleet,catch", rows, replicates="fleet", scale=0.001)
    assert "not added" in warnings(read)


def own_problem(columns, last_index=2003, **settings):
    """Fit the stock, which is in tonnes, to these columns. Each is a dict by time."""
    index = dict.fromkeys(range(2000, last_index + 1), 900.0)
    table = pd.DataFrame({"biomass": index, **columns}).rename_axis("year").reset_index()
    model = replace(SCHAEFER, stocks=[replace(SCHAEFER.stocks[0], unit="t")], step=1.0)
    return planned_fit(model, table, "enkf", None, settings).experiment.problem


def test_a_rate_per_month_is_converted_to_the_models_unit():
    monthly = own_problem({"biomass_catch (kg/month)": dict.fromkeys(YEARS, 5000)})
    assert yearly(monthly) == [60] * 3
    assert not warnings(monthly)


def test_a_harvest_rate_may_go_from_years_to_quarters():
    rates = dict.fromkeys(YEARS, 0.2) | dict.fromkeys(QUARTERS, 0.1)
    drivers = {"biomass_harvest_rate": {"fill": 0}}
    mixed = own_problem({"biomass_harvest_rate": rates}, 2005, drivers=drivers)
    assert mixed.drivers["biomass_harvest_rate"][1:] == pytest.approx([0.2] * 3 + [0.1] * 2)


def test_a_catch_stops_when_a_harvest_rate_takes_over_after_the_fit():
    columns = {"biomass_catch": dict.fromkeys(YEARS, 50), "biomass_harvest_rate": {2003: 0.1}}
    read = own_problem(columns, drivers={name: {"fill": 0} for name in columns})
    later = read.later_drivers(2)
    assert later["biomass_catch"].tolist() == [0, 0]
    assert later["biomass_harvest_rate"].tolist() == [0.1, 0.1]


def test_a_catch_and_a_harvest_rate_side_by_side_each_keep_their_own_years():
    catch = dict.fromkeys(range(2000, 2004), 50)
    columns = {"biomass_catch": catch, "biomass_harvest_rate": {2000: 0.1, 2001: 0.2}}
    read = own_problem(columns, drivers={name: {"fill": 0} for name in columns})
    assert read.drivers["biomass_harvest_rate"][1:].tolist() == [0.1, 0.2, 0.2]
    assert "biomass_harvest_rate is not known from 2002" in warnings(read)
    catch |= {2004: 50, 2005: 50}
    longer = own_problem(columns | {"biomass_harvest_rate": dict.fromkeys([*YEARS, 2003], 0.1)})
    assert set(longer.recorded_steps.values()) == {3}
    assert "biomass_harvest_rate is not known from 2004 to 2006" in warnings(longer)


def surplus_problem(columns, series, **settings):
    table = pd.DataFrame({"year": YEARS, **columns})
    settings["series"] = {"survey": series}
    return planned_fit("surplus_production", table, "enkf", None, settings).experiment.problem


def test_an_absolute_series_takes_a_unit_that_the_catch_spells_in_two_ways():
    columns = {"catch": 50, "catch_unit": ["t", "tonnes", "t"], "survey (kg)": 9e5}
    read = surplus_problem(columns, {"absolute": True})
    assert read.observed["survey"].ravel() == pytest.approx([900] * 3)


def test_an_sd_is_converted_to_the_unit_of_its_index():
    columns = {"catch": 50, "survey (t)": 9.0, "se (kg)": 500}
    read = surplus_problem(columns, {"likelihood": "normal", "sd_column": "se"})
    assert np.ravel(read.series["survey"].sd) == pytest.approx([0.5] * 3)


def test_a_number_without_a_unit_is_named_beside_rows_in_several():
    columns = {"catch": 50, "survey": [9, 8000, 7], "survey_unit": ["t", "kg", "t"], "se": 1}
    read = surplus_problem(columns, {"likelihood": "normal", "sd_column": "se"})
    assert "so these SDs are read as t" in warnings(read)
    columns = {"catch": [50, None, 4e4], "catch_unit": ["t", "kg", "kg"], "survey": 9}
    assert "so its `fill` is read as t" in warnings(surplus_problem(columns, {}, catch={"fill": 9}))
