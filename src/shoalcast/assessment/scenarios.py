"""The times and drivers of a run beyond the data, under a scenario."""

import logging

import numpy as np
from numpy.typing import NDArray

from shoalcast.core.analysis_settings import ForecastScenario
from shoalcast.core.errors import CONFIG, InputError, suggest
from shoalcast.core.model import Drivers
from shoalcast.core.problem import Problem

_log = logging.getLogger(__name__)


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
        if count >= len(usual[name]) and (drivers[name] != usual[name]).any():
            _log.warning(
                "%s changes nothing of %s, since the table has its values for the whole forecast. "
                "Lengthen forecast.horizon",
                place,
                name,
            )
        drivers[name] = np.concatenate([usual[name][:count], drivers[name][count:]])
    return drivers, fixed
