"""Write datasets as CF-NetCDF."""

from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr

from shoalcast.errors import InputError
from shoalcast.io.provenance import check_format
from shoalcast.io.text import unreadable

CONVENTIONS = "CF-1.11"
_AXES = {
    "degrees_north": {"standard_name": "latitude", "axis": "Y"},
    "degrees_east": {"standard_name": "longitude", "axis": "X"},
}


def open_netcdf(path: Path, **options: Any) -> xr.Dataset:
    """Lazily. It refuses a result that a later release stored."""
    try:
        size = path.stat().st_size
    except OSError as error:
        raise unreadable(path, error) from None
    try:
        dataset = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False, **options)
    except (OSError, ValueError, RuntimeError, KeyError, AttributeError) as error:
        problem = f"this is not a NetCDF file, or it is damaged ({str(error)[:80]})"
        raise InputError(path, "", problem, "Check the path, or copy the file again") from None
    with path.open("rb") as file:
        classic = file.read(3) == b"CDF"
    # The library reads the missing end of a classic file as zeros.
    stored = (
        v.size * v.encoding.get("dtype", v.dtype).itemsize for v in dataset.variables.values()
    )
    if classic and size < sum(stored):
        raise InputError(path, "", f"the file is cut short at {size} bytes", "Copy it again")
    if "shoalcast_format" in dataset.attrs:
        check_format(dataset.attrs["shoalcast_format"], path)
    return dataset


def load_netcdf(path: Path) -> xr.Dataset:
    with open_netcdf(path) as dataset:
        return dataset.load()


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
