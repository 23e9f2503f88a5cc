"""Each field from a file and from a constant: its units, its missing values and its account."""

import subprocess
import sys

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose
from support.ocean_files import LON, MID_MONTH, Read, each, field, saved

from shoalcast.core.errors import InputError
from shoalcast.tuna.ocean.chlorophyll import daylight, euphotic_depth, vgpm
from shoalcast.tuna.ocean.forcing import open_forage
from shoalcast.tuna.ocean.units import conversion
from shoalcast.tuna.settings.forage import Forage
from shoalcast.tuna.settings.ocean import FIELDS

FROM_CHLOROPHYLL = {"production": None, "euphotic_depth": None, "chlorophyll": 0.2}
# The value in the model's unit, and in a file's.
GIVEN = {
    "temperature": (25, 298.15, "K"),
    "u": (0.3, 30, "cm/s"),
    "v": (-0.1, -0.1, "M/S"),
    "oxygen": (4.59016, 200, "micromoles_per_kilogram"),
    "production": (40, 480.44, "mg C m-2 d-1"),
    "sst": (28, 28, "Celsius degree"),
    "euphotic_depth": (60, 6000, "cm"),
    "chlorophyll": (0.3, 3e-7, "kg m-3"),
    "light": (35, 35, "einstein m^-2 day^-1"),
    "bathymetry": (300, -0.3, "km"),
}


@pytest.mark.parametrize("name", [*FIELDS, "bathymetry"])
def test_a_file_gives_what_a_constant_gives(tmp_path, name):
    value, stored, units = GIVEN[name]
    depth = [0, 300, 900] if name in ("temperature", "u", "v", "oxygen") else None
    data = field(stored, units, days=None if name == "bathymetry" else MID_MONTH, depth=depth)
    others = {"last": "2001-03"} | (FROM_CHLOROPHYLL if name in ("chlorophyll", "light") else {})
    constant = Read(**others | {name: value})
    for source in (saved(tmp_path, data), {"constant": stored, "units": units}):
        found = Read(**others | {name: source})
        assert found.layers.tolist() == [[2 if name == "bathymetry" else 3] * 10] * 4
        for key, maps in constant.values.items():
            assert_allclose(found[key], maps, 1e-4)
        row = found.rows[name]
        assert_allclose([row.least, row.middle, row.greatest], value, 1e-4)
        assert not found.flags


@pytest.mark.parametrize(
    ("quantity", "stated", "value", "wanted"),
    [
        ("temperature", "deg. C", 20, 20),
        ("temperature", "degrees_celsius", 20, 20),
        ("temperature", "degrees F", 212, 100),
        ("u", "cm/sec", 50, 0.5),
        ("u", "meter second-1", 0.5, 0.5),
        ("oxygen", "mol m-3", 0.2, 4.4782),
        ("oxygen", "mmol O2/m3", 200, 4.4782),
        ("oxygen", "µmol/kg", 200, 4.5902),
        ("oxygen", "mg/l", 7, 4.8983),
        ("oxygen", "mg/kg", 7, 5.0207),
        ("oxygen", "milliliters_per_liter", 4, 4),
        ("oxygen", "ML/L", 4, 4),
        ("production", "mgC/m^2/day", 480.44, 40),
        ("production", "mol m-2 s-1", 1e-6, 86.4),
        ("chlorophyll", "mg Chl-a m-3", 2, 2),
        ("chlorophyll", "ug/L", 2, 2),
        ("depth", "METERS", 5, 5),
    ],
)
def test_units(quantity, stated, value, wanted):
    assert conversion(quantity, stated)(value) == pytest.approx(wanted, rel=1e-4)


@pytest.mark.parametrize("stated", ["%", "percent", "1", "ppm", "mmol N m-3"])
def test_units_that_are_no_amount_of_oxygen(stated):
    assert conversion("oxygen", stated) is None


