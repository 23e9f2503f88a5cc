"""Let the harvest rules of a forecast's scenarios set the drivers of the model, step by step."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from numpy.typing import NDArray

from shoalcast.assessment.forecast import forecast_times
from shoalcast.assessment.reference_points.status import Status, by_stock
from shoalcast.assessment.scenarios import usual_drivers
from shoalcast.core.advice_settings import Advice, HarvestRule
from shoalcast.core.analysis_settings import Forecast, ForecastScenario
from shoalcast.core.errors import CONFIG, InputError
from shoalcast.core.model import Drivers, Fields, catch_driver, harvest_rate_driver
from shoalcast.core.wording import listed
from shoalcast.estimators.interface import Fitted
from shoalcast.estimators.projection import Control
from shoalcast.management.choice import Rule, chosen_rule, decision, fields_read
from shoalcast.management.knowledge import ANY_STOCK, with_assessment
from shoalcast.management.rules import FORECAST_FIELDS, MEDIAN_PERCENTILE, ManagedStock

_TRIED_SHARES = np.append(0.0, np.geomspace(1e-3, 3, 40))  # of the largest biomass in the fit


@dataclass(frozen=True)
class _RuledStock:
    """One stock under one rule. `known` is what the rule is told at the start of the forecast."""

    rule: Rule
    known: ManagedStock
    times: NDArray[np.float64]
    """The start of each step, exactly as a user would type it."""
    recorded_steps: int
    """The catch of these first steps is history, which no rule changes."""


def with_rules(
    fitted: Fitted, plan: Forecast, settings: Advice
) -> tuple[Forecast, dict[str, Control]]:
    """Split each scenario into its plain changes of drivers, and a control for its rules."""
    stocks = list(fitted.problem.model.harvest_limits)
    rules = {name: rules_of(name, scenario, stocks) for name, scenario in plan.scenarios.items()}
    if not any(rules.values()):
        return plan, {}
    status = Status(fitted, settings)
    ends = forecast_times(fitted.problem, plan, list(fitted.record.states))
    times = np.append(fitted.problem.times[-1], ends[:-1])
    scenarios = dict(plan.scenarios)
    controls: dict[str, Control] = {}
    for name, scenario in plan.scenarios.items():
        if not rules[name]:
            continue
        place = f"forecast.scenarios.{name}"
        ruled = {x: _ruled_stock(status, x, rule, times, place) for x, rule in rules[name].items()}
        controls[name] = partial(_apply_rules, ruled, scenario.scale)
        # The control takes the place of the usual harvest, and applies any `scale` to its own.
        harvests = {driver(x) for x in ruled for driver in (catch_driver, harvest_rate_driver)}
        plain = {
            "harvest_rate": scenario.harvest_rate | dict.fromkeys(ruled, 0.0),
            "scale": {x: factor for x, factor in scenario.scale.items() if x not in harvests},
        }
        scenarios[name] = scenario.model_copy(update=plain)
    return plan.model_copy(update={"scenarios": scenarios}), controls


def rules_of(name: str, scenario: ForecastScenario, stocks: list[str]) -> dict[str, Rule]:
    """Find the rule of each stock that has one in this scenario, with its settings filled in."""
    place = f"forecast.scenarios.{name}"
    shares = by_stock(scenario.f_msy_share, stocks, f"{place}.f_msy_share")
    sticks = by_stock(scenario.hockey_stick, stocks, f"{place}.hockey_stick")
    chosen = [
        *by_stock(scenario.harvest, stocks, f"{place}.harvest").items(),
        *((x, HarvestRule(rule="f_msy", options={"f_msy_share": y})) for x, y in shares.items()),
        *((x, HarvestRule(rule="hockey_stick", options=dict(y))) for x, y in sticks.items()),
    ]
    rules: dict[str, Rule] = {}
    for stock, settings in chosen:
        if stock in {*rules, *scenario.catch, *scenario.harvest_rate}:
            raise InputError(CONFIG, place, f"{stock} has two harvest control rules", "Keep one")
        rules[stock] = chosen_rule(settings, f"{place}.harvest")
    return rules


def _ruled_stock(status: Status, stock: str, rule: Rule, times: NDArray, place: str) -> _RuledStock:
    problem = status.problem
    recorded = problem.recorded_steps.get(catch_driver(stock), 0)
    latest = float(usual_drivers(problem, recorded + 1)[catch_driver(stock)][-1])
    known = with_assessment(ANY_STOCK, status, stock)._replace(
        biomass=float(status.biomass[stock][:, 0].max()), latest_catch=latest
    )
    _try_rule(rule, stock, known._replace(time=times[min(recorded, len(times) - 1) :]), place)
    return _RuledStock(rule, known, times, recorded)


def harvests_of(rule: Rule, stock: str, known: ManagedStock, place: str) -> np.ndarray:
    """Try a rule at many sizes and each `known.time`, as [size, time, catch or rate]."""

    read = fields_read(rule, known._replace(time=np.ravel(known.time)[0]))
    if lacking := sorted(read - FORECAST_FIELDS):
        text = f"the rule of {stock} needs {listed(lacking)}, which a forecast does not have"
        raise InputError(CONFIG, place, text, "Use this rule under `advice`")

    def decide(biomass: Array, time: Array) -> Array:
        return jnp.array(decision(rule, known._replace(biomass=biomass, time=time), place), float)

    sizes = jnp.asarray(_TRIED_SHARES) * known.biomass
    at_each = jax.vmap(jax.vmap(decide, (None, 0)), (0, None))
    harvests = np.asarray(at_each(sizes, jnp.atleast_1d(known.time)))
    if (harvests[..., -1] != MEDIAN_PERCENTILE).any():
        text = f"the rule of {stock} takes a percentile, but in a forecast it knows the biomass"
        raise InputError(CONFIG, place, text, "Use it under `advice`, or set `percentile: 50`")
    return harvests[..., :-1]


def _try_rule(rule: Rule, stock: str, known: ManagedStock, place: str) -> None:
    """Refuse a rule that fails, or that gives no possible harvest at some size of the stock."""
    harvests = harvests_of(rule, stock, known, place)
    possible = (np.isfinite(harvests) & (harvests >= 0)).all(axis=2)
    if possible.all():
        return
    if np.isnan(known.f_msy):
        text = f"the yield curve of {stock} has no peak, so there is no F_MSY"
        raise InputError(CONFIG, place, text, "Give a `harvest_rate` or a `catch`")
    size, step = np.argwhere(~possible)[0]
    text = (
        f"the rule of {stock} gives a harvest that is negative or not a number at a biomass of "
        f"{_TRIED_SHARES[size] * known.biomass:.4g}, at the time {np.ravel(known.time)[step]:g}"
    )
    raise InputError(CONFIG, place, text, "Correct the rule or its settings")


def _apply_rules(
    stocks: Mapping[str, _RuledStock],
    scale: Mapping[str, float],
    state: Fields,
    drivers: Drivers,
    step: Array,
) -> Drivers:
    changed = dict(drivers)
    for stock, ruled in stocks.items():
        time = jnp.asarray(ruled.times)[step]
        harvest = ruled.rule(ruled.known._replace(biomass=state[stock], time=time))
        levels = {catch_driver(stock): harvest.catch, harvest_rate_driver(stock): harvest.rate}
        for name, level in levels.items():
            # A negative harvest would add fish. As NaN, it is counted as a failed draw.
            level = jnp.where(jnp.less(level, 0), jnp.nan, level) * scale.get(name, 1.0)
            changed[name] = jnp.where(step < ruled.recorded_steps, drivers[name], level)
    return changed
