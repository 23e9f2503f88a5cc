"""Between DYM and NetCDF. A DYM file comes back from the round trip byte for byte."""

import re
from datetime import date
from pathlib import Path

import dask.array
import numpy as np
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.io.netcdf import open_netcdf
from shoalcast.io.provenance import provenance
from shoalcast.tuna.ocean.cf.axes import axis_role
from shoalcast.tuna.seapodym.dym import DymWriter, read_dym
from shoalcast.tuna.timeline import MONTHLY, Timeline

_FIRST_YEAR = 1700
"""Levels above this are dates, and not cohorts."""


def dym_as_dataset(path: Path, variable: str | None = None, units: str = "1") -> xr.Dataset:
    dym = read_dym(path)
    name = variable or re.sub(r"\W|^(?=\d)", "_", path.stem, flags=re.ASCII).lstrip("_")
    name = (
        name
        if name[:1].isalpha() and name not in ("mask", "level", "lat", "lon", "time")
        else f"field_{name}"
    )
    coordinates = {
        "lat": ("lat", dym.lat, {"units": "degrees_north"}),
        "lon": ("lon", dym.lon, {"units": "degrees_east"}),
    }
    axis = "level"
    gaps = np.diff(dym.levels)
    if ((dym.levels > _FIRST_YEAR) & (dym.levels < 10_000)).all() and (gaps > 0).all():
        monthly = not len(gaps) or np.median(gaps) > 0.08
        axis = "time"
        calendar = Timeline(date(2000, 1, 15), 1, MONTHLY if monthly else 1)
        coordinates["time"] = ("time", calendar.dates_of(dym.levels).astype("M8[s]"), {})
    coordinates["level"] = (axis, dym.levels, {"units": "1", "long_name": "decimal date or cohort"})
    data = dask.array.from_array(dym.data, (12, -1, -1), name=False)
    variables = {
        name: ((axis, "lat", "lon"), data, {"units": units, "long_name": path.stem}),
        "mask": (
            ("lat", "lon"),
            dym.mask,
            {"units": "1", "long_name": "number of layers, 0 on land"},
        ),
    }
    header = {
        "dym_grid_id": np.int32(dym.grid_id),
        "dym_value_range": dym.value_range,
        "dym_date_range": dym.date_range,
    }
    about = provenance([path], {}, "shoalcast convert", "", "Converted from a DYM file")
    return xr.Dataset(variables, coordinates, {"title": path.name, **about, **header})


def netcdf_to_dym(source: Path, variable: str | None, target: Path) -> None:
    with open_netcdf(source) as dataset:
        maps = _chosen(dataset, source, variable)
        roles = {axis_role(maps[dim]): dim for dim in maps.dims}
        if not {"lat", "lon"} <= set(roles) or maps.ndim > 3:
            problem = f"its axes are {maps.dims}, not latitude, longitude and at most one other"
            raise InputError(source, f"variable {maps.name}", problem, "Select one layer first")
        lat = roles["lat"]
        lon = roles["lon"]
        maps = (maps if maps.ndim == 3 else maps.expand_dims("level")).transpose(..., lat, lon)
        rows = slice(None, None, -1 if maps[lat][0] < maps[lat][-1] else 1)
        maps = maps.isel({lat: rows})
        mask = maps[0].notnull().values
        for name in ("mask", "layers"):
            if name in dataset and set(dataset[name].dims) == {lat, lon}:
                mask = dataset[name].transpose(lat, lon).values[rows]
        header = {key: dataset.attrs.get(f"dym_{key}") for key in ("value_range", "date_range")}
        kept = {key: tuple(pair) for key, pair in header.items() if pair is not None}
        grid_id = int(dataset.attrs.get("dym_grid_id", 0))
        with DymWriter(
            target, maps[lon], maps[lat], _levels(maps), mask, grid_id=grid_id, **kept
        ) as writer:
            for level in maps:
                writer.append(level.values if kept else np.where(mask, level.values, 0))


def _chosen(dataset: xr.Dataset, source: Path, variable: str | None) -> xr.DataArray:
    fields = [str(name) for name, one in dataset.data_vars.items() if one.ndim >= 2]
    fields = [name for name in fields if name not in ("mask", "layers")] or fields
    if variable is None and len(fields) == 1:
        return dataset[fields[0]]
    if variable not in fields:
        problem = (
            f"there is no field '{variable}'" if variable else "it does not hold exactly one field"
        )
        raise InputError(source, "", problem, f"Choose with --variable from: {', '.join(fields)}")
    return dataset[variable]


def _levels(maps: xr.DataArray) -> np.ndarray:
    axis = maps[maps.dims[0]]
    if "level" in maps.coords or axis.dtype.kind in "iuf":
        return maps.coords.get("level", axis).values
    if axis.dtype.kind not in "MO":
        return np.arange(len(axis))
    clock = axis.dt
    if len(set(zip(clock.year.values, clock.month.values, strict=True))) == len(axis):
        return (clock.year + (clock.month - 0.5) / 12).values
    return (clock.year + clock.dayofyear / clock.days_in_year).values
