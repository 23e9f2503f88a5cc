"""Forcing from ocean models."""

import numpy as np
import pytest
import shapely
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st

from shoalcast.core.errors import InputError
from shoalcast.core.grid import Grid
from shoalcast.tuna.ocean.cf.cells import Mesh
from shoalcast.tuna.ocean.forcing import open_ocean
from shoalcast.tuna.ocean.mesh_regrid import MeshRegridder
from shoalcast.tuna.ocean.regrid import RectangleRegridder
from shoalcast.tuna.settings.ocean import OceanSettings
from shoalcast.tuna.store import fields_dataset

BOX = {"west": 170, "east": -170, "south": -4, "north": 4, "degrees": 4}


def edges(values):
    return np.column_stack([values[:-1], values[1:]])


@given(st.integers(0, 10**6), st.floats(-360, 360))
def test_regridding_conserves_the_integral_on_the_sphere(seed, west):
    random = np.random.default_rng(seed)
    lon = west + np.sort(np.append([0, 360], random.uniform(0, 360, 30)))
    lat = np.sort(np.append([-90, 90], random.uniform(-90, 90, 12)))
    values = random.random((13, 31))
    grid = Grid(17.0, 90.0, 30.0, 20.0, np.ones((9, 12), int))
    before = np.diff(np.sin(np.radians(lat))) @ values @ np.diff(lon)
    regrid = RectangleRegridder(edges(lon), edges(lat), grid)
    means, cover = regrid(values[regrid.rows, regrid.columns])
    assert -np.diff(np.sin(np.radians(grid.lat_edges))) @ means.sum(axis=1) * 30 == pytest.approx(
        before
    )
    np.testing.assert_allclose(cover, 1)


@pytest.mark.parametrize("seed", range(3))
def test_regridding_conserves_the_integral_of_a_crooked_mesh(seed):
    random = np.random.default_rng(seed)
    lat, lon = np.mgrid[-6:7:2, 172:189:2].astype(float)
    for corners in (lon, lat):
        corners[1:-1, 1:-1] += random.uniform(-0.7, 0.7, (5, 7))
    x, y = (np.stack([c[:-1, :-1], c[:-1, 1:], c[1:, 1:], c[1:, :-1]], -1) for c in (lon, lat))
    values = random.random((6, 8))
    areas = shapely.area(shapely.polygons(np.stack([x, np.sin(np.radians(y))], -1)))
    grid = Grid(172.0, 6.0, 4.0, 3.0, np.ones((4, 4), int))
    means, cover = MeshRegridder(Mesh(x.mean(-1), y.mean(-1), x, y), grid)(values)
    after = -np.diff(np.sin(np.radians(grid.lat_edges))) @ means.sum(axis=1) * 4
    assert after == pytest.approx((areas * values).sum())
    np.testing.assert_allclose(cover, 1)


def model_output(folder, calendar="360_day", change=lambda data: data):
    """Fields whose means over cells and layers are known. Currents lie on the cells' faces."""
    lon = np.arange(-179.5, 180)
    lat = np.arange(-5.5, 6)
    depth = np.arange(5.0, 600, 10)
    east = xr.DataArray(lon % 360, dims="lon")
    days = xr.DataArray([5.0, 20, 35, 50], dims="time")
    floor = (
        np.select([east < 174, east < 178, east < 182], [-20.0, 40, 150], 4000) + 0 * lat[:, None]
    )
    data = xr.Dataset(
        {
            "thetao": (
                300
                - xr.DataArray(depth, dims="depth") / 50
                + east / 100
                + days / 10
                + xr.DataArray(0 * lat, dims="lat")
            ).assign_attrs(units="K"),
            "uo": (
                ("depth", "lat", "xu"),
                (lon + 0.5) % 360 * np.ones((60, 12, 1)),
                {"units": "cm/s"},
            ),
            "relief": (("lat", "lon"), -floor, {"units": "m"}),
        },
        {
            "lon": ("lon", lon, {"units": "degrees_east"}),
            "xu": ("xu", lon + 0.5, {"units": "degrees_east"}),
            "lat": ("lat", lat, {"units": "degrees_north"}),
            "depth": ("depth", depth, {"units": "m"}),
            "time": ("time", days.values, {"units": "days since 2000-01-01", "calendar": calendar}),
        },
    )
    change(data).to_netcdf(path := folder / "model.nc")
    sources = {"temperature": "thetao", "u": "uo", "v": "uo", "bathymetry": "relief"}
    given = {key: {"file": str(path), "variable": name} for key, name in sources.items()}
    constants = {"oxygen": 4, "production": 30, "euphotic_depth": 40}
    return {"grid": BOX, "first": "2000-01", "last": "2000-02", **given, **constants}


