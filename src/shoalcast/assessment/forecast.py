"""Forecast from a fit's posterior, under scenarios."""

import json
from collections.abc import Mapping

import jax
import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.scenarios import (
    changed_drivers,
    later_times,
    of_scenario,
    usual_drivers,
    without_effect,
)
from shoalcast.core.analysis_settings import Forecast
from shoalcast.core.checks import Check, announce
from shoalcast.core.datasets import QUANTILES, distinct, labelled, quantile_axis, with_checks
from shoalcast.core.errors import CONFIG, InputError, Refusals, suggest
from shoalcast.core.model import Drivers, Model, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.interface import Fitted
from shoalcast.estimators.projection import Control, Projected, Projection

_MOST_STEPS = 100_000


def forecast(
    fitted: Fitted, plan: Forecast, controls: Mapping[str, Control] | None = None
) -> xr.Dataset:
    """Run every scenario. `controls` are the harvest rules of those that have one.

    The bands hold process noise only if the estimator offers it.
    """
    problem, fitter, fit, seed = fitted
    controls = controls or {}
    times = forecast_times(problem, plan, list(fit.states))
    usual = usual_drivers(problem, len(times))
    posterior = fitter.posterior(problem, fit, seed, times)
    without_control = Projection(posterior)
    runs = []
    checks = list(posterior.checks)
    for name, scenario in plan.scenarios.items():
        drivers, fixed = changed_drivers(problem, usual, scenario, f"forecast.scenarios.{name}")
        control = controls.get(name)
        run = (Projection(posterior, control) if control else without_control)(drivers, fixed)
        runs.append(run)
        values = {**problem.values, **fixed, **fit.estimates}
        found = [
            *without_effect(problem, usual, scenario),
            *run.checks(problem.model.step_remedy),
            *_median_checks(
                problem.model, run, times, drivers=drivers, values=values, rule=control
            ),
        ]
        checks += of_scenario(name, found)
    announce(checks)

    variables = distinct(
        (f"the state {name}", _variables(problem.model, name, runs, plan.limits.get(name)))
        for name in fit.states
    )
    coordinates = {
        "scenario_name": ("scenario", list(plan.scenarios), {"long_name": "scenario"}),
        "time": labelled("time", times, problem.time_unit, "time at the end of the step"),
        "quantile": quantile_axis(),
    }
    result = xr.Dataset(variables, coordinates, {"states": json.dumps(list(fit.states))})
    return with_checks(result, checks)


def forecast_times(problem: Problem, plan: Forecast, states: list[str]) -> NDArray[np.float64]:
    """Return the end of each step of the forecast, and refuse a plan that does not suit."""
    refusals = Refusals()
    for name in plan.limits:
        if name not in states:
            place, remedy = f"forecast.limits.{name}", suggest(name, states)
            refusals.add(InputError(CONFIG, place, "the model has no such state", remedy))
    steps = round(plan.horizon / float(np.diff(problem.times).mean()))
    if not 1 <= steps <= _MOST_STEPS:
        text = f"the forecast would have {steps} steps"
        remedy = f"Give 1 to {_MOST_STEPS:,} steps"
        refusals.add(InputError(CONFIG, "forecast.horizon", text, remedy))
    refusals.raise_any()
    return later_times(problem, steps)


def _variables(
    model: Model, name: str, runs: list[Projected], limit: float | None
) -> dict[str, xr.Variable]:
    """Give a state's quantiles in each scenario, and its risk of being below the `limit`."""
    totals = np.stack([run.totals[name] for run in runs])
    about = model.total_variable(name)
    bands = np.nanquantile(totals, QUANTILES, axis=2).transpose(1, 2, 0)
    dims = ("scenario", "time", "quantile")
    variables = {f"{name}_total": labelled(dims, bands, about.unit, about.description)}
    if limit is None:
        return variables
    below = ~(totals >= limit)  # A draw that failed counts as below the limit.
    text = "probability of being below the limit"
    now = labelled(dims[:2], below.mean(axis=2), "1", f"{text} at that time")
    now.attrs["limit"] = limit
    ever = np.maximum.accumulate(below, axis=1).mean(axis=2)
    return variables | {
        f"{name}_below": now,
        f"{name}_ever_below": labelled(dims[:2], ever, "1", f"{text} by then"),
    }


def _median_checks(
    model: Model,
    run: Projected,
    times: NDArray,
    drivers: Drivers,
    values: Values,
    rule: Control | None,
) -> list[Check]:
    """Let the model check its steps along the median path.

    That path is a state of the model only if each state variable is a single number.
    """
    if len(times) < 2 or any(model.variables[name].dims for name in run.totals):
        return []
    states = {name: np.nanmedian(rows, axis=1)[:-1] for name, rows in run.totals.items()}
    later: Drivers = {name: rows[1:] for name, rows in drivers.items()}
    if rule:
        later = jax.vmap(rule)(states, later, np.arange(1, len(times)))  # type: ignore[arg-type]
    return model.step_checks(states, values, later, times[:-1])
