"""The El Niño index as NOAA writes it, and series whose response to it is known."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from support.tiny_ocean import tiny_inputs

from shoalcast.core.errors import InputError
from shoalcast.tuna.el_nino import read_index, response
from shoalcast.tuna.report.by_region import TOGETHER, agreement_over_time, assessed_biomass
from shoalcast.tuna.report.el_nino import band_of, without_the_shift
from shoalcast.tuna.settings.comparisons import ElNino, RegionalEstimates

MONTHS = pd.period_range("1990-01", "2009-12", freq="M")
DATES = MONTHS.to_timestamp().to_numpy() + np.timedelta64(14, "D")


def persistent(random):
    shocks = random.normal(size=len(MONTHS) + 50)
    return np.convolve(shocks, 0.9 ** np.arange(51), "valid")


def test_a_season_stands_for_its_middle_month(tmp_path):
    rows = "  OND 2000  25.90  -0.75\n  NDJ 2000  25.85  -0.74\n  DJF 2001  25.88  -0.68\n"
    (tmp_path / "oni.txt").write_text(f" SEAS  YR   TOTAL   ANOM\n{rows}")
    (tmp_path / "own.csv").write_text(
        "year,month,index\n2001,1,-0.68\n2000,12,-0.74\n2000,11,-0.75\n"
    )
    dates = np.array(["2000-12-15", "2001-01-15"], "M8[D]")
    for name in ("oni.txt", "own.csv"):
        settings = ElNino(index=str(tmp_path / name))
        found = read_index(settings, dates)
        assert found.rename(str).to_dict() == {"2000-11": -0.75, "2000-12": -0.74, "2001-01": -0.68}
        with pytest.raises(InputError, match="there is no value for 2001-02"):
            read_index(settings, dates + 31)


def test_a_stock_that_follows_the_index_has_its_lag_and_slope():
    index = pd.Series(persistent(np.random.default_rng(0)), MONTHS)
    lon, lat = np.arange(100.0, 300, 2), np.array([20.0, 5, -5])
    middle = 190 + 4 * index.shift(3).fillna(0).to_numpy() + 5 * np.sin(MONTHS.month.to_numpy())
    density = np.exp(-(((lon - middle[:, None, None]) / 15) ** 2)) * np.ones((3, 1))
    density[:, 0] = lon > 280  # outside the band
    run = xr.Dataset(
        {
            "skj_biomass": (("time", "lat", "lon"), density),
            "skj_recruits_total": (("region", "time"), np.ones((1, len(MONTHS)))),
        },
        {"time": DATES, "lat": lat, "lon": lon},
    )
    series = band_of(run, ElNino(index=""), "skj", []).series
    np.testing.assert_allclose(series["centre of the stock"], middle, atol=1e-3)
    found = [response(series["centre of the stock"], index, lag) for lag in range(7)]
    assert np.argmax([one.correlation for one in found]) == 3
    assert found[3].slope == pytest.approx(4, rel=0.05)
    assert np.isnan(response(series["recruits, on the whole grid"], index, 3).correlation)


def test_unrelated_persistent_series_rarely_seem_related():
    random = np.random.default_rng(1)
    found = [
        response(pd.Series(persistent(random), MONTHS), pd.Series(persistent(random), MONTHS), 0)
        for _ in range(200)
    ]
    assert 0.9 < np.mean([one.lower < 0 < one.upper for one in found]) < 0.99


def test_a_short_run_has_no_el_nino_chapter():
    with pytest.raises(InputError, match="`el_nino` needs at least 3 years"):
        tiny_inputs(el_nino={"index": __file__})


def test_an_assessment_is_averaged_by_year_and_summed_over_its_regions(tmp_path):
    rows = "2000,5,10\n2000,5,20\n2000,6,1\n2000,7,99\n2001,5,30\n1980,5,1\n1980,6,1\n"
    (tmp_path / "a.csv").write_text(f"year,area,tonnes\n{rows}")
    settings = RegionalEstimates(
        file=str(tmp_path / "a.csv"),
        column="tonnes",
        region_column="area",
        regions={"w": 5, "e": 6},
    )
    found = assessed_biomass(settings, pd.Index([2000, 2001]))
    assert found.to_dict("index") == {2000: {"w": 15, "e": 1, TOGETHER: 16}}
    with pytest.raises(InputError, match="none of the study's years"):
        assessed_biomass(settings, pd.Index([2001]))


def test_the_summary_says_when_an_assessment_has_the_opposite_trend():
    assert agreement_over_time(-0.601) == ", but their correlation over the years is −0.6"
    assert agreement_over_time(0.83).startswith(", and ")
    assert agreement_over_time(np.nan) == ""


def test_the_summary_names_the_experiments_that_lack_the_shift():
    intervals = {"main": (0.4, 0.8), "same": (0.1, 0.5), "still": (-0.2, 0.4), "west": (-0.6, -0.1)}
    responses = pd.DataFrame(intervals | {"short": (np.nan, np.nan)}, ["lower", "upper"]).T
    assert without_the_shift(responses, "main") == ["still", "west"]
    assert without_the_shift(responses, "still") == []
