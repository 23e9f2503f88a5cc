"""Write datasets as CF-NetCDF."""

from pathlib import Path

import numpy as np
import xarray as xr

CONVENTIONS = "CF-1.11"
_AXES = {
    "degrees_north": {"standard_name": "latitude", "axis": "Y"},
    "degrees_east": {"standard_name": "longitude", "axis": "X"},
}


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    as_cf(dataset).to_netcdf(path)


def as_cf(dataset: xr.Dataset) -> xr.Dataset:
    """Add what CF asks for beyond the `units` and `long_name` that stages give."""
    dataset = dataset.copy().assign_attrs(Conventions=CONVENTIONS)
    bounds = {one.attrs.get("bounds") for one in dataset.variables.values()}
    for name, variable in dataset.variables.items():
        if name in dataset.dims or name in bounds:
            variable.encoding["_FillValue"] = None
        if name not in bounds:
            _describe(str(name), variable, name in dataset.dims)
    return dataset


def _describe(name: str, variable: xr.Variable, is_dimension: bool) -> None:
    variable.attrs.setdefault("long_name", name.replace("_", " "))
    found = dict(_AXES.get(variable.attrs.get("units", ""), {}))
    if np.issubdtype(variable.dtype, np.datetime64):
        found = {"standard_name": "time", "axis": "T", "units_metadata": "leap_seconds: none"}
    if not is_dimension:
        found.pop("axis", None)
    variable.attrs = found | variable.attrs