def test_the_units_library_is_quiet():
    code = "import logging; logging.basicConfig(); import shoalcast.tuna.ocean.units as u; "
    done = subprocess.run([sys.executable, "-c", code + "u._registry()"], capture_output=True)
    assert (done.returncode, done.stderr) == (0, b"")


def test_unknown_units_and_variables_can_be_named(tmp_path):
    source = saved(tmp_path, field(28, "apples"))
    with pytest.raises(
        InputError, match=r"'apples' are unknown to shoalcast. Set `ocean.sst.units`"
    ):
        Read(sst=source)
    assert_allclose(Read(sst=source | {"units": "degC"})["sst"], 28)
    with pytest.raises(InputError, match=r"no variable 'sst'.*Choose from: .*x"):
        Read(sst=source["file"])
    marked = saved(tmp_path, field(28, standard_name="sea_surface_temperature"))
    assert_allclose(Read(sst=marked["file"])["sst"], 28)


@pytest.mark.parametrize(
    ("dtype", "good", "bad", "about"),
    [
        ("f4", 28, -999, {"valid_min": np.float32(-3), "valid_max": np.float32(45)}),
        ("f4", 28, 9.96921e36, {}),
        ("f4", 28, -99.9, {"missing_value": -99.9}),
        ("i2", 2800, 4600, {"scale_factor": 0.01, "valid_range": np.int16([-300, 4500])}),
        ("i2", 2800, 4600, {"scale_factor": 0.01, "valid_range": np.float32([-3, 45])}),
        ("i2", 800, -32767, {"scale_factor": 0.01, "add_offset": 20.0}),
        ("i1", -116, -1, {"scale_factor": 0.2, "_Unsigned": "true", "missing_value": np.int8(-1)}),
    ],
)
def test_what_the_file_calls_missing_is_missing(tmp_path, dtype, good, bad, about):
    data = field(good, **about)
    data["x"][0, 5, 10] = bad
    data["x"] = data["x"].astype(dtype)
    data["x"].encoding["_FillValue"] = None
    found = Read(sst=saved(tmp_path, data))
    assert_allclose(found["sst"], 28)
    assert not found.flags


def test_the_implausible_is_flagged(tmp_path):
    data = field(28)
    data["x"][0, 5, 10] = -9  # The cell's mean stays plausible.
    source = saved(tmp_path, data)
    assert "such as -9, for example near 181°E 1°N in 2001-01" in Read(sst=source).flags
    for remedy in ({"missing": [-9]}, {"valid_range": [-2, 40]}):
        assert_allclose(Read(sst=source | remedy)["sst"], 28)
    assert "-228 degC is impossible" in Read(sst=-228).flags
    assert "median of 0.004" in Read(oxygen=0.004).flags
    assert "a maximum" in Read(sst=saved(tmp_path, field(28, cell_methods="time: maximum"))).flags
    northward = field(0.1, "m/s", depth=[0, 300, 900], standard_name="northward_sea_water_velocity")
    assert "describes it as northward" in Read(u=saved(tmp_path, northward)).flags


def test_a_row_says_what_was_read(tmp_path):
    data = field(each(294.15 + np.arange(12)), "K", days=MID_MONTH)
    row = Read(first="2001-02", last="2001-04", sst=saved(tmp_path, data)).rows["sst"]
    assert (row.column, row.unit, row.dates) == ("x", "degC", "2001-02-15 to 2001-04-15")
    assert "K − 273.15" in row.conversion
    assert_allclose([row.count, row.least, row.middle, row.greatest], [120, 22, 23, 24])


def test_vgpm_by_hand():
    # At 0.2 mg/m³ the column holds 19.17 mg/m², and at 20°C the best rate is 6.622 an hour.
    depth = euphotic_depth(np.array([0.03, 0.2, 2.0]))
    assert_allclose(depth, [106.6, 62.75, 27.79], 1e-3)
    found = vgpm(*np.array([[0.2], [20], [40], [12], [62.75]]))
    assert_allclose(found, 0.66125 * 6.622 * 40 / 44.1 * 62.75 * 0.2 * 12 / 12.011, 1e-3)
    hours, light = daylight(np.array([0, 45, 80, -80]), np.array(172 / 365))
    assert_allclose(hours, [12, 15.43, 24, 0], atol=0.01)
    assert 35 < light[0] < 45


