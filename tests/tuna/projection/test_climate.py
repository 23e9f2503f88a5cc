"""A climate's changes, however they are given, against arithmetic by hand."""

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support.ocean_files import CONSTANTS, LAT, LON, MID_MONTH, each, field, saved

from shoalcast.core.errors import InputError
from shoalcast.tuna.ocean.forcing import open_ocean
from shoalcast.tuna.projection.climate import ChangedOcean
from shoalcast.tuna.projection.statements import climate_statements
from shoalcast.tuna.seapodym.dym import write_dym
from shoalcast.tuna.settings.ocean import OceanSettings
from shoalcast.tuna.settings.projection import Projection

PLAN = {"baseline": [2001, 2002], "periods": {"mid": [2004, 2005], "late": [2007, 2008]}}
SHARE = np.minimum((np.arange(72) + 0.5) / 48, 1)
"""Of a change, in each month from 2003 to 2008."""
SEASON = np.cos(np.arange(12))
DEPTHS = np.arange(5.0, 1000, 10)


def changed(climate, **ocean):
    given = CONSTANTS | {"last": "2002-12", "sst": 25} | ocean
    own = open_ocean(
        OceanSettings.model_validate({k: x for k, x in given.items() if x is not None})
    )
    plan = Projection.model_validate(PLAN | {"climates": {"c": climate}})
    future = ChangedOcean(own, plan, "c", layer_bottoms=(1.5, 4.5, 10), trust_grid=False)
    return future, plan


def values(climate, name, **ocean):
    return changed(climate, **ocean)[0].ocean.fields[name][:]


def said(climate, **ocean):
    """The statement of a climate, and its warnings."""
    future, plan = changed(climate, **ocean)
    statement, *warnings = climate_statements("c", plan, future, future.changes_in((2007, 2008)))
    flags = [flag for row in future.understood() for flag in row.flags]
    return statement.text, " ".join([*(check.text for check in warnings), *flags])


def days(first, last):
    return (365 * (np.arange(first, last + 1)[:, None] - 2001) + MID_MONTH).ravel()


def pair(folder, before, after, **others):
    return {"before": saved(folder, before), "after": saved(folder, after), **others}


def timeless(value, units="degC", **more):
    return field(value, units, days=None, **more)


def test_a_number_a_pair_and_a_series_give_the_same_ocean(tmp_path):
    """The climate model has a bias and its own seasons, and gives Kelvin and milligrams."""
    share = np.concatenate([np.zeros(24), SHARE])
    warmth = 290 + np.tile(SEASON, 8) + 3 * share
    plankton = (500 + 100 * np.tile(SEASON, 8)) * (1 - 0.2 * share)
    for name, number, model, units, expected in (
        ("sst", {"add": 3}, warmth, "K", 25 + 3 * SHARE),
        ("production", {"multiply": 0.8}, plankton, "mg m-2 day-1", 30 * (1 - 0.2 * SHARE)),
    ):
        whole = field(each(model), units, days(2001, 2008))
        forms = [
            number,
            pair(tmp_path, whole.isel(time=slice(24)), whole.isel(time=slice(-12, None))),
            pair(tmp_path, whole, whole),
            {"series": saved(tmp_path, whole)},
        ]
        for change in forms:
            found = values({name: change}, name)
            assert_allclose(found, np.broadcast_to(each(expected), found.shape), 1e-12)


def test_the_change_is_that_of_each_calendar_month_on_the_studys_own_seasons(tmp_path):
    """The later file has 360 days a year, and starts in July. The study's years differ."""
    own = saved(tmp_path, field(each(np.append(20 + SEASON, 22 + SEASON)), days=days(2001, 2002)))
    after = field(each(10 + np.roll(np.arange(12) / 4, -6)), days=15 + 30 * np.arange(6, 18))
    after["time"].attrs = {"units": "days since 2090-01-01", "calendar": "360_day"}
    change = pair(tmp_path, timeless(10), after, years=[2007, 2008])
    found = values({"sst": change}, "sst", sst=own)[-12:, 0, 0]
    assert_allclose(found, 21 + SEASON + np.arange(12) / 4)


def test_a_series_serves_shorter_steps_by_their_months(tmp_path):
    model = field(
        each(10 + np.tile(SEASON, 8) + np.repeat(np.arange(8), 12)), days=days(2001, 2008)
    )
    dates = {"step_days": 7, "first": "2001-01-04", "last": "2002-12-28"}
    future, _ = changed({"sst": {"series": saved(tmp_path, model)}}, **dates)
    years = future.ocean.timeline.year
    assert (years[0], future.ocean.timeline.label(-1)[:7]) == (2003, "2008-12")
    assert_allclose(future.ocean.fields["sst"][:][:, 0, 0], 25 + years - 2001.5)


