"""Fit or simulate differential equations from arrays and tables, without a project."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from shoalcast.api.experiment import Experiment
from shoalcast.api.study import PlannedFit, fit_of
from shoalcast.assessment.reference_points.status import Status
from shoalcast.core.checks import Check, CheckId, announce, failed
from shoalcast.core.datasets import checks_of, with_checks, with_names_as_indexes
from shoalcast.core.errors import ARGUMENTS, InputError, suggest
from shoalcast.core.project import load_study
from shoalcast.equations.arrays import given_data
from shoalcast.equations.definition import Equations
from shoalcast.equations.generator import SeriesGenerator
from shoalcast.equations.loading import check_equations, load_equations
from shoalcast.equations.problem import problem_from
from shoalcast.equations.settings import BUILT_IN, OWN_MODEL, EquationStudy
from shoalcast.estimators.interface import FitContext
from shoalcast.io.fit_file import load_fit
from shoalcast.io.provenance import SYNTHETIC_NOTICE
from shoalcast.io.understood import understood_in
from shoalcast.management.advice import reference_points, status_checks, why_unbounded

_OF_STUDIES = (
    *("retrospective", "forecast", "toolbox", "experiments", "estimators"),
    *("priors_from", "threads", "file", "labels", "pool", "management"),
)
"""The settings that only a whole study acts on."""


def fit(
    model: str | Equations,
    data: xr.Dataset | pd.DataFrame | str | Path,
    estimator: str | Mapping[str, Any] = "enks",
    *,
    time: str | None = None,
    **settings: Any,
) -> xr.Dataset:
    """Fit differential equations to time series.

    Args:
        model: The name of a built-in model, or your own `Equations`.
        data: A Dataset with a numeric `time`, a DataFrame, or the path of a table. Each variable or
            column that is not the time or a driver is an observed series, unless you give `series`.
        estimator: The name of a method, or a block of settings with a `method`.
        time: The column of times in a DataFrame or a table. The default is `time` or `year`.
        **settings: The settings of a study, such as `parameters`, `series` and `seed`. With
            `advice=True`, the result also holds the `reference_points` of a harvested model. With
            a `rule` in `advice`, it also holds the catch advice, as `Fit.advice` gives it.

    Returns:
        What a study's fit.nc holds.

    Example:
        >>> fit = shoalcast.fit("surplus_production", "data/stock.csv", "state_space")
        >>> fit["estimate"].sel(parameter=["r", "K"]).shape
        (2,)
    """
    made = fit_of(planned_fit(model, data, estimator, time, settings))
    study = made._experiment.settings
    if settings.get("advice", False) is False or not study.advice:
        return made.dataset
    if study.advice.rule:
        return _with_catch_advice(made.dataset, made.advice())
    with made._experiment.working():
        status, doubt = Status(made._fitted, study.advice), why_unbounded(made._fitted)
        warnings = failed(status_checks(status, doubt))
        points = reference_points(status, doubt)
    announce(warnings)
    dataset = with_checks(made.dataset, [*made.checks, *warnings])
    return with_names_as_indexes(dataset.assign(reference_points=points))


def _with_catch_advice(fit: xr.Dataset, advice: xr.Dataset) -> xr.Dataset:
    tables = {"advice", "option", "checklist"}
    names = [name for name, variable in advice.items() if tables & set(variable.dims)]
    joined = fit.assign(advice[["reference_points", *names]])
    return with_checks(joined, [*checks_of(fit), *checks_of(advice)])


def planned_fit(
    model: str | Equations,
    data: xr.Dataset | pd.DataFrame | str | Path,
    estimator: str | Mapping[str, Any],
    time: str | None,
    settings: Mapping[str, Any],
) -> PlannedFit:
    """Read the arguments of `fit` as a study reads its config and its table."""
    equations = _equations(model)
    given = given_data(data, time, equations)
    block = {"method": estimator} if isinstance(estimator, str) else dict(estimator)
    stated = {key: value for key, value in settings.items() if key not in _OF_STUDIES}
    study = _study(model, given.settings(stated) | {"estimators": {"fit": block}})
    series = given.series(study, equations)
    problem = problem_from(study, equations, series)
    checks = [
        *problem.checks,
        *_not_used(settings, _OF_STUDIES, "fit"),
        *(check for row in understood_in(series) for check in row.checks),
        *given.checks(study, stated),
    ]
    experiment = Experiment(
        "fit", study, {}, given.origin, given_problem=replace(problem, checks=tuple(checks))
    )
    chosen = study.estimators["fit"]
    earlier = {key: (path, load_fit(Path(path))) for key, path in chosen.input_files().items()}
    return PlannedFit(experiment, chosen.method, chosen, FitContext("fit", earlier))


def synthesize(model: str | Equations, start: float, end: float, **settings: Any) -> xr.Dataset:
    """Simulate observations of every stock, in the form that `fit` takes.

    Args:
        model: The name of a built-in model, or your own `Equations`.
        start: The first time, in the model's unit.
        end: The last time.
        **settings: The settings of a study, such as `parameters`, `series`, `generate` and `seed`.

    Example:
        >>> data = shoalcast.synthesize("predator_prey", start=0, end=20, seed=1)
        >>> sorted(data)
        ['predator', 'prey']
    """
    equations = _equations(model)
    usual = {"series": [stock.name for stock in equations.stocks], "generate": {}}
    study = _study(model, usual | settings | {"start": start, "end": end})
    announce(_not_used(settings, (*_OF_STUDIES, "controlled"), "synthesize"))
    announce(Check.warning(CheckId.SETTINGS, text) for text in study.unused_settings())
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
    for stock in equations.stocks:
        if stock.harvested and f"{stock.name}_catch" in data:
            data[f"{stock.name}_catch"].attrs["units"] = f"{stock.unit} ({equations.time_unit})-1"
    return data


def _equations(model: str | Equations) -> Equations:
    if isinstance(model, Equations):
        return check_equations(model, "model")
    if model not in BUILT_IN:
        raise InputError(ARGUMENTS, "model", f"'{model}' is unknown", suggest(str(model), BUILT_IN))
    return load_equations(model, None)


def _study(model: str | Equations, block: dict[str, Any]) -> EquationStudy:
    named = {"model": model} if isinstance(model, str) else {"model": OWN_MODEL, "file": "model"}
    study = load_study(block | named, ARGUMENTS, "", check_files=False)
    assert isinstance(study, EquationStudy)
    return study


def _not_used(settings: Mapping[str, Any], keys: Iterable[str], function: str) -> list[Check]:
    text = "`{}` is not used by shoalcast.{}. To use it, run a study with snakemake or open_study"
    return [
        Check.warning(CheckId.SETTINGS, text.format(x, function)) for x in keys if x in settings
    ]
