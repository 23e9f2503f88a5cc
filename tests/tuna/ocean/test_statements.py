"""What a file says beside its values: marks, codes, directions, and dates in other forms."""

import gzip

import numpy as np
import pytest
from numpy.testing import assert_allclose
from support.ocean_files import LAT, LON, Read, each, field, saved, with_bounds

from shoalcast.core.errors import InputError

QUARTER = {"last": "2001-03"}


def retimed(values, times, name="time", **about):
    data = field(each(values), days=np.arange(len(values))).rename(time=name)
    return data.assign_coords({name: (name, np.array(times), about)})


def marked(name, marks, **about):
    """One point is 12°C among 28°C, and has the first of the marks."""
    data = field(28)
    data["x"][0, 5, 10] = 12
    data[name] = data["x"].dims, np.where(data["x"] == 12, *marks).astype("i1"), about
    return data


def test_values_that_are_marked_bad_are_missing(tmp_path):
    levels = {"flag_values": np.int8([1, 3, 5]), "flag_meanings": "bad_data low_quality best"}
    bits = marked("q", (6, 4), flag_masks=np.int8([2, 4]), flag_meanings="test_failed daytime")
    bits["q"] = bits["q"].isel(time=0, drop=True).T
    bits["x"].attrs["ancillary_variables"] = "q"
    for data in (marked("quality_level", (1, 5), **levels), bits):
        found = Read(sst=saved(tmp_path, data))
        assert_allclose(found["sst"], 28)
        assert "are missing" in found.rows["sst"].conversion
    low = saved(tmp_path, marked("quality_level", (3, 5), **levels))
    assert Read(sst=low)["sst"].min() == pytest.approx(24, abs=0.01)
    assert_allclose(Read(sst=low | {"bad_marks": ["low_quality"]})["sst"], 28)
    with pytest.raises(InputError, match="no quality flag 'lo_quality'"):
        Read(sst=low | {"bad_marks": ["lo_quality"]})
    unexplained = saved(tmp_path, marked("x_qc", (4, 1), flag_values=np.int8([1, 4])))
    assert "cannot be read" in Read(sst=unexplained).flags
    assert not Read(sst=unexplained | {"bad_marks": []}).flags


@pytest.mark.parametrize("code", [-999, -99.9, 9999, -1e10])
def test_an_undeclared_code_on_one_day_is_missing(tmp_path, code):
    data = field(28, days=np.arange(31))
    data["x"][3, 5, 10] = code
    source = saved(tmp_path, data.astype("f4"))
    found = Read(sst=source)
    assert_allclose(found["sst"], 28)
    assert "treated as a missing value" in found.flags
    assert not Read(sst=source | {"missing": [code]}).flags


def test_an_impossible_day_does_not_hide_in_its_month(tmp_path):
    data = field(28, days=np.arange(31))
    data["x"][3, 5, 10] = 301.2
    assert "such as 301.2, for example near 181°E 1°N" in Read(sst=saved(tmp_path, data)).flags


def test_land_that_is_written_as_zero(tmp_path):
    data = field(28)
    data["x"][0, 4, 9:13] = 0
    source = saved(tmp_path, data)
    assert "patches of exactly 0°C" in Read(sst=source).flags
    assert_allclose(Read(sst=source | {"missing": [0]})["sst"], 28)
    assert not Read(sst=saved(tmp_path, field(np.where(LON < 180, 0, 0.5)))).flags
    layers = field(20, depth=[0, 1, 2])
    layers["x"][0, 2, :, :4] = 0
    source = saved(tmp_path, layers, depth_units="layers")
    assert "patches of exactly 0°C" in Read(temperature=source).flags
    assert not Read(temperature=source, bathymetry=200).flags


