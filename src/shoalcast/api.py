"""The functions that `shoalcast` exports. They take and return xarray."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from shoalcast.core.errors import InputError, suggest
from shoalcast.core.project import load_study
from shoalcast.equations.definition import Equations
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.loading import check_equations, load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.series import timed
from shoalcast.equations.settings import BUILT_IN, OWN_MODEL, EquationStudy
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.netcdf import open_netcdf
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.tuna.seapodym.conversion import dym_as_dataset

_SOURCE = "the arguments"


def fit(
    model: str | Equations,
    data: xr.Dataset,
    estimator: str | Mapping[str, Any] = "enks",
    **settings: Any,
) -> xr.Dataset:
    """Fit differential equations to time series. Returns what a study's fit.nc holds.

    `model` is a built-in model's name, or your own `Equations`. `data` has a numeric `time`, and a
    variable for each observed stock and each driver. `estimator` is a name, or a block with a
    `method`. `settings` are a study's, such as `parameters`, `series` and `seed`.
    """
    equations = _equations(model)
    if (
        "time" not in data.coords
        or data["time"].dtype.kind not in "iuf"
        or not data.indexes["time"].is_unique
    ):
        raise InputError(
            "data",
            "time",
            "it is not a coordinate of distinct numbers",
            "Give times in the model's unit",
        )
    drivers = [str(name) for name in data if name in equations.all_drivers]
    block = {"method": estimator} if isinstance(estimator, str) else dict(estimator)
    usual = {"series": [str(name) for name in data if name not in drivers], "drivers": drivers}
    study = _study(model, usual | settings | {"data": "data", "estimators": {"fit": block}})
    data = data.sortby("time")
    parts = []
    positive = {stock.name for stock in equations.stocks if stock.positive}
    for kind, names in (("observed", study.series), ("driver", study.drivers)):
        for name in names:
            if name not in data:
                raise InputError(
                    "data", name, "there is no such variable", suggest(name, map(str, data))
                )
            values = data[name].transpose("time", ...).values.astype(float)
            if np.isinf(values).any() or (name in positive and (values < 0).any()):
                raise InputError(
                    "data", name, "a value is negative or infinite", "Correct it, or make it NaN"
                )
            parts.append(
                timed(
                    f"{kind}_{name}",
                    data["time"].values.astype(float),
                    values,
                    "1",
                    equations.time_unit,
                )
            )
    problem = problem_from(study, equations, xr.merge(parts))
    chosen = study.estimators["fit"]
    # As in a job: more BLAS threads only slow such small matrices, and change their rounding.
    with threadpool_limits(1, "blas"):
        result = fitter_for(problem, chosen).fit(problem, study.seed, FitContext())
    origin = {key: value for key, value in data.attrs.items() if key == "data_origin"}
    return result.assign_coords(parameter=result["parameter_name"].values).assign_attrs(origin)


def synthesize(model: str | Equations, start: float, end: float, **settings: Any) -> xr.Dataset:
    """Synthetic observations of every stock, in the form that `fit` takes.

    `settings` are a study's, such as `parameters`, `series`, `generate` and `seed`.
    """
    equations = _equations(model)
    usual = {"series": [stock.name for stock in equations.stocks], "generate": {}}
    study = _study(model, usual | settings | {"start": start, "end": end})
    made = SeriesGenerator(study, equations).generate(study.seed)
    series = {
        name: made[f"observed_{name}"].rename({f"observed_{name}_time": "time"})
        for name in study.series
    }
    data = xr.Dataset(
        {name: one.squeeze() for name, one in series.items()},
        attrs={"data_origin": SYNTHETIC_NOTICE},
    )
    for name in equations.all_drivers:
        if f"driver_{name}" in made:
            driver = made[f"driver_{name}"].rename({f"driver_{name}_time": "time"})
            data[name] = driver.reindex(time=data["time"], method="nearest")
    return data


def open_dym(path: str | Path) -> xr.Dataset:
    """A SEAPODYM file, read lazily through Dask."""
    return dym_as_dataset(Path(path))


def open_result(path: str | Path) -> xr.Dataset:
    """A NetCDF result of this or any earlier release, with its names usable in `sel`."""
    dataset = open_netcdf(Path(path))
    labels = {
        dim: dataset[f"{dim}_name"].values for dim in dataset.dims if f"{dim}_name" in dataset
    }
    return dataset.assign_coords(labels)


def _equations(model: str | Equations) -> Equations:
    if isinstance(model, Equations):
        return check_equations(model, "model")
    if model not in BUILT_IN:
        raise InputError(_SOURCE, "model", f"'{model}' is unknown", suggest(str(model), BUILT_IN))
    return load_equations(model, None)


def _study(model: str | Equations, block: dict[str, Any]) -> EquationStudy:
    named = {"model": model} if isinstance(model, str) else {"model": OWN_MODEL, "file": "model"}
    study = load_study(block | named, _SOURCE, "", check_files=False)
    assert isinstance(study, EquationStudy)
    return study
