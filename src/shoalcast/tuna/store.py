"""The prepared ocean and fisheries, as the NetCDF files that stages pass on."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.grid import Grid
from shoalcast.io.netcdf import load_netcdf, open_netcdf
from shoalcast.tuna.fisheries.gridded import GriddedFishery, LengthSamples, Tally
from shoalcast.tuna.ocean.fields import LAYERED, Maps, Ocean, stretches
from shoalcast.tuna.seapodym.fisheries.stored import extra_variables, read_extras
from shoalcast.tuna.timeline import Timeline

_FIELDS = {
    "temperature": ("degC", "mean temperature of the layer"),
    "u": ("m s-1", "eastward current"),
    "v": ("m s-1", "northward current"),
    "oxygen": ("ml l-1", "dissolved oxygen"),
    "production": ("mmol m-2 day-1", "primary production of carbon"),
    "sst": ("degC", "surface temperature"),
    "euphotic_depth": ("m", "euphotic depth"),
    "forage": ("g m-2", "forage biomass"),
    "forage_recruits": ("g m-2", "forage recruited in the step"),
}
_LAYER = {"standard_name": "model_level_number", "units": "1", "axis": "Z", "positive": "down"}
_SITES = {
    "site": ("overlap", "1", "site of each pair of a site and a sea cell"),
    "cell": ("overlap", "1", "flat index of the pair's cell"),
    "overlap": ("overlap", "1", "share of the cell that the site covers"),
    "lon": ("site", "degrees_east", "longitude of the site's centre"),
    "lat": ("site", "degrees_north", "latitude of the site's centre"),
    "lon_size": ("site", "degree", "width of the site"),
    "lat_size": ("site", "degree", "height of the site"),
    "centre_cell": ("site", "1", "flat index of the sea cell nearest the site's centre"),
}
_BINS = {"step": "1", "region": "1", "shortest": "cm", "longest": "cm", "fish": "1"}


def map_coordinates(grid: Grid) -> dict[str, tuple]:
    return {
        "lat": ("lat", grid.lat, {"units": "degrees_north", "long_name": "latitude"}),
        "lon": ("lon", grid.lon, {"units": "degrees_east", "long_name": "longitude"}),
    }


def time_coordinate(timeline: Timeline) -> dict[str, tuple]:
    return {"time": ("time", timeline.dates.astype("M8[s]"), {"long_name": "middle of the step"})}


def fields_dataset(
    ocean: Ocean, fields: Mapping[str, Maps], prey: Sequence[str] = (), by_month: bool = False
) -> xr.Dataset:
    """Dask reads the fields a stretch at a time, as they are written."""
    import dask.array
    from dask import delayed

    grid = ocean.grid
    timeline = ocean.timeline
    axis, steps = ("month", 12) if by_month else ("time", len(timeline))
    variables: dict[str, tuple | xr.Variable] = {}
    for name, maps in fields.items():
        level = {"layer": 3} if name in LAYERED else {"prey": len(prey)} if "forage" in name else {}
        shape = (*level.values(), *grid.shape)
        parts = [
            dask.array.from_delayed(
                delayed(_at_sea)(delayed(maps, traverse=False), part, grid.sea),
                (part.stop - part.start, *shape),
                np.float32,
            )
            for part in stretches(steps)
        ]
        about = dict(zip(("units", "long_name"), _FIELDS[name], strict=True))
        field = xr.Variable((axis, *level, "lat", "lon"), dask.array.concatenate(parts), about)
        variables[name] = field.transpose("prey", ..., missing_dims="ignore")  # CF's order
    variables["layers"] = (
        ("lat", "lon"),
        grid.layers,
        {"units": "1", "long_name": "number of layers, 0 on land"},
    )
    variables["topography"] = (
        ("lat", "lon"),
        ocean.topography,
        {"units": "1", "long_name": "topographic index"},
    )
    months = {
        "month": ("month", np.arange(1, 13), {"units": "1", "long_name": "month of the year"})
    }
    coordinates = map_coordinates(grid) | (months if by_month else time_coordinate(timeline))
    if any(name in LAYERED for name in fields):
        coordinates["layer"] = ("layer", np.arange(1, 4, dtype=np.int32), _LAYER)
    if prey:
        coordinates["prey_name"] = ("prey", list(prey), {"long_name": "forage group"})
    dating = [True] if timeline.seapodym_dates else []
    frame = (
        [grid.west, grid.north, grid.lon_step, grid.lat_step],
        [str(timeline.first), timeline.steps, timeline.step_days, *dating],
    )
    return xr.Dataset(variables, coordinates, {"grid_and_timeline": json.dumps(frame)})


def read_ocean(*paths: Path) -> Ocean:
    """The fields of all the files, which stay on disk."""
    files = [open_netcdf(path, cache=False) for path in paths]
    edges, (first, *steps) = json.loads(files[0].attrs["grid_and_timeline"])
    west, north, width, height = edges
    grid = Grid(west, north, width, height, files[0]["layers"].values)
    fields = {name: _Stored(file[name]) for file in files for name in _FIELDS if name in file}
    return Ocean(
        grid, Timeline(date.fromisoformat(first), *steps), files[0]["topography"].values, fields
    )


def read_climatology(*paths: Path) -> dict[str, NDArray]:
    return {name: maps[:] for name, maps in read_ocean(*paths).fields.items()}


def fishery_dataset(sites: GriddedFishery, timeline: Timeline, catch_unit: str) -> xr.Dataset:
    def about(unit: str, text: str) -> dict[str, str]:
        return {"units": unit, "long_name": text}

    variables: dict[str, tuple] = {
        "effort": (("site", "time"), sites.effort.T, about("1", "effort, in the data's own unit")),
        "catch": (
            ("site", "time"),
            sites.catch.T,
            about(catch_unit, "catch, missing without a record"),
        ),
    }
    for name, (dim, unit, text) in _SITES.items():
        variables[f"{dim}_{name}"] = (dim, getattr(sites, name), about(unit, text))
    if sites.months is not None:
        text = "months in each of the site's records, 0 if they fit in a step"
        variables["site_months"] = ("site", sites.months.astype(np.int32), about("1", text))
    if sites.index_catch is not None:
        text = "catch of the records that have effort, before any raising"
        variables["index_catch"] = (("site", "time"), sites.index_catch.T, about(catch_unit, text))
    if sites.flags is not None:
        variables["site_flag"] = ("site", sites.flags, {"long_name": "flag of the site's records"})
    attributes: dict[str, str | int] = {"records": json.dumps(sites.ledger)}
    variables |= extra_variables(sites)
    if samples := sites.samples:
        variables["sampled"] = (
            ("site", "region"),
            samples.holds,
            about("1", "1 in a region with length samples"),
        )
        for name, unit in _BINS.items():
            variables[f"bin_{name}"] = (
                "bin",
                getattr(samples, name),
                about(unit, f"{name} of a length sample's bin"),
            )
        attributes["samples_left_out"] = samples.left_out
    return xr.Dataset(variables, time_coordinate(timeline), attributes)


def read_fishery(path: Path) -> GriddedFishery:
    file = load_netcdf(path)
    samples = None
    if "sampled" in file:
        bins = {name: file[f"bin_{name}"].values for name in _BINS}
        samples = LengthSamples(
            file["sampled"].values, **bins, left_out=int(file.attrs["samples_left_out"])
        )
    return GriddedFishery(
        effort=np.ascontiguousarray(file["effort"].values.T),
        catch=np.ascontiguousarray(file["catch"].values.T),
        **{name: file[f"{dim}_{name}"].values for name, (dim, _, _) in _SITES.items()},
        ledger={fate: Tally(*row) for fate, row in json.loads(file.attrs["records"]).items()},
        samples=samples,
        seapodym=read_extras(file),
        months=file["site_months"].values.astype(np.int64) if "site_months" in file else None,
        index_catch=file["index_catch"].values.T.copy() if "index_catch" in file else None,
        flags=file["site_flag"].values.astype(str) if "site_flag" in file else None,
    )


@dataclass(frozen=True, eq=False)
class _Stored:
    array: xr.DataArray

    def __getitem__(self, steps: slice) -> NDArray:
        by_prey = self.array.dims[0] == "prey"
        maps = self.array[:, steps].values.swapaxes(0, 1) if by_prey else self.array[steps].values
        return np.nan_to_num(np.ascontiguousarray(maps), copy=False)


def _at_sea(maps: Maps, steps: slice, sea: NDArray) -> NDArray[np.float32]:
    return np.where(sea, maps[steps], np.nan).astype(np.float32)
