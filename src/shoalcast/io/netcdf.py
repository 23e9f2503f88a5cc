"""Write datasets as CF-NetCDF."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any
from weakref import WeakValueDictionary

import netCDF4
import numpy as np
import xarray as xr
from xarray.backends import NetCDF4DataStore

from shoalcast.core.errors import InputError
from shoalcast.io.provenance import check_format
from shoalcast.io.text import unreadable

CONVENTIONS = "CF-1.11"
# CF keeps the name `time` for calendar dates, which a model's years or hours are not.
_MODEL_TIME = "model_time"
_AXES = {
    "degrees_north": {"standard_name": "latitude", "axis": "Y"},
    "degrees_east": {"standard_name": "longitude", "axis": "X"},
}
_STORES: WeakValueDictionary[tuple, NetCDF4DataStore] = WeakValueDictionary()
_UNDECODED: WeakValueDictionary[tuple, xr.Dataset] = WeakValueDictionary()
_LARGE_BYTES = 2**26
_PACKED = (b"\x1f\x8b", b"PK", b"BZ")


class _SharedStore(NetCDF4DataStore):
    """Unlike xarray's own, it can be referred to weakly."""


class _OrderedWriter:
    """Gives each variable its place in the file in the dataset's order.

    HDF5 places a variable when it is first written to, and Dask's order differs between runs.
    """

    def __init__(self) -> None:
        self._sources: list[Any] = []
        self._targets: list[Any] = []

    def add(self, source: Any, target: Any) -> None:
        if not hasattr(source, "chunks"):
            target[...] = source
        elif source.size:
            target[(0,) * source.ndim] = np.zeros((), source.dtype)[()]
            self._sources.append(source)
            self._targets.append(target)

    def write_chunks(self) -> None:
        import dask.array

        dask.array.store(self._sources, self._targets, lock=False, scheduler="synchronous")


def open_netcdf(path: Path, **options: Any) -> xr.Dataset:
    """Lazily. It refuses a result that a later release stored."""
    try:
        size = path.stat().st_size
        with path.open("rb") as file:
            start = file.read(3)
    except OSError as error:
        raise unreadable(path, error) from None
    if start.startswith(_PACKED):
        raise InputError(path, "", "this is a compressed archive", "Unpack it first")
    try:
        dataset = xr.open_dataset(_store(path), decode_timedelta=False, **options)
    except (OSError, ValueError, RuntimeError, KeyError, AttributeError) as error:
        problem = f"this is not a NetCDF file, or it is damaged ({str(error)[:80]})"
        raise InputError(path, "", problem, "Check the path, or copy the file again") from None
    dataset.encoding["source"] = str(path.absolute())
    # The library reads the missing end of a classic file as zeros.
    sizes = (v.size * v.encoding.get("dtype", v.dtype).itemsize for v in dataset.variables.values())
    if start == b"CDF" and size < sum(sizes):
        raise InputError(
            path, "", f"the file is incomplete: it is cut short at {size} bytes", "Copy it again"
        )
    if "shoalcast_format" in dataset.attrs:
        check_format(dataset.attrs["shoalcast_format"], path)
        if _MODEL_TIME in dataset.dims:
            stored = dataset
            dataset = dataset.rename({_MODEL_TIME: "time"})
            dataset.set_close(stored.close)
    return dataset


def _store(path: Path) -> NetCDF4DataStore:
    """All datasets of one file share a handle, which opens again when it is needed.

    netCDF-C can crash where a file with text in it is open twice, and one of them is closed.
    """
    version = _version(path)
    if (store := _STORES.get(version)) is None:
        _STORES[version] = store = _SharedStore.open(str(path.resolve()))
    return store


def _version(path: Path) -> tuple:
    try:
        status = path.stat()
    except OSError as error:
        raise unreadable(path, error) from None
    return path.resolve(), status.st_ino, status.st_size, status.st_mtime_ns


def groups_of(path: Path) -> list[str]:
    """Those of a NetCDF file, whose variables are not read."""
    return [] if path.is_dir() else list(_store(path).ds.groups)


