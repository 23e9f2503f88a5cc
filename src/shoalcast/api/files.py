"""Open stored files as xarray datasets."""

from pathlib import Path

import xarray as xr

from shoalcast.core.datasets import with_names_as_indexes
from shoalcast.io.netcdf import open_netcdf
from shoalcast.tuna.seapodym.conversion import dym_as_dataset


def open_dym(path: str | Path) -> xr.Dataset:
    """Open a DYM file of SEAPODYM. Dask reads its values when they are needed.

    Args:
        path: The file.

    Example:
        >>> maps = shoalcast.open_dym("sst.dym")
        >>> sorted(maps.sizes)
        ['lat', 'lon', 'time']
    """
    return dym_as_dataset(Path(path))


def open_result(path: str | Path) -> xr.Dataset:
    """Open a NetCDF result of this or any earlier release, so that `sel` takes names.

    Args:
        path: The file, such as `results/<study>/fits/<experiment>/<estimator>/fit.nc`.

    Example:
        >>> fit = shoalcast.open_result("results/my_stock/fits/main/state_space/fit.nc")
        >>> fit["posterior"].sel(parameter="K").dims
        ('member',)
    """
    return with_names_as_indexes(open_netcdf(Path(path)))