def test_changes_reach_the_layers_as_stated(tmp_path):
    def layers(change):
        return values({"temperature": change}, "temperature")[-1, :, 0, 0] - 20

    assert_allclose(layers({"add": 3}), [3, 3, 3])
    surface = pair(tmp_path, timeless(10), timeless(14))
    with pytest.raises(InputError, match=r"single level.*climates.c.temperature.layer_shares"):
        layers(surface)
    surface["layer_shares"] = [1, 0.25, 0]
    assert_allclose(layers(surface), [4, 1, 0])
    assert_allclose(layers([surface, {"add": 1, "layer_shares": [0, 1, 0.5]}]), [4, 2, 0.5])
    # The layers end at 120, 360 and 800 m, and the mean of a linear profile is at its middle.
    profile = timeless(each(14 - DEPTHS / 250), depth=DEPTHS)
    by_depth = pair(tmp_path, timeless(10, depth=DEPTHS), profile)
    assert_allclose(layers(by_depth), 4 - np.array([60, 240, 580]) / 250)
    with pytest.raises(InputError, match="`layer_shares` is for one"):
        layers(by_depth | {"layer_shares": [1, 1, 1]})
    less = {"oxygen": {"multiply": 0.5, "layer_shares": [0, 1, 0.5]}}
    assert_allclose(values(less, "oxygen")[-1, :, 0, 0], [4, 2, 3])


def test_a_pair_may_be_dym_files(tmp_path):
    future, _ = changed({})
    grid = future.ocean.grid
    change = {}
    for key, level in (("before", 40), ("after", 30)):
        maps = np.full((12, *grid.shape), level)
        dates = 2001 + (np.arange(12) + 0.5) / 12
        write_dym(tmp_path / f"{key}.dym", grid.lon, grid.lat, dates, grid.layers, maps)
        change[key] = {"file": str(tmp_path / f"{key}.dym"), "cycle": "monthly"}
    assert_allclose(values({"production": change}, "production")[-1], 22.5)


def test_land_in_the_climate_model_takes_the_change_around_it(tmp_path):
    island = np.where((abs(LAT[:, None] - 1) < 1) & (abs(LON - 181) < 1), np.nan, 0)
    future, _ = changed({"sst": pair(tmp_path, timeless(10 + island), timeless(12 + island))})
    assert_allclose(future.ocean.fields["sst"][-1:], 27)
    assert all("1 cells filled" in row.conversion for row in future.understood())
    continent = np.where(LON > 180, np.nan, 0)
    with pytest.raises(InputError, match=r"climates.c.sst.before.most_holes"):
        changed({"sst": pair(tmp_path, timeless(10 + continent), timeless(12 + continent))})


def test_currents_on_a_turned_grid_are_turned_to_east_and_north(tmp_path):
    """The grid's rows run northward, and its columns westward."""
    lon, lat = np.meshgrid(LON[::-1], LAT, indexing="ij")
    coords = {
        "lon": (("j", "i"), lon, {"units": "degrees_east"}),
        "lat": (("j", "i"), lat, {"units": "degrees_north"}),
    }

    def change(speed):
        files = (
            xr.Dataset({"x": (("j", "i"), 0 * lon + x, {"units": "m/s"})}, coords)
            for x in (0.1, 0.1 + speed)
        )
        before, after = (saved(tmp_path, one, along="grid") for one in files)
        return {"before": before, "after": after, "layer_shares": [1, 0, 0]}

    fields = changed({"u": change(0.2), "v": change(0)})[0].ocean.fields
    assert_allclose(fields["v"][-1:][0, 0], 0.2, 1e-3)
    assert_allclose(fields["u"][-1:][0, 0], 0, atol=1e-3)
    with pytest.raises(InputError, match="both `u` and `v`"):
        changed({"u": change(0.2)})


def test_a_ratio_with_a_zero_below_it_is_refused(tmp_path):
    before = timeless(np.where(LON < 172, 0, 4), "ml/l")
    change = pair(tmp_path, before, timeless(2, "ml/l"), layer_shares=[1, 1, 1])
    with pytest.raises(InputError, match=r"month 1 at 171°E 3°N.*divide by zero.*oxygen.floor"):
        changed({"oxygen": change})
    assert_allclose(values({"oxygen": change | {"floor": 1}}, "oxygen")[-1, 0, 0, :2], [8, 2])
    assert "multiplies oxygen by up to 200" in said({"oxygen": change | {"floor": 0.01}})[1]


def test_another_quantity_stands_in_for_production_only_if_that_is_stated(tmp_path):
    change = pair(tmp_path, timeless(0.2, "mg m-3"), timeless(0.1, "mg m-3"))
    with pytest.raises(InputError, match=r"production.proxy"):
        changed({"production": change})
    assert_allclose(values({"production": change | {"proxy": True}}, "production")[-1], 15)