def test_chlorophyll_gives_production_and_layers(tmp_path):
    given = FROM_CHLOROPHYLL | {"light": 40, "bathymetry": 200}
    found = Read(
        **given | {"chlorophyll": saved(tmp_path, field(np.where(LON < 180, 0.2, 2), "mg m-3"))}
    )
    assert found.layers[0].tolist() == [2] * 5 + [3] * 5
    assert_allclose(found["euphotic_depth"][0, 0, [0, 9]], [62.75, 27.79], 1e-3)
    assert_allclose(found["production"][0, :, 0], 49.8, 0.02)
    assert "chlorophyll" not in found.values
    with pytest.raises(ValueError, match="nothing is left to derive"):
        Read(chlorophyll=0.2)


def test_seawifs_gives_the_reconstructed_pacific_its_euphotic_depth(public_data):
    folder = public_data / "pacific_basin"
    given = {"grid": {"west": 161, "east": 241, "south": -21, "north": 21, "degrees": 2}}
    given |= {"last": "2001-12", "sst": str(folder / "forcing_1981-2016.nc")}
    wanted = Read(**given, production=given["sst"], euphotic_depth=given["sst"])
    seawifs = {
        "file": str(folder / "sources/seawifs_chlorophyll_climatology.nc"),
        "cycle": "monthly",
    }
    found = Read(**given | FROM_CHLOROPHYLL | {"chlorophyll": seawifs})
    assert np.abs(found["euphotic_depth"] - wanted["euphotic_depth"]).mean() < 1
    assert np.corrcoef(found["production"].ravel(), wanted["production"].ravel())[0, 1] > 0.98


def forage_from(folder, data, ocean, **settings):
    data.to_netcdf(path := folder / f"forage{len(list(folder.iterdir()))}.nc")
    accounts = []
    maps = open_forage(Forage(supplied=str(path), **settings), str(path), ocean, False, accounts)
    return maps[:][0], [account() for account in accounts]


def test_micronekton_as_copernicus_names_it(tmp_path):
    floor = saved(tmp_path, field(np.where(LON < 180, 4000, 200), "m", days=None))
    names = ["epi", "umeso", "mumeso", "lmeso", "mlmeso", "hmlmeso"]
    data = xr.Dataset({f"mnkc_{n}": field(k + 1, "g m-2")["x"] for k, n in enumerate(names)})
    for name in names[3:]:
        data[f"mnkc_{name}"][..., 10:] = np.nan
    maps, rows = forage_from(tmp_path, data, Read(bathymetry=floor).ocean)
    assert_allclose(maps[:, 0, 0], [1, 2, 3, 4, 5, 6])
    assert_allclose(maps[:, 0, 9], [1, 2, 3, 0, 0, 0])
    assert (rows[5].role, rows[5].column, rows[5].flags) == ("forage hmbathy", "mnkc_hmlmeso", ())


@pytest.mark.parametrize(
    ("units", "about", "wanted"),
    [
        ("g C m-2", {}, 94.8 / 12.011),
        ("g m-2", {"standard_name": "mass_content_of_zooplankton_expressed_as_carbon"}, 7.893),
        ("mmol m-2", {}, 0.0948),
        ("g WW m-2", {}, 1),
    ],
)
def test_forage_as_carbon_becomes_wet_weight(tmp_path, units, about, wanted):
    one = {"groups": {"epi": {"day_layer": 0, "night_layer": 0}}, "variables": {"epi": "x"}}
    assert_allclose(
        forage_from(tmp_path, field(1, units, **about), Read().ocean, **one)[0], wanted, 1e-3
    )
