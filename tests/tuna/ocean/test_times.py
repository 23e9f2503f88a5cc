"""Dates, bounds, calendars and climatologies."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support.ocean_files import (
    MID_MONTH,
    MONTH_STARTS,
    Read,
    after_remedy,
    each,
    field,
    saved,
    with_bounds,
)

from shoalcast.core.errors import InputError

YEAR = 21.0 + np.arange(12)


def timed(values, times, units):
    data = field(each(values), days=times)
    data["time"].attrs = {"units": units} if units else {}
    return data


def series(source, **changes):
    return Read(**{"last": "2001-12", "sst": source} | changes)["sst"][:, 0, 0]


def test_bounds_date_a_map_that_is_stamped_at_its_end(tmp_path):
    ends = MONTH_STARTS[1:13]
    data = with_bounds(field(each(YEAR), days=ends), "time", MONTH_STARTS[:12], ends)
    assert_allclose(series(saved(tmp_path, data)), YEAR)
    assert_allclose(series(saved(tmp_path, data, cycle="monthly")), YEAR)
    assert_allclose(series(saved(tmp_path, field(each(YEAR), days=ends), stamped="end")), YEAR)


@pytest.mark.parametrize(
    ("times", "units"),
    [
        (np.arange(12) + 0.5, "months since 2001-01-01"),
        (np.arange(12) + 492, "months since 1960-01-01 00:00:00"),
        (1 + (np.arange(12) + 0.5) / 12, "years since 2000-1-1"),
        (MID_MONTH * 86_400e9, "nanoseconds since 2001-01-01"),
        (MID_MONTH * 24, "hour since 0000-01-01 00:00:00"),
    ],
)
def test_units_of_time(tmp_path, times, units):
    assert_allclose(series(saved(tmp_path, timed(YEAR, times, units))), YEAR)


def test_a_climatology_goes_by_its_dates(tmp_path):
    months = np.arange(6, 18)
    data = field(each(YEAR[months % 12]), days=MONTH_STARTS[months] + 14)
    assert_allclose(series(saved(tmp_path, data, cycle="monthly")), YEAR)
    numbered = timed(YEAR[months % 12], months % 12 + 1, None).rename(time="month")
    assert_allclose(series(saved(tmp_path, numbered)), YEAR)


def test_seasons_are_not_quarters(tmp_path):
    wanted = [1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 1]
    named = timed([1, 3, 2, 4], range(4), None).assign_coords(time=["DJF", "JJA", "MAM", "SON"])
    assert_allclose(series(saved(tmp_path, named, cycle="quarterly")), wanted)
    starts = np.array([11, 14, 17, 20])
    bounded = timed([1, 2, 3, 4], starts + 1.5, "months since 1960-01-01")
    bounded = with_bounds(bounded, "time", starts, starts + 3 + 12 * 29, "climatology")
    assert_allclose(series(saved(tmp_path, bounded)), wanted)


def test_an_atlas_comes_as_a_file_for_each_month(tmp_path):
    def month(m, length=1):
        data = timed([YEAR[m]], [372 + m + length / 2], "months since 1955-01-01 00:00:00")
        return with_bounds(data, "time", [m], [744 + m + length], "climatology")

    assert_allclose(series(saved(tmp_path, *map(month, range(12)))), YEAR)
    assert_allclose(series(saved(tmp_path, month(0, 12))), 21)
    with pytest.raises(InputError, match="several climatologies contain January"):
        series(saved(tmp_path, month(0, 12), *map(month, range(12))))
    alone = after_remedy("no maps for February", last="2001-12", sst=saved(tmp_path, month(0)))
    assert_allclose(alone["sst"], 21)


def test_clouds_are_averaged_over(tmp_path):
    data = field(28, days=np.arange(31) + 0.5)
    data["x"].values[np.indices(data["x"].shape).sum(axis=0) % 10 == 0] = np.nan
    found = Read(sst=saved(tmp_path, data))
    assert_allclose(found["sst"], 28)
    assert (found.layers == 3).all()
    assert not found.flags


def test_days_that_are_missing_are_measured(tmp_path):
    def days(*spans):
        numbers = np.concatenate([np.arange(*span) for span in spans])
        return field(each(20 + numbers / 10), days=numbers)

    short = saved(tmp_path, days((0, 60)))
    alone = after_remedy("2001-03: the maps cover only 1 of the 31", last="2001-03", sst=short)
    assert_allclose(alone["sst"][2], 25.9)
    assert "only 1 of the 31 days of 2001-03" in alone.flags
    whole = Read(last="2001-03", sst=saved(tmp_path, days((0, 60)), days((59, 90))))
    assert_allclose(whole["sst"][:, 0, 0], [21.5, 24.45, 27.4])
    assert not whole.flags
    assert "only 30 of the 31" in Read(sst=saved(tmp_path, days((0, 9), (10, 31)))).flags


def test_a_month_of_empty_maps_is_flagged(tmp_path):
    data = field(each([28] + [np.nan] * 30), days=np.arange(31))
    assert "Only 3% of the maps of 2001-01 have" in Read(sst=saved(tmp_path, data)).flags


def test_one_day_is_no_month_of_a_climatology(tmp_path):
    source = saved(tmp_path, field(each(np.arange(60) / 10), days=np.arange(60)), cycle="monthly")
    assert_allclose(series(source, last="2001-02"), [1.5, 4.45])
    with pytest.raises(InputError, match="few or no maps for March"):
        series(source, last="2001-03")


def test_a_models_years_from_february_to_january_are_dated_at_month_ends(tmp_path):
    data = field(each(YEAR), days=MONTH_STARTS[1:13])
    for files in ([data], [data.isel(time=[month]) for month in range(12)]):
        found = Read(last="2001-12", sst=saved(tmp_path, *files))
        assert_allclose(found["sst"][:, 0, 0], YEAR)
        assert "mean of the month before its date" in found.flags
    assert_allclose(series(saved(tmp_path, data, cycle="monthly")), YEAR)
    assert_allclose(series(saved(tmp_path, data, stamped="start"), first="2001-02"), YEAR[:11])


def test_other_dates_that_may_be_month_ends_are_flagged(tmp_path):
    real = timed(YEAR, MONTH_STARTS[1:13], "days since 2001-01-01")
    cut = field(each(YEAR), days=MONTH_STARTS[1:13]).isel(time=slice(3, 6))
    unbounded = real.isel(time=slice(3, 6)).copy(deep=True)
    unbounded["time"].attrs["bounds"] = "time_bnds"
    for one in (real, cut, unbounded):
        dates = {"first": "2001-05", "last": "2001-05"}
        assert "read one month late" in Read(**dates, sst=saved(tmp_path, one)).flags
        found = Read(**dates, sst=saved(tmp_path, one, stamped="end"))
        assert_allclose(found["sst"], 25)
        assert not found.flags
    with pytest.raises(InputError, match="stamped` to `end`"):
        series(saved(tmp_path, real))
    assert not Read(sst=saved(tmp_path, field(each(YEAR), days=MONTH_STARTS[:12]))).flags


def test_one_daily_file_is_no_month(tmp_path):
    period = {"time_coverage_start": "20010114T210000Z", "time_coverage_end": "20010115T210000Z"}
    with pytest.raises(InputError, match="only 1 of the 31 days"):
        Read(sst=saved(tmp_path, field(28, days=[14.375]).assign_attrs(period)))


def test_two_runs_of_a_model_are_not_averaged(tmp_path):
    with pytest.raises(InputError, match="2001-01-15 differs from another"):
        Read(sst=saved(tmp_path, field(20), field(21)))


def test_a_composite_counts_by_its_overlap(tmp_path):
    starts = np.arange(0, 64, 8)
    data = with_bounds(field(each(range(8)), days=starts), "time", starts, starts + 8)
    wanted = [(8 * (0 + 1 + 2) + 7 * 3) / 31, (3 + 8 * (4 + 5 + 6) + 3 * 7) / 28]
    assert_allclose(series(saved(tmp_path, data), last="2001-02"), wanted)


def test_monthly_maps_serve_weekly_steps(tmp_path):
    source = saved(tmp_path, field(each(YEAR), days=MID_MONTH))
    found = series(source, first="2001-01-25", last="2001-02-08", step_days=7)
    assert_allclose(found, [21, (3 * 21 + 4 * 22) / 7, 22])


def test_quarterly_maps_without_bounds_need_a_word(tmp_path):
    source = saved(tmp_path, field(each([1, 2, 3, 4]), days=MID_MONTH[1::3]))
    found = after_remedy("have no bounds", last="2001-12", sst=source)
    assert_allclose(found["sst"][:, 0, 0], np.repeat([1, 2, 3, 4], 3))


@pytest.mark.parametrize("days", [MID_MONTH, MONTH_STARTS[:12], MONTH_STARTS[1:13] - 1])
def test_monthly_means_with_the_bounds_of_a_day(tmp_path, days):
    data = with_bounds(field(each(YEAR), days=days + 0.5), "time", days, days + 1)
    for frequency, is_flagged in (("mon", False), ("", True)):
        source = saved(tmp_path, data.assign_attrs(frequency=frequency))
        found = Read(last="2001-12", sst=source)
        assert_allclose(found["sst"][:, 0, 0], YEAR)
        assert ("bounds of only a day" in found.flags) == is_flagged
    with pytest.raises(InputError, match="only 1 of the 31"):
        series(saved(tmp_path, data.assign_attrs(frequency="day")))


def test_files_of_different_models_runs_or_scenarios_are_flagged(tmp_path):
    def month(number, **changes):
        about = {"source_id": "A", "variant_label": "r1", "experiment_id": "ssp585"} | changes
        return field(27, days=[MID_MONTH[number]]).assign_attrs(about)

    def flags(**changes):
        return Read(last="2001-02", sst=saved(tmp_path, month(0, **changes), month(1))).flags

    assert not flags(experiment_id="historical")
    assert "`source_id` is A in" in flags(source_id="B", experiment_id="historical")
    assert "`variant_label` is r1 in" in flags(variant_label="r2")
    assert "`experiment_id` is ssp585 in" in flags(experiment_id="ssp126")
    depths = field(80, "m").assign_attrs(source_id="B")
    found = Read(sst=saved(tmp_path, month(0)), euphotic_depth=saved(tmp_path, depths))
    assert "more than one model" in found.flags


def test_bounds_that_contradict_the_dates_are_refused(tmp_path):
    stale = with_bounds(field(each(YEAR), days=MID_MONTH), "time", MID_MONTH + 700, MID_MONTH + 730)
    found = after_remedy("has the bounds", last="2001-12", sst=saved(tmp_path, stale))
    assert_allclose(found["sst"][:, 0, 0], YEAR)


def test_times_that_are_no_dates(tmp_path):
    source = saved(tmp_path, timed(YEAR, MID_MONTH, None))
    found = after_remedy("are not dates", last="2001-12", sst=source)
    assert_allclose(found["sst"][:, 0, 0], YEAR)
    assert_allclose(series(source | {"time_units": "days since 2001-01-01"}), YEAR)
    odd = field(each(YEAR), days=MID_MONTH)
    odd["time"].attrs["calendar"] = "martian"
    with pytest.raises(InputError, match=r"ocean\.sst\.calendar"):
        series(saved(tmp_path, odd))
    assert_allclose(series(saved(tmp_path, odd, calendar="noleap")), YEAR)


def test_maps_without_an_axis_of_time_go_by_their_files(tmp_path):
    def satellite(month):
        return field(20 + month, days=None).assign_attrs(
            time_coverage_start=f"2001-0{month}-01T00:15:01.000Z",
            time_coverage_end=f"2001-0{month + 1}-01T02:50:00.000Z",
        )

    assert_allclose(series(saved(tmp_path, satellite(2), satellite(1)), last="2001-02"), [21, 22])
    alone = Read(last="2001-02", sst=saved(tmp_path, satellite(1)))
    assert "dated 2001-01-16, and is used in every step" in alone.flags


def test_joined_files_give_bounds_an_axis_of_time(tmp_path):
    def month(m):
        data = field(YEAR[m], days=[MID_MONTH[m]])
        for axis in ("lat", "lon"):
            data = with_bounds(data, axis, data[axis] - 0.5, data[axis] + 0.5)
        return data

    joined = xr.concat(map(month, range(12)), "time", data_vars="all")
    assert_allclose(series(saved(tmp_path, joined)), YEAR)
