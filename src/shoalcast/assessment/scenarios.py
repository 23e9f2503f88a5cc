"""The times and drivers of a run beyond the data, under a scenario."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem


def later_times(problem: Problem, steps: int) -> NDArray[np.float64]:
    step = float(np.diff(problem.times).mean())
    return np.round(problem.times[-1] + step * np.arange(1, steps + 1), 9)


def changed_drivers(
    problem: Problem, usual: Drivers, scenario: ForecastScenario, place: str
) -> tuple[Drivers, dict[str, float]]:
    """The drivers, and the values of the fixed parameters."""
    settings = dict(scenario.drivers)
    drivers = dict(usual)
    for rule, other in (("catch", "harvest_rate"), ("harvest_rate", "catch")):
        for stock, amount in getattr(scenario, rule).items():
            settings |= {f"{stock}_{rule}": amount} | (
                {f"{stock}_{other}": 0} if f"{stock}_{other}" in usual else {}
            )
    fixed = {p.name: p.value for p in problem.parameters if not p.estimate}
    for names, known in ((settings, usual.keys()), (scenario.scale, usual.keys() | fixed.keys())):
        for name in sorted(names.keys() - known):
            raise InputError(CONFIG, place, f"there is no '{name}' to change", suggest(name, known))
    drivers |= {name: np.full_like(usual[name], value, float) for name, value in settings.items()}
    for name, factor in scenario.scale.items():
        changed: dict = drivers if name in drivers else fixed
        changed[name] = factor * changed[name]
    for name, count in problem.recorded_steps.items():
        drivers[name] = np.concatenate([usual[name][:count], drivers[name][count:]])
    return drivers, fixed


def without_effect(problem: Problem, usual: Drivers, scenario: ForecastScenario) -> Iterator[str]:
    """A warning for each of a scenario's settings that leaves the forecast as it was."""
    given = {*scenario.drivers}
    for rule in ("catch", "harvest_rate"):
        given |= {f"{stock}_{rule}" for stock in getattr(scenario, rule)}
    for name in sorted(usual.keys() & (given | scenario.scale.keys())):
        recorded = problem.recorded_steps.get(name, 0)
        if recorded >= len(usual[name]):
            yield (
                f"the scenario does not change {name}, because the table already gives the "
                "harvest for the whole forecast. Lengthen forecast.horizon"
            )
        elif name not in given and not np.any(usual[name][recorded:]):
            yield f"`scale` has no effect on {name}, because it is 0. Give it a value instead"
