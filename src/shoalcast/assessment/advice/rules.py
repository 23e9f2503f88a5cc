"""Scenarios that fish at a share of F_MSY, or by a hockey stick, as plain changes of drivers."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import jax.numpy as jnp
import numpy as np
import xarray as xr

from shoalcast.assessment.advice.status import Status, by_stock
from shoalcast.core.advice_settings import Advice
from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.estimator import Estimator
from shoalcast.core.model import Drivers, Fields, Model, Values
from shoalcast.core.problem import Problem

Scenarios = Mapping[str, ForecastScenario]


class HockeyStickModel(Model):
    """Lowers a stock's harvest rate between the drivers `<stock>_trigger` and `<stock>_limit`."""

    def __init__(self, model: Model) -> None:
        self._model = model
        self.parameters = model.parameters
        self.variables = model.variables

    def total(self, name: str, state: Any) -> Any:
        return self._model.total(name, state)

    def initial_state(self, values: Values) -> Fields:
        return self._model.initial_state(values)

    def step(self, state: Fields, values: Values, drivers: Drivers) -> Fields:
        return self._model.step(state, values, self._lowered(state, drivers))

    def observe(self, fields: Fields, values: Values, drivers: Drivers) -> Fields:
        return self._model.observe(fields, values, drivers)

    def cautions(self, states: Fields, values: Values, drivers: Drivers, times: Any) -> list[str]:
        return self._model.cautions(states, values, self._lowered(states, drivers), times)

    def _lowered(self, state: Fields, drivers: Drivers) -> Drivers:
        lowered = dict(drivers)
        for stock in self._model.harvest_limits:
            limit = drivers[f"{stock}_limit"]
            span = drivers[f"{stock}_trigger"] - limit
            share = jnp.clip((state[stock] - limit) / jnp.where(span > 0, span, 1.0), 0.0, 1.0)
            rate = f"{stock}_harvest_rate"
            lowered[rate] = drivers[rate] * jnp.where(span > 0, share, 1.0)
        return lowered


def with_rules(
    problem: Problem, estimator: Estimator, fit: xr.Dataset, scenarios: Scenarios, settings: Advice
) -> tuple[Problem, Scenarios]:
    """A rule uses the estimates of F_MSY and B_MSY for every draw, as a manager would."""
    stocks = list(problem.model.harvest_limits)
    rules = {
        name: [
            by_stock(getattr(one, key), stocks, f"forecast.scenarios.{name}.{key}")
            for key in ("f_msy_share", "hockey_stick")
        ]
        for name, one in scenarios.items()
    }
    if not any(shares or sticks for shares, sticks in rules.values()):
        return problem, scenarios
    status = Status(problem, estimator, fit, settings)
    plain = {}
    for name, (shares, sticks) in rules.items():
        rates = dict(scenarios[name].harvest_rate)
        drivers = dict(scenarios[name].drivers)
        for stock in [*shares, *sticks]:
            place = f"forecast.scenarios.{name}"
            if stock in rates or stock in scenarios[name].catch:
                raise InputError(
                    CONFIG, place, f"{stock} has two harvest control rules", "Keep one"
                )
            peaks = status.peaks[stock]
            f_msy, b_msy = (float(status.estimate(x)) for x in (peaks.f_msy, peaks.b_msy))
            if np.isnan(f_msy):
                text = f"the yield curve of {stock} has no peak, so there is no F_MSY"
                raise InputError(CONFIG, place, text, "Give a `harvest_rate` or a `catch`")
            rates[stock] = f_msy * (shares[stock] if stock in shares else sticks[stock].f_msy_share)
            if stock in sticks:
                drivers[f"{stock}_trigger"] = sticks[stock].trigger * b_msy
                drivers[f"{stock}_limit"] = sticks[stock].limit * b_msy
        plain[name] = scenarios[name].model_copy(update={"harvest_rate": rates, "drivers": drivers})
    return _with_hockey_sticks(problem), plain


def _with_hockey_sticks(problem: Problem) -> Problem:
    """They are off until a scenario sets their drivers."""
    usual = problem.later_drivers
    assert usual
    stocks = problem.model.harvest_limits
    added = {f"{stock}_{key}": f"{stock}_catch" for stock in stocks for key in ("trigger", "limit")}
    recorded = dict(problem.recorded_steps)
    return replace(
        problem,
        model=HockeyStickModel(problem.model),
        drivers={**problem.drivers, **{name: np.zeros(len(problem.times)) for name in added}},
        later_drivers=lambda steps: {**usual(steps), **{name: np.zeros(steps) for name in added}},
        recorded_steps=recorded | {n: recorded[x] for n, x in added.items() if x in recorded},
    )
