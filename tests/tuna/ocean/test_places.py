"""Grids, the coast, holes and the sea floor."""

import json

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support.ocean_files import CONSTANTS, LAT, LON, Read, after_remedy, each, field, saved

from shoalcast.core.errors import InputError

CENTRES = np.arange(171, 190, 2)


def curved(values, lon, lat, units="degC", **about):
    """With index axes that are marked X and Y, as CESM has them."""
    data = field(
        values, units, lon=np.arange(lon.shape[1]) + 1, lat=np.arange(len(lon)) + 1, **about
    )
    data = data.rename(lon="nlon", lat="nlat")
    data["nlon"].attrs = {"units": "1", "axis": "X"}
    data["nlat"].attrs = {"units": "1", "axis": "Y"}
    return data.assign_coords(
        lon=(("nlat", "nlon"), lon, {"units": "degrees_east"}),
        lat=(("nlat", "nlon"), lat, {"units": "degrees_north"}),
    )


def tilted(degrees):
    j, i = np.mgrid[-14:14:0.5, -14:14:0.5]
    cos, sin = np.cos(np.radians(degrees)), np.sin(np.radians(degrees))
    return 180 + cos * i - sin * j, sin * i + cos * j


def relief(heights, **about):
    return field(heights, "m", days=None, **about)


def test_a_curved_grid_goes_by_its_true_positions(tmp_path):
    lon, lat = tilted(25)
    data = curved(lon / 10 + 0.3 * lat, (lon + 180) % 360 - 180, lat)
    found = Read(sst=saved(tmp_path, data))
    assert_allclose(found["sst"][0], CENTRES / 10 + 0.3 * np.c_[[3, 1, -1, -3]], atol=0.01)
    with pytest.raises(InputError, match="no axis or map of longitude"):
        Read(sst=saved(tmp_path, data.drop_vars(["lon", "lat"])))


def test_triangles(tmp_path):
    west, south = (one.ravel() for one in np.meshgrid(LON - 0.5, LAT - 0.5))
    x = np.vstack([west[:, None] + corners for corners in ([0, 1, 0], [1, 1, 0])])
    y = np.vstack([south[:, None] + corners for corners in ([0, 0, 1], [0, 1, 1])])
    data = xr.Dataset(
        {
            "x": ("cell", x.mean(axis=1) / 10, {"units": "degC"}),
            "lon": ("cell", x.mean(axis=1), {"units": "degrees_east", "bounds": "lon_bnds"}),
            "lat": ("cell", y.mean(axis=1), {"units": "degrees_north", "bounds": "lat_bnds"}),
            "lon_bnds": (("cell", "vertex"), x),
            "lat_bnds": (("cell", "vertex"), y),
        }
    )
    assert_allclose(Read(sst=saved(tmp_path, data))["sst"][0, 0], CENTRES / 10)


def test_currents_along_a_turned_grid_are_turned_back(tmp_path):
    def current(speed, **about):
        data = curved(speed, *tilted(30), "m/s", depth=[0, 300, 900], **about)
        return saved(tmp_path, data.transpose() if about else data)

    along, across = 0.2 * np.cos(np.radians(30)), -0.1
    named = Read(u=current(along, standard_name="sea_water_x_velocity"), v=current(across))
    unnamed = after_remedy("turned by up to 30°", u=current(along), v=current(across))
    for found in (named, unnamed):
        assert_allclose(found["u"], 0.2, atol=1e-3)
        assert_allclose(found["v"], 0, atol=1e-3)
    eastward = after_remedy("turned by", 1, u=current(0.2), v=current(0))
    assert_allclose(eastward["u"], 0.2)


def test_a_cut_across_the_date_line_in_one_file_or_two(tmp_path):
    lon = np.sort((LON + 180) % 360 - 180)
    data = field(20 + (lon % 360 - 170) / 10, lon=lon)
    halves = data.isel(lon=slice(10)), data.isel(lon=slice(10, None))
    for source in (saved(tmp_path, data), saved(tmp_path, *halves)):
        assert_allclose(Read(sst=source)["sst"][0, 0], 20.1 + 0.2 * np.arange(10))


def test_what_was_cut_out_is_not_covered(tmp_path):
    lon = np.r_[-179.5:-70, 100.5:180]
    atlantic = CONSTANTS["grid"] | {"west": -40, "east": -20}
    with pytest.raises(InputError, match="does not cover the grid"):
        Read(grid=atlantic, sst=saved(tmp_path, field(20, lon=lon)))
    with pytest.raises(InputError, match="8 cells at sea lie outside it"):
        Read(temperature=saved(tmp_path, field(20, lon=LON[:16], depth=[0, 300, 900])))


def test_a_repeated_column_counts_once(tmp_path):
    lon = np.arange(180.5, 541)
    found = Read(bathymetry=saved(tmp_path, relief(np.where(lon == 181.5, -50, -4000), lon=lon)))
    assert_allclose(found.ocean.topography[0], np.where(CENTRES == 181, 0.5, 1))


