"""The problem of fitting differential equations to time series."""

import json
from collections.abc import Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter
from shoalcast.core.parameters import configure
from shoalcast.core.problem import Problem, Series
from shoalcast.equations.definition import Equations
from shoalcast.equations.inherited import inherit_priors
from shoalcast.equations.loading import load_equations, with_timing
from shoalcast.equations.observing import (
    error_model,
    observed_model,
    observed_stocks,
    series_units,
    stock_named,
)
from shoalcast.equations.series_settings import ObservedSeries
from shoalcast.equations.settings import EquationStudy
from shoalcast.equations.time_steps import TimeSteps
from shoalcast.io.netcdf import load_netcdf


def build_problem(study: EquationStudy, files: Mapping[str, Path]) -> Problem:
    equations = load_equations(study.model, study.file, files.get("equations"))
    problem = problem_from(study, equations, load_netcdf(files["observations"]))
    fits = {name: load_netcdf(files[f"prior_{i}"]) for i, name in enumerate(study.priors_from)}
    return replace(problem, parameters=inherit_priors(problem.parameters, study, fits))


def problem_from(study: EquationStudy, equations: Equations, data: xr.Dataset) -> Problem:
    """`data` are the study's series, read or generated."""
    equations = with_timing(equations, study)
    stocks = {name: one.name for name, one in observed_stocks(equations, study.series).items()}
    fitted = [name for name, stock in stocks.items() if stock not in study.controlled]
    schedule = _schedule(study, equations, data, fitted)
    placed = {name: schedule.place(data[f"observed_{name}"]) for name in fitted}
    model, declared = observed_model(equations, study.series, study.controlled)
    parameters = _parameters(study, declared, data, placed)
    values = {parameter.name: parameter.value for parameter in parameters}

    units = series_units(equations, study.series)
    series = {
        name: _series(name, study.series[name], placed[name][1:], units[name], schedule, data)
        for name in fitted
    }
    drivers = _drivers(study, equations, schedule, data)
    for stock in study.controlled:
        stock_named(equations, stock, "controlled")
        name = next((name for name in stocks if stocks[name] == stock), None)
        if name is None:
            raise InputError(CONFIG, "controlled", f"no series observes {stock}", "Add one")
        catchability = values.get(f"catchability_{name}", 1.0)
        drivers[stock] = schedule.interpolate(data[f"observed_{name}"]) / catchability
    same_model = data.attrs.get("generating_model") == study.model
    truth = json.loads(data.attrs["truth"]) if same_model else {}
    true_states = {
        name: schedule.place(data[f"true_{name}"])[1:].reshape(-1, *data[f"true_{name}"].shape[1:])
        for name in model.variables
        if f"true_{name}" in data
    }
    later = partial(_later_drivers, drivers, schedule)
    unit = equations.time_unit
    return Problem(
        model,
        parameters,
        schedule.ends,
        drivers,
        series,
        truth,
        unit,
        true_states,
        later_drivers=later,
    )


def _later_drivers(
    drivers: Mapping[str, NDArray], schedule: TimeSteps, steps: int
) -> dict[str, NDArray]:
    """Each stays at its mean over the last unit of time."""
    recent = max(round(1 / schedule.step), 1)
    later = {name: np.full(steps, rows[-recent:].mean()) for name, rows in drivers.items()}
    return later | {"time": schedule.ends[-1] + schedule.step * np.arange(steps)}


def _schedule(
    study: EquationStudy, equations: Equations, data: xr.Dataset, fitted: list[str]
) -> TimeSteps:
    if not fitted:
        raise InputError(CONFIG, "controlled", "no observed stock is left to model", "Remove one")
    clocks = {name: f"observed_{name}_time" for name in fitted}
    seen = {n: data[f"observed_{n}"].dropna(at, how="all")[at].values for n, at in clocks.items()}
    start = min(map(min, seen.values())) if study.start is None else study.start
    end = max(map(max, seen.values())) if study.end is None else study.end
    for name, times in seen.items():
        if not ((times > start) & (times <= end)).any():
            problem = f"it has no observation after {start:g} and up to {end:g}"
            raise InputError(CONFIG, f"series.{name}", problem, "Change start or end, or remove it")
    return TimeSteps.between(start, end, equations.step)


def _parameters(
    study: EquationStudy, declared: list[Parameter], data: xr.Dataset, placed: Mapping[str, NDArray]
) -> tuple[Parameter, ...]:
    """A stock that is observed at the start begins there, unless the study says otherwise."""
    names = [parameter.name for parameter in declared]
    changes = study.parameter_changes(names)
    for name in json.loads(data.attrs.get("truth", "{}")).keys() - {
        *names,
        *(study.estimate or []),
    }:
        changes.pop(name, None)  # it belongs only to the model that generated the data
    values = {parameter.name: parameter.value for parameter in configure(declared, changes)}
    seen_first = {
        f"initial_{study.series[name].stock or name}": rows[0, 0]
        / values.get(f"catchability_{name}", 1.0)
        for name, rows in reversed(list(placed.items()))
        if rows[0, 0] > 0 or (rows[0, 0] <= 0 and study.series[name].error == "normal")
    }
    return configure((replace(p, value=seen_first.get(p.name, p.value)) for p in declared), changes)


def _series(
    name: str,
    settings: ObservedSeries,
    observed: NDArray,
    unit: str,
    schedule: TimeSteps,
    data: xr.Dataset,
) -> Series:
    sd = schedule.place(data[f"sd_{name}"])[1:] if f"sd_{name}" in data else settings.sd
    if settings.error == "proportional":
        sd = sd * np.abs(observed)
    truth = schedule.place(data[f"exact_{name}"])[1:] if f"exact_{name}" in data else None
    return Series(
        observed, error_model(settings), np.where(np.isnan(observed), 1.0, sd), unit, truth
    )


def _drivers(
    study: EquationStudy, equations: Equations, schedule: TimeSteps, data: xr.Dataset
) -> dict[str, NDArray]:
    unused = {f"{stock}_{kind}" for stock in study.controlled for kind in ("catch", "harvest_rate")}
    drivers = {"time": schedule.starts}
    for name, default in equations.all_drivers.items():
        if name in unused:
            continue
        if f"driver_{name}" in data:
            column = study.drivers.get(name)
            fill = None if column is None or column.fill is None else column.fill * column.scale
            drivers[name] = schedule.hold(data[f"driver_{name}"], fill)
        else:
            drivers[name] = np.full(schedule.count, float(default))
    return drivers
