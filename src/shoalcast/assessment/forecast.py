"""Run a fit's posterior on beyond the data, under scenarios."""

import json
import logging
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from shoalcast.assessment.advice.rules import with_rules
from shoalcast.assessment.scenarios import changed_drivers, later_times, without_effect
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import Forecast
from shoalcast.core.datasets import QUANTILES, estimates_of, labelled, state_names
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.estimator import Estimator
from shoalcast.core.model import Drivers, Values
from shoalcast.core.problem import Problem
from shoalcast.estimators.draws import Totals
from shoalcast.estimators.interface import fitter_for

_MOST_STEPS = 100_000
_log = logging.getLogger(__name__)


def forecast(
    problem: Problem,
    estimator: Estimator,
    fit: xr.Dataset,
    plan: Forecast,
    seed: int,
    advice: Advice | None = None,
) -> xr.Dataset:
    """The bands hold process noise only if the estimator offers it."""
    states = state_names(fit)
    step = float(np.diff(problem.times).mean())
    for name in plan.limits.keys() - set(states):
        raise InputError(
            CONFIG, f"forecast.limits.{name}", "the model has no such state", suggest(name, states)
        )
    steps = round(plan.horizon / step)
    if not 1 <= steps <= _MOST_STEPS:
        raise InputError(
            CONFIG,
            "forecast.horizon",
            f"the forecast would have {steps} steps",
            f"Give 1 to {_MOST_STEPS:,} steps",
        )
    times = later_times(problem, steps)
    problem, scenarios = with_rules(problem, estimator, fit, plan.scenarios, advice or Advice())
    usual = (
        problem.later_drivers(steps) if problem.later_drivers else _as_last(problem.drivers, steps)
    )
    run = fitter_for(problem, estimator).projection(problem, fit, seed, times)
    results = []
    warnings = []
    for name, scenario in scenarios.items():
        drivers, fixed = changed_drivers(problem, usual, scenario, f"forecast.scenarios.{name}")
        results.append(run(drivers, fixed))
        cautions = [
            *without_effect(problem, usual, scenario),
            *_lost_draws(results[-1], problem.model.step_remedy),
            *_median_cautions(problem, fit, results[-1], drivers, fixed, times),
        ]
        warnings += [f"in the forecast {name}, {text}" for text in cautions]
    for warning in warnings:
        _log.warning("%s", warning)

    variables = {}
    for name in states:
        totals = np.stack([result[name] for result in results])
        totals = totals[..., ~np.isnan(totals).any(axis=(0, 1))]
        about = problem.model.total_variable(name)
        bands = np.quantile(totals, QUANTILES, axis=2).transpose(1, 2, 0)
        variables[f"{name}_total"] = labelled(
            ("scenario", "time", "quantile"), bands, about.unit, about.description
        )
        if name in plan.limits:
            below = totals < plan.limits[name]
            for key, shares, text in (
                ("below", below, "at that time"),
                ("ever_below", np.maximum.accumulate(below, axis=1), "by then"),
            ):
                variables[f"{name}_{key}"] = labelled(
                    ("scenario", "time"),
                    shares.mean(axis=2),
                    "1",
                    f"probability of being below the limit {text}",
                )
            variables[f"{name}_below"].attrs["limit"] = plan.limits[name]
    coordinates = {
        "scenario_name": ("scenario", list(plan.scenarios), {"long_name": "scenario"}),
        "time": labelled("time", times, problem.time_unit, "time at the end of the step"),
        "quantile": labelled("quantile", list(QUANTILES), "1", "probability of a lower value"),
    }
    return xr.Dataset(
        variables, coordinates, {"states": fit.attrs["states"], "warnings": json.dumps(warnings)}
    )


def _as_last(drivers: Drivers, steps: int) -> Drivers:
    return {name: np.repeat(rows[-1:], steps, axis=0) for name, rows in drivers.items()}


def _lost_draws(totals: Totals, remedy: str) -> list[str]:
    lost = np.any([np.isnan(rows).any(axis=0) for rows in totals.values()], axis=0)
    if not lost.any():
        return []
    return [
        f"{lost.sum()} of the {lost.size} draws failed numerically. They are left out of every "
        f"scenario, so a risk may be up to {lost.mean():.1%} higher than shown. {remedy}"
    ]


def _median_cautions(
    problem: Problem,
    fit: xr.Dataset,
    totals: Totals,
    drivers: Drivers,
    fixed: Values,
    times: NDArray,
) -> list[str]:
    """Along the median path, which is a state of the model only where each is one number."""
    if len(times) < 2 or any(problem.model.variables[name].dims for name in totals):
        return []
    states: dict[str, Any] = {
        name: np.nanmedian(rows, axis=1)[:-1] for name, rows in totals.items()
    }
    later = {name: rows[1:] for name, rows in drivers.items()}
    return problem.model.cautions(
        states, {**problem.values, **fixed, **estimates_of(fit)}, later, times[:-1]
    )