@pytest.mark.parametrize(
    ("lon", "lat", "units"),
    [
        (360 - LON, LAT, ("degrees_west", "degrees_north")),
        (LON - 360, -LAT, ("degrees_west", "degrees_south")),
        (np.radians(LON), np.radians(LAT), ("radians", "radians")),
    ],
)
def test_positions_in_other_units(tmp_path, lon, lat, units):
    values = 20 + 0.1 * (LON - 170) + 0.3 * LAT[:, None]
    data = field(values, lon=lon, lat=lat)
    data["lon"].attrs["units"], data["lat"].attrs["units"] = units
    half = np.diff(lon)[0] / 2
    wanted = Read(sst=saved(tmp_path, field(values)))["sst"]
    for one in (data, with_bounds(data.copy(deep=True), "lon", lon - half, lon + half)):
        assert_allclose(Read(sst=saved(tmp_path, one))["sst"], wanted, 1e-6)


@pytest.mark.parametrize(
    ("times", "units"),
    [
        ([20010101.5, 20010201.5, 20010301.5], "day as %Y%m%d.%f"),
        ([200101, 200102, 200103], "YYYYMM"),
        (["2001-01-15", "2001-02-15T12:00:00Z", "2001-03"], ""),
        ([0, 31, 59], "days since 2001-01-01 00:00:00 +10:00"),
    ],
)
def test_dates_in_other_forms(tmp_path, times, units):
    source = saved(tmp_path, retimed([21, 22, 23], times, units=units))
    assert_allclose(Read(**QUARTER, sst=source)["sst"][:, 0, 0], [21, 22, 23])


def test_a_climatology_by_day_of_the_year(tmp_path):
    data = retimed(np.repeat([21, 22, 23], [31, 28, 306]), np.arange(1, 366), "dayofyear")
    assert_allclose(Read(**QUARTER, sst=saved(tmp_path, data))["sst"][:, 0, 0], [21, 22, 23])


def test_the_months_of_one_year_are_no_climatology(tmp_path):
    months = retimed(21 + np.arange(12), np.arange(1, 13), "month")
    found = Read(**QUARTER, sst=saved(tmp_path, months.expand_dims(year=[2001])))
    assert_allclose(found["sst"][:, 0, 0], [21, 22, 23])
    other = saved(tmp_path, months.expand_dims(year=[1990]))
    with pytest.raises(InputError, match="runs from 1990-01"):
        Read(sst=other)
    assert_allclose(Read(sst=other | {"cycle": "monthly"})["sst"], 21)


def test_levels_by_pressure(tmp_path):
    data = field(20, depth=[0, 300, 900]).rename(depth="PRES")
    data["PRES"].attrs = {"units": "dbar"}
    assert_allclose(Read(temperature=saved(tmp_path, data))["temperature"], 20)


@pytest.mark.parametrize(
    ("data", "flag"),
    [
        (field(1, long_name="Daily sea surface temperature anomalies"), "anomalies"),
        (field(25, standard_name="air_temperature"), "air_temperature"),
        (field(15, depth=[200]).isel(depth=0), "lies at 200 m"),
        (field(25, Slope=0.01), "Slope is not a CF attribute"),
    ],
)
def test_something_else_is_flagged(tmp_path, data, flag):
    assert flag in Read(sst=saved(tmp_path, data)).flags


def test_forms_that_are_refused_by_name(tmp_path):
    with pytest.raises(InputError, match="slope is not a CF attribute"):
        Read(sst=saved(tmp_path, field(25, slope=0.15).astype("i2")))
    field(25).to_netcdf(path := tmp_path / "a.nc", group="geophysical_data")
    with pytest.raises(InputError, match="Groups such as geophysical_data"):
        Read(sst=str(path))
    (packed := tmp_path / "a.nc.gz").write_bytes(gzip.compress(path.read_bytes()))
    with pytest.raises(InputError, match="Unpack it"):
        Read(sst=str(packed))
    finer = field(25, days=[45], lon=np.arange(171, 190, 2))
    with pytest.raises(InputError, match="longitudes differ"):
        Read(sst=saved(tmp_path, field(25), finer))
