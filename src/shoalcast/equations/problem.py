"""The problem of fitting differential equations to time series."""

import json
import math
from collections import Counter
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Parameter, catch_driver
from shoalcast.core.parameters import configure
from shoalcast.core.priors import has_prior, prior_sd
from shoalcast.core.problem import Problem, Role, Series
from shoalcast.core.settings import ParameterSettings
from shoalcast.core.times import ROUNDING
from shoalcast.equations.adapter import Adapter
from shoalcast.equations.definition import Equations, Stock
from shoalcast.equations.drivers import StudyDrivers, later_drivers, with_start_row
from shoalcast.equations.inherited import EarlierFits
from shoalcast.equations.loading import load_equations, with_timing
from shoalcast.equations.model import EquationModel
from shoalcast.equations.observing import (
    observed_model,
    observed_series,
    observed_stocks,
    series_units,
    stock_named,
)
from shoalcast.equations.series_settings import ObservedSeries, fishing_state
from shoalcast.equations.settings import EquationStudy
from shoalcast.equations.starts import with_starts
from shoalcast.equations.time_steps import DriverRows, TimeSteps, seen_times
from shoalcast.equations.uncertain_catches import CatchSeries, with_uncertain_catches
from shoalcast.io.netcdf import load_netcdf

_FAR_MOVE = 0.15  # of the usual time between observations


def build_problem(study: EquationStudy, files: Mapping[str, Path]) -> Problem:
    equations = load_equations(study.model, study.file, files.get("equations"))
    problem = problem_from(study, equations, load_netcdf(files["observations"]))
    if not study.priors_from:
        return problem
    earlier = EarlierFits(study, files, build_problem)
    inherited = {name for names in study.priors_from.values() for name in names}
    return replace(
        problem,
        parameters=earlier.priors(problem.parameters),
        priors_until=partial(earlier.priors_until, problem),
        unknown_starts={n: x for n, x in problem.unknown_starts.items() if n not in inherited},
        checks=(*problem.checks, *earlier.checks()),
    )


def problem_from(study: EquationStudy, equations: Equations, data: xr.Dataset) -> Problem:
    """`data` are the study's series, read or generated. The first row is the start."""
    equations = with_timing(equations, study)
    adapt = partial(resolve_name(study.adapter) if study.adapter else Adapter, study, equations)
    adapter: Adapter = adapt(data)
    as_read = data
    equations, data = adapter.equations, adapter.data
    stocks = {name: one.name for name, one in observed_stocks(equations, study.series).items()}
    fitted = [name for name, stock in stocks.items() if stock not in study.controlled]
    catches = [CatchSeries(study, equations, data, stock) for stock in study.observed_catches]
    steps, first_seen = _time_steps(study, equations, data, fitted, catches)
    for catch in catches:
        data = catch.without_gaps(data, steps)
    given = StudyDrivers(study, equations, data)
    units = series_units(equations, study.series)
    series = {name: _series(name, study.series[name], units[name], steps, data) for name in fitted}

    model, declared = _declared(study, adapter, catches)
    starts = with_starts(_parameters(study, declared, data), study, model.stocks, series)
    values = {parameter.name: parameter.value for parameter in starts.parameters}

    given.complete_years(steps)
    drivers = given.on(steps, first_seen)
    of_controlled: list[str] = []
    for stock in study.controlled:
        stock_named(equations, stock, "controlled")
        name = next((name for name in stocks if stocks[name] == stock), None)
        if name is None:
            raise InputError(CONFIG, "controlled", f"no series observes {stock}", "Add one")
        catchability = values.get(f"catchability_{name}", 1.0)
        drivers[stock] = steps.interpolate(data[f"observed_{name}"]) / catchability
        of_controlled += _beyond_its_series(steps, stock, seen_times(data, name))

    same_model = data.attrs.get("generating_model") == study.model
    true_states = {
        name: steps.place(data[f"true_{name}"]).reshape(-1, *data[f"true_{name}"].shape[1:])
        for name in model.variables
        if f"true_{name}" in data
    }
    warnings = [
        *study.unused_settings(),
        *given.warnings(steps, first_seen),
        *of_controlled,
        *_frozen_catchabilities(study, declared),
        *_moved_observations(steps, data, fitted),
    ]
    problem = Problem(
        model,
        starts.parameters,
        np.append(steps.start, steps.ends),
        with_start_row(drivers),
        series,
        json.loads(data.attrs["truth"]) if same_model else {},
        equations.time_unit,
        true_states,
        later_drivers=partial(
            later_drivers, drivers, given.recorded_after(steps), given.latest_harvests(), steps
        ),
        recorded_steps=given.recorded_steps(steps),
        recorded_until=given.recorded_until(),
        interim={n: x.interim for n, x in study.drivers.items() if x.interim is not None},
        start_row=True,
        unknown_starts=starts.unknown,
        checks=(
            *(Check.warning(CheckId.SETTINGS, text) for text in warnings),
            *given.interim_checks(steps),
            *starts.checks,
        ),
        roles=_roles(study, model.stocks, values),
    )
    problem = with_uncertain_catches(problem, catches, study.catch_cvs, steps)
    if study.adapter:
        until = partial(_parameters_until, study, problem, catches, adapt, as_read)
        problem = replace(problem, priors_until=until)
    return adapter.finished(problem)