def test_which_sign_is_the_sea(tmp_path):
    heights = np.where(LON < 184, -60.0, 30.0)
    shelves = [
        Read(bathymetry=saved(tmp_path, relief(heights, positive="up"))),
        Read(bathymetry=saved(tmp_path, relief(heights, standard_name="height_above_geoid"))),
        Read(bathymetry=saved(tmp_path, relief(-10 * heights.clip(-6), positive="down"))),
        Read(bathymetry=saved(tmp_path, relief(np.where(LON < 184, -60.0, np.nan)))),
        after_remedy("which sign", 0, bathymetry=saved(tmp_path, relief(heights))),
        after_remedy(
            "which sign", 1, bathymetry=saved(tmp_path, relief(np.where(LON < 184, 60, -9999)))
        ),
        after_remedy("which sign", 1, bathymetry=saved(tmp_path, relief(-heights))),
        after_remedy(
            "no cell", bathymetry=saved(tmp_path, relief(-heights.clip(max=0), positive="up"))
        ),
    ]
    for found in shelves:
        assert found.layers.tolist() == [[1] * 7 + [0] * 3] * 4


def test_a_hole_in_a_relief_is_no_island(tmp_path):
    data = relief(np.where(LON < 188, -4000.0, 30.0))
    data["x"][3:5, 4:6] = np.nan
    found = Read(bathymetry=saved(tmp_path, data))
    assert found.layers.tolist() == [[3] * 9 + [0]] * 4
    assert "1 cells without a value were filled" in found.flags


@pytest.mark.parametrize("name", ["sst", "euphotic_depth", "production"])
def test_a_small_hole_is_filled_and_counted(tmp_path, name):
    units = {"sst": "degC", "euphotic_depth": "m", "production": "mmol m-2 d-1"}[name]
    data = field(LON / 5 - 10, units)
    data["x"][0, 3:5, 4:6] = np.nan
    found = Read(**{name: saved(tmp_path, data)})
    assert (found.layers == 3).all()
    assert_allclose(found[name][0], np.tile(CENTRES / 5 - 10, (4, 1)))
    assert "1 holes filled" in found.rows[name].conversion
    assert "1 missing values in 1 step(s) were filled" in found.flags


def test_a_large_hole_is_refused(tmp_path):
    source = saved(tmp_path, field(np.where(LON < 182, 28, np.nan)))
    found = after_remedy("16 of 40 cells at sea have no value", None, sst=source)
    assert_allclose(found["sst"], 28)
    (basin := tmp_path / "basin.csv").write_text("lon,lat\n160,-9\n-178,-9\n-178,9\n160,9")
    assert Read(sst=source, basin=str(basin)).layers.tolist() == [[3] * 6 + [0] * 4] * 4


def test_only_the_ocean_models_own_land_moves_the_coast(tmp_path):
    data = field(np.where(LON < 186, 20, np.nan), days=[14, 45], depth=[0, 300, 900])
    data["x"][:, :, 3:5, 4:6] = np.nan  # Always, in the open sea.
    data["x"][0, :, 3:5, 14:16] = np.nan  # Once, at the coast.
    coast = saved(tmp_path, relief(np.where(LON < 188, -4000.0, 30.0)))
    found = Read(last="2001-02", temperature=saved(tmp_path, data), bathymetry=coast)
    assert found.layers.tolist() == [[3] * 8 + [0] * 2] * 4
    assert_allclose(found["temperature"][..., :8], 20)
    assert "never has a value in 4 of the bathymetry's 36 cells" in found.flags
    assert "9 missing values" in found.flags
    with pytest.raises(InputError, match="never has a value in 20 of"):
        Read(temperature=saved(tmp_path, data.where(data["lon"] < 178)), bathymetry=coast)


def test_a_basin_trims_a_mask(tmp_path):
    ring = [[174, -9], [-174, -9], [-174, 9], [174, 9], [174, -9]]
    (basin := tmp_path / "b.json").write_text(
        json.dumps({"type": "Polygon", "coordinates": [ring]})
    )
    np.savetxt(mask := tmp_path / "mask.txt", np.full((4, 10), 2), "%d")
    found = Read(mask=str(mask), basin=str(basin))
    assert found.layers.tolist() == [[0, 0] + [2] * 6 + [0, 0]] * 4


def test_a_further_axis_needs_a_choice(tmp_path):
    members = xr.concat([field(each([value])) for value in (25, 27)], "member")
    source = saved(tmp_path, members.assign_coords(member=["r1", "r2"]))
    assert_allclose(after_remedy("its axis member", sst=source)["sst"], 25)
    assert_allclose(Read(sst=source | {"select": {"member": "r2"}})["sst"], 27)


@pytest.mark.parametrize(
    ("lon_unit", "lat_unit", "sign"),
    [
        *((unit, unit, 1) for unit in ("degrees", "Degrees", "DEGREES", "degs", "degree", "deg")),
        ("degrees", "degrees_north", 1),
        ("degreesE", "degreeN", 1),
        ("degreesW", "degreeS", -1),
        ("degrees_west", "degrees_south", -1),
        ("deg. W", "degrees (south)", -1),
    ],
)
@pytest.mark.parametrize("named", [True, False])
def test_only_west_and_south_reverse_an_axis(tmp_path, lon_unit, lat_unit, sign, named):
    lon = np.arange(0.5, 360)
    lat = np.arange(-4.5, 5)
    data = field(20 + lon / 36 + lat[:, None] / 2, lon=sign * lon % 360, lat=sign * lat)
    data["lon"].attrs = {"units": lon_unit} | ({"standard_name": "longitude"} if named else {})
    data["lat"].attrs = {"units": lat_unit} | ({"standard_name": "latitude"} if named else {})
    found = Read(sst=saved(tmp_path, data))
    grid = found.ocean.grid
    assert_allclose(found["sst"][0], 20 + grid.lon / 36 + grid.lat[:, None] / 2, atol=1e-3)
