"""Read the factor on the SD of each row of a series or a catch, which gives the row its weight."""

import numpy as np
import xarray as xr

from shoalcast.core.errors import InputError
from shoalcast.equations.series_settings import Column, DriverColumn, ObservedSeries
from shoalcast.equations.settings import EquationStudy

_PLACE = set(Column.model_fields) - {"column", "scale", "fill"}


def factor_columns(study: EquationStudy) -> dict[str, DriverColumn]:
    """Say where each `sd_factor` is. It is read like a driver, from the rows of its quantity."""
    return {
        f"{name}_sd_factor": DriverColumn.model_validate(
            column.model_dump(include=_PLACE) | {"column": column.sd_factor}
        )
        for name, column in _weighted(study).items()
    }


def with_factors(data: xr.Dataset, study: EquationStudy) -> xr.Dataset:
    """Put what was read on the times of its quantity, as `factor_<name>`."""
    for name, column in _weighted(study).items():
        own = f"observed_{name}" if name in study.series else f"driver_{name}"
        key = f"driver_{name}_sd_factor"
        read = data[key].to_series().reindex(data[f"{own}_time"].values).fillna(1.0)
        factors = read.where(data[own].notnull().values)
        if (factors <= 0).any():
            problem = f"the factor on the SD of {name} is 0 at the time {factors.idxmin():.7g}"
            remedy = "Give a number above zero, or leave the cell empty"
            place = f"column '{column.sd_factor}'"
            raise InputError(data[key].attrs["source"], place, problem, remedy)
        about = {"units": "1", "long_name": "factor on its SD"}
        data = data.drop_vars([key, f"{key}_time"])
        data[f"factor_{name}"] = (f"{own}_time", np.asarray(factors), about)
    return data


def _weighted(study: EquationStudy) -> dict[str, DriverColumn | ObservedSeries]:
    columns: dict[str, DriverColumn | ObservedSeries] = {**study.series, **study.drivers}
    return {name: column for name, column in columns.items() if column.sd_factor}