def open_undecoded(path: Path) -> xr.Dataset:
    """A NetCDF file or a Zarr folder, lazily, with its values and attributes as they are stored."""
    options: dict[str, Any] = {"decode_cf": False, "cache": False, "create_default_indexes": False}
    if not path.is_dir():
        # Several fields often come from each of thousands of daily files.
        version = _version(path)
        if (dataset := _UNDECODED.get(version)) is None:
            _UNDECODED[version] = dataset = open_netcdf(path, **options)
        return dataset
    try:
        return xr.open_dataset(path, engine="zarr", consolidated=False, **options)
    except (OSError, ValueError, KeyError, TypeError) as error:
        problem = f"this folder is not a Zarr store that xarray can read ({str(error)[:80]})"
        raise InputError(path, "", problem, "Copy it again, with its hidden files") from None


def add_attributes(path: Path, attributes: Mapping[Any, str]) -> None:
    """For what is known only once the file's values were written."""
    if attributes:
        with netCDF4.Dataset(path, "a") as file:
            file.setncatts(attributes)


def load_netcdf(path: Path) -> xr.Dataset:
    with open_netcdf(path) as dataset:
        return dataset.load()


def with_lazy_maps(dataset: xr.Dataset) -> xr.Dataset:
    """Read the small variables of an open file, and let Dask read its maps when they are needed."""
    lazy = {
        name: variable.chunk({"time": "auto"})
        for name, variable in dataset.data_vars.items()
        if "time" in variable.dims
        and variable.ndim > 2
        and ("lat" in variable.dims or variable.nbytes > _LARGE_BYTES)
    }
    return dataset.drop_vars(lazy).load().assign(lazy)


def write_netcdf(dataset: xr.Dataset, path: Path) -> None:
    """One chunk at a time, as netCDF-C is not thread-safe, and so that the bytes are the same."""
    if not dataset.chunks:
        as_cf(dataset).to_netcdf(path)
        return
    writer = _OrderedWriter()
    with NetCDF4DataStore.open(str(path), mode="w") as store:
        as_cf(dataset).dump_to_store(store, writer=writer)
        writer.write_chunks()


def write_steps(frame: xr.Dataset, steps: Iterable[Mapping[str, xr.Variable]], path: Path) -> None:
    """Add variables with a first axis of time to `frame`, without holding more than one step."""
    write_netcdf(frame, path)
    labels = {
        str(one.dims[0]): str(name) for name, one in frame.coords.items() if name not in frame.dims
    }
    with netCDF4.Dataset(path, "a") as file:
        for step, variables in enumerate(steps):
            for name, variable in variables.items():
                if step == 0:
                    _declare(file, name, variable, labels)
                place = [slice(None)] * variable.ndim
                place.insert(file[name].dimensions.index("time"), step)  # type: ignore[arg-type]
                file[name][tuple(place)] = variable.values


def _declare(
    file: netCDF4.Dataset, name: str, variable: xr.Variable, labels: Mapping[str, str]
) -> None:
    """CF wants any other axes before those of time and space."""
    for dim, size in variable.sizes.items():
        if dim not in file.dimensions:
            file.createDimension(str(dim), size)
    others = [str(dim) for dim in variable.dims if dim not in ("lat", "lon")]
    dims = (*others, "time", *map(str, variable.dims[len(others) :]))
    stored = file.createVariable(name, variable.dtype, dims, fill_value=np.nan)
    stored.setncatts(variable.attrs)
    if named := [labels[dim] for dim in others if dim in labels]:
        stored.coordinates = " ".join(named)


def as_cf(dataset: xr.Dataset) -> xr.Dataset:
    """Add what CF asks for beyond the `units` and `long_name` that stages give."""
    dataset = dataset.copy().assign_attrs(Conventions=CONVENTIONS)
    if "time" in dataset.dims and dataset["time"].dtype.kind in "iuf":
        dataset = dataset.rename(time=_MODEL_TIME)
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
