"""The climate models' fields, cut to the Pacific, and the Pacific countries' zones."""

import json
from pathlib import Path

import numpy as np
import shapely
import xarray as xr

from shoalcast.public.tables.r_files import read_r

_PACIFIC = {"lon": slice(100, 300), "lat": slice(-45, 45)}
_TOLERANCE = 0.02
"""Outlines are simplified by up to this many degrees, which is far less than a cell."""


def cesm1_months(*paths: Path) -> list[xr.Dataset]:
    """Cut each file, and keep its dates and attributes as they are published."""
    return [_in_pacific(xr.load_dataset(path, decode_times=False)) for path in paths]


def cesm2_means(*paths: Path) -> list[xr.Dataset]:
    return [_in_pacific(xr.load_dataset(path)[["TEMP", "TEMP_200m"]]) for path in paths]


def ipsl_means(*paths: Path) -> list[xr.Dataset]:
    """Make maps of tables that have a row for each cell at sea. Their units are inferred."""
    maps = []
    for path in paths:
        table = read_r(path).rename(columns={"Lat": "lat", "Lon": "lon"})
        fields = table.set_index(["lat", "lon"])[["sst", "chlo"]].to_xarray()
        units = {"sst": "degC", "chlo": "mg m-3", "lat": "degrees_north", "lon": "degrees_east"}
        for name, unit in units.items():
            fields[name].attrs["units"] = unit
        maps.append(_in_pacific(fields))
    return maps


def zones(path: Path) -> bytes:
    """Write one feature of GeoJSON for each country or territory. Kiribati has three parts."""
    features = []
    for code, rows in read_r(path)["pac_map_sf"].groupby("iso3", sort=False):
        parts = [
            shapely.Polygon(rings[0], rings[1:]) for rings in _polygons(list(rows["geometry"]))
        ]
        outline = shapely.union_all(shapely.make_valid(parts)).simplify(_TOLERANCE)
        properties = {"iso3": code, "name": rows["name2"].iloc[0]}
        geometry = json.loads(shapely.to_geojson(outline))
        features.append({"type": "Feature", "properties": properties, "geometry": geometry})
    return json.dumps({"type": "FeatureCollection", "features": features}).encode()


def _polygons(nested: list) -> list[list[np.ndarray]]:
    """Find the polygons in R's nested lists. Each is a list of rings."""
    if isinstance(nested[0], np.ndarray):
        return [nested]
    return [polygon for part in nested for polygon in _polygons(part)]


def _in_pacific(dataset: xr.Dataset) -> xr.Dataset:
    lon = dataset["lon"]
    eastward = dataset.assign_coords(lon=lon.copy(data=lon.to_numpy() % 360)).sortby(["lat", "lon"])
    cut = eastward.sel(_PACIFIC).drop_encoding()
    for field in cut.data_vars.values():
        if "lat" in field.dims:
            field.encoding = {"zlib": True, "dtype": "float32"}
    return cut