@pytest.mark.parametrize("calendar", ["360_day", "standard"])
def test_layers_mask_and_means_across_the_date_line(tmp_path, calendar):
    ocean = open_ocean(OceanSettings(**model_output(tmp_path, calendar)))
    assert ocean.grid.layers.tolist() == [[0, 1, 2, 3, 3]] * 2
    np.testing.assert_allclose(ocean.topography, [[0, 0, 1, 1, 1]] * 2, atol=1e-12)
    stored = fields_dataset(ocean, ocean.fields)
    assert stored["temperature"].chunks is not None
    middles = np.array([30, 120, 290])  # of 0 to 60, 60 to 180 and 180 to 400 m
    wanted = 26.85 - middles / 50 + 1.84 + np.array([[1.25], [4.25]])
    np.testing.assert_allclose(stored["temperature"][:, :, 0, 3], wanted, rtol=1e-6)
    np.testing.assert_allclose(stored["u"][0, 0, 0], [np.nan, 1.76, 1.8, 1.84, 1.88], rtol=1e-6)


@pytest.mark.parametrize(
    ("change", "settings", "message"),
    [
        (
            lambda d: d.assign(uo=d["uo"].assign_attrs(units="apples")),
            {},
            "variable uo: its units 'apples'",
        ),
        (lambda d: d.rename(thetao="theta"), {}, "no variable 'thetao'.*Write 'theta'"),
        (lambda d: d, {"last": "2000-03"}, "2000-03: the run needs this date"),
        (
            lambda d: d.assign(thetao=d["thetao"].where(d["time"] < 30)),
            {},
            "2000-02, layer 1: 8 of 8 cells at sea have no value",
        ),
        (lambda d: d, {"grid": BOX | {"north": 12}}, "does not cover the grid"),
    ],
)
def test_bad_forcing_is_named(tmp_path, change, settings, message):
    with pytest.raises(InputError, match=message):
        open_ocean(OceanSettings(**model_output(tmp_path, change=change) | settings)).fields[
            "temperature"
        ][:]


def test_a_truncated_classic_file_is_refused(tmp_path):
    settings = model_output(tmp_path)
    path = tmp_path / "model.nc"
    xr.load_dataset(path, decode_times=False).to_netcdf(path, format="NETCDF3_CLASSIC")
    path.write_bytes(path.read_bytes()[:-100_000])
    with pytest.raises(InputError, match="cut short"):
        open_ocean(OceanSettings(**settings))


def test_mitgcm_fields_on_the_etopo_relief(public_data):
    def source(variable, file="mitgcm_tropical_pacific.nc"):
        return {"file": str(public_data / "pacific" / file), "variable": variable, "cycle": "mean"}

    fields = {
        "temperature": source("theta"),
        "u": source("u"),
        "v": source("v"),
        "oxygen": source("o2"),
    }
    box = {"west": 120, "east": 285, "south": -30, "north": 30, "degrees": 5}
    ocean = open_ocean(
        OceanSettings(
            grid=box,
            first="2000-01",
            last="2000-02",
            production=30,
            euphotic_depth=80,
            bathymetry=source("ROSE", "etopo60.cdf"),
            **fields,
        )
    )
    assert ocean.grid.layers[-2, 2] == 0  # Australia
    assert (ocean.grid.layers[4:8, 13:28] == 3).all()
    temperature, oxygen, u = (ocean.fields[name][:][0] for name in ("temperature", "oxygen", "u"))
    assert 24 < temperature[0, 5, 9] < 30 > temperature[1, 5, 9] > temperature[2, 5, 9] > 4
    assert temperature[0, 6, 29] < temperature[0, 6, 9] - 3  # the cold tongue
    assert oxygen[1, 3, 28] < 2 < 4 < oxygen[0, 5, 9] < 5  # the oxygen minimum
    assert 0.02 < np.abs(u).max() < 0.2


def test_staggered_currents_in_centimetres(public_data):
    path = public_data / "pacific" / "gt4d011.cdf"
    fields = {
        key: {"file": str(path), "variable": name}
        for key, name in (("temperature", "TEMP"), ("u", "U"), ("v", "V"))
    }
    box = {"west": -138, "east": -124, "south": -3, "north": 3, "degrees": 2}
    relief = {"file": str(public_data / "pacific" / "etopo60.cdf"), "variable": "ROSE"}
    settings = {
        "first": "1982-09",
        "last": "1982-12",
        "oxygen": 4,
        "production": 30,
        "euphotic_depth": 10,
    }
    ocean = open_ocean(OceanSettings(grid=box, bathymetry=relief, **fields, **settings))
    assert (ocean.grid.layers == 3).all()
    raw = xr.open_dataset(path)["U"].sel(
        TIME1="1982-10", PSYU35_55=slice(-1, 1), PSXU91_108=slice(222, 236)
    )
    plain = raw.isel(PSZT1_10=slice(5, 10)).mean() / 100
    assert ocean.fields["u"][1:2][0, 2, 1].mean() == pytest.approx(float(plain), rel=0.1)
