"""The same values give the same file."""

import dask
import dask.array
import numpy as np
import xarray as xr

from shoalcast.io.netcdf import load_netcdf, write_netcdf


def test_lazy_variables_give_the_same_bytes_in_whatever_order_dask_takes_them(tmp_path):
    values = np.random.default_rng(0).random((6, 2, 3, 700))
    values[:, 0, 0, 0] = np.nan
    files = set()
    for _ in range(5):
        variables = {}
        for name, steps in zip("abcdef", values, strict=True):
            # Dask gives each of these a random name.
            parts = [dask.delayed(np.copy)(step[None]) for step in steps]
            lazy = [dask.array.from_delayed(part, (1, 3, 700), float) for part in parts]
            variables[name] = ("step", "y", "x"), dask.array.concatenate(lazy)
        write_netcdf(xr.Dataset(variables, {"y": [1, 2, 3]}), tmp_path / "file.nc")
        files.add((tmp_path / "file.nc").read_bytes())
    assert len(files) == 1
    np.testing.assert_array_equal(load_netcdf(tmp_path / "file.nc").to_dataarray(), values)
