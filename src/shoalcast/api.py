"""The functions that `shoalcast` exports. They take and return xarray."""

import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from threadpoolctl import threadpool_limits

from shoalcast.assessment.advice.dataset import with_reference_points
from shoalcast.assessment.fitting import checked_fit
from shoalcast.core.errors import InputError, suggest
from shoalcast.core.project import load_study
from shoalcast.core.wording import listed
from shoalcast.equations import arrays
from shoalcast.equations.definition import Equations
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.loading import check_equations, load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.settings import BUILT_IN, OWN_MODEL, EquationStudy
from shoalcast.estimators.interface import FitContext, fitter_for
from shoalcast.io.netcdf import load_netcdf, open_netcdf
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.io.understood import understood_in
from shoalcast.tuna.seapodym.conversion import dym_as_dataset

_SOURCE = "the arguments"
_OF_RUNS = (
    *("retrospective", "forecast", "toolbox", "experiments", "estimators"),
    *("priors_from", "threads", "file", "labels"),
)
"""A study's settings that only the workflow acts on."""
_log = logging.getLogger(__name__)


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
    With `advice=True`, the result also holds the `reference_points` of a harvested model.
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
            "it must be a coordinate of distinct numbers",
            "Give times in the model's unit",
        )
    drivers = [str(name) for name in data if name in equations.all_drivers]
    block = {"method": estimator} if isinstance(estimator, str) else dict(estimator)
    usual = {"series": [str(name) for name in data if name not in drivers], "drivers": drivers}
    table = {"file": arrays.SOURCE, "time": "time"}
    own = {"data": table, "estimators": {"fit": block}}
    study = _study(model, usual | {k: x for k, x in settings.items() if k not in _OF_RUNS} | own)
    series = arrays.series_of(study, equations, data)
    problem = problem_from(study, equations, series)
    cautions = _not_used(settings, _OF_RUNS, "fit")
    cautions += [f"{row.role}: {flag}" for row in understood_in(series) for flag in row.flags]
    if unread := arrays.unread(study, data):
        cautions.append(f"no series or driver names {listed(unread)} in `data`, so it is not used")
    problem = replace(problem, cautions=(*problem.cautions, *cautions))

    chosen = study.estimators["fit"]
    saved = {key: (path, load_netcdf(Path(path))) for key, path in chosen.input_files().items()}
    # As in a job: more BLAS threads only slow such small matrices, and change their rounding.
    with threadpool_limits(1, "blas"):
        result = checked_fit(fitter_for(problem, chosen), problem, study, FitContext("fit", saved))
    if settings.get("advice", False) is not False and study.advice:
        result = with_reference_points(problem, chosen, result, study.advice)
    origin = {key: value for key, value in data.attrs.items() if key == "data_origin"}
    return result.assign_coords(parameter=result["parameter_name"].values).assign_attrs(origin)


def synthesize(model: str | Equations, start: float, end: float, **settings: Any) -> xr.Dataset:
    """Synthetic observations of every stock, in the form that `fit` takes.

    `settings` are a study's, such as `parameters`, `series`, `generate` and `seed`.
    """
    equations = _equations(model)
    usual = {"series": [stock.name for stock in equations.stocks], "generate": {}}
    study = _study(model, usual | settings | {"start": start, "end": end})
    unused = _not_used(settings, (*_OF_RUNS, "controlled"), "synthesize")
    for caution in [*unused, *study.unused_settings()]:
        _log.warning("%s", caution)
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
            # A driver changes with each unit of time, which may be more often than observations.
            changes = driver["time"].values[np.diff(driver.values, prepend=np.nan) != 0]
            data = data.reindex(time=np.union1d(data["time"], changes))
            data[name] = driver.reindex(time=data["time"], method="ffill")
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


def _not_used(settings: Mapping[str, Any], keys: Iterable[str], function: str) -> list[str]:
    return [
        f"`{key}` is not used by shoalcast.{function}. To use it, run a study with snakemake"
        for key in keys
        if key in settings
    ]