def _declared(
    study: EquationStudy, adapter: Adapter, catches: list[CatchSeries]
) -> tuple[EquationModel, list[Parameter]]:
    """Return the model, and the defaults of its parameters and of those that the data bring."""
    equations, formulas = adapter.equations, adapter.formulas
    model, declared = observed_model(equations, study.series, study.controlled, formulas)
    for catch in catches:
        declared += catch.parameters(declared)
    return model, adapter.declared(declared)


def _parameters_until(
    study: EquationStudy,
    problem: Problem,
    catches: list[CatchSeries],
    adapt: Callable[[xr.Dataset], Adapter],
    data: xr.Dataset,
    time: float,
) -> tuple[Parameter, ...]:
    """Derive the default priors from only the catches that were known at that time.

    The catches lose as many years as the observations do, but the first one above zero stays.
    """
    whole = adapt(data)
    equations = whole.equations
    last_seen = max(seen_times(whole.data, name)[-1] for name in study.series)
    last_seen = max([last_seen, *(catch.rows.ends[-1] for catch in catches)])
    last_fitted = last_seen if study.end is None else min(last_seen, study.end)
    if time < last_fitted - equations.step / 2:
        for name in (name for name in equations.all_drivers if f"driver_{name}" in data):
            rows, driver = DriverRows.of(data, name), data[f"driver_{name}"]
            begins = driver[driver.dims[0]]
            is_known = begins < rows.ends[-1] - (last_seen - time) - ROUNDING
            is_known |= begins <= rows.begins[np.argmax(rows.values > 0)]
            data = data.assign({driver.name: driver.where(is_known)})
    peeled = adapt(data)
    parameters = _parameters(study, _declared(study, peeled, catches)[1], peeled.data)
    return whole.finished(replace(problem, parameters=parameters)).parameters


def _roles(study: EquationStudy, stocks: list[Stock], known: Collection[str]) -> dict[str, Role]:
    roles = {f"catchability_{name}": Role("catchability", name) for name in study.series}
    roles |= {f"initial_{stock.name}": Role("start", stock.name) for stock in stocks}
    roles |= dict.fromkeys(study.start_parameters, Role("start"))
    for stock in study.observed_catches:
        roles[f"initial_{catch_driver(stock)}"] = Role("start", fishing_state(stock))
    return {name: role for name, role in roles.items() if name in known}


def _time_steps(
    study: EquationStudy,
    equations: Equations,
    data: xr.Dataset,
    fitted: list[str],
    catches: list[CatchSeries],
) -> tuple[TimeSteps, float]:
    """And the time of the first observation."""
    if not fitted:
        raise InputError(
            CONFIG,
            "controlled",
            "every observed stock is controlled, so none is left to model",
            "Remove one from `controlled`",
        )
    seen = {name: seen_times(data, name) for name in fitted}
    first_seen = min(map(min, seen.values()))
    end = max(map(max, seen.values()))
    step = equations.step
    if catches:
        # Their periods are made of whole steps, so the steps start from them.
        first_catch = min(float(catch.rows.begins[0]) for catch in catches)
        back = math.ceil(max(first_catch - first_seen, 0) / step - ROUNDING)
        first_seen = round(first_catch - back * step, 9)
        end = max(end, *(catch.rows.ends[-1] for catch in catches))
    start = study.start
    if start is None:
        start = StudyDrivers(study, equations, data).start_before(first_seen)
    end = end if study.end is None else study.end
    for name, times in seen.items():
        if not ((times >= start) & (times <= end)).any():
            problem = f"it has no observation from {start:g} to {end:g}"
            raise InputError(CONFIG, f"series.{name}", problem, "Change start or end, or remove it")
    return TimeSteps.between(start, end, step), first_seen


