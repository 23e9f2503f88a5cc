"""The published ocean fields, cut to the Pacific and given the same axes."""

from pathlib import Path

import numpy as np
import pandas as pd
import xarray as xr
from scipy.io import loadmat

_PACIFIC = {"lon": slice(100, 290), "lat": slice(-45, 55)}
_AXES = {
    "time": {"standard_name": "time", "axis": "T"},
    "depth": {"standard_name": "depth", "axis": "Z", "units": "m", "positive": "down"},
    "lat": {"standard_name": "latitude", "axis": "Y", "units": "degrees_north"},
    "lon": {"standard_name": "longitude", "axis": "X", "units": "degrees_east"},
}
_NOMINAL_YEAR = 2001


def packed(field: xr.DataArray, unit: str, precision: float | np.float32 | None) -> xr.DataArray:
    """To be stored compressed, and as whole multiples of `precision` if there is one."""
    stored = field.drop_encoding().drop_attrs(deep=False).assign_attrs(units=unit)
    stored.encoding = {"zlib": True, "complevel": 6, "dtype": "float32"}
    if precision is not None:
        stored.encoding |= {"dtype": "int16", "_FillValue": -32768, "scale_factor": precision}
    return stored


def sea_surface_temperature(*years: Path) -> xr.Dataset:
    sst = xr.concat([xr.load_dataset(path)["sst"] for path in years], "time").sortby("time")
    return _in_pacific("NOAA ERSST v3b", sst=(sst, "degC", 0.01))


def sea_level_anomaly(path: Path) -> xr.Dataset:
    """The array has no axes of its own. They are stated elsewhere in its repository."""
    height = np.load(path, allow_pickle=False)
    axes = {
        "time": _middles_of_months(1980, len(height)),
        "lat": np.arange(-55.0, 61, 5),
        "lon": np.arange(0.0, 360, 5),
    }
    # These are means of three months, so the first reaches back to before GODAS begins.
    level = xr.DataArray(height, axes).sel(time=slice("1980-02", None), lat=slice(-35, 35))
    level = level.where((level != 0).all("time"))  # A gap is written as 0.
    normal = level.sel(time=slice("1981", "2010")).groupby("time.month").mean()
    anomaly = (level.groupby("time.month") - normal).drop_vars("month")
    title = "NCEP GODAS sea level, less its monthly means of 1981 to 2010"
    return _in_pacific(title, ssha=(anomaly, "m", 1e-4))


def temperature_climatology(path: Path) -> xr.Dataset:
    warmth = _climatology(path, "TEMP", "time", "depth")
    return _in_pacific("World Ocean Atlas temperature", temperature=(warmth, "degC", 0.002))


def salinity_climatology(path: Path) -> xr.Dataset:
    salt = _climatology(path, "SALT", "depth").sel(depth=slice(0, 1000))
    return _in_pacific("Levitus (1982) annual salinity", salinity=(salt, "1e-3", 0.002))


def wind_climatology(path: Path) -> xr.Dataset:
    names = {"u": "UWND", "v": "VWND", "speed": "WSPD"}
    winds = {
        ours: (_climatology(path, name, "time"), "m s-1", 0.01) for ours, name in names.items()
    }
    return _in_pacific("COADS surface wind", **winds)


def chlorophyll_climatology(path: Path) -> xr.Dataset:
    chlorophyll = _climatology(path, "chl", "time")
    title = "SeaWiFS chlorophyll (Sweeney et al. 2005)"
    return _in_pacific(title, chl=(chlorophyll, "mg m-3", None))


def oxygen_climatology(values: Path, grid: Path) -> xr.Dataset:
    axes = loadmat(grid, simplify_cells=True)["ao"]
    coords = {name: axes[name].astype(float) for name in ("lat", "lon", "depth")}
    oxygen = xr.DataArray(loadmat(values)["WOAO2"], coords).transpose("depth", "lat", "lon")
    upper = oxygen.sel(depth=slice(0, 1400))
    dataset = _in_pacific("World Ocean Atlas 2009 annual oxygen", oxygen=(upper, "umol kg-1", None))
    thickness = axes["height"][: upper.sizes["depth"], None]
    bounds = upper["depth"].to_numpy()[:, None] + thickness * [-0.5, 0.5]
    dataset["depth"].attrs["bounds"] = "depth_bnds"
    return dataset.assign(depth_bnds=(("depth", "bnds"), bounds))


def _climatology(path: Path, name: str, *leading_axes: str) -> xr.DataArray:
    with xr.open_dataset(path, decode_times=False) as file:
        field = file[name].reset_coords(drop=True).load()
    field = field.rename(dict(zip(field.dims, [*leading_axes, "lat", "lon"], strict=True)))
    if "time" in field.dims:
        field["time"] = _middles_of_months(_NOMINAL_YEAR, 12)
    return field


def _middles_of_months(first_year: int, count: int) -> pd.DatetimeIndex:
    return pd.date_range(str(first_year), periods=count, freq="MS") + pd.Timedelta(days=14)


def _in_pacific(title: str, **fields: tuple[xr.DataArray, str, float | None]) -> xr.Dataset:
    """Each field comes with its unit, and the precision to store it with."""
    dataset = xr.Dataset(attrs={"title": title, "Conventions": "CF-1.11"})
    for name, (field, unit, precision) in fields.items():
        # A scale of single precision makes readers unpack to single precision too.
        scale = None if precision is None else np.float32(precision)
        dataset[name] = packed(field.sel(_PACIFIC), unit, scale)
    for axis in dataset.dims:
        dataset[axis].attrs = dict(_AXES[str(axis)])
    return dataset
