"""Depths, layers and sums over the water column."""

import re

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ocean_files import Read, after_remedy, each, field, saved, with_bounds

from shoalcast.core.errors import InputError

PROFILE_MEANS = [26.5, 22, 13.5]  # over 0 to 120, 120 to 360 and 360 to 800 m


def profile(top=0, bottom=1000):
    depth = np.arange(top + 10.0, bottom, 20)
    return field(each(28 - 0.025 * depth), depth=depth)


def layers(found):
    return found["temperature"][0, :, 0, 0]


@pytest.mark.parametrize(
    "cut",
    [
        profile(bottom=400),
        profile(bottom=200),
        profile(top=60),
        profile().where(profile()["depth"] < 400),
    ],
    ids=["in a layer", "above a layer", "no surface", "padded"],
)
def test_a_profile_that_is_cut_short_is_refused(tmp_path, cut):
    with pytest.raises(InputError, match="its levels run from") as refusal:
        Read(temperature=saved(tmp_path, cut))
    wanted = int(re.search(r"from the surface to (\d+) m", refusal.value.remedy)[1])
    found = Read(temperature=saved(tmp_path, profile(bottom=wanted)))
    assert_allclose(layers(found), PROFILE_MEANS)
    assert not found.flags


def test_part_of_a_layer_stands_for_it_with_a_warning(tmp_path):
    found = after_remedy("only 9%", temperature=saved(tmp_path, profile(bottom=400)))
    assert_allclose(layers(found), [26.5, 22, 18.5])
    assert "only 9% of the water from 360 to 800 m" in found.flags
    assert "only 91%" in Read(temperature=saved(tmp_path, profile(bottom=760))).flags


def test_a_profile_may_end_at_the_floor(tmp_path):
    found = Read(temperature=saved(tmp_path, profile(bottom=400)), bathymetry=400)
    assert_allclose(layers(found), [26.5, 22, 18.5])
    assert not found.flags


def test_layers_that_are_called_metres(tmp_path):
    name = "sea_water_potential_temperature_vertical_mean_over_pelagic_layer"
    data = field(each([23, 17, 7]), depth=[1, 2, 3], standard_name=name)
    for stored in (data, data.isel(depth=[2, 1, 0])):
        found = Read(temperature=saved(tmp_path, stored))
        assert_allclose(layers(found), [23, 17, 7])
        assert not found.flags
    unnamed = saved(tmp_path, field(each([23, 17, 7]), depth=[1, 2, 3]))
    assert "is read as the three layers" in Read(temperature=unnamed).flags
    assert not Read(temperature=unnamed | {"depth_units": "layers"}).flags


def test_an_axis_without_units(tmp_path):
    data = profile()
    data["depth"].attrs = {}
    found = after_remedy("depth states no units", temperature=saved(tmp_path, data))
    assert_allclose(layers(found), PROFILE_MEANS)


def test_the_surface_is_the_top_level(tmp_path):
    assert_allclose(Read(sst=saved(tmp_path, profile().sortby("depth", False)))["sst"], 27.75)
    with pytest.raises(InputError, match="begins at 200 m"):
        Read(sst=saved(tmp_path, profile(top=200)))


def test_production_by_depth_is_added_up(tmp_path):
    tops = np.arange(0, 1000, 50)
    data = field(each([5, 5] + [0] * 18), "mg m-3 day-1", depth=tops + 25)
    data = with_bounds(data, "depth", tops, tops + 50)
    assert_allclose(Read(production=saved(tmp_path, data))["production"], 500 / 12.011, 1e-4)
    with pytest.raises(InputError, match="from 0 to 50 m"):
        Read(production=saved(tmp_path, data.isel(depth=[0])))