def test_a_pair_of_different_models_is_noticed(tmp_path):
    before, after = (timeless(10).assign_attrs(source_id=name) for name in ("IPSL", "GFDL"))
    with pytest.raises(InputError, match="different models: `source_id` is GFDL here, but IPSL"):
        changed({"sst": pair(tmp_path, before, after)})
    finer = timeless(12, lon=np.arange(170.25, 190, 0.5))
    assert "may be of different models" in said({"sst": pair(tmp_path, timeless(10), finer)})[1]
    two_fields = {
        "sst": pair(tmp_path, before, before),
        "temperature": pair(tmp_path, after, after, layer_shares=[1, 1, 1]),
    }
    assert "more than one model" in said(two_fields)[1]
    control, scenario = (
        timeless(10).assign_attrs(experiment_id=x) for x in ("piControl", "ssp585")
    )
    assert not said({"sst": pair(tmp_path, control, scenario), "temperature": {"add": 0}})[1]


def test_a_pair_in_different_units_is_noticed(tmp_path):
    mixed = {"sst": pair(tmp_path, timeless(10), timeless(285.15, "K"))}
    assert_allclose(values(mixed, "sst")[-1], 27)
    assert "different units: 'K'" in said(mixed)[1]
    respelt = {"sst": pair(tmp_path, timeless(10), timeless(12, "degrees Celsius"))}
    assert "units" not in said(respelt)[1]
    mislabelled = {"sst": pair(tmp_path, timeless(10), timeless(285.15))}
    assert "implausible" in said(mislabelled)[1]
    proxy = pair(tmp_path, timeless(0.2, "mg m-3"), timeless(1e-7, "kg m-3"), proxy=True)
    with pytest.raises(InputError, match="different units: 'kg m-3'"):
        changed({"production": proxy})


def test_files_of_other_years_are_noticed(tmp_path):
    def of(first, last):
        return field(10, days=days(first, last))

    with pytest.raises(InputError, match="2002 to 2008, and does not cover the baseline"):
        changed({"sst": {"series": saved(tmp_path, of(2002, 2008))}})
    with pytest.raises(InputError, match="goes on to 2008"):
        changed({"sst": {"series": saved(tmp_path, of(2001, 2007))}})
    with pytest.raises(InputError, match="no series of dated maps"):
        changed({"sst": {"series": saved(tmp_path, timeless(10))}})
    with pytest.raises(InputError, match="Swap `before` and `after`"):
        changed({"sst": pair(tmp_path, of(2004, 2005), of(2001, 2002)) | {"years": [2004, 2005]}})
    early = pair(tmp_path, of(1950, 1950), of(2004, 2005))
    with pytest.raises(InputError, match=r"of 2004–2005, and not of the latest period.*sst.years"):
        changed({"sst": early})
    _, warnings = said({"sst": early | {"years": [2004, 2005]}})
    assert "do not cover the baseline" in warnings and "as in 2004–2005" in warnings


def test_a_pair_that_has_only_some_of_its_years_is_noticed(tmp_path):
    """The later file warms by a degree a year, so its value tells which years were used."""
    warming = field(each(np.repeat([11, 12, 13], 12)), days=days(2005, 2007))
    change = pair(tmp_path, field(10, days=days(1999, 2001)), warming)
    assert_allclose(values({"sst": change}, "sst")[-1], 28)
    _, warnings = said({"sst": change})
    assert "only those of 2001 are used" in warnings and "only those of 2007 are used" in warnings
    whole = {key: source | {"cycle": "monthly"} for key, source in change.items()}
    assert_allclose(values({"sst": whole}, "sst")[-1], 27)
    assert "only those" not in said({"sst": whole})[1]


def test_a_ratio_that_leaves_nearly_nothing_is_noticed(tmp_path):
    """The later file is in grams, but says milligrams."""
    change = pair(tmp_path, timeless(0.2, "mg m-3"), timeless(2e-4, "mg m-3"), proxy=True)
    assert "over the whole sea by 0.001" in said({"production": change})[1]
    assert not said({"production": {"multiply": 0.001}})[1]


def test_the_fields_that_stay_are_named():
    statement, warnings = said({"temperature": {"add": 1}, "oxygen": {"multiply": 0.9}})
    assert statement.endswith(
        "unchanged the surface temperature, the eastward current, the northward current, primary "
        "production, the euphotic depth and the depths of the layers"
    )
    assert "larvae feel no change" in warnings
    statement, warnings = said({"temperature": {"add": 1}, "sst": {"add": 1}}, sst=None)
    assert "`sst` is not used" in statement and not warnings
    with pytest.raises(InputError, match="has no `sst`"):
        said({"sst": {"add": 1}}, sst=None)
