"""The times and drivers of a run beyond the data, under a scenario."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.core.checks import Check, CheckId
from shoalcast.core.errors import CONFIG, InputError, Refusals, suggest
from shoalcast.core.model import Drivers, catch_driver, harvest_rate_driver
from shoalcast.core.problem import Problem


def later_times(problem: Problem, steps: int) -> NDArray[np.float64]:
    """Return the ends of that many further steps."""
    step = float(np.diff(problem.times).mean())
    return np.round(problem.times[-1] + step * np.arange(1, steps + 1), 9)


def usual_drivers(problem: Problem, steps: int) -> Drivers:
    """Return the drivers of further steps if nothing changes. By default, the last step repeats."""
    if problem.later_drivers:
        return problem.later_drivers(steps)
    return {name: np.repeat(rows[-1:], steps, axis=0) for name, rows in problem.drivers.items()}


def changed_drivers(
    problem: Problem, usual: Drivers, scenario: ForecastScenario, place: str
) -> tuple[Drivers, dict[str, float]]:
    """Apply a scenario. Returns the drivers, and the values of the fixed parameters."""
    levels = dict(scenario.drivers)
    for stock in [*scenario.catch, *scenario.harvest_rate]:
        # The one that is given takes the place of both.
        harvests = (catch_driver(stock), harvest_rate_driver(stock))
        levels |= {name: 0.0 for name in harvests if name in usual}
    levels |= _harvests(scenario)
    fixed = {p.name: p.value for p in problem.parameters if not p.estimate}
    _refuse_unknown_names(problem, usual, scenario, place)

    drivers = dict(usual)
    drivers |= {name: np.full_like(usual[name], level, float) for name, level in levels.items()}
    for name, factor in scenario.scale.items():
        if name in drivers:
            drivers[name] = factor * drivers[name]
        else:
            fixed[name] = factor * fixed[name]
    for name, count in problem.recorded_steps.items():
        drivers[name] = np.concatenate([usual[name][:count], drivers[name][count:]])
    return drivers, fixed


def without_effect(problem: Problem, usual: Drivers, scenario: ForecastScenario) -> list[Check]:
    """Warn of each of a scenario's settings that leaves the forecast as it was."""
    given = {*scenario.drivers, *_harvests(scenario)}
    texts = []
    for name in sorted(usual.keys() & (given | scenario.scale.keys())):
        recorded = problem.recorded_steps.get(name, 0)
        if recorded >= len(usual[name]):
            texts.append(
                f"the scenario does not change {name}, because the table already gives the "
                "harvest for the whole forecast. Lengthen forecast.horizon"
            )
        elif name not in given and not np.any(usual[name][recorded:]):
            texts.append(
                f"`scale` has no effect on {name}, because it is 0. Give it a value instead"
            )
    return [Check.warning(CheckId.FORECAST, text) for text in texts]


def of_scenario(name: str, checks: Iterable[Check]) -> list[Check]:
    """Say in each check which scenario it is about."""
    return [
        replace(x, id=CheckId.FORECAST, text=f"in the forecast {name}, {x.text}", subject=name)
        for x in checks
    ]


def _refuse_unknown_names(
    problem: Problem, usual: Drivers, scenario: ForecastScenario, place: str
) -> None:
    fixed = [p.name for p in problem.parameters if not p.estimate]
    caught = [x.removesuffix(catch_driver("")) for x in usual]
    rated = [x.removesuffix(harvest_rate_driver("")) for x in usual]
    known = {
        "catch": [stock for stock in caught if catch_driver(stock) in usual],
        "harvest_rate": [stock for stock in rated if harvest_rate_driver(stock) in usual],
        "drivers": list(usual),
        "scale": [*usual, *fixed],
    }
    refusals = Refusals()
    for key, names in known.items():
        for name in sorted(getattr(scenario, key).keys() - names):
            remedy = suggest(name, names) if names else "Remove it"
            text = f"there is no '{name}' to change"
            refusals.add(InputError(CONFIG, f"{place}.{key}", text, remedy))
    refusals.raise_any()


def _harvests(scenario: ForecastScenario) -> dict[str, float]:
    """Give the scenario's catches and harvest rates by the names of their drivers."""
    catches = {catch_driver(stock): catch for stock, catch in scenario.catch.items()}
    return catches | {harvest_rate_driver(x): rate for x, rate in scenario.harvest_rate.items()}