def _beyond_its_series(steps: TimeSteps, stock: str, times: NDArray) -> Iterator[str]:
    slack = np.diff(times).max(initial=steps.step) + 1e-6
    if times[0] - steps.start > slack or steps.ends[-1] - times[-1] > slack:
        yield (
            f"the controlled stock {stock} is observed only from {times[0]:g} to {times[-1]:g}, "
            "and its mean is used at other times. Set `start` and `end` to avoid that"
        )


def _frozen_catchabilities(study: EquationStudy, declared: list[Parameter]) -> Iterator[str]:
    of_series = {f"catchability_{name}" for name in study.series}
    for one in declared if study.estimate is not None else ():
        stated = study.parameters.get(one.name, ParameterSettings())
        is_meant = stated.value is not None or stated.estimate is False
        left_out = one.estimate and one.name not in (study.estimate or [])
        if one.name in of_series and left_out and not is_meant:
            yield (
                f"{one.name} is fixed at its first guess, {one.value:.4g}, because `estimate` "
                "does not list it. This fixes the size of the stock. Add it to `estimate`, or "
                "give it a `value` under `parameters`"
            )


def _moved_observations(steps: TimeSteps, data: xr.Dataset, fitted: list[str]) -> Iterator[str]:
    for name in fitted:
        gaps = np.diff(seen_times(data, name))
        move = steps.farthest_move(data[f"observed_{name}"])
        if len(gaps) and move > _FAR_MOVE * np.median(gaps):
            yield (
                f"observations of {name} are moved by up to {move:.2g} in time, to the nearest end "
                f"of a step. Set a `step` shorter than {steps.step:g}"
            )


def _parameters(
    study: EquationStudy, declared: list[Parameter], data: xr.Dataset
) -> tuple[Parameter, ...]:
    names = [parameter.name for parameter in declared]
    changes = study.parameter_changes(names)
    of_generator = json.loads(data.attrs.get("truth", "{}")).keys() - set(names)
    for name in of_generator - set(study.estimate or []):
        changes.pop(name, None)
    # A start's guess comes from the data, so its declared value need not suit the user's bounds.
    for index, one in enumerate(declared):
        change = changes.get(one.name)
        if one.name.startswith("initial_") and change and change.value is None:
            inside = np.clip(one.value, change.lower, change.upper or np.inf)
            declared[index] = replace(one, value=float(inside))
    return _sharing_one_prior(configure(declared, changes), study)


def _sharing_one_prior(
    parameters: tuple[Parameter, ...], study: EquationStudy
) -> tuple[Parameter, ...]:
    """Widen the default priors of the n catchabilities of each stock by √n.

    Each is also a prior on the size of the stock. Together they then say as little as one does.
    """
    stocks = {f"catchability_{name}": one.stock or name for name, one in study.series.items()}
    estimated = [one for one in parameters if one.name in stocks and one.estimate]
    counts = Counter(stocks[one.name] for one in estimated)
    widened = {}
    for one in estimated:
        factor = math.sqrt(counts[stocks[one.name]])
        if factor == 1 or (one.prior_given and has_prior(one)):
            continue
        if one.prior and one.prior.sd and not study.file:  # A user's model states its own.
            prior = one.prior.model_copy(update={"sd": factor * one.prior.sd})
            widened[one.name] = replace(one, prior=prior)
        elif not has_prior(one):
            widened[one.name] = replace(one, fallback_sd=factor * prior_sd(one))
    return tuple(widened.get(one.name, one) for one in parameters)


def _series(
    name: str, settings: ObservedSeries, unit: str, steps: TimeSteps, data: xr.Dataset
) -> Series:
    observed = steps.place(data[f"observed_{name}"])
    sd = steps.place(data[f"sd_{name}"]) if f"sd_{name}" in data else settings.sd
    truth = steps.place(data[f"exact_{name}"]) if f"exact_{name}" in data else None
    series = observed_series(name, settings, observed, sd, unit)
    if f"factor_{name}" in data:
        factors = np.nan_to_num(steps.place(data[f"factor_{name}"]), nan=1.0)
        series = replace(series, sd=series.sd * factors, usual_sd=series.typical_sd)
    return replace(series, truth=truth, earlier=steps.step * settings.before_step_end(steps.step))
